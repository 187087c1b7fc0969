"""Mask images and label maps as regions."""

import re
import zlib
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.arrays.pictures import INVERTING, PALETTE
from ...formats.model.geometry import Geometry
from ...formats.model.numbering import SLICE_NUMBERS
from ...formats.model.scan import DAT, Scan
from ...formats.reading import read
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.progress import track, warn
from .mask_names import mask_name
from .pixels import PackedPixels, plain_geometry

MAX_LABELS = 1000
# More values than this are labels only if they lie in patches. Else they are a soft edge, or an image.
_SURELY_LABELS = 8
# A NIfTI writer that scales whole numbers to fit its type gives them back a little off.
_NEARLY_WHOLE = 0.02


def mask_records(path: Path, by_label: bool = True) -> list[dict[str, Any]]:
    """The non-zero pixels of an image: one region, or with `by_label` one for each label of a label map."""
    scan = read(path)
    # 3D Slicer keeps segments that overlap in layers.
    layers = range(scan.shape[0]) if "Segments" in scan.header else [None]
    records = [one for layer in layers for one in _records(scan, _MaskImage(scan, path, layer), by_label)]
    if not records:
        raise TomochromeError(f"{path}: every pixel is zero, so it selects nothing. Non-zero pixels count.")
    return records


def _records(scan: Scan, image: "_MaskImage", by_label: bool) -> list[dict[str, Any]]:
    labels = image.labels() if by_label else []
    grid, blank = scan.shape[2:], PackedPixels.blank(scan.shape[2:])
    planes: dict[float | None, list[bytes]] = (
        {label: [] for label in labels} if len(labels) > 1 else {None: []}
    )
    for z in track(range(scan.shape[1]), "Reading the mask"):
        image.note(values := image.plane(z))
        here = set(np.unique(values[values != 0]).tolist()) if len(labels) > 1 else set()
        for label, packed in planes.items():
            if label is None or label in here:
                packed += PackedPixels.pack([values != 0 if label is None else values == label]).planes
            else:
                packed.append(blank)
    if all(plane == blank for packed in planes.values() for plane in packed):
        return []
    if doubt := image.doubt():
        warn(doubt)
    directions = scan.geometry.orientation and tuple(scan.geometry.directions().ravel().tolist())
    numbers = str(scan.header.get(SLICE_NUMBERS, ""))
    place, digest = _place(scan), zlib.crc32(b"".join(b"".join(packed) for packed in planes.values()))
    return [
        {
            "name": image.segment(label or (labels or [0])[0]) or image.name_of(label, digest),
            "kind": "pixels",
            "pixels": PackedPixels(grid, tuple(packed), directions, place, numbers=numbers),
        }
        for label, packed in planes.items()
    ]


def _place(scan: Scan) -> Geometry | None:
    geometry = plain_geometry(scan.geometry)
    # An image of two axes has no thickness, whatever its header's matrix says, so it serves every slice.
    if len(scan.header.get("Stored shape", ())) == 2:
        geometry = replace(geometry, spacing=(None, *geometry.spacing[1:]))
    return geometry if geometry.pixel_size else None


class _MaskImage:
    """A scan as one number for each pixel, which is 0 where nothing is marked."""

    def __init__(self, scan: Scan, path: Path, layer: int | None) -> None:
        self._scan, self._path, self._layer = scan, path, layer
        self._is_lossy = "lossy" in str(scan.header.get("Compression"))
        self._values: set[float] = set()
        self._has_zero = self._has_fractions = False
        self._fills_corners = True
        # A frame's black is -128, so that is its zero.
        self._black = -128 if scan.unit == DAT and scan.ranges[:, 0].min() == -128 else 0
        self._is_colour = [band.label.lower() for band in scan.bands] == ["red", "green", "blue"]

    def plane(self, z: int) -> NDArray[np.floating]:
        slab = self._scan.slab(z) - self._black
        # ImageJ shows a mask's 255 in black, and saves that palette with it.
        slab = np.nan_to_num(255 - slab if self._scan.header.get(PALETTE) == INVERTING else slab, copy=False)
        if self._layer is not None:
            return slab[self._layer]
        if self._is_lossy:
            return (slab.max(axis=0) > self._scan.ranges.max() / 2).astype(np.float32)
        if self._is_colour:
            return np.tensordot([2.0**32, 2.0**16, 1.0], np.abs(slab), 1)
        if len(slab) > 1 and ((slab != 0) != (slab[0] != 0)).any():
            raise TomochromeError(
                f"{self._path}: it has {len(slab)} bands that differ, and a mask has one. If they are "
                "slices, rewrite it with 'tomochrome convert --axes ZYX'."
            )
        whole = np.rint(plane := slab[0])
        off = np.abs(plane - whole)
        return whole if (off <= _NEARLY_WHOLE * (whole != 0)).all() else plane

    def note(self, plane: NDArray[np.floating]) -> None:
        """Gather what `doubt` needs."""
        self._values |= {float(plane.min()), float(plane.max())}
        self._has_zero |= not plane.all()
        self._has_fractions |= bool((plane != np.rint(plane)).any())
        self._fills_corners &= bool(plane[[0, 0, -1, -1], [0, -1, 0, -1]].all())

    def doubt(self) -> str:
        """A warning if its non-zero pixels may not be the ones that were meant."""
        name, painted = self._path.name, self._is_colour or PALETTE in self._scan.header
        if self._is_lossy:
            return f"{name}: JPEG blurs a mask, so its pixels above half the brightest were taken."
        if (
            len(self._values) > 1
            and self._fills_corners
            and (painted or not self._has_zero or min(self._values) < 0)
        ):
            return f"{name}: its background is not {'black' if painted else 'zero'}, so that counts too."
        return (
            f"{name}: it holds fractions, and every pixel that is not zero counts in full."
            * self._has_fractions
        )

    def segment(self, label: float) -> str:
        """What 3D Slicer calls the label, if anything."""
        return self._scan.header.get("Segments", {}).get(f"{self._layer}/{label:.0f}", "")

    def labels(self) -> list[float]:
        """The values that are not zero, in order, or none if they are grey levels and no labels."""
        counts, runs = Counter[float](), Counter[float]()
        for z in track(range(self._scan.shape[1]), "Finding the labels"):
            values = self.plane(z)
            starts = np.diff(values, prepend=0) != 0
            for tally, chosen in ((counts, values != 0), (runs, starts & (values != 0))):
                found, numbers = np.unique(values[chosen], return_counts=True)
                tally.update(dict(zip(found.tolist(), numbers.tolist(), strict=True)))
            if any(label < 0 or label % 1 for label in counts):
                return []
            if len(counts) > MAX_LABELS:
                break
        if len(counts) > _SURELY_LABELS and np.median([counts[n] / runs[n] for n in counts]) < 1.5:
            return []
        if len(counts) > MAX_LABELS:
            raise TomochromeError(
                f"{self._path}: it has more than the limit of {MAX_LABELS:,} labels. Keep fewer, or make "
                "them all 1."
            )
        return sorted(counts)

    def name_of(self, label: float | None, digest: int) -> str:
        if label is None:
            return mask_name(self._path.stem, digest)
        stem = re.sub(r"(?i)(\.(nii|ome|seg))+$", "", self._path.stem)
        number = int(label)
        if self._is_colour:
            return mask_name(stem, digest, f" ({number >> 32}, {number >> 16 & 0xFFFF}, {number & 0xFFFF})")
        return mask_name(stem, digest, f" {number}")
