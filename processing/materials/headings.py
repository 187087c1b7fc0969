"""Which column of a typed table belongs to which band."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...formats.model.band import Band
from ...formats.model.energy_names import named_energy

_NUMBERED = re.compile(r"(?:(?:band|bin|channel|ch|b|e|energy)[ _#-]?)?(\d{1,4})", re.IGNORECASE)
_RANKS = {"low": 0, "lo": 0, "le": 0, "mid": 1, "middle": 1, "medium": 1, "high": 2, "hi": 2, "he": 2}


def columns_for(
    titles: Sequence[str], bands: Sequence[Band], energies: Sequence[float] = ()
) -> tuple[list[int] | None, list[str]]:
    """Each band's column under `titles`, or None to take them as they stand; and what to say of that.

    A title is matched by a band's label, its energy, its number, or failing those by the order of the
    energies. `energies` in keV stand in for the bands' own.
    """
    if not titles or len(titles) < len(bands):
        return None, []
    described = [bands]
    if len(energies) == len(bands):
        given = [replace(band.without_energy(), kev=kev) for band, kev in zip(bands, energies, strict=True)]
        described.append(given)
    heading = ", ".join(titles[:8]) + ", …" * (len(titles) > 8)
    labels = ", ".join(band.label for band in bands[:8]) + ", …" * (len(bands) > 8)
    for same in (_same_label, _same_energy, _same_number):
        for known in described:
            if columns := _paired(titles, known, same):
                spare = [title for at, title in enumerate(titles) if at not in columns]
                return columns, [f"no band matches {', '.join(spare)}, which was left out."] * bool(spare)
    if len(titles) > len(bands):
        return None, []
    numbers = [int(found[1]) for title in titles if (found := _NUMBERED.fullmatch(title))]
    if sorted(numbers) in (list(range(len(bands))), list(range(1, len(bands) + 1))):
        return np.argsort(numbers).tolist(), []
    ours, theirs = [_rank_of_band(band) for band in described[-1]], [_rank(title) for title in titles]
    if all(None not in ranks and len(set(ranks)) == len(bands) for ranks in (ours, theirs)):
        columns = np.argsort(np.array(theirs))[np.argsort(np.argsort(np.array(ours)))].tolist()
        doubt = (
            f"its heading ({heading}) differs from the bands ({labels}). They were paired by rising energy."
        )
        return columns, [] if all(_word_rank(title) is not None for title in titles) else [doubt]
    return None, [
        f"its heading ({heading}) cannot be matched to the bands ({labels}), so the columns were taken in "
        "the order of the bands."
    ]


def _paired(
    titles: Sequence[str], bands: Sequence[Band], same: Callable[[str, Band], bool]
) -> list[int] | None:
    found = [[at for at, title in enumerate(titles) if same(title, band)] for band in bands]
    columns = [matches[0] for matches in found if len(matches) == 1]
    return columns if len(set(columns)) == len(bands) else None


def _same_label(title: str, band: Band) -> bool:
    return re.sub(r"[\s_]", "", title).casefold() == re.sub(r"[\s_]", "", band.label).casefold()


def _same_energy(title: str, band: Band) -> bool:
    title = title.replace(" ", "")
    if named := named_energy(title) or (not band.kvp and named_energy(f"{title} keV")):
        if named.kev_range or named.kev:
            return named.kev_range == band.kev_range if named.kev_range else named.kev == band.kev
        return named.kvp == band.kvp and not band.kev
    return (named := named_energy(f"{title} kVp")) is not None and named.kvp == band.kvp


def _same_number(title: str, band: Band) -> bool:
    """Whether the band keeps the title's number in its label, as ``bin3_slice0194`` does."""
    own = re.search(r"(?<![a-z])(?:bin|channel|ch)[ _-]?(\d{1,4})(?!\d)", band.label, re.IGNORECASE)
    found = _NUMBERED.fullmatch(title)
    return bool(own and found and int(own[1]) == int(found[1]))


def _word_rank(text: str) -> int | None:
    ranks = {_RANKS[word] for word in re.findall("[a-z]+", text.lower()) if word in _RANKS}
    return ranks.pop() if len(ranks) == 1 else None


def _rank(title: str) -> float | None:
    named = named_energy(title) or (named_energy(f"{title} keV") if title[:1].isdigit() else None)
    return _rank_of_band(named or Band(title))


def _rank_of_band(band: Band) -> float | None:
    if not band.kind.is_energy:
        return _word_rank(band.label)
    energy, tin = band.energy_order
    return energy + tin / 100
