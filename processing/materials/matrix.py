"""A matrix file: a row per material, its name and then its mass attenuation in each band."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.documents.text import read_table
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from . import substances
from .headings import columns_for

# What the corner cell of a row of band numbers or energies tends to say.
_HEADING = re.compile(
    r"(?:[\W_]*(?:material|substance|name|element|basis|kev|kvp?|energy|energies|band|bin)s?)*[\W_]*", re.I
)
_UNIT_AFTER_NAME = re.compile(
    r"(.*?\S)(?:\s*[(\[]|\s+in\s+|[\s,/]+)((?:[cm]?m\W?[2²]|1/|[cm]m\W?[-⁻])[^()\[\]]*)[)\]]?"
)
_TO_CM2_PER_G = {"cm2/g": 1.0, "cm2g-1": 1.0, "m2/kg": 10.0, "m2kg-1": 10.0, "mm2/g": 0.01, "cm2/mg": 1000.0}


@dataclass(frozen=True)
class AttenuationMatrix:
    """A basis that was measured or worked out elsewhere.

    Attributes:
        materials: the names.
        rows: for each, its mass attenuation in cm²/g in each band.
        name: where it came from, for messages.
        titles: the heading of each column, or none. `matched_to` finds each band's column by them.
    """

    materials: tuple[str, ...]
    rows: tuple[tuple[float, ...], ...]
    name: str = "the matrix"
    titles: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        rows = tuple(tuple(float(value) for value in row) for row in self.rows)
        object.__setattr__(self, "rows", rows)
        object.__setattr__(self, "materials", tuple(str(name).strip() for name in self.materials))
        if not rows or len(rows) != len(self.materials) or len({len(row) for row in rows}) != 1:
            raise TomochromeError("each material needs a name and one number for each band.", about=self.name)
        if len(self.titles) not in (0, len(rows[0])):
            raise TomochromeError("each column needs one title.", about=self.name)
        for material, row in zip(self.materials, rows, strict=True):
            if not material:
                raise TomochromeError("a row has no name. Begin each with its material.", about=self.name)
            if not all(math.isfinite(value) and value >= 0 for value in row) or not any(row):
                raise TomochromeError(
                    f"the row of {material} is zero or has a negative value. Give mass attenuation in cm²/g.",
                    about=self.name,
                )

    @classmethod
    def parse(cls, text: str) -> "AttenuationMatrix":
        """Read the CSV or text file of this name."""
        table = read_table(text, row_names=True)
        if not table.names:
            raise TomochromeError(
                f"{text}: its rows have no names. Begin each row with its material, as in 'water,0.32,0.29'."
            )
        # A heading of band numbers or energies is a row of numbers too.
        corner = table.names[0]
        first = int(len(table.names) > 1 and _HEADING.fullmatch(corner) is not None)
        if not first and _counts_bands(table.values):
            raise TomochromeError(
                f"{text}: line {table.lines[0]} could be a heading or the material {corner!r}. "
                "Begin a heading with # or 'material'."
            )
        names, values, titles = table.names[first:], table.values[first:], table.titles
        if first:
            unit = re.search(r"(?i)ke?vp?", corner)
            titles = tuple(f"{number:g} {unit[0] if unit else ''}".strip() for number in table.values[0])
        if titles and all(_is_material(title) for title in titles) and not any(map(_is_material, names)):
            names, values, titles = titles, values.T, names
        (names, by_row), (titles, by_column) = (_without_units(words, text) for words in (names, titles))
        # A unit that is given both ways counts once.
        scales = np.where(by_row[:, None] != 1, by_row[:, None], by_column if titles else 1)
        return cls(names, tuple(map(tuple, values * scales)), Path(text).name, titles)

    def matched_to(self, scan: Scan, energies: Sequence[float] = ()) -> tuple["AttenuationMatrix", list[str]]:
        """The matrix with a column for each band of `scan`, in the bands' order, and what to say of it.

        Args:
            scan: whose labels, energies and band numbers the titles are matched to.
            energies: each band's energy in keV, if the user gave them.
        """
        columns, doubts = columns_for(self.titles, scan.bands, energies)
        if unknown := [name for name in self.materials if not substances.is_known(name)]:
            water = any(map(substances.is_water, self.materials))
            doubts.append(
                f"{', '.join(map(repr, unknown))} names no known material. The numbers are used, but "
                + (
                    "not taken for a contrast agent."
                    if water
                    else "no row is taken for water. Use English names or formulas."
                )
            )
        warnings = [f"{self.name}: {doubt}" for doubt in doubts]
        if columns is None:
            return self, warnings
        rows = tuple(tuple(row[at] for at in columns) for row in self.rows)
        return replace(self, rows=rows, titles=tuple(self.titles[at] for at in columns)), warnings

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        data = {"name": self.name, "materials": list(self.materials), "rows": [list(r) for r in self.rows]}
        return data | ({"titles": list(self.titles)} if self.titles else {})

    @classmethod
    def from_data(cls, data: Any) -> "AttenuationMatrix":
        """The inverse of `to_data`. A dictionary from material to row will do too."""
        if "rows" not in data:
            return cls(tuple(data), tuple(data.values()))
        titles = tuple(map(str, data.get("titles", ())))
        return cls(tuple(data["materials"]), tuple(data["rows"]), str(data.get("name", cls.name)), titles)


def _is_material(name: str) -> bool:
    """Letters and a number, such as B1, are more likely a band than a formula."""
    bare = (_UNIT_AFTER_NAME.fullmatch(name[:200]) or ("", name))[1]
    return not re.fullmatch(r"[A-Za-z]+[ _]?\d+", bare) and substances.is_known(bare)


def _without_units(words: Sequence[str], source: str) -> tuple[tuple[str, ...], NDArray[np.float64]]:
    found = [_without_unit(word, source) for word in words]
    return tuple(word for word, _ in found), np.array([scale for _, scale in found])


def _without_unit(name: str, source: str) -> tuple[str, float]:
    """The material in ``Water (cm²/g)``, and what turns its numbers into cm²/g."""
    if not (found := _UNIT_AFTER_NAME.fullmatch(name[:200])):
        return name, 1.0
    if (
        scale := _TO_CM2_PER_G.get(re.sub(r"[\s^·*]", "", found[2]).translate(str.maketrans("²⁻¹", "2-1")))
    ) is None:
        raise TomochromeError(
            f"{source}: {found[1]} is given in {found[2]}. Give mass attenuation in cm²/g, which is "
            "attenuation per cm divided by the density in g/cm³."
        )
    return found[1], scale


def _counts_bands(values: NDArray[np.float64]) -> bool:
    """Whether the first row, unlike the others, is whole numbers that rise like bands or energies."""
    top, whole = values[0], (values == np.rint(values)).all(axis=1)
    numbered = len(top) > 2 and np.array_equal(top, np.arange(1, len(top) + 1))
    rising = len(top) > 1 and top[0] >= 10 and (np.diff(top) > 0).all()
    return bool(len(values) > 1 and whole[0] and not whole[1:].any() and (numbered or rising))
