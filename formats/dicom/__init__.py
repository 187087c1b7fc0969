"""DICOM files, folders and zips to Scans, and Scans to derived DICOM.

Recognising is light. pydicom and the codecs are imported only when something is read or written.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.scan import Scan
from ..products.staging import Staging
from ..registry.options import ReadOptions
from .signature import is_dicom
from .sources import folder_holds_dicom, zip_holds_dicom

if TYPE_CHECKING:
    from ..products.writing import WriteOptions

__all__ = ["read", "read_export", "read_files", "recognise", "write"]


def recognise(path: Path, head: bytes) -> bool:
    """Whether `path`, which starts with `head`, is DICOM, or is a folder or zip that holds some."""
    if not head:
        return path.is_dir() and folder_holds_dicom(path)
    return is_dicom(head) or (head.startswith(b"PK\3\4") and zip_holds_dicom(path))


def read(path: Path, options: ReadOptions) -> Scan:
    """Read a file, a folder with its subfolders, a DICOMDIR or a zip. Bands rise in energy."""
    from .reader import read_path

    return read_path(path, options)


def read_files(paths: Sequence[Path], options: ReadOptions) -> Scan:
    """Read files given together: a series gives slices, and energies give bands in the order given."""
    from .reader import read_together

    return read_together(paths, options)


def read_export(paths: Sequence[Path], options: ReadOptions) -> Scan | None:
    """Read several files or folders as one folder that held them all. None if they hold no energy bands."""
    from . import reader

    return reader.read_export(paths, options)


def write(scan: Scan, path: Path, staging: Staging, options: "WriteOptions") -> None:
    """Write one file if `path` ends in ``.dcm``, and otherwise a folder with a series for each band."""
    from .writer import write_file, write_folder

    single = path.suffix.lower() in (".dcm", ".dicom") and not path.is_dir()
    (write_file if single else write_folder)(scan, path, staging, options.keep_identity)
