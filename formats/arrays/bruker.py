"""What the ``.log`` of a Bruker (SkyScan) scanner says of the slices that NRecon saved beside it."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from ..documents.sections import MAX_SETTINGS_BYTES, Sections
from ..model.band import Filter
from ..model.scan import Scan
from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line
from .assembly import lengths_in_mm

_PIXEL_SIZE = "Pixel Size (um)"
_GREY_RANGE = ("Minimum for CS to Image Conversion", "Maximum for CS to Image Conversion")
_FILTER = re.compile(r"(?:([\d.]+) ?mm )?\b(Al|Cu|Sn|Ti|Mo|Ag)(?![a-z]) ?(?:([\d.]+) ?mm)?")
_MOST_LOGS = 20


def with_bruker_log(scan: Scan, first: Path, numbers: list[float]) -> Scan:
    """`scan`, whose slices have these `numbers` and begin with the file `first`, with what its log says."""
    warnings: list[str] = []
    for path in sorted(first.parent.glob("*.[lL][oO][gG]"))[:_MOST_LOGS]:
        if not path.is_file() or path.name.startswith(".") or path.stat().st_size > MAX_SETTINGS_BYTES:
            continue
        try:
            log = Sections.read(path)
        except TomochromeError:
            continue
        if _PIXEL_SIZE not in log["Reconstruction"]:
            continue
        prefixes = (path.stem, log["File name convention"].get("Filename Prefix", path.stem))
        if _prefix(first.stem) not in map(_prefix, prefixes):
            warnings.append(
                f"{path.name}: it is not named as the images are, so its pixel size was not used."
            )
            continue
        try:
            return _described(scan, log, path.name, numbers)
        except TomochromeError as error:
            warnings.append(f"{error} The log was not used.")
    return replace(scan, warnings=(*scan.warnings, *warnings))


def _prefix(stem: str) -> str:
    return stem.rstrip("0123456789_~").lower()


def _described(scan: Scan, log: Sections, name: str, numbers: list[float]) -> Scan:
    made, taken = log["Reconstruction"], log["Acquisition"]
    width = made.number("Result Image Width (pixels)")
    if width and width not in scan.shape[2:]:
        raise TomochromeError(f"{name}: its slices are {width:g} pixels wide, and these {scan.shape[3]}.")
    size = made.number(_PIXEL_SIZE) or 0
    # A slice's number is its detector row, so slices that were skipped show in the numbers.
    step = min((after - before for before, after in pairwise(numbers)), default=1)
    step = max(step, made.number("Section to Section Step") or 1)
    spacing = lengths_in_mm([size * step, size, size], "um")
    if None in spacing:
        raise TomochromeError(f"{name}: its pixel size is {size:g}.")
    bands, warnings = scan.bands, scan.warnings
    if len(bands) == 1 and (kvp := taken.number("Source Voltage (kV)") or 0) > 0:
        found = _FILTER.findall(taken.get("Filter", "")[:200].replace(",", "."))
        filters = tuple(Filter(metal, _thickness(before or after)) for before, metal, after in found)
        bands = (replace(bands[0].without_energy(), kvp=kvp, filters=filters),)
    low, high = (made.number(end) for end in _GREY_RANGE)
    if low is not None and high is not None:
        warnings += (
            f"{name}: the values are grey levels, as stored. Black is {low:g} and white {high:g} "
            "per mm, so compare only scans with the same range.",
        )
    facts = {key: one_line(text) for part in (log["System"], taken, made) for key, text in part.items()}
    header = {"Log": name, **dict(list(facts.items())[:200]), **scan.header}
    geometry = replace(scan.geometry, spacing=spacing)
    return replace(scan, bands=bands, geometry=geometry, header=header, warnings=warnings)


def _thickness(text: str) -> float | None:
    return (float(text) or None) if re.fullmatch(r"\d{1,3}(\.\d+)?", text) else None
