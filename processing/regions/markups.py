"""Rulers, angles and text: what is drawn on a scan but holds no pixels."""

import math
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from ...formats.documents.stored import check_keys
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from .planes import Triple, in_mm
from .records import Record, checked_points

MarkupKind = Literal["ruler", "angle", "text"]
MARKUP_KINDS: tuple[str, ...] = get_args(MarkupKind)

_POINTS = {"ruler": 2, "angle": 3, "text": 1}


@dataclass(frozen=True)
class Markup:
    """A ruler, an angle or a text. Immutable and hashable.

    Attributes:
        points: (slice, row, column) from 0, with voxel centres at whole numbers. A ruler has its two
            ends; an angle has an end, the vertex and the other end; a text has its middle.
        text: what a text says.
    """

    kind: MarkupKind
    points: tuple[Triple, ...]
    name: str = "Markup"
    text: str = ""

    def __post_init__(self) -> None:
        points = tuple((float(z), float(row), float(column)) for z, row, column in self.points)
        object.__setattr__(self, "points", points)
        if self.kind not in MARKUP_KINDS:
            raise TomochromeError(f"{self.name!r}: its kind must be one of {', '.join(MARKUP_KINDS)}.")
        if len(points) != _POINTS[self.kind] or not (np.abs(points) < 1e9).all():
            raise TomochromeError(f"{self.name!r}: it needs {_POINTS[self.kind]} points, in pixels.")

    def measure(self, scan: Scan) -> tuple[float, str]:
        """A ruler's length in ``"mm"``, or an angle in ``"°"``; NaN for a text.

        Where the spacing is unknown, pixels are taken to be cubes and a length is in ``"px"``.
        """
        places = in_mm(scan, self.points)
        at = np.array(self.points) if places is None else places
        if self.kind == "ruler":
            return math.dist(*at), "px" if places is None else "mm"
        if self.kind == "text":
            return math.nan, ""
        one, other = at[0] - at[1], at[2] - at[1]
        if not (one.any() and other.any()):
            return math.nan, "°"
        return math.degrees(math.atan2(float(np.linalg.norm(np.cross(one, other))), one @ other)), "°"

    def reading(self, scan: Scan) -> str:
        """What is written beside it."""
        value, unit = self.measure(scan)
        if self.kind == "text" or math.isnan(value):
            return self.text
        return (
            f"{value:.1f}°"
            if unit == "°"
            else f"{value:.1f} {unit}"
            if value >= 10
            else f"{value:.3g} {unit}"
        )

    def misfit(self, scan: Scan) -> str:
        """Why it cannot be used on `scan`, or ``""`` if it can."""
        slices = [point[0] for point in self.points]
        if min(slices) > scan.shape[1] - 0.5 or max(slices) < -0.5:
            return (
                f"{self.name!r} lies on slice {round(min(slices)) + 1}, and the scan ends at {scan.shape[1]}."
            )
        return ""

    def to_data(self) -> Record:
        """As JSON values. Slices count from 1 there, as they do for regions."""
        points = [[z + 1, row, column] for z, row, column in self.points]
        return {"name": self.name, "kind": self.kind, "points": points} | (
            {"text": self.text} if self.text else {}
        )

    @classmethod
    def from_data(cls, data: Any) -> "Markup":
        """The inverse of `to_data`."""
        check_keys(data, ("name", "kind", "points", "text"), repr(str(data.get("name", "A markup"))))
        points = tuple((z - 1, row, column) for z, row, column in checked_points(data, 3))
        return cls(data["kind"], points, str(data["name"]), str(data.get("text", "")))
