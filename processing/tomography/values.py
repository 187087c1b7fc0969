"""Parameters that are more than a number: lists of angles or times, the centre, and flats or darks."""

import base64
import math
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...formats.documents.text import read_numbers
from ...formats.reading import read
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ...formats.runtime.progress import track
from ...formats.runtime.wording import Audience, current_audience

_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?)\s*"
_RANGE = re.compile(rf"{_NUMBER}(:|\.\.){_NUMBER}", re.IGNORECASE)
_LIST = re.compile(rf"{_NUMBER}(,{_NUMBER})+", re.IGNORECASE)
_MOST_EMBEDDED = 2**16


@dataclass(frozen=True)
class Numbers:
    """Angles or times: a list, or a range that is spread evenly over however many are needed.

    Attributes:
        listed: the numbers, or the two ends of the range.
        between: ``":"`` for a range without its end, ``".."`` for one with it, ``""`` for a list.
    """

    listed: tuple[float, ...]
    between: str = ""

    def __str__(self) -> str:
        return (self.between or ",").join(np.format_float_positional(n, trim="-") for n in self.listed)

    def spread(self, count: int) -> NDArray[np.float64]:
        """`count` numbers over the range; or the list, however long."""
        if not self.between:
            return np.array(self.listed)
        return np.linspace(self.listed[0], self.listed[1], count, endpoint=self.between == "..")

    @classmethod
    def parse(cls, text: str) -> Self:
        """From ``START:STOP``, ``FIRST..LAST``, ``A,B,C``, a text file or an NPY file."""
        if ends := _RANGE.fullmatch(text):
            if (first := float(ends[1])) == (last := float(ends[3])) or not math.isfinite(last - first):
                raise TomochromeError(f"{text}: a range needs two different ends, as in 0:180.")
            return cls((first, last), ends[2])
        if _LIST.fullmatch(text):
            return cls.from_data(text.split(","))
        path = Path(text)
        if not path.is_file():
            raise TomochromeError(
                f"{text}: there is no such file. Give a file of numbers, or a range such as 0:180."
            )
        try:
            return cls.from_data(np.load(path) if path.suffix.lower() == ".npy" else read_numbers(path))
        except (ValueError, TypeError, EOFError) as error:
            raise TomochromeError(f"{path}: this is not a list of numbers ({error}).") from error

    def to_data(self) -> Any:
        """As JSON values."""
        return str(self) if self.between else list(self.listed)

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """The inverse of `to_data`. Any sequence of numbers will do."""
        if isinstance(data, str):
            return cls.parse(data)
        numbers = np.atleast_1d(np.squeeze(np.asarray(data, float)))
        if numbers.ndim != 1 or not numbers.size or not np.isfinite(numbers).all():
            raise ValueError("it must be one row or column of finite numbers")
        return cls(tuple(numbers.tolist()))


@dataclass(frozen=True)
class Center:
    """The detector column of the axis, counted from 0; or None, for it to be found."""

    column: float | None = None

    def __str__(self) -> str:
        return str(self.to_data())

    @classmethod
    def parse(cls, text: str) -> Self:
        """From ``auto`` or a number."""
        if text.strip().lower() == "auto":
            return cls()
        if not re.fullmatch(_NUMBER, text, re.IGNORECASE):
            raise TomochromeError(f"{named('center')} must be auto or a detector column, not {text!r}.")
        return cls(float(text))

    def to_data(self) -> Any:
        """As JSON values."""
        return "auto" if self.column is None else self.column

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """The inverse of `to_data`."""
        return cls.parse(str(data))


def finding_the_axis() -> str:
    """How a message asks for the axis to be found. The window has a control of its own for that."""
    return "“Find the axis”" if current_audience() is Audience.WINDOW else named("center", "auto")


@dataclass(frozen=True, eq=False)
class Reference:
    """The mean of some flats or darks.

    A recipe holds a small one itself, and a large one by the name of its file.

    Attributes:
        frame: (band, row, column).
        path: the file or folder that it was read from, or ``""``.
    """

    frame: NDArray[np.float32]
    path: str = ""

    def __str__(self) -> str:
        return self.path or "(recorded)"

    @classmethod
    def parse(cls, text: str) -> Self:
        """From any image, stack or folder of images."""
        scan = read(text)
        total = sum(scan.slab(z).astype(float) for z in track(range(scan.shape[1]), f"Reading {scan.name}"))
        return cls(np.asarray(total / scan.shape[1], np.float32), str(Path(text).absolute()))

    def to_data(self) -> Any:
        """As JSON values."""
        if self.path and self.frame.size > _MOST_EMBEDDED:
            return self.path
        packed = base64.b64encode(zlib.compress(self.frame.astype("<f4").tobytes())).decode()
        return {"shape": list(self.frame.shape), "float32": packed}

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """The inverse of `to_data`. An array will do too: one row, one frame, or a stack of frames."""
        if isinstance(data, str):
            return cls.parse(data)
        if not isinstance(data, dict):
            frames = np.atleast_2d(np.asarray(data, np.float32))
            return cls(
                frames.reshape(-1, *frames.shape[-2:]).mean(axis=0, dtype=float)[None].astype(np.float32)
            )
        bands, rows, columns = map(int, data["shape"])
        try:
            raw = zlib.decompressobj().decompress(
                base64.b64decode(data["float32"]), max(1, 4 * bands * rows * columns)
            )
        except zlib.error as error:
            raise ValueError(error) from error
        return cls(np.frombuffer(raw, "<f4").reshape(bands, rows, columns))

    def for_stack(self, shape: tuple[int, int, int], flag: str, name: str) -> NDArray[np.float32]:
        """It as (band, slice, detector) of this `shape`. For a single sinogram its rows are repeats."""
        frame = self.frame.mean(axis=1, keepdims=True) if shape[1] == 1 else self.frame
        if frame.shape[2] != shape[2] or any(
            own not in (1, n) for own, n in zip(frame.shape, shape, strict=True)
        ):
            found, wanted = (" × ".join(map(str, one)) for one in (self.frame.shape, shape))
            raise TomochromeError(
                f"its views are {wanted} (band, row, column), but {flag} is {found}. "
                "Give frames of the same detector.",
                about=name,
            )
        return np.broadcast_to(frame, shape)
