"""Writing any products, all of them or none."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ..model.privacy import exportable
from ..model.scan import Scan
from ..runtime.progress import track
from .staging import Staging, staged
from .writing import WriteOptions, stage_scan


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
    """Add one product to a write."""
    if isinstance(product, Scan):
        stage_scan(product, path, staging, options or WriteOptions())
    else:
        (product if options and options.keep_identity else exportable(product)).stage(path, staging)


def save_products(
    products: Mapping[Path, Product], *, force: bool = False, options: WriteOptions | None = None
) -> list[Path]:
    """Write all of `products` or none, and return the files written."""
    with staged(force) as staging:
        for path, product in products.items():
            stage_product(product, Path(path), staging, options)
    return staging.targets


@dataclass(frozen=True)
class FileSet:
    """Products written into one folder, each under its own file name.

    Attributes:
        family: a pattern for every name that a set of this kind can have. A write leaves no such file
            of an earlier one. By default, it is these names with any numbers in them.
    """

    files: Mapping[str, Product]
    family: str = ""

    def stage(self, path: Path, staging: Staging) -> None:
        alike = dict.fromkeys(re.sub(r"\d+", r"\\d+", re.escape(name)) for name in self.files)
        staging.folder(path, re.compile(self.family or "|".join(alike)))
        for name in track(self.files, f"Writing {path.name}"):
            stage_product(self.files[name], path / name, staging)
