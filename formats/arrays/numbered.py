"""Laying out numbered file names as bands and slices."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from ..model.band import Band
from ..model.energy_names import (
    ENERGY_MARK,
    THRESHOLD,
    named_energies,
    spelt_out,
    with_energy_of,
    without_energy,
)
from ..runtime.errors import Choice, ChoiceNeededError, TomochromeError
from ..runtime.ordering import natural_key
from ..runtime.parameters import named
from .choosing import choose

# A point is decimal only beside a word that shows the number to be a measure.
_NUMBER = re.compile(
    rf"({ENERGY_MARK}|(?<![\d.])\d{{1,9}}\.\d{{1,9}}(?=[ _]?(?:[mun]m|deg|ev)(?![a-z]))"
    r"|(?:(?<=energy)|(?<=\b[ez])|(?<=_[ez]))\d{1,9}\.\d{1,9}(?![\d.])|\d+)",
    re.ASCII,
)
_PLACE = re.compile(r"(.*?)(-?\d{1,6}(?:\.\d{1,6})?)( ?[mu]m|)", re.ASCII)
_ENERGY = "keV"
_BAND_WORDS = {"b", "band", "bin", "c", "ch", "channel", "e", "energy", "kv", "kvp", "kev", _ENERGY}
_SLICE_WORDS = {"z", "slice", "sl"}


@dataclass(frozen=True)
class Layout:
    """Where each file goes.

    Attributes:
        files: by slice, then by band.
        bands: the label and energy that its name gives each file of a slice.
        slice_numbers: what each slice is numbered, if the names say.
    """

    files: list[list[Path]]
    bands: list[Band]
    warnings: list[str]
    slice_numbers: list[float] = field(default_factory=list)


@dataclass
class _Count:
    """One thing that varies from name to name. Numbers that go together, as a bin's and its keV, are one."""

    values: list[float]
    words: list[str]

    @property
    def levels(self) -> list[float]:
        return sorted(set(self.values))

    @property
    def counts_bands(self) -> bool:
        return _ENERGY in self.words or set(self.words) <= _BAND_WORDS

    @property
    def counts_slices(self) -> bool:
        return not self.counts_bands and bool(set(self.words) & _SLICE_WORDS)


def lay_out(files: Sequence[Path], folder: Path, series: str | None, axes: str) -> Layout:
    """Order `files` by the numbers in their names, so that 2 comes before 10.

    Args:
        files: the images of `folder`.
        folder: for messages.
        series: the number of one of several series.
        axes: ZYX, BYX, BZYX or ZBYX to overrule the names, or empty.
    """
    files = sorted(files, key=lambda file: natural_key(file.stem))
    if axes in ("", "ZYX") and not series and (places := _places(files)):
        order = sorted(range(len(files)), key=places.__getitem__)
        shared = with_energy_of(Band(""), named_energies([files[0].stem])[0])
        return Layout([[files[n]] for n in order], [shared], [], sorted(places))
    files, warnings = _one_series(files, folder, series)
    energies = named_energies([file.stem for file in files])
    counts = _counts(files, energies)

    def band(index: int, label: str) -> Band:
        return with_energy_of(Band(label), energies[index])

    sizes = [len(count.levels) for count in counts]
    if len(counts) == 2 and math.prod(sizes) == len(files) and axes not in ("ZYX", "BYX"):
        first_is_band = axes == "BZYX" if axes else _first_is_band(counts, files[0], folder)
        across, down = counts if first_is_band else counts[::-1]
        order = sorted(range(len(files)), key=lambda index: (down.values[index], across.values[index]))
        rows = [order[at : at + len(across.levels)] for at in range(0, len(order), len(across.levels))]
        bands = [band(n, f"{across.words[0] or 'Band'} {across.values[n]:g}") for n in rows[0]]
        if _ENERGY in across.words:
            bands = [replace(one, label=_energy_label(one)) for one in bands]
        elif _ENERGY in down.words:
            bands = [one.without_energy() for one in bands]
        grid = [[files[index] for index in row] for row in rows]
        return Layout(grid, bands, warnings + _gaps(down.levels, folder), down.levels)
    if len(axes) == 4:
        raise TomochromeError(
            f"{folder}: {named('axes', axes)} needs a file for each pair of two numbers in the names."
        )
    only = counts[0] if sizes == [len(files)] else None
    order = sorted(range(len(files)), key=only.values.__getitem__) if only else range(len(files))
    if axes == "BYX" or (not axes and only and only.counts_bands):
        return Layout([[files[n] for n in order]], [band(n, files[n].stem) for n in order], warnings)
    if only:
        warnings += _gaps(only.levels, folder)
    elif len(files) > 1 and not axes:
        if any(count.counts_bands for count in counts) and (
            any(count.counts_slices for count in counts) or any(_ENERGY in count.words for count in counts)
        ):
            raise TomochromeError(
                f"{folder}: its bands do not all have the same slices. Add the missing files, or give "
                f"{named('axes', 'ZYX')} to stack them all."
            )
        warnings.append(f"{folder.name}: its images are not simply numbered, and were stacked by name.")
    shared = len({energy and energy.energy_order for energy in energies}) == 1
    bands = [band(0, "") if shared else Band("")]
    return Layout([[files[n]] for n in order], bands, warnings, only.levels if only else [])


def _energy_label(band: Band) -> str:
    if THRESHOLD in band.facts:
        return f"from {band.facts[THRESHOLD]:g} keV"
    return "Sn " * bool(band.filters) + band.energy_label


def _places(files: list[Path]) -> list[float]:
    """The slices' positions, if the names end in evenly spaced ones that digits alone would misorder."""
    found = [match for file in files if (match := _PLACE.fullmatch(file.stem))]
    if (
        not 2 < len(found) == len(files)
        or len({(m[1], m[3], f.suffix) for m, f in zip(found, files, strict=True)}) > 1
    ):
        return []
    places = [float(match[2]) for match in found]
    steps = [after - before for before, after in pairwise(sorted(places))]
    word = re.search(r"([a-z]*)[ _-]*$", found[0][1].lower())
    if max(steps) >= 1.001 * min(steps) or (word and word[1] in _BAND_WORDS):
        return []
    # The dashes of s-0, s-1 and s-2 are no signs.
    return places if min(places) < 0 < max(places) or (min(places) >= 0 and places != sorted(places)) else []


def _parts(files: list[Path]) -> list[list[str]]:
    """Each name's words and numbers in turn. An energy with its unit is one number."""
    return [_NUMBER.split(without_energy(stem).casefold()) for stem in spelt_out([f.stem for f in files])]


def _pattern(file: Path, parts: list[str]) -> str:
    suffix = {".tiff": ".tif", ".jpeg": ".jpg"}.get(file.suffix.lower(), file.suffix.lower())
    return "#".join(parts[::2]) + suffix


def _counts(files: list[Path], energies: list[Band | None]) -> list[_Count]:
    ranks = [energy.energy_order[0] + energy.energy_order[1] / 1000 if energy else 0.0 for energy in energies]
    parts = _parts(files)
    if len(set(map(_pattern, files, parts))) > 1:
        # low_80kVp and high_140kVp share nothing but that each states an energy.
        return [_Count(ranks, [_ENERGY])] if all(energies) and len(set(ranks)) == len(files) else []
    counts: list[_Count] = []
    for at in range(1, len(parts[0]), 2):
        values = [ranks[n] if own[at] == ENERGY_MARK else _value(own[at]) for n, own in enumerate(parts)]
        # In sample_b_001 the letter names the sample.
        before = re.search(r"([a-z]{2,})[ _-]*$|([a-z])$", parts[0][at - 1])
        word = _ENERGY if parts[0][at] == ENERGY_MARK else (before[1] or before[2]) if before else ""
        if (size := len(set(values))) == 1:
            continue
        for count in counts:
            if len(count.levels) == size == len(set(zip(count.values, values, strict=True))):
                count.values = values if word == _ENERGY else count.values
                count.words.append(word)
                break
        else:
            counts.append(_Count(values, [word]))
    return counts


def _value(number: str) -> float:
    """A time stamp has more digits than a float keeps."""
    return int(number) if number.isdigit() else float(number)


def _one_series(files: list[Path], folder: Path, asked: str | None) -> tuple[list[Path], list[str]]:
    """Files whose names differ only in their numbers are a series. Lone files beside one are strays."""
    groups: dict[str, list[Path]] = defaultdict(list)
    for file, parts in zip(files, _parts(files), strict=True):
        groups[_pattern(file, parts)].append(file)
    series = [group for group in groups.values() if len(group) > 1] or [files]
    choices = [
        Choice(str(n), f"{len(g)} images, {g[0].name} … {g[-1].name}") for n, g in enumerate(series, 1)
    ]
    chosen = series[int(choose(choices, asked, "series", "series of images", folder)) - 1]
    strays = [group[0].name for group in groups.values() if len(group) == 1] if chosen is not files else []
    listed = ", ".join(strays[:3]) + (f" and {len(strays) - 3} more" if len(strays) > 3 else "")
    return chosen, [f"{folder.name}: left out, as not named like the rest: {listed}."] if strays else []


def _first_is_band(counts: list[_Count], example: Path, folder: Path) -> bool:
    for band, other in (counts, counts[::-1]):
        if (band.counts_bands or other.counts_slices) and not band.counts_slices and not other.counts_bands:
            return band is counts[0]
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


def _gaps(numbers: list[float], folder: Path) -> list[str]:
    least = min((after - before for before, after in pairwise(numbers)), default=0)
    jumps = [(before, after) for before, after in pairwise(numbers) if after - before > 1.001 * least]
    if not jumps:
        return []
    more = f", and {len(jumps) - 1} more times" if len(jumps) > 1 else ""
    before, after = (f"{number:.15g}" for number in jumps[0])
    return [f"{folder.name}: the numbering jumps from {before} to {after}{more}. Slices may be missing."]
