"""A stack of detector frames in an HDF5 file, as sinograms corrected by its flats and darks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ..arrays.hdf5_heaps import checked_hdf5
from ..model.scan import Band, Scan
from ..model.volume import LazyVolume
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from ..runtime.sources import SourceFile
from .acquisition import TRANSMISSION, Acquisition, positive
from .stacks import Blocks, Resliced, normalised, slices_per_block

_MILLIMETRES = {"m": 1e3, "cm": 10.0, "mm": 1.0, "um": 1e-3, "µm": 1e-3, "μm": 1e-3, "nm": 1e-6}
_MILLIMETRES |= {"micron": 1e-3, "microns": 1e-3}
_MOST_NUMBERS = 10_000_000


@contextmanager
def opened(path: Path, pixels: bool = False) -> Iterator[h5py.File]:
    """The file, with whatever a damaged one raises turned into a message.

    Opened for `pixels` it is quick, but no text may be read from it: damaged text would hang the library.
    """
    try:
        with h5py.File(path, "r") if pixels else checked_hdf5(path) as file:
            yield file
    except (OSError, KeyError, RuntimeError, ValueError, TypeError) as error:
        cause = str(error).strip("'\"").splitlines()[0] if str(error) else type(error).__name__
        raise TomochromeError(f"{path}: its projections cannot be read ({cause}). Copy it again.") from error


def _is_within(node: Any) -> bool:
    """Whether it is a dataset of this file. As everywhere in Tomochrome, links to others are not followed."""
    return isinstance(node, h5py.Dataset) and not node.external and not node.is_virtual


def check_pixels(node: Any, path: Path) -> None:
    """Refuse a dataset that does not hold a believable amount of numbers itself."""
    if not _is_within(node) or node.dtype.kind not in "iuf":
        raise TomochromeError(
            f"{path}: its projections are not numbers, or are kept in another file, and such links are not "
            f"followed. Open that file instead, and give {named('angles')}, {named('flats')} and "
            f"{named('darks')}."
        )
    limits.check_expansion(path.stat().st_size, (node.size or 0) * node.dtype.itemsize, path)


def text(value: Any) -> str:
    """An attribute or a small dataset as text; empty if it is absent."""
    if isinstance(value, h5py.Dataset):
        value = value[()] if _is_within(value) and value.size == 1 else None
    if isinstance(value, np.ndarray):
        value = value.flat[0] if value.size else None
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return value.strip() if isinstance(value, str) else ""


def numbers(node: Any) -> NDArray[np.float64] | None:
    """A dataset's numbers in a row, or None if there is no such dataset."""
    if not _is_within(node) or node.dtype.kind not in "iuf":
        return None
    return np.asarray(node[()], float).ravel() if 0 < (node.size or 0) <= _MOST_NUMBERS else None


def degrees(node: Any) -> NDArray[np.float64] | None:
    """A dataset of angles, converted if its unit is radians."""
    angles = numbers(node)
    in_radians = angles is not None and text(node.attrs.get("units")).lower().startswith("rad")
    return np.degrees(angles) if angles is not None and in_radians else angles


def millimetres(node: Any) -> float | None:
    """A dataset of one length, if it states its unit."""
    if (found := numbers(node)) is None:
        return None
    return positive(found[0] * _MILLIMETRES.get(text(node.attrs.get("units")).lower(), 0))


@dataclass(frozen=True)
class Frames:
    """Some frames of a 3-D dataset.

    Attributes:
        dataset: its name in the file.
        chosen: the frames' numbers, rising.
        by_slice: its axes are (slice, frame, detector), not (frame, slice, detector).
    """

    dataset: str
    chosen: NDArray[np.intp]
    by_slice: bool = False

    @classmethod
    def all_of(cls, node: Any, path: Path) -> "Frames":
        """Every frame of a dataset, whose ``axes`` attribute may put the slices first."""
        check_pixels(node, path)
        if node.ndim != 3:
            raise TomochromeError(
                f"{path}: {node.name} is not a 3-D stack of frames. Open it with {named('dataset')}."
            )
        by_slice = text(node.attrs.get("axes")).lower().startswith("y:")
        count, slices = node.shape[1::-1] if by_slice else node.shape[:2]
        limits.check_shape((1, slices, count, node.shape[2]), path)
        return cls(str(node.name), np.arange(count), by_slice)

    def frame_shape(self, file: Any) -> tuple[int, int]:
        """(slices, detectors)."""
        shape = file[self.dataset].shape
        return shape[0 if self.by_slice else 1], shape[2]

    def frame(self, file: Any, index: int) -> NDArray[Any]:
        """The chosen frame `index`, as (slice, detector)."""
        number = int(self.chosen[index])
        return file[self.dataset][:, number] if self.by_slice else file[self.dataset][number]

    def sinograms(self, file: Any, start: int, stop: int) -> NDArray[Any]:
        """The slices from `start` up to `stop`, as (slice, frame, detector)."""
        node = file[self.dataset]
        block = node[start:stop] if self.by_slice else node[:, start:stop].swapaxes(0, 1)
        return block if len(self.chosen) == block.shape[1] else block[:, self.chosen]

    def mean(self, file: Any) -> NDArray[np.float32]:
        """The mean frame."""
        total = np.zeros(self.frame_shape(file))
        with np.errstate(all="ignore"):
            for index in range(len(self.chosen)):
                total += self.frame(file, index)
            return (total / len(self.chosen)).astype(np.float32)


def read_frames(
    path: Path,
    file: Any,
    views: Frames,
    references: Sequence[Frames | None],
    angles: NDArray[np.float64] | None,
    **facts: Any,
) -> Scan:
    """The sinograms of `views`. `references` are the flats and the darks; `facts` are `Acquisition`'s."""
    slices, detectors = views.frame_shape(file)
    count, warnings = len(views.chosen), []
    for frames in filter(None, references):
        if (found := frames.frame_shape(file)) != (slices, detectors):
            raise TomochromeError(
                f"{path}: the frames of {frames.dataset} are {found[0]} × {found[1]}, but the views are "
                f"{slices} × {detectors}. The file is inconsistent."
            )
    with opened(path, pixels=True) as quick:
        flat, dark = (frames.mean(quick) if frames and len(frames.chosen) else None for frames in references)
    if flat is not None and not (flat > (0 if dark is None else dark)).any():
        warnings.append(f"{path.name}: its flats are nowhere brighter than its darks, and were not used.")
        flat = None
    if angles is not None and not np.isfinite(angles).all():
        warnings.append(f"{path.name}: some of its angles are not numbers, so none was used.")
        angles = None
    counts = flat is not None or dark is not None or file[views.dataset].dtype.kind != "f"
    acquisition = Acquisition(angles=() if angles is None else tuple(angles), transmission=counts, **facts)
    shape = (1, slices, count, detectors)
    if 4 * slices * count * detectors <= limits.IN_MEMORY_BYTES:
        references_by_view = (None if frame is None else frame[:, None] for frame in (flat, dark))
        with opened(path, pixels=True) as quick:
            values = normalised(views.sinograms(quick, 0, slices), *references_by_view)[None]
    else:
        raw = _streamed(path, views, shape, file[views.dataset].chunks)
        values = LazyVolume(
            shape, lambda z: normalised(raw(z), *(None if f is None else f[z] for f in (flat, dark)))
        )
    used = [len(frames.chosen) if frames else 0 for frames in references]
    return Scan(
        values,
        bands=(Band("Band 1", facts=acquisition.to_facts()),),
        unit=TRANSMISSION if flat is not None else "counts" if counts else "",
        name=path.stem,
        header={"Views": count, "Flats": used[0], "Darks": used[1]},
        warnings=tuple(warnings),
    )


def _streamed(path: Path, views: Frames, shape: tuple[int, int, int, int], chunks: Any) -> Blocks | Resliced:
    source = SourceFile(path)

    def read_block(start: int, stop: int) -> NDArray[Any]:
        with source.unchanged(), opened(Path(source.path), pixels=True) as file:
            return views.sinograms(file, start, stop)

    def read_view(index: int) -> NDArray[Any]:
        with source.unchanged(), opened(Path(source.path), pixels=True) as file:
            return views.frame(file, index)[None]

    size = slices_per_block(*shape[2:])
    deep = chunks[0 if views.by_slice else 1] if chunks else 1
    # A chunk deeper than a block would be unpacked again for every block that it meets.
    return Resliced(shape, read_view) if deep > size else Blocks(size - size % deep, read_block)
