"""The pages of a TIFF file as one array, decoded only as they are asked for."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.guard import guarded
from ..runtime.parallel import parallel_map


class PagedArray:
    """An array whose leading axes count `pages` and whose other axes lie inside a page."""

    def __init__(self, pages: Sequence[Any], shape: tuple[int, ...], path: Path) -> None:
        first = next(page for page in pages if page is not None).keyframe
        self.shape = shape
        self.dtype: np.dtype[Any] = first.dtype
        self._pages = pages
        self._path = path
        self._file_bytes = path.stat().st_size
        splits = [k for k in range(len(shape)) if math.prod(shape[k:]) == first.size]
        self._leading = max(splits, default=0)
        if not splits or math.prod(shape[: self._leading]) != len(pages) or any(p is None for p in pages):
            raise TomochromeError(
                f"{path}: some of the pages that its header lists are missing. Copy it again from its source."
            )
        self._numbers = np.arange(len(pages)).reshape(shape[: self._leading])
        for page in (pages[0], pages[-1]):
            self._check(page)

    def __getitem__(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        numbers = np.asarray(self._numbers[key[: self._leading]])
        within = key[self._leading :]
        size = [n for n, part in zip(self.shape[self._leading :], within, strict=True) if part == slice(None)]
        label = f"Reading {self._path.name}" if numbers.size == len(self._pages) > 1 else ""
        result = np.empty((numbers.size, *size), self.dtype)
        for index, page in enumerate(parallel_map(self._decode, numbers.ravel().tolist(), label)):
            result[index] = page[within]
        return result.reshape(*numbers.shape, *size)

    def _decode(self, number: int) -> NDArray[Any]:
        page = self._pages[number]
        with guarded(self._path, "TIFF") as remarks:
            self._check(page)
            pixels = page.asarray(maxworkers=1).reshape(self.shape[self._leading :])
        # tifffile only logs a page that it cannot decode in full, and fills the rest with zeros.
        if remarks:
            raise TomochromeError(f"{remarks[0]} Page {number + 1} is damaged. Copy the file again.")
        return pixels

    def _check(self, page: Any) -> None:
        layout = page.keyframe
        if min(len(page.dataoffsets), len(page.databytecounts)) < math.prod(layout.chunked):
            raise TomochromeError(f"{self._path}: a page lacks some of its pixels. Copy the file again.")
        ends = (start + size for start, size in zip(page.dataoffsets, page.databytecounts, strict=False))
        limits.check_length(self._file_bytes, max(ends), self._path)
        if layout.compression == 1 and not layout.is_tiled and not layout.is_subsampled:
            limits.check_length(sum(page.databytecounts), layout.size * layout.bitspersample // 8, self._path)
        tile = math.prod(layout.chunks)
        limits.check_expansion(self._file_bytes, tile * self.dtype.itemsize, self._path, tile)
