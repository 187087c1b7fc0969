"""Checks on the JSON form of a region or markup, which users also write by hand."""

from collections.abc import Mapping
from typing import Any

from ...formats.runtime.errors import TomochromeError

Record = dict[str, Any]

MAX_REGIONS = 5_000
MAX_POINTS = 250_000


def whole_number(given: Any) -> Any:
    """`given` as an int if it is one in another form, such as 2.0 or "2"; else unchanged."""
    if isinstance(given, str) and given.strip().isdecimal() and len(given) < 12:
        return int(given)
    return int(given) if isinstance(given, float) and given.is_integer() else given


def checked_points(data: Mapping[str, Any], length: int) -> list[list[float]]:
    """The record's points, each of which must be a list of `length` numbers."""
    points = data.get("points", [])
    if not isinstance(points, list | tuple) or not all(
        isinstance(point, list | tuple) and len(point) == length and bool not in map(type, point)
        for point in points
    ):
        form = "[slice, row, column]" if length == 3 else "[row, column]"
        raise TomochromeError(f"{str(data.get('name'))!r}: its points must each be {form}.")
    return [[float(number) for number in point] for point in points]
