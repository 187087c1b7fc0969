"""Every reader and writer: our own, and those of plug-ins."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Generic, TypeVar

from ..runtime.plugins import FORMATS, excused, leave_out, plugins
from .declarations import Evidence, Reader, Writer

T = TypeVar("T")

_SURE, _SHORT, _PLAUSIBLE = Evidence.SIGNATURE, Evidence.SHORT_SIGNATURE, Evidence.PLAUSIBILITY
_AXES, _DATASET = ("axes",), ("axes", "dataset")
_TAPE = ("series", "row_table", "pixel_offset")
_RAW = ("axes", "raw_shape", "raw_type", "raw_offset", "raw_big_endian")

# In the order asked.
_READERS = {
    "npy": Reader("NumPy array", "..arrays.npy", _SURE, (".npy",), _AXES),
    "png": Reader("PNG", "..arrays.png", _SURE, (".png",)),
    "ome-zarr": Reader(
        "OME-Zarr", "..arrays.ome_zarr", _SURE, (".zarr", ".ozx"), ("axes", "series"), folders=True
    ),
    "projections": Reader("sinogram", "..projections", _SURE, (".h5", ".mat"), ("series",)),
    "matlab": Reader("MATLAB", "..arrays.matlab", _SURE, (".mat",), _DATASET),
    "hdf5": Reader("HDF5", "..arrays.hdf5", _SURE, (".h5", ".hdf5", ".hdf", ".nxs", ".nc"), _DATASET),
    "npz": Reader("NumPy archive", "..arrays.npz", _SURE, (".npz",), _DATASET),
    "tiff": Reader("TIFF", "..arrays.tiff", _SHORT, (".tif", ".tiff", ".btf"), ("axes", "series")),
    "jpeg": Reader("JPEG", "..arrays.jpeg", _SHORT, (".jpg", ".jpeg")),
    "bmp": Reader("BMP", "..arrays.bmp", _SHORT, (".bmp",)),
    "nifti": Reader("NIfTI", "..arrays.nifti", _SHORT, (".nii", ".nii.gz", ".hdr", ".img")),
    "dicom": Reader("DICOM", "..dicom", _SHORT, (".dcm", ".ima", ".zip"), ("series",), folders=True),
    "scanner": Reader(
        "scanner settings", "..projections.scanners", _SURE, (".xtekct", ".log"), ("series",), folders=True
    ),
    "images": Reader("numbered images", "..arrays.folder", _SURE, (), ("axes", "series"), folders=True),
    "nrrd": Reader("NRRD", "..arrays.nrrd", _SURE, (".nrrd", ".nhdr"), _AXES),
    "metaimage": Reader("MetaImage", "..arrays.metaimage", _SURE, (".mha", ".mhd"), _AXES),
    "vgstudio": Reader("VGStudio", "..arrays.vgstudio", _SURE, (".vgi", ".vol")),
    "ome": Reader("OME-TIFF", "..arrays.ome_files", _SURE, (".ome",), ("axes", "series")),
    "envi": Reader("ENVI", "..arrays.envi", Evidence.HEADER_BESIDE, (".hdr", ".img", ".bsq", ".bil", ".bip")),
    "tape": Reader("SIMH tape image", "..tapes.simh", _PLAUSIBLE, (".tap",), _TAPE),
    "ge9800": Reader("GE 9800", "..tapes.ge9800", _PLAUSIBLE, (".yp",), _TAPE),
    "ge8800": Reader("GE CT/T 8800", "..tapes.ge8800", _PLAUSIBLE, (".dat",), _TAPE),
    "emi5005": Reader("EMI 5005", "..tapes.emi5005", _PLAUSIBLE, (".dat",), _TAPE),
    "dat": Reader(".DAT frame", "..tapes.dat", _PLAUSIBLE, (".dat",)),
    "tape-files": Reader("files off a reel", "..tapes.folder", _PLAUSIBLE, (), _TAPE, folders=True),
    "raw": Reader("raw binary", "..arrays.raw", Evidence.REQUEST, (".raw", ".bin"), _RAW),
}

_WRITERS = (
    Writer("TIFF", "..arrays.tiff_writer", (".tif", ".tiff")),
    Writer("NumPy array", "..arrays.npy", (".npy",)),
    Writer("NIfTI", "..arrays.nifti_writer", (".nii", ".nii.gz"), one_step=True),
    Writer("NRRD", "..arrays.nrrd_writer", (".nrrd",), one_step=True),
    Writer("PNG", "..arrays.png", (".png",)),
    Writer(".DAT frame", "..tapes.dat", (".dat",)),
    Writer("DICOM", "..dicom", (".dcm", "")),
)


class _Table(Mapping[str, T], Generic[T]):
    """Our `own` entries, and those of plug-ins, which are not looked for until they are needed."""

    def __init__(self, own: Mapping[str, T], find: Callable[[], Iterator[tuple[str, T]]]) -> None:
        self.own, self._find = own, find

    @cached_property
    def added(self) -> dict[str, T]:
        """The entries of plug-ins."""
        added: dict[str, T] = {}
        for key, entry in self._find():
            if key in self.own or added.setdefault(key, entry) is not entry:
                leave_out(f"for {key!r}", "there is such a format already")
        return added

    def __getitem__(self, key: str) -> T:
        return self.own[key] if key in self.own else self.added[key]

    def __iter__(self) -> Iterator[str]:
        return iter((*self.own, *self.added))

    def __len__(self) -> int:
        return len(self.own) + len(self.added)


def _plugged_readers() -> Iterator[tuple[str, Reader]]:
    for name, entry in plugins(FORMATS, Reader, Writer).items():
        if isinstance(entry, Reader):
            with excused(name):
                _ = entry.load().recognise, entry.load().read
                yield name.lower(), entry


def _plugged_writers() -> Iterator[tuple[str, Writer]]:
    for name, entry in plugins(FORMATS, Reader, Writer).items():
        if isinstance(entry, Writer):
            with excused(name):
                _ = entry.load().write
                yield from ((suffix.lower(), entry) for suffix in entry.suffixes)


READERS = _Table(_READERS, _plugged_readers)
"""By the name that the `format` option takes."""
WRITERS = _Table({suffix: one for one in _WRITERS for suffix in one.suffixes}, _plugged_writers)
"""By suffix."""


def asking_order() -> list[tuple[str, Reader]]:
    """The readers, as they are asked. A plug-in that has a signature may know a special kind of ours."""
    sure = {name: reader for name, reader in READERS.added.items() if reader.evidence is _SURE}
    return list({**sure, **READERS}.items())
