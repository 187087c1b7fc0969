"""What an operation can produce besides a Scan: pictures, tables, JSON documents and sets of files."""

import csv
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..model.scan import Scan
from ..model.steps import Step
from ..runtime.errors import TomochromeError
from .picture_notes import STEPS_KEY, steps_text
from .staging import Staging, staged
from .writing import WRITERS, WriteOptions, scan_suffix, stage_scan

_EVERY_SUFFIX = {*WRITERS, ".svg", ".gif", ".csv", ".txt", ".json", ".html", ".htm", ".npz", ".pdb"}


class Savable(Protocol):
    """Anything that can write itself."""

    def stage(self, path: Path, staging: Staging) -> None:
        """Write to ``staging.file(path)``, in the format that the suffix of `path` names."""
        ...


class SavesItself(ABC):
    """The base of a `Savable` that Python callers keep in a file of its own."""

    @abstractmethod
    def stage(self, path: Path, staging: Staging) -> None:
        """See `Savable`."""

    def save(self, path: str | Path, *, force: bool = False) -> None:
        """Write it whole or not at all. A file that exists is replaced only with `force`."""
        save_products({Path(path): self}, force=force)


Product = Scan | Savable


def stage_product(
    product: Product, path: Path, staging: Staging, options: WriteOptions | None = None
) -> None:
    """Add one product to a write. `options` concern Scans only."""
    if isinstance(product, Scan):
        stage_scan(product, path, staging, options or WriteOptions())
    else:
        product.stage(path, staging)


def save_products(
    products: Mapping[Path, Product], *, force: bool = False, options: WriteOptions | None = None
) -> list[Path]:
    """Write all of `products` or none, and return the files written."""
    with staged(force) as staging:
        for path, product in products.items():
            stage_product(product, Path(path), staging, options)
    return staging.targets


def check_written_suffix(path: Path, suggested: Sequence[str]) -> None:
    """Refuse a suffix that no kind of product has, advising the `suggested` ones or else a scan's."""
    if path.is_dir() or path.name.lower().endswith(".nii.gz") or path.suffix.lower() in _EVERY_SUFFIX:
        return
    if not suggested:
        scan_suffix(path)
    raise TomochromeError(f"{path}: this cannot be written as {path.suffix}. Use {' or '.join(suggested)}.")


def require_suffix(path: Path, allowed: Sequence[str], what: str) -> str:
    """The lower-case suffix of `path`, which must be one that `what` can be written as."""
    if (suffix := path.suffix.lower()) not in allowed:
        raise TomochromeError(f"{path}: {what} is written as {' or '.join(allowed)}. Change the suffix.")
    return suffix


@dataclass(frozen=True, eq=False)
class Picture:
    """Eight-bit pixels as seen: (row, column) grey or (row, column, 3) sRGB, and the steps behind them."""

    pixels: NDArray[np.uint8]
    steps: tuple[Step, ...] = ()

    def stage(self, path: Path, staging: Staging) -> None:
        from PIL import Image, PngImagePlugin

        suffix = require_suffix(path, (".png", ".tif", ".tiff"), "a picture")
        image = Image.fromarray(np.ascontiguousarray(self.pixels))
        history = steps_text(self.steps)
        if suffix == ".png":
            text = PngImagePlugin.PngInfo()
            text.add_text(STEPS_KEY, history, zip=True)
            image.save(staging.file(path), "PNG", pnginfo=text)
        else:
            image.save(staging.file(path), "TIFF", description=history)


@dataclass(frozen=True)
class Table:
    """Rows under column titles, which carry their units. Written as CSV."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def stage(self, path: Path, staging: Staging) -> None:
        require_suffix(path, (".csv",), "a table")
        with staging.file(path).open("w", encoding="utf-8", errors="replace", newline="") as file:
            csv.writer(file).writerows(
                [spreadsheet_cell(value) for value in row] for row in (self.columns, *self.rows)
            )


def spreadsheet_cell(value: Any) -> Any:
    """A cell that a spreadsheet will not run as a formula. NaN is left empty."""
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if isinstance(value, float | np.floating) and math.isnan(value) else value


@dataclass(frozen=True)
class Document:
    """Data written as JSON."""

    data: Mapping[str, Any]

    def stage(self, path: Path, staging: Staging) -> None:
        require_suffix(path, (".json",), "this")
        staging.file(path).write_text(to_json(self.data) + "\n", encoding="utf-8")


def to_json(data: Any) -> str:
    """Strict JSON text of `data`. Arrays become lists, and NaN becomes null."""
    return json.dumps(_plain(data), indent=2, allow_nan=False)


def _plain(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if isinstance(data, Mapping):
        return {str(key): _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(item) for item in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


@dataclass(frozen=True)
class FileSet:
    """Products written into one folder, each under its own file name."""

    files: Mapping[str, Product]

    def stage(self, path: Path, staging: Staging) -> None:
        if path.exists() and not path.is_dir():
            raise TomochromeError(f"{path}: this is a file, but the output is a folder. Choose another name.")
        for name, product in self.files.items():
            stage_product(product, path / name, staging)
