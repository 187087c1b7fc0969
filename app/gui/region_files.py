"""Regions from files: by REGIONS' own button, or opened or dropped like a scan."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...formats.runtime.errors import TomochromeError
from ...processing.regions import RegionSet
from ...processing.regions.imagej_reading import holds_imagej_rois
from .file_dialogs import FileTypes
from .workbench import Workbench

REGION_TYPES: FileTypes = {".json": "Regions", ".zip": "ImageJ RoiSet", ".roi": "One ImageJ ROI"}


def are_imagej_rois(paths: Sequence[Path]) -> bool:
    """Whether these files hold ROIs and no scan."""
    with suppress(TomochromeError):
        return all(path.suffix.lower() in (".roi", ".zip") and holds_imagej_rois(path) for path in paths)
    return False


def load_regions(bench: Workbench, paths: Sequence[Path]) -> None:
    """Add the regions of each file to the current scan, placed by where they lie."""
    if (entry := bench.entry) is None:
        bench.fail(TomochromeError(f"{paths[0]}: these are ROIs. Open the scan that they belong to first."))
        return

    def read(path: Path) -> tuple[RegionSet, list[str]]:
        doubts: list[str] = []
        return RegionSet.parse(str(path)).placed_on(entry.scan, doubts.append), doubts

    def add(found: tuple[RegionSet, list[str]]) -> None:
        bench.session.add_regions(*found[0].items, on=entry)
        bench.warn(list(dict.fromkeys(found[1]))[:3])
        bench.panel_wanted.emit("REGIONS")

    for path in paths:
        bench.jobs.submit("Reading regions", lambda path=path: read(path), add)
