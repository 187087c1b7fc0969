"""A laboratory scanner's folder of projections, with the geometry that its settings file states."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from ..documents.sections import Sections
from ..model.band import Band
from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from .acquisition import Acquisition, chosen_set
from .scanner_settings import Stated, is_settings, stated_in

_SUFFIXES = (".xtekct", ".log")
_NUMBERED = re.compile(r"(.*?)(\d+)(\.(?:tiff?|png|bmp))", re.IGNORECASE | re.ASCII)
_MOST_SETTINGS_FILES = 50


def recognise(path: Path, head: bytes) -> bool:
    if not head:
        return bool(_scans_in(path))
    plain = head.replace(b"\0", b"").lower()
    return (b"[xtekct]" in plain or b"[acquisition]" in plain) and _settings(path) is not None


def read(path: Path, options: ReadOptions) -> Scan:
    from ..arrays.folder import stack_of

    if path.is_dir():
        if not (found := _scans_in(path)):
            raise TomochromeError(
                f"{path}: it holds no Nikon .xtekct or Bruker .log file with its projections."
            )
        path = path / chosen_set(path, [file.name for file in found], options.series)
    stated = stated_in(Sections.read(path))
    if not (files := _projections(path, stated.prefixes, stated.any_series)):
        raise TomochromeError(
            f"{path}: its projections, {stated.prefixes[0]}0001.tif and so on, are not beside it. Put it in "
            "their folder."
        )
    stack = stack_of(list(files.values()), path.parent)
    if stack.shape[0] != 1:
        raise TomochromeError(f"{path}: its projections are in colour. Give the scanner's own grey images.")
    acquisition, warnings = _acquisition(stated, list(files), stack.shape[2:])
    label = f"{stated.kvp:g} kVp" if stated.kvp else "Band 1"
    return Scan(
        stack.values,
        stack.valid,
        bands=(Band(label, kvp=stated.kvp, filters=stated.filters, facts=acquisition.to_facts()),),
        geometry=Geometry((None, acquisition.pitch, acquisition.pitch)),
        unit="counts",
        name=path.stem,
        header={"Scanner": stated.maker, "Views": len(files), **stated.header},
        warnings=(*stack.warnings, *(f"{path.name}: {words}" for words in (*stated.warnings, *warnings))),
    )


def _settings(path: Path) -> Sections | None:
    try:
        sections = Sections.read(path) if path.is_file() else None
    except (TomochromeError, OSError):
        return None
    return sections if sections and is_settings(sections) else None


def _scans_in(folder: Path) -> list[Path]:
    """One settings file for each series of projections. A reconstruction leaves a copy, of a longer name."""
    named = [f for f in folder.iterdir() if f.suffix.lower() in _SUFFIXES and not f.name.startswith(".")]
    found: dict[Path, Path] = {}
    for file in sorted(named, key=lambda file: (len(file.name), file.name))[:_MOST_SETTINGS_FILES]:
        if sections := _settings(file):
            try:
                stated = stated_in(sections)
            except TomochromeError:
                continue
            if files := _projections(file, stated.prefixes, stated.any_series):
                found.setdefault(next(iter(files.values())), file)
    return sorted(found.values())


def _projections(path: Path, prefixes: tuple[str, ...], any_series: bool) -> dict[int, Path]:
    """The images beside `path`, by rising number, with one of `prefixes`; or else the longest series."""
    series: dict[tuple[str, str], dict[int, Path]] = defaultdict(dict)
    for file in path.parent.iterdir():
        if (name := _NUMBERED.fullmatch(file.name)) and not file.name.startswith("."):
            series[_plain(name[1]), name[3].lower()][int(name[2])] = file
    wanted = {_plain(prefix) for prefix in prefixes}
    own = [files for (prefix, _), files in series.items() if prefix in wanted]
    others = [files for (prefix, _), files in series.items() if any_series and not prefix.endswith("rec")]
    files = max(own or others, key=len, default={})
    return dict(sorted(files.items())) if len(files) > 1 else {}


def _plain(prefix: str) -> str:
    """A prefix may itself end in digits, which run into the view's number."""
    return prefix.rstrip("0123456789").rstrip("_- ").casefold()


def _acquisition(stated: Stated, numbers: list[int], shape: tuple[int, int]) -> tuple[Acquisition, list[str]]:
    warnings, count, known = [], len(numbers), stated.acquisition
    # The last view often repeats the first.
    if (stated.views and not 0 <= count - stated.views <= 1) or numbers[-1] - numbers[0] >= count:
        warnings.append(
            f"it states {stated.views or 'more'} projections, but {count} are beside it. Each one's angle "
            "was taken from its number."
        )
    angles = tuple(stated.first_angle + stated.step * (number - numbers[0]) for number in numbers)
    span = abs(angles[-1] - angles[0]) + abs(stated.step)
    if stated.full_turn is not None and stated.full_turn != (span > 359):
        turn = "a full turn" if stated.full_turn else "less than a full turn"
        warnings.append(
            f"it states {turn}, but its step and its files make {span:.4g} degrees, which was used."
        )
    size = stated.shape or shape
    binning = size[1] / shape[1] if abs(size[0] * shape[1] / size[1] - shape[0]) < 1 else 1.0
    if size != shape:
        done = f"binned by {binning:.4g}" if binning != 1 else "cropped about their middle"
        warnings.append(
            f"it states a detector of {size[0]} × {size[1]} pixels, but its images are {shape[0]} × "
            f"{shape[1]}. They were taken as {done}."
        )
    row = known.central_row
    if row is not None:
        row = (shape[0] - 1) / 2 + ((size[0] - 1) / 2 - row) / binning
    return replace(
        known, angles=angles, pitch=known.pitch and known.pitch * binning, central_row=row
    ), warnings
