"""A matrix file: a row per material, its name and then its mass attenuation in each band."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.documents.text import read_table
from ...formats.runtime.errors import TomochromeError

# What the corner cell of a row of band numbers or energies tends to say.
_HEADING = re.compile(
    r"(?:[\W_]*(?:material|substance|name|element|basis|kev|kvp?|energy|energies|band|bin)s?)*[\W_]*", re.I
)


@dataclass(frozen=True)
class AttenuationMatrix:
    """A basis that was measured or worked out elsewhere.

    Attributes:
        materials: the names.
        rows: for each, its mass attenuation in cm²/g in each band.
        name: where it came from, for messages.
    """

    materials: tuple[str, ...]
    rows: tuple[tuple[float, ...], ...]
    name: str = "the matrix"

    def __post_init__(self) -> None:
        rows = tuple(tuple(float(value) for value in row) for row in self.rows)
        object.__setattr__(self, "rows", rows)
        object.__setattr__(self, "materials", tuple(str(name).strip() for name in self.materials))
        if not rows or len(rows) != len(self.materials) or len({len(row) for row in rows}) != 1:
            raise TomochromeError(f"{self.name}: each material needs a name and one number for each band.")
        for material, row in zip(self.materials, rows, strict=True):
            if not material:
                raise TomochromeError(f"{self.name}: a row has no name. Begin each with its material.")
            if not all(math.isfinite(value) and value >= 0 for value in row) or not any(row):
                raise TomochromeError(
                    f"{self.name}: the row of {material} is zero or has a negative value. "
                    "Give mass attenuation in cm²/g."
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
        return cls(table.names[first:], tuple(map(tuple, table.values[first:].tolist())), Path(text).name)

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        return {"name": self.name, "materials": list(self.materials), "rows": [list(r) for r in self.rows]}

    @classmethod
    def from_data(cls, data: Any) -> "AttenuationMatrix":
        """The inverse of `to_data`. A dictionary from material to row will do too."""
        if "rows" not in data:
            return cls(tuple(data), tuple(data.values()))
        return cls(tuple(data["materials"]), tuple(data["rows"]), str(data.get("name", cls.name)))


def _counts_bands(values: NDArray[np.float64]) -> bool:
    """Whether the first row, unlike the others, is whole numbers that rise like bands or energies."""
    top, whole = values[0], (values == np.rint(values)).all(axis=1)
    numbered = len(top) > 2 and np.array_equal(top, np.arange(1, len(top) + 1))
    rising = len(top) > 1 and top[0] >= 10 and (np.diff(top) > 0).all()
    return bool(len(values) > 1 and whole[0] and not whole[1:].any() and (numbered or rising))
