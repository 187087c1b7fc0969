"""Laying out numbered file names as bands and slices."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ..registry.options import ReadOptions
from ..runtime.errors import Choice, ChoiceNeededError, TomochromeError
from ..runtime.ordering import natural_key
from ..runtime.parameters import named
from .choosing import choose

_NUMBER = re.compile(r"(\d+)", re.ASCII)
_UNIT = re.compile(r"^[ _-]?(kvp|kev|kv)(?![a-z])")
_BAND_WORDS = ("b", "band", "bin", "c", "ch", "channel", "e", "energy", "kv", "kvp", "kev")
_SLICE_WORDS = ("z", "slice", "sl")


@dataclass(frozen=True)
class Layout:
    """Where each file goes.

    Attributes:
        files: by slice, then by band.
        band_labels: one for each file of a slice, or none if a slice is one file.
    """

    files: list[list[Path]]
    band_labels: list[str]
    warnings: list[str]


def lay_out(files: Sequence[Path], folder: Path, options: ReadOptions) -> Layout:
    """Order `files` by the numbers in their names, so that 2 comes before 10."""
    files, warnings = _one_series(
        sorted(files, key=lambda file: natural_key(file.stem)), folder, options.series
    )
    axes = (options.axes or "").upper()
    if axes not in ("", "ZYX", "BYX", "BZYX", "ZBYX"):
        raise TomochromeError(f"{folder}: for a folder of images, {named('axes')} is ZYX, BYX, BZYX or ZBYX.")
    numbers = [_numbers(file) for file in files] if len({_pattern(file) for file in files}) == 1 else []
    varying = [at for at, column in enumerate(zip(*numbers, strict=True)) if len(set(column)) > 1]
    columns = [sorted({row[at] for row in numbers}) for at in varying]
    words = [_word_before(files[0], at) for at in varying]
    if len(varying) == 2 and len(columns[0]) * len(columns[1]) == len(files) and axes not in ("ZYX", "BYX"):
        first_is_band = axes == "BZYX" if axes else _first_is_band(words, files[0], folder)
        rows = [files[at : at + len(columns[1])] for at in range(0, len(files), len(columns[1]))]
        band = 0 if first_is_band else 1
        return Layout(
            [list(column) for column in zip(*rows, strict=True)] if first_is_band else rows,
            [f"{words[band] or 'Band'} {number}" for number in columns[band]],
            warnings + _gaps(columns[1 - band], folder),
        )
    if len(axes) == 4:
        raise TomochromeError(
            f"{folder}: {named('axes', axes)} needs a file for each pair of two numbers in the names."
        )
    if axes == "BYX" or (not axes and len(words) == 1 and words[0] in _BAND_WORDS):
        return Layout([files], [file.stem for file in files], warnings)
    if len(varying) == 1:
        warnings += _gaps(columns[0], folder)
    elif len(files) > 1 and not axes and not (numbers and all(len(c) == len(files) for c in columns)):
        if set(words) & set(_BAND_WORDS) and set(words) & set(_SLICE_WORDS):
            raise TomochromeError(
                f"{folder}: its bands do not all have the same slices. Add the missing files, or give "
                f"{named('axes', 'ZYX')} to stack them all."
            )
        warnings.append(f"{folder.name}: its images are not simply numbered, and were stacked by name.")
    return Layout([[file] for file in files], [], warnings)


def _pattern(file: Path) -> str:
    suffix = {".tiff": ".tif", ".jpeg": ".jpg"}.get(file.suffix.lower(), file.suffix.lower())
    return _NUMBER.sub("#", file.stem.casefold()) + suffix


def _numbers(file: Path) -> list[int]:
    return [int(number) for number in _NUMBER.findall(file.stem)]


def _word_before(file: Path, at: int) -> str:
    """The word that says what the `at`-th number counts: the one before it, or a unit after it."""
    before, _, after = _NUMBER.split(file.stem.casefold())[2 * at : 2 * at + 3]
    if unit := _UNIT.match(after):
        return unit[1]
    # In 80kv_001 the unit is the earlier number's, and in sample_b_001 the letter names the sample.
    word = re.search(r"([a-z]{2,})[ _-]*$|([a-z])$", _UNIT.sub("", before) if at else before)
    return (word[1] or word[2]) if word else ""


def _one_series(files: list[Path], folder: Path, asked: str | None) -> tuple[list[Path], list[str]]:
    """Files whose names differ only in their numbers are a series. Lone files beside one are strays."""
    groups: dict[str, list[Path]] = defaultdict(list)
    for file in files:
        groups[_pattern(file)].append(file)
    series = [group for group in groups.values() if len(group) > 1] or [files]
    choices = [
        Choice(str(n), f"{len(g)} images, {g[0].name} … {g[-1].name}") for n, g in enumerate(series, 1)
    ]
    chosen = series[int(choose(choices, asked, "series", "series of images", folder)) - 1]
    strays = [group[0].name for group in groups.values() if len(group) == 1] if chosen is not files else []
    listed = ", ".join(strays[:3]) + (f" and {len(strays) - 3} more" if len(strays) > 3 else "")
    return chosen, [f"{folder.name}: left out, as not named like the rest: {listed}."] if strays else []


def _first_is_band(words: list[str], example: Path, folder: Path) -> bool:
    for band, other in ((0, 1), (1, 0)):
        fits = words[band] in _BAND_WORDS or words[other] in _SLICE_WORDS
        if fits and words[band] not in _SLICE_WORDS and words[other] not in _BAND_WORDS:
            return band == 0
    raise ChoiceNeededError(
        f"{folder}: two numbers vary in names such as {example.name}. Say which counts bands with "
        f"{named('axes')}.",
        "axes",
        [
            Choice("BZYX", "the first number counts bands, and the second slices"),
            Choice("ZBYX", "the first number counts slices, and the second bands"),
            Choice("ZYX", "every image is a slice"),
        ],
    )


def _gaps(numbers: list[int], folder: Path) -> list[str]:
    steps = [after - before for before, after in pairwise(numbers)]
    jumps = [(n, n + step) for n, step in zip(numbers, steps, strict=False) if step != min(steps)]
    if not jumps:
        return []
    more = f", and {len(jumps) - 1} more times" if len(jumps) > 1 else ""
    before, after = jumps[0]
    return [f"{folder.name}: the numbering jumps from {before} to {after}{more}. Slices may be missing."]
