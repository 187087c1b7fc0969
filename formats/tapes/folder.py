"""A folder of the plain files copied off one reel."""

from itertools import islice
from pathlib import Path

from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from ..runtime.ordering import natural_key
from ..runtime.parameters import named
from .records import MAX_TAPE_BYTES, TapeFile
from .reel import MAX_FILES, kind_of, read_reel

_FILES_TRIED = 20
# More than a slice or a frame holds, so that a longer file is not taken for one.
_BYTES_TRIED = 2**19


def recognise(path: Path, head: bytes) -> bool:
    return path.is_dir() and any(map(_is_from_tape, _files(path)[:_FILES_TRIED]))


def read(path: Path, options: ReadOptions) -> Scan:
    if not path.is_dir():
        raise TomochromeError(f"{path}: this is not a folder. Leave out {named('format')}.")
    paths = _files(path)
    if sum(one.stat().st_size for one in paths) > MAX_TAPE_BYTES:
        raise TomochromeError(f"{path}: it holds more than any reel does. Open its files one at a time.")
    return read_reel([TapeFile.load(one) for one in paths], str(path), path.absolute().name, options)


def _is_from_tape(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(kind_of(file.read(_BYTES_TRIED)))


def _files(folder: Path) -> list[Path]:
    """In the order of their names, with FILE2 before FILE10."""
    found = (path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    return sorted(islice(found, MAX_FILES + 1), key=natural_key)
