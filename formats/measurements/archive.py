"""Measurements kept as named arrays in an NPZ file."""

import zipfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..products import require_suffix
from ..products.staging import Staging
from ..runtime.errors import TomochromeError

MAX_BYTES = 4 * 2**30


@dataclass(frozen=True)
class Archive:
    """A versioned set of arrays. A file that states no version, as users write them, is version 1.

    Attributes:
        kind: what users call it. Files say ``format = "tomochrome-KIND"``.
        required: the arrays that every file has.
        optional: the others that are read.
    """

    kind: str
    required: Collection[str]
    optional: Collection[str]
    version: int = 1

    def read(self, path: Path) -> dict[str, NDArray[Any]]:
        """The known arrays of the file, by name."""
        arrays = self._unpack(path)
        stated = str(arrays.pop("format", f"tomochrome-{self.kind}"))
        if stated != f"tomochrome-{self.kind}":
            raise TomochromeError(f"{path}: it is marked as {stated[:40]!r}, not as a {self.kind} file.")
        if (version := str(arrays.pop("version", 1))) != str(self.version):
            raise TomochromeError(
                f"{path}: this {self.kind} file has version {version[:20]}, and this Tomochrome reads up to "
                f"{self.version}. Update Tomochrome."
            )
        if missing := [name for name in self.required if name not in arrays]:
            raise TomochromeError(
                f"{path}: it has no array called {' or '.join(missing)}. "
                f"A {self.kind} file needs {', '.join(self.required)}."
            )
        return arrays

    def _unpack(self, path: Path) -> dict[str, NDArray[Any]]:
        if not is_archive(path):
            raise TomochromeError(f"{path}: this is not an NPZ file. Save the arrays with numpy.savez.")
        known = {*self.required, *self.optional, "format", "version"}
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as file:
                if sum(member.file_size for member in file.zip.infolist()) > MAX_BYTES:
                    raise TomochromeError(f"{path}: it unpacks to more than {MAX_BYTES >> 30} GB. Split it.")
                return {name: np.asarray(file[name]) for name in file.files if name in known}
        except TomochromeError:
            raise
        except Exception as error:  # zipfile, zlib and numpy's header parser each have their own kinds.
            cause = "holds Python objects" if "pickle" in str(error) else "is damaged or cut short"
            raise TomochromeError(
                f"{path}: the file {cause}. Save it again, as arrays of numbers."
            ) from error

    def stage(self, path: Path, staging: Staging, arrays: Mapping[str, Any]) -> None:
        """Write those of `arrays` that are not None."""
        require_suffix(path, (".npz",), f"a {self.kind} file")
        marked: dict[str, Any] = {"format": f"tomochrome-{self.kind}", "version": self.version, **arrays}
        with staging.file(path).open("wb") as file:
            np.savez_compressed(file, **{name: value for name, value in marked.items() if value is not None})


def leading_bytes(path: Path) -> bytes:
    """The start of a measurement file, which tells its format."""
    if not path.is_file():
        cause = "this is not an ordinary file" if path.exists() else "there is no such file"
        raise TomochromeError(f"{path}: {cause}. Give the name of a measurement file.")
    with path.open("rb") as file:
        return file.read(16)


def is_archive(path: Path) -> bool:
    """Whether the file begins as an NPZ file does."""
    return leading_bytes(path).startswith(b"PK")


def array_names(path: Path) -> list[str]:
    """The names in an NPZ file; none if it is damaged or is no such file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return [name.removesuffix(".npy") for name in archive.namelist()]
    except (OSError, zipfile.BadZipFile, NotImplementedError, ValueError):
        return []


def numbers(values: Any, what: str, source: str, *, kind: type = float, gaps: bool = False) -> NDArray[Any]:
    """`values` as a new array of `kind`, real or complex. With `gaps`, NaN may mark what is missing."""
    array = np.asarray(values)
    if array.dtype.kind not in ("iufc" if kind is complex else "iuf"):
        wanted = "numbers" if kind is complex else "real numbers"
        raise TomochromeError(f"{source}: {what} must hold {wanted}, not values of type {array.dtype}.")
    if array.size == 0:
        raise TomochromeError(f"{source}: {what} is empty.")
    with np.errstate(invalid="ignore", over="ignore"):
        array = array.astype(kind)
    finite = np.isfinite(array)
    if not (finite.any() if gaps else finite.all()):
        raise TomochromeError(f"{source}: {what} holds NaN or infinite values. Give finite numbers.")
    array[~finite] = np.nan
    return array


def positive(value: Any, what: str, source: str) -> float:
    """`value` as one number above zero."""
    array = numbers(value, what, source)
    if array.size != 1 or not 1e-30 < array.item() < 1e30:
        raise TomochromeError(f"{source}: {what} must be one number above zero.")
    return array.item()
