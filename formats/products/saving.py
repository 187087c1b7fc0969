"""Writing any products, all of them or none."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ..model.scan import Scan
from ..runtime.errors import TomochromeError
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


@dataclass(frozen=True)
class FileSet:
    """Products written into one folder, each under its own file name."""

    files: Mapping[str, Product]

    def stage(self, path: Path, staging: Staging) -> None:
        if path.exists() and not path.is_dir():
            raise TomochromeError(f"{path}: this is a file, but the output is a folder. Choose another name.")
        for name, product in self.files.items():
            stage_product(product, path / name, staging)
