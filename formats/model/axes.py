"""Naming an array's axes. An axis is never guessed from its length."""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ..runtime.errors import TomochromeError
from ..runtime.parameters import named

ORDER = "BZYX"


def names_an_image(letters: str) -> bool:
    """Whether `letters` are of BZYX, each at most once, with Y and X among them."""
    return {"Y", "X"} <= set(letters) <= set(ORDER) and len(set(letters)) == len(letters)


def to_four_axes(array: NDArray[Any], axes: str | None, source: str | Path) -> NDArray[Any]:
    """A (band, slice, row, column) view of `array`, whose `axes` default to YX, ZYX or BZYX."""
    if not 2 <= array.ndim <= 4:
        raise TomochromeError(f"{source}: an image needs 2, 3 or 4 axes, but its shape is {array.shape}.")
    letters = (axes or ORDER[-array.ndim :]).upper()
    if not names_an_image(letters):
        raise TomochromeError(
            f"{source}: {named('axes', axes)} must be letters of BZYX, each once, with Y and X."
        )
    if len(letters) != array.ndim:
        raise TomochromeError(
            f"{source}: {named('axes', axes)} names {len(letters)} axes, but its shape is {array.shape}. "
            f"Give {array.ndim} letters."
        )
    missing = "".join(letter for letter in ORDER if letter not in letters)
    return array[(None,) * len(missing)].transpose([(missing + letters).index(letter) for letter in ORDER])
