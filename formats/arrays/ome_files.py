"""An OME-TIFF image whose planes lie in several files of one folder, perhaps under a ``.companion.ome``."""

import math
import re
import threading
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from ..documents.text import read_text
from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime import limits
from ..runtime.errors import Choice, TomochromeError
from ..runtime.guard import guarded
from ..runtime.parallel import parallel_map
from ..runtime.sources import SourceFile
from .assembly import assemble, bare_axes, close_after, letters_of_named_axes, named_bands, scan_shape
from .choosing import choose
from .companions import leading, named_data_file
from .npy import array_facts
from .tiff_facts import TiffFacts, add_ome
from .tiff_pages import PagedArray
from .tiff_structure import THIS_FILE_ONLY

_MOST_PLANES = 1_000_000
_MOST_OPEN_FILES = 16


@dataclass(frozen=True)
class _Plane:
    file: Path
    page: int
    uuid: str


def recognise(path: Path, head: bytes) -> bool:
    return b"<OME " in head and head.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<")


def read(path: Path, options: ReadOptions) -> Scan:
    """One image of the set: the one that `options` names, or that has planes in this file."""
    xml = _description(path)
    root = ElementTree.fromstring(xml)
    if not (images := root.findall(".//{*}Pixels")):
        raise TomochromeError(f"{path}: its OME description lists no image. Open one of the TIFF files.")
    sizes = (" × ".join(pixels.get("Size" + axis, "1") for axis in "TCZYX") for pixels in images)
    choices = [Choice(str(number), f"{size} (TCZYX)") for number, size in enumerate(sizes, 1)]
    own = [one for one, pixels in zip(choices, images, strict=True) if _names(pixels, path)]
    number = (
        int(choose(choices if options.series else own or choices, options.series, "series", "images", path))
        - 1
    )
    axes, shape, planes = _planes(root, images[number], path)
    if options.axes:
        shape = (*(length for length in shape[:3] if length > 1), *shape[3:])
    letters = (not options.axes and letters_of_named_axes(axes, shape)) or bare_axes(
        shape, options.axes, path
    )
    bands = scan_shape(shape, letters, path)[0]
    facts = TiffFacts()
    add_ome(facts, xml, number)
    array = _SpreadArray(planes, shape)
    try:
        files = {plane.file for plane in planes}
        packed = sum(file.stat().st_size for file in files)
        limits.check_expansion(
            packed, math.prod(shape) * array.dtype.itemsize, path, bands * shape[-2] * shape[-1]
        )
        header = array_facts(shape, array.dtype) | {"Stored axes": axes, "Files": len(files)} | facts.header
        labels = named_bands(facts.labels, bands)
        scan = assemble(array, letters, path, bands=labels, geometry=Geometry(facts.spacing), header=header)
    except BaseException:
        array.close()
        raise
    close_after(scan, array.close)
    return scan


def files_of_set(path: Path) -> set[Path]:
    """All the files of the images that `path` belongs to; none unless it is such a file and all are there."""
    with suppress(TomochromeError), guarded(path, "OME-TIFF"):
        xml = _description(path)
        root = ElementTree.fromstring(xml) if "FileName" in xml else ElementTree.Element("OME")
        images = root.findall(".//{*}Pixels")
        files = {plane.file for pixels in images for plane in _planes(root, pixels, path)[2]}
        return files | {path} if files - {path} else set()
    return set()


def _names(pixels: ElementTree.Element, file: Path) -> bool:
    return any(uuid.get("FileName") == file.name for uuid in pixels.findall(".//{*}UUID"))


def _description(path: Path, follow: bool = True) -> str:
    """The OME XML of a TIFF or companion file, or of the file that it leaves that to."""
    import tifffile

    if recognise(path, leading(path, 4096)):
        xml = read_text(path, limits.MAX_HEADER_BYTES)
    else:
        with tifffile.TiffFile(path, **THIS_FILE_ONLY) as tiff:
            xml = tiff.ome_metadata or ""
    elsewhere = ElementTree.fromstring(xml).find("{*}BinaryOnly") if follow and "BinaryOnly" in xml else None
    if elsewhere is None:
        return xml
    return _description(named_data_file(path, elsewhere.get("MetadataFile", "")), follow=False)


def _planes(
    root: ElementTree.Element, pixels: ElementTree.Element, path: Path
) -> tuple[str, tuple[int, ...], list[_Plane]]:
    """The axes, slowest first, their lengths, and where each plane is."""
    axes = pixels.get("DimensionOrder", "XYZCT")[::-1]
    shape = tuple(int(pixels.get("Size" + axis, 1)) for axis in axes)
    if (
        sorted(axes[:3]) != ["C", "T", "Z"]
        or min(shape) < 1
        or (count := math.prod(shape[:3])) > _MOST_PLANES
    ):
        raise TomochromeError(f"{path}: its OME description has impossible sizes. Copy it again.")
    planes: dict[int, _Plane] = {}
    files: dict[str, Path] = {}
    listed = 0
    for run in pixels.findall("{*}TiffData"):
        uuid = run.find("{*}UUID")
        name, own = ("", "") if uuid is None else (uuid.get("FileName", ""), (uuid.text or "").strip())
        if name not in files:
            renamed = own == root.get("UUID") and not (path.parent / Path(name).name).is_file()
            files[name] = named_data_file(path, name) if name and not renamed else path
        first = int(np.ravel_multi_index([int(run.get("First" + axis, 0)) for axis in axes[:3]], shape[:3]))
        length = min(
            int(run.get("PlaneCount", run.get("NumPlanes", 1 if "IFD" in run.attrib else count))), count
        )
        if (listed := listed + max(length, 0)) > 2 * _MOST_PLANES:
            break
        planes |= {first + n: _Plane(files[name], int(run.get("IFD", 0)) + n, own) for n in range(length)}
    if any(index not in planes for index in range(count)):
        raise TomochromeError(f"{path}: its OME description does not say where all its {count:,} planes are.")
    return axes, shape, [planes[index] for index in range(count)]


class _SpreadArray:
    """An array whose leading axes count `planes`. A few of their files are kept open."""

    def __init__(self, planes: list[_Plane], shape: tuple[int, ...]) -> None:
        self.shape, self._planes = shape, planes
        self._sources = {file: SourceFile(file) for file in {plane.file for plane in planes}}
        self._open: OrderedDict[Path, Any] = OrderedDict()
        self._lock = threading.Lock()
        try:
            self.dtype: np.dtype[Any] = self._decode(0).dtype
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def __getitem__(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        numbers = np.asarray(np.arange(len(self._planes)).reshape(self.shape[:-2])[key[:-2]])
        label = "Reading" if numbers.size == len(self._planes) else ""
        planes = [plane[key[-2:]] for plane in parallel_map(self._decode, numbers.ravel().tolist(), label)]
        return np.reshape(planes, (*numbers.shape, *planes[0].shape))

    def _decode(self, number: int) -> NDArray[Any]:
        plane = self._planes[number]
        with self._lock, self._sources[plane.file].unchanged(), guarded(plane.file, "TIFF"):
            page = self._tiff(plane).pages[plane.page]
            if page.shape != self.shape[-2:] or page.dtype != getattr(self, "dtype", page.dtype):
                raise TomochromeError(
                    f"{plane.file}: its page {plane.page + 1} is not as its OME set describes it."
                )
            limits.check_expansion(plane.file.stat().st_size, page.nbytes, plane.file, page.size)
            return PagedArray([page], page.shape, plane.file)[:, :]

    def _tiff(self, plane: _Plane) -> Any:
        import tifffile

        if plane.file not in self._open:
            if len(self._open) >= _MOST_OPEN_FILES:
                self._open.popitem(last=False)[1].close()
            self._open[plane.file] = tifffile.TiffFile(plane.file, is_ome=False, **THIS_FILE_ONLY)
        self._open.move_to_end(plane.file)
        tiff = self._open[plane.file]
        stated = re.search(r'<OME [^>]*\bUUID="([^"]*)"', tiff.pages.first.description[:4096])
        if stated and plane.uuid not in ("", stated[1]):
            raise TomochromeError(
                f"{plane.file}: it belongs to another OME set of the same names. Copy it again."
            )
        return tiff
