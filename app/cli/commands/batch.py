"""``tomochrome batch``: one recipe over many studies."""

import argparse
from collections.abc import Iterator

from ....formats.products.writing import WriteOptions, output_path
from ....formats.registry.options import ReadOptions
from ....formats.runtime.errors import TomochromeError
from ...session.batch import BatchOptions, BatchSummary, run_batch
from ..arguments import add_parameters, add_reading, given_parameters
from ..terminal import say, say_written

SUMMARY = "Run a recipe over many studies, in local processes or on a Dask cluster."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("RECIPE", help="A recipe, or any report that --report wrote.")
    parser.add_argument(
        "STUDY", nargs="+", help="A file or folder for each study. Join the inputs of one study with commas."
    )
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="The folder for the results.")
    add_parameters(parser, BatchOptions, "batch")
    add_parameters(parser, WriteOptions, "writing")
    add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    options = {}
    for kind in (BatchOptions, ReadOptions, WriteOptions):
        options |= given_parameters(arguments, kind).changed_data()
    summary = run_batch(arguments.RECIPE, arguments.STUDY, output_path(arguments.output), **options)
    say("\n".join(_table(summary, bool(options.get("numbered")))))
    say(summary.tally)
    say_written([*summary.transforms, summary.path])
    if failed := summary.failed:
        raise TomochromeError(
            f"{len(failed)} of {len(summary.outcomes)} studies failed; a second run tries only those.\n"
            f"{failed[0].study}: {failed[0].note}"
        )


def _table(summary: BatchSummary, with_inputs: bool) -> Iterator[str]:
    rows = [("Study", "Status", "Result", "Notes", "Input"), *summary.table.rows]
    rows = [row[: 5 if with_inputs else 4] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
