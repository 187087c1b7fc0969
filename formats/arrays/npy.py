"""NumPy's ``.npy`` files."""

from pathlib import Path

import numpy as np

from ..options import ReadOptions
from ..scan import Scan
from ..staging import Staging
from ..writing import WriteOptions


def recognise(path: Path, head: bytes) -> bool:
    return head.startswith(b"\x93NUMPY")


def read(path: Path, options: ReadOptions) -> Scan:
    return Scan.from_array(np.load(path, mmap_mode="r", allow_pickle=False), options.axes, name=path.stem)


def write(scan: Scan, path: Path, staging: Staging, options: WriteOptions) -> None:
    with staging.file(path).open("wb") as file:
        np.save(file, scan.to_array())
