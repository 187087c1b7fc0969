"""``tomochrome demo``: the simulated study, in the window or as files."""

import argparse
from itertools import count
from pathlib import Path

from ....formats.products import save_products
from ....formats.products.staging import staged
from ....formats.products.writing import output_path
from ....processing.operations import run as run_operation
from ..arguments import add_force
from ..launcher import has_display, open_window
from ..terminal import say, say_written

SUMMARY = "Open the window on a simulated head at four tube voltages."

_FOLDER = "tomochrome-demo"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", help="Write the study there as DICOM instead.")
    add_force(parser)


def run(arguments: argparse.Namespace) -> int | None:
    if arguments.output is not None:
        return _write_dicom(output_path(arguments.output), arguments.force)
    if has_display():
        return open_window(demo=True)
    return _write_components(arguments.force)


def _write_dicom(folder: Path, force: bool) -> None:
    from ....formats.dicom.writer import write_folder

    head = run_operation("simulate-head")
    with staged(force) as staging:
        write_folder(head.scan, folder, staging, keep_identity=False)
    say("\n".join(head.summary))
    say_written(staging.targets)


def _write_components(force: bool) -> None:
    # An earlier run's folder may hold the user's own work by now, so it is left alone.
    names = (Path(_FOLDER if number == 1 else f"{_FOLDER}-{number}") for number in count(1))
    folder = next(name for name in names if force or not name.exists())
    say(f"There is no display for the window, so the demo's component images go to {folder.absolute()}.")
    head = run_operation("simulate-head")
    components = run_operation("pcat", head.scan)
    written = save_products({folder: components.product("folder")}, force=force)
    say("\n".join([*head.summary, *components.summary]))
    say(f"Wrote {len(written)} files. Look at {folder / 'sheet.png'} and {folder / 'ihs.png'} first.")
