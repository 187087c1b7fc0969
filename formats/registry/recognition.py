"""Telling a file's format from its content."""

import stat
from collections.abc import Iterator
from pathlib import Path

from ..runtime.errors import TomochromeError, UnknownFormatError
from ..runtime.guard import guarded, unreadable
from ..runtime.parameters import named
from ..runtime.plugins import excused
from ..runtime.sources import UNFINISHED
from .declarations import Evidence
from .options import ReadOptions
from .table import READERS, asking_order

HEAD_BYTES = 4096

_SURE, _SHORT, _PLAUSIBLE = Evidence.SIGNATURE, Evidence.SHORT_SIGNATURE, Evidence.PLAUSIBILITY

_SPELLINGS = {
    **{"tif": "tiff", "jpg": "jpeg", "dcm": "dicom", "nii": "nifti", "nii.gz": "nifti"},
    **{"mha": "metaimage", "mhd": "metaimage", "vgi": "vgstudio", "vol": "vgstudio", "zarr": "ome-zarr"},
    **{"h5": "hdf5", "mat": "matlab", "tap": "tape", "simh": "tape", "emi": "emi5005"},
}

_FOLDER_READERS = {
    **dict.fromkeys(("tiff", "png", "jpeg", "bmp"), "images"),
    **dict.fromkeys(("tape", "ge8800", "ge9800", "emi5005"), "tape-files"),
}

_UNPACK, _CONVERT = "Unpack it first.", "Save it as TIFF, PNG or NIfTI first."
_FOREIGN = {
    b"\x1f\x8b\x08": ("a gzip archive", _UNPACK),
    b"BZh91AY": ("a bzip2 archive", _UNPACK),
    b"\xfd7zXZ\0": ("an xz archive", _UNPACK),
    b"7z\xbc\xaf\x27\x1c": ("a 7-Zip archive", _UNPACK),
    b"Rar!\x1a\x07": ("a RAR archive", _UNPACK),
    b"PK\x03\x04": ("a zip archive with no DICOM images, or a damaged one", _UNPACK),
    **dict.fromkeys(
        (b"\x5c\x01\0\0", b"\0\0\x01\x5c"), ("an Analyze 7.5 header, or a damaged NIfTI one", _CONVERT)
    ),
    b"Iout": ("an ImageJ ROI", "Open its scan, and then load it as regions."),
    b"%PDF-": ("a PDF document", "Open the scan that it was made from."),
    b"GIF87a": ("a GIF picture", _CONVERT),
    b"GIF89a": ("a GIF picture", _CONVERT),
    b"\0\0\0\x0cjP  ": ("a JPEG 2000 picture", _CONVERT),
    b"version https://git-lfs": ("a Git LFS pointer, not the data", "Fetch the data with 'git lfs pull'."),
}

_VOLUME_SUFFIXES = (
    ".nii",
    ".nii.gz",
    ".nrrd",
    ".nhdr",
    ".hdr",
    ".mha",
    ".mhd",
    ".vgi",
    ".npy",
    ".npz",
    ".zarr.zip",
    ".ozx",
    ".h5",
    ".hdf5",
    ".nxs",
    ".mat",
)
_HEADERLESS_SUFFIXES = {
    suffix for reader in READERS.own.values() if reader.evidence is _PLAUSIBLE for suffix in reader.suffixes
}


def file_head(path: Path) -> bytes:
    """The first bytes of a file, or none for a folder. Refuses what is missing, empty or not a file."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            if next(path.iterdir(), None) is None:
                raise TomochromeError(f"{path}: the folder is empty. Choose one that holds a scan.")
            if (path / UNFINISHED).exists():
                raise TomochromeError(
                    f"{path}: a write to this folder was cut off, so old and new files may be mixed. "
                    f"Write it again, or delete {UNFINISHED} in it to open it as it is."
                )
            return b""
        if not stat.S_ISREG(mode):
            raise TomochromeError(f"{path}: this is a pipe or a device. Save its content as a file first.")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise unreadable(path, error) from error
    except ValueError as error:
        raise TomochromeError(f"{str(path)!r}: this is not a possible file name.") from error
    if not head:
        raise TomochromeError(f"{path}: the file is empty. Copy it again from its source.")
    return head


def requested_format(options: ReadOptions) -> str | None:
    """The key in `READERS` that the options ask for, if any."""
    if options.format is None:
        return "raw" if options.raw_shape else None
    name = options.format.strip().lower().lstrip(".")
    if (name := _SPELLINGS.get(name, name)) not in READERS:
        raise TomochromeError(
            f"{named('format', options.format)} is not known. Choose from {', '.join(READERS)}."
        )
    return name


def candidates(path: Path, options: ReadOptions) -> Iterator[str]:
    """The readers to try, best first. A later one is for when the one before it fails.

    A file with a signature is never offered to a reader that goes by size, unless the signature is
    short enough to be chance and the file is named as a tape or a frame is.
    """
    head = file_head(path)
    if name := requested_format(options):
        if not head and not READERS[name].folders:
            if name not in _FOLDER_READERS:
                raise TomochromeError(
                    f"{path}: this is a folder, but {READERS[name].title} is read from a file."
                )
            name = _FOLDER_READERS[name]
        yield name
        return
    # DICOM's preamble is free for another format's header, and TIFF's would give the values unscaled.
    if head[128:132] == b"DICM":
        yield "dicom"
        return
    foreign = next((signature for signature in _FOREIGN if head.startswith(signature)), b"")
    signed = False
    for name, reader in asking_order():
        if reader.evidence is _PLAUSIBLE and (signed or foreign):
            if len(foreign) > 4 or path.suffix.lower() not in _HEADERLESS_SUFFIXES:
                break
        elif (name == "projections" and options.dataset) or (signed and reader.evidence is _SURE):
            continue
        # Whoever orders a folder's axes wants its images, whatever scanner left them.
        if name == "scanner" and options.axes and not head:
            continue
        # A frame is known by its size alone, which unsigned bytes of 512 x 512 have too.
        if name == "dat" and path.suffix.lower() in READERS["raw"].suffixes:
            continue
        if _recognises(name, path, head):
            yield name
            if reader.evidence is not _SHORT:
                return
            signed = True
    if not signed:
        raise _unknown(path, head, foreign)


def holds_series(folder: Path) -> bool:
    """Whether some reader takes the folder as it is."""
    return any(_recognises(name, folder, b"") for name in READERS)


def volumes_in(folder: Path) -> list[Path]:
    """The files in `folder` that are named as whole scans are."""
    return sorted(
        file
        for file in folder.iterdir()
        if file.name.lower().endswith(_VOLUME_SUFFIXES) and not file.name.startswith(".") and file.is_file()
    )


def _recognises(name: str, path: Path, head: bytes) -> bool:
    reader = READERS[name]
    if not head and not reader.folders:
        return False
    with guarded(path, reader.title) if name in READERS.own else excused(name):
        return bool(reader.load().recognise(path, head))
    return False


def _unknown(path: Path, head: bytes, foreign: bytes) -> TomochromeError:
    if not head:
        return TomochromeError(
            f"{path}: the folder holds no DICOM files and no numbered images. Open a file in it instead."
        )
    if foreign:
        what, way_out = _FOREIGN[foreign]
        return TomochromeError(f"{path}: this is {what}. {way_out}")
    claimed = [
        reader.title
        for reader in READERS.values()
        if reader.evidence in (_SURE, _SHORT) and path.suffix.lower() in reader.suffixes[:1]
    ]
    cause = f"its content is not {claimed[-1]}, nor any other format" if claimed else "this is not a format"
    return UnknownFormatError(
        f"{path}: {cause} that Tomochrome reads. If it is raw binary, give {named('raw_shape')} and "
        f"{named('raw_type')}."
    )
