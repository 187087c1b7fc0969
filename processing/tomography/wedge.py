"""A step wedge: what the scanner measured behind known thicknesses, from which its spectra are fitted."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...formats.documents.text import read_table
from ...formats.runtime.errors import TomochromeError

_THICKNESS = re.compile(r"(?i)\s*(.+?)[\s_]*[(\[]?(?<![a-z])mm[)\]]?\s*")
_LEAST_STEPS = 3


@dataclass(frozen=True)
class StepWedge:
    """Some steps, each of so many mm of each material.

    Attributes:
        thicknesses: (step, material), in mm.
        measured: (step, band) line integrals.
        titles: the heading of each column of `measured`, or none.
    """

    materials: tuple[str, ...]
    thicknesses: tuple[tuple[float, ...], ...]
    measured: tuple[tuple[float, ...], ...]
    titles: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{len(self.measured)} steps of {' and '.join(self.materials)}"

    @classmethod
    def parse(cls, text: str) -> Self:
        """From a table with a column such as ``Al (mm)`` for each material, and then one for each band."""
        table = read_table(text, wide=True)
        names = {
            at: found[1] for at, title in enumerate(table.titles) if (found := _THICKNESS.fullmatch(title))
        }
        data = {"materials": list(names.values()), "thicknesses": table.values[:, list(names)]}
        data["titles"] = [title for at, title in enumerate(table.titles) if at not in names]
        try:
            return cls.from_data(data | {"measured": np.delete(table.values, list(names), axis=1)})
        except TomochromeError as error:
            raise TomochromeError(f"{text}: {error}") from error

    def to_data(self) -> Any:
        """As JSON values."""
        tables = {"thicknesses": self.thicknesses, "measured": self.measured}
        return {"materials": list(self.materials), "titles": list(self.titles)} | {
            name: list(map(list, rows)) for name, rows in tables.items()
        }

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """The inverse of `to_data`."""
        thicknesses, measured = (np.array(data[name], float, ndmin=2) for name in ("thicknesses", "measured"))
        materials = tuple(map(str, data["materials"]))
        if not materials or not measured.size or thicknesses.shape != (len(measured), len(materials)):
            raise TomochromeError(
                "A step wedge needs a column for each material, titled as in 'Al (mm)', and one for each "
                "band."
            )
        steps = thicknesses.any(axis=1)
        if not (np.isfinite(thicknesses) & (thicknesses >= 0)).all() or steps.sum() < _LEAST_STEPS:
            raise TomochromeError(
                f"A step wedge needs {_LEAST_STEPS} or more steps, with no negative thickness."
            )
        if not ((measured[steps] > 0) & (measured[steps] < 30)).all():
            raise TomochromeError("A step wedge needs line integrals, -ln(I / I0), and not intensities.")
        kept = [tuple(map(tuple, one[steps].tolist())) for one in (thicknesses, measured)]
        titles = tuple(map(str, data.get("titles", ())))
        return cls(materials, kept[0], kept[1], titles if len(titles) == measured.shape[1] else ())
