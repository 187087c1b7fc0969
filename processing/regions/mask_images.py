"""Mask images and label maps as regions."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.geometry import Geometry
from ...formats.model.private_text import PathText
from ...formats.model.scan import DAT, Scan
from ...formats.reading import read
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.progress import track
from .pixels import PackedPixels, plain_geometry

MAX_LABELS = 1000
# More values than this are labels only if they lie in patches. Else they are a soft edge, or an image.
_SURELY_LABELS = 8


def mask_records(path: Path, by_label: bool = True) -> list[dict[str, Any]]:
    """The non-zero pixels of an image: one region, or with `by_label` one for each label of a label map."""
    scan = read(path)
    image = _MaskImage(scan, path)
    labels = image.labels() if by_label else []
    names: dict[float | None, str] = {None: path.stem}
    if len(labels) > 1:
        names = {label: image.name_of(label) for label in labels}
    if "Segments" not in scan.header or len(labels) < 2:
        names = {key: PathText(name, f"mask {key:g}" if key else "mask") for key, name in names.items()}
    grid, blank = scan.shape[2:], PackedPixels.blank(scan.shape[2:])
    planes: dict[float | None, list[bytes]] = {label: [] for label in names}
    for z in track(range(scan.shape[1]), "Reading the mask"):
        values = image.plane(z)
        here = set(np.unique(values[values != 0]).tolist()) if len(labels) > 1 else set()
        for label, packed in planes.items():
            if label is None or label in here:
                packed += PackedPixels.pack([values != 0 if label is None else values == label]).planes
            else:
                packed.append(blank)
    if all(plane == blank for packed in planes.values() for plane in packed):
        raise TomochromeError(f"{path}: every pixel is zero, so it selects nothing. Non-zero pixels count.")
    directions = scan.geometry.orientation and tuple(scan.geometry.directions().ravel().tolist())
    place = _place(scan)
    return [
        {
            "name": names[label],
            "kind": "pixels",
            "pixels": PackedPixels(grid, tuple(packed), directions, place),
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

    def __init__(self, scan: Scan, path: Path) -> None:
        self._scan, self._path = scan, path
        # A frame's black is -128, so that is its zero.
        self._black = -128 if scan.unit == DAT and scan.ranges[:, 0].min() == -128 else 0
        self._is_colour = [band.label.lower() for band in scan.bands] == ["red", "green", "blue"]

    def plane(self, z: int) -> NDArray[np.floating]:
        slab = np.nan_to_num(self._scan.slab(z) - self._black, copy=False)
        if self._is_colour:
            return np.tensordot([2.0**32, 2.0**16, 1.0], np.abs(slab), 1)
        if len(slab) > 1 and ((slab != 0) != (slab[0] != 0)).any():
            raise TomochromeError(
                f"{self._path}: it has {len(slab)} bands that differ, and a mask has one. If they are "
                "slices, rewrite it with 'tomochrome convert --axes ZYX'."
            )
        return slab[0]

    def labels(self) -> list[float]:
        """The values that are not zero, in order, or none if they are grey levels and no labels."""
        if "lossy" in str(self._scan.header.get("Compression")):
            return []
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

    def name_of(self, label: float) -> str:
        stem = re.sub(r"(?i)(\.(nii|ome|seg))+$", "", self._path.stem)
        number = int(label)
        if self._is_colour:
            return f"{stem} ({number >> 32}, {number >> 16 & 0xFFFF}, {number & 0xFFFF})"
        return self._scan.header.get("Segments", {}).get(str(number)) or f"{stem} {number}"
