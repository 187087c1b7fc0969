"""Regions and markups as an ImageJ ``.roi`` or ``RoiSet.zip``, in which ImageJ measures the same pixels.

ImageJ rounds an oval's box to whole pixels, and older versions a polygon's corners too. Where that would
change the pixels, the region goes as their exact outline.
"""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE, ImagejRoi

from ...formats.model.bands import distinct
from ...formats.products.staging import Staging
from ...formats.runtime import progress
from ...formats.runtime.errors import TomochromeError
from . import shapes
from .imagej_reading import imagej_fill
from .markups import Markup
from .region import Region

_FARTHEST = 2**14
_MOVE, _LINE, _CLOSE = 0, 1, 4
_TEXT_SIZE = 12


def stage_imagej(items: Sequence[Region | Markup], path: Path, staging: Staging) -> None:
    """Write a ``.zip`` of ROIs, or one ``.roi``. A region through a volume is a ROI on each of its slices."""
    rois: list[Any] = []
    for item in items:
        parts = list(_of_markup(item) if isinstance(item, Markup) else _of_region(item, path))
        if not parts:
            progress.warn(f"{path.name}: {item.name!r} was left out: it is empty, or runs across the slices.")
        for number, roi in parts:
            # roifile counts a name in characters, which outside the basic plane is not what ImageJ counts.
            roi.name = _basic(item.name) + f" z{number}" * (len(parts) > 1)
            roi.position = roi.z_position = number or 0
            rois.append(roi)
    if path.suffix.lower() == ".roi":
        if len(rois) != 1:
            raise TomochromeError(f"{path}: a .roi file holds one ROI, and these are {len(rois)}. Use .zip.")
        staging.file(path).write_bytes(rois[0].tobytes())
        return
    names = distinct(
        [re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", roi.name)[:200].lstrip(".") or "ROI" for roi in rois]
    )
    with zipfile.ZipFile(staging.file(path), "w") as archive:
        for name, roi in zip(names, rois, strict=True):
            archive.writestr(zipfile.ZipInfo(f"{name}.roi"), roi.tobytes(), zipfile.ZIP_DEFLATED)


def _basic(text: str) -> str:
    return re.sub("[^\0-\ud7ff\ue000-\uffff]", "?", text)


def _of_markup(markup: Markup) -> Iterator[tuple[int, Any]]:
    points = np.array(markup.points)
    if np.ptp(points[:, 0].round()) or np.abs(points).max() > _FARTHEST:
        return
    if markup.kind == "text":
        half = np.array([_TEXT_SIZE, _TEXT_SIZE * len(markup.text) / 2]) / 2
        roi = _boxed(ROI_TYPE.RECT, *np.rint([points[0, 1:] - half, points[0, 1:] + half]))
        roi.subtype, roi.text, roi.text_size = ROI_SUBTYPE.TEXT, _basic(markup.text), _TEXT_SIZE
        roi.text_name = "SansSerif"
    elif markup.kind == "ruler":
        roi = _boxed(ROI_TYPE.LINE, points[:, 1:].min(axis=0), points[:, 1:].max(axis=0) + 1)
        (roi.y1, roi.x1), (roi.y2, roi.x2) = points[:, 1:].tolist()
        roi.options = ROI_OPTIONS.SUB_PIXEL_RESOLUTION
    else:
        roi = _through(ROI_TYPE.ANGLE, points[:, 1:])
    yield round(points[0, 0]) + 1, roi


def _of_region(region: Region, path: Path) -> Iterator[tuple[int | None, Any]]:
    if region.pixels is not None:
        grid, slices = region.pixels.grid, len(region.pixels.planes)
    else:
        ends = (np.array(region.points) if region.plane is None else region.voxels()).max(axis=0, initial=0)
        grid, slices = (int(ends[-2]) + 2, int(ends[-1]) + 2), 1 if region.plane is None else int(ends[0]) + 1
    if max(grid) > _FARTHEST:
        raise TomochromeError(
            f"{path}: {region.name!r} reaches beyond {_FARTHEST:,} pixels. Save it as .json."
        )
    if slices > 1 or region.plane is not None:
        planes = ((z + 1, region.select(z, grid)) for z in range(slices))
        yield from ((number, _outlined(inside)) for number, inside in planes if inside.any())
    elif (inside := region.select((region.slice or 1) - 1, grid)).any():
        yield region.slice, _native(region, inside) or _outlined(inside)


def _native(region: Region, inside: NDArray[np.bool_]) -> Any:
    """ImageJ's own kind of this shape, if every version of it selects the pixels `inside`."""
    if region.kind == "rectangle":
        found = np.argwhere(inside)
        return _boxed(ROI_TYPE.RECT, found.min(axis=0), found.max(axis=0) + 1)
    corners = np.rint(np.array(region.points) + 0.5)
    if region.pixels is not None or corners.min() < -_FARTHEST / 4:
        return None
    if region.kind == "ellipse":
        same = np.array_equal(shapes.fill_ellipse(corners - 0.5, inside.shape), inside)
        return _boxed(ROI_TYPE.OVAL, corners.min(axis=0), corners.max(axis=0)) if same else None
    same = np.array_equal(imagej_fill([corners - 0.5], inside.shape), inside)
    kind = ROI_TYPE.POLYGON if region.kind == "polygon" else ROI_TYPE.FREEHAND
    return _through(kind, corners.astype(int)) if same and len(corners) < 2**15 else None


def _boxed(kind: ROI_TYPE, start: NDArray[Any], stop: NDArray[Any]) -> Any:
    (top, left), (bottom, right) = map(int, start), map(int, stop)
    return ImagejRoi(roitype=kind, top=top, left=left, bottom=bottom, right=right)


def _through(kind: ROI_TYPE, points: NDArray[Any]) -> Any:
    roi = ImagejRoi.frompoints(points[:, ::-1])
    roi.roitype = kind
    return roi


def _outlined(inside: NDArray[np.bool_]) -> Any:
    loops = _loops(inside)
    if len(loops) == 1 and len(loops[0]) < 2**15:
        return _through(ROI_TYPE.TRACED, np.array(loops[0]))
    steps: list[int] = []
    for loop in loops:
        for index, (row, column) in enumerate(loop):
            steps += _LINE if index else _MOVE, column, row
        steps.append(_CLOSE)
    corners = np.concatenate(loops)
    roi = _boxed(ROI_TYPE.RECT, corners.min(axis=0), corners.max(axis=0))
    roi.multi_coordinates, roi.shape_roi_size = np.array(steps, np.float32), len(steps)
    return roi


def _loops(inside: NDArray[np.bool_]) -> list[list[tuple[int, int]]]:
    """The corners of closed paths along the sides of the pixels, clockwise, and anticlockwise round holes."""
    padded = np.pad(inside, 1).astype(np.int8)
    onward: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for changes, across in ((np.diff(padded, axis=0), True), (-np.diff(padded, axis=1).T, False)):
        for sign in (1, -1):
            ends = np.argwhere(np.diff(changes == sign, axis=1)).reshape(-1, 2, 2)[:, ::sign]
            for start, stop in (ends if across else ends[..., ::-1]).tolist():
                onward[tuple(start)].append(tuple(stop))
    loops = []
    for first in list(onward):
        while onward[first]:
            loops.append(loop := [first])
            while (corner := onward[loop[-1]].pop()) != first:
                loop.append(corner)
    return loops
