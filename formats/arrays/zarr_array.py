"""A Zarr array on disk, unpacked a layer of chunks at a time."""

import math
import os
import re
import threading
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import zarr
from numpy.typing import NDArray
from zarr.storage import LocalStore, ZipStore

from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line
from ..runtime.sources import SourceFile
from .assembly import check_type
from .zarr_places import Place, description, file_of

# Others include one that loads a pickle.
_CODECS = {"blosc", "zstd", "gzip", "zlib", "lz4", "bz2", "lzma", "delta", "shuffle", "fixedscaleoffset"}
_CODECS |= {"bytes", "transpose", "crc32c", "crc32", "sharding_indexed", "bitround", "quantize"}
_LAYER_BYTES = 256 * 2**20
_MOST_WATCHED_FILES = 300_000


class ZarrArray:
    """The array at `place`, indexed with integers and whole slices. Call `cut_along` first."""

    def __init__(self, place: Place) -> None:
        folder, zipped = file_of(place), not isinstance(place, Path)
        name = "zarr.json" if (place / "zarr.json").exists() else ".zarray"
        if not (about := description(place, name)):
            raise TomochromeError(f"{place}: the array's description is missing. Copy the store again.")
        self._description = SourceFile(folder if zipped else folder / name)
        if unknown := set(_codecs(about)) - _CODECS:
            raise TomochromeError(
                f"{folder}: its codec '{one_line(min(unknown), 40)}' is not read. Save it with Blosc or Zstd."
            )
        self._folder, self._place = folder, place
        self._array: Any = zarr.open_array(
            ZipStore(folder.absolute(), mode="r")
            if zipped
            else LocalStore(folder.absolute(), read_only=True),
            path="" if isinstance(place, Path) else place.at.rstrip("/"),
            mode="r",
            zarr_format=2 if name == ".zarray" else 3,
        )
        self.attributes: dict[str, Any] = dict(self._array.attrs)
        # xarray keeps them in an attribute, since version 2 has no field.
        self.axis_names = list(about.get("dimension_names") or self.attributes.get("_ARRAY_DIMENSIONS") or ())
        self.shape, self.dtype = tuple(self._array.shape), self._array.dtype
        check_type(self.dtype, folder)
        self._lock = threading.Lock()
        self._layer = lru_cache(maxsize=2)(self._read_layer)

    def cut_along(self, letters: str) -> None:
        """Prepare to be read a slice at a time, with these axes, and refuse what is not believable."""
        self._axis = letters.find("Z")
        self._files: dict[int, list[SourceFile]] = defaultdict(list)
        packed = 0
        if not isinstance(self._place, Path):
            packed = self._folder.stat().st_size
            largest = max(member.file_size for member in self._place.root.infolist())
            limits.check_expansion(packed, largest, self._folder)
        for entry in () if packed else islice(_files(self._folder), _MOST_WATCHED_FILES):
            packed += entry.stat().st_size
            place = re.findall(r"\d+", os.path.relpath(entry.path, self._folder))
            if len(place) == len(self.shape):
                self._files[int(place[self._axis])].append(SourceFile(entry.path, entry.stat()))
        slice_values = math.prod(n for n, letter in zip(self.shape, letters, strict=True) if letter != "Z")
        chunk_bytes = math.prod(self._array.chunks) * self.dtype.itemsize
        limits.check_expansion(packed, chunk_bytes, self._folder, slice_values)
        chunks = math.prod(-(-n // step) for n, step in zip(self.shape, self._array.chunks, strict=True))
        # A chunk that is all fill has no file, so a few lines of JSON can claim any number of them.
        if chunks > max(10_000, packed):
            raise TomochromeError(
                f"{self._folder}: nearly all of its {chunks:,} chunks are missing. Copy it again."
            )
        fitting = max(1, _LAYER_BYTES // (slice_values * self.dtype.itemsize))
        self._depth = min(self._array.chunks[self._axis], fitting)

    def __getitem__(self, key: tuple[Any, ...]) -> NDArray[Any]:
        if self._axis < 0 or isinstance(key[self._axis], slice):
            return self._read(key, list(self._files))
        layer, within = divmod(key[self._axis], self._depth)
        with self._lock:
            return self._layer(layer)[(slice(None),) * self._axis + (within,)]

    def _read_layer(self, layer: int) -> NDArray[Any]:
        start, stop = layer * self._depth, (layer + 1) * self._depth
        step = (self._array.shards or self._array.chunks)[self._axis]
        key = (slice(None),) * self._axis + (slice(start, stop),)
        return self._read(key, list(range(start // step, (stop - 1) // step + 1)))

    def _read(self, key: tuple[Any, ...], layers: list[int]) -> NDArray[Any]:
        try:
            return self._array[key]
        finally:
            # A chunk that has gone would be read as fill.
            for source in (self._description, *(file for layer in layers for file in self._files[layer])):
                source.check()


def _codecs(about: Any) -> Iterator[str]:
    """The names of the codecs in either version's description, a shard's inner ones included."""
    for key in ("compressor", "filters", "codecs", "index_codecs"):
        listed = about.get(key) or []
        for codec in listed if isinstance(listed, list) else [listed]:
            codec = {"name": codec} if isinstance(codec, str) else codec
            yield from (
                str(codec[name]).removeprefix("numcodecs.") for name in ("id", "name") if name in codec
            )
            yield from _codecs(codec.get("configuration") or {})


def _files(folder: str | Path) -> Iterator[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                yield from _files(entry.path)
            elif entry.is_file():
                yield entry
