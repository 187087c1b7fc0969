"""ImageJ's ``.roi`` files and ``RoiSet.zip`` as records, holding the pixels that ImageJ would measure.

ImageJ's coordinates are (x, y) from the corner of the first pixel, and ours (row, column) from its centre.
"""

import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.arrays.companions import leading
from ...formats.runtime import progress
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.guard import guarded, one_line
from .mask_names import mask_name
from .pixels import PackedPixels
from .records import MAX_POINTS, MAX_REGIONS, Record
from .shapes import Points, fill_polygon

_MAGIC = b"Iout"
_HEADER_BYTES = 64
_MAX_BYTES = 16 * 2**20
_MAX_FILLED_PIXELS = 2**30
_FARTHEST = 2**14
# A pixel centre on an outline is inside if that is a right or bottom side. For us it is left or top.
_TIE = (1e-7, 1e-4)
_SLICE_IN_NAME = re.compile(r"(\d{4,6})-\d{4,5}-\d{4,5}")


def holds_imagej_rois(path: Path) -> bool:
    """Whether the file is a ``.roi``, or a zip of them."""
    with guarded(path, "a zip"):
        start = leading(path, 4) if path.is_file() else b""
        if start != b"PK\3\4":
            return start == _MAGIC
        with zipfile.ZipFile(path) as archive:
            return bool(_entries(archive))


def imagej_records(path: Path) -> list[Record]:
    """The areas, points, lines, angles and texts in the file. Whatever else it holds gets a warning."""
    from roifile import ImagejRoi

    records, left_out, budget = [], [], _Budget(path)
    doubts: list[str] = []
    with guarded(path, "ImageJ ROIs"), np.errstate(all="ignore"):
        for entry, content in _contents(path):
            roi = ImagejRoi.frombytes(content)
            name = one_line(roi.name, 200) if roi.name.strip() else entry
            # ImageJ names a ROI after the file that it saves it in.
            if name == path.stem and not re.fullmatch(r"(\d{4,6}-){1,2}\d{4,5}", name):
                name = mask_name(name, zlib.crc32(content[:_HEADER_BYTES]))
            if (body := _shape(roi, budget)) is None:
                left_out.append(name)
                continue
            number = _slice_number(roi, name, doubts)
            if body["kind"] in ("ruler", "angle", "text"):
                records.append(
                    {"name": name} | body | {"points": [[number or 1, *p] for p in body["points"]]}
                )
            else:
                records.append({"name": name, "slice": number} | body)
    for doubt in doubts[:1]:
        progress.warn(f"{path.name}: {doubt}")
    if left_out:
        listed = ", ".join(left_out[:3]) + ", …" * (len(left_out) > 3)
        doubt = (
            f"{path.name}: {listed} left out: open paths, splines, curves and empty ROIs are not read. "
            "In ImageJ, Edit > Selection > Create Mask gives an image that is."
        )
        if not records:
            raise TomochromeError(doubt)
        progress.warn(doubt)
    return records


def imagej_fill(paths: list[Points], grid: tuple[int, int]) -> NDArray[np.bool_]:
    """The pixels that ImageJ takes to be inside closed (row, column) `paths`, by the even-odd rule."""
    # A way from the first point to each path and back encloses nothing.
    joined = np.concatenate([part for path in paths for part in (path, path[:1], paths[0][:1])])
    return fill_polygon(joined + _TIE, grid, even_odd=True)


def _entries(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    rois = (entry for entry in archive.infolist() if entry.filename.lower().endswith(".roi"))
    return [entry for entry in rois if not Path(entry.filename).name.startswith("._")]


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    too_large = TomochromeError(
        f"{path}: it is beyond the limit of {MAX_REGIONS:,} ROIs or {_MAX_BYTES // 2**20} MiB. Split it."
    )
    if leading(path, 4) == _MAGIC:
        if path.stat().st_size > _MAX_BYTES:
            raise too_large
        yield path.stem, path.read_bytes()
        return
    with zipfile.ZipFile(path) as archive:
        if len(entries := _entries(archive)) > MAX_REGIONS or sum(e.file_size for e in entries) > _MAX_BYTES:
            raise too_large
        for entry in entries:
            with archive.open(entry) as file:
                yield Path(entry.filename).stem, file.read(entry.file_size)


def _slice_number(roi: Any, name: str, doubts: list[str]) -> int | None:
    if roi.c_position or roi.z_position or roi.t_position:
        return roi.z_position or (roi.t_position if roi.t_position > 1 else None)
    if roi.position > 0 or not (named := _SLICE_IN_NAME.fullmatch(name)):
        return roi.position if roi.position > 0 else None
    if (number := int(named[1])) > 1:
        doubts.append(
            "some slices were taken from the ROIs' names. If they were drawn on a hyperstack, "
            "that number counts its channels too: check them."
        )
    return number or None


class _Budget:
    """Bounds the work of filling outlines, which a small file could otherwise make endless."""

    def __init__(self, path: Path) -> None:
        self._path, self._points, self._pixels = path, 0, 0.0

    def grid_for(self, points: Points) -> tuple[int, int]:
        """The smallest grid from pixel (0, 0) that holds `points`."""
        if not (np.abs(points) < _FARTHEST).all():
            raise TomochromeError(f"{self._path}: a ROI reaches beyond the limit of {_FARTHEST:,} pixels.")
        rows, columns = (max(1, math.ceil(end) + 1) for end in points.max(axis=0))
        self._points += len(points)
        self._pixels += rows * columns / 4 + 100 * np.abs(np.diff(points[:, 0])).sum()
        if self._points > 4 * MAX_POINTS or self._pixels > _MAX_FILLED_PIXELS:
            raise TomochromeError(f"{self._path}: its outlines are beyond the limit of size. Split it.")
        return rows, columns


def _shape(roi: Any, budget: _Budget) -> Record | None:
    from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE

    kind = roi.roitype
    top, left, bottom, right = roi.top, roi.left, roi.bottom, roi.right
    if roi.subpixelrect and not roi.composite:
        # ImageJ draws the fractions, but measures whole pixels.
        top, left = int(roi.yd), int(roi.xd)
        bottom, right = top + math.ceil(roi.heightd), left + math.ceil(roi.widthd)
    box = np.array([(top, left), (bottom, right)], float) - 0.5
    if roi.subtype == ROI_SUBTYPE.TEXT:
        return {"kind": "text", "points": [box.mean(axis=0).tolist()], "text": one_line(roi.text, 200)}
    if roi.subtype == ROI_SUBTYPE.IMAGE or roi.options & ROI_OPTIONS.SPLINE_FIT:
        return None
    if kind in (ROI_TYPE.RECT, ROI_TYPE.OVAL) and not roi.composite:
        if roi.rounded_rect_arc_size or bottom <= top or right <= left:
            return None
        return {"kind": "ellipse" if kind == ROI_TYPE.OVAL else "rectangle", "points": box.tolist()}
    try:
        paths = [np.array(path, float)[:, ::-1] for path in roi.coordinates(multi=True) if len(path)]
    except NotImplementedError:
        return None
    if not paths:
        return None
    # Lines and points are counted from the centre of the first pixel.
    if kind == ROI_TYPE.LINE or (kind == ROI_TYPE.ANGLE and len(paths[0]) == 3):
        return {"kind": "ruler" if kind == ROI_TYPE.LINE else "angle", "points": paths[0].tolist()}
    if kind == ROI_TYPE.POINT:
        marked = np.zeros(budget.grid_for(paths[0]), bool)
        marked[tuple(np.rint(paths[0][(paths[0] >= 0).all(axis=1)]).astype(int).T)] = True
        return _selection(marked)
    if not roi.composite and kind not in (ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED):
        return None
    return _area(
        [path - 0.5 for path in paths], "polygon" if kind == ROI_TYPE.POLYGON else "freehand", budget
    )


def _area(paths: list[Points], kind: str, budget: _Budget) -> Record | None:
    """A shape if one of ours holds the same pixels. One with holes or a crossed outline is a selection."""
    grid = budget.grid_for(np.concatenate([part for path in paths for part in (path, paths[0][:1])]))
    inside = imagej_fill(paths, grid)
    for points in (paths[0], paths[0] + _TIE) if len(paths) == 1 and inside.any() else ():
        if np.array_equal(fill_polygon(points, grid), inside):
            return {"kind": kind, "points": points.tolist()}
    return _selection(inside)


def _selection(marked: NDArray[np.bool_]) -> Record | None:
    pixels = PackedPixels(marked.shape, PackedPixels.pack([marked]).planes, open_ended=True)
    return {"kind": "pixels", "pixels": pixels} if marked.any() else None
