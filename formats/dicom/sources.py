"""Where DICOM bytes come from: files, the members of a zip, and deflated streams."""

import os
import tempfile
import threading
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ..runtime.errors import TomochromeError
from ..runtime.limits import MAX_EXPANSION
from ..runtime.progress import check_cancelled
from .signature import HEAD_BYTES, is_dicom

MAX_FILES = 500_000
# Small archives of plain phantoms shrink far more than real studies do, and are harmless.
HARMLESS_BYTES = 2**29

_CHUNK_BYTES = 2**20
_GLANCE_PER_FOLDER = 200
_GLANCE_FILES = 5_000
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, RuntimeError)


class Source:
    """Bytes that any thread may read.

    Attributes:
        name: the path, for messages.
        size: how many bytes there are, or at most may be.
        packed: reading far in means unpacking everything before.
    """

    __slots__ = ("name", "size")
    packed = False

    def __init__(self, name: str, size: int) -> None:
        self.name = name
        self.size = size

    def read(self, offset: int, length: int) -> bytes:
        """Up to `length` bytes from `offset`."""
        raise NotImplementedError

    def chunks(self) -> Iterator[bytes]:
        """Everything, a piece at a time."""
        return (self.read(offset, _CHUNK_BYTES) for offset in range(0, self.size, _CHUNK_BYTES))


class FileSource(Source):
    """A file on disk. It is open only while it is read, since a study may have thousands."""

    __slots__ = ("_modified", "_path")

    def __init__(self, path: str | Path) -> None:
        status = os.stat(path)  # noqa: PTH116
        super().__init__(str(path), status.st_size)
        self._path = os.path.abspath(path)  # noqa: PTH100
        self._modified = status.st_mtime_ns

    def read(self, offset: int, length: int) -> bytes:
        try:
            with open(self._path, "rb") as file:  # noqa: PTH123
                if os.fstat(file.fileno()).st_mtime_ns != self._modified:
                    raise TomochromeError(f"{self.name}: it has changed since it was opened. Open it again.")
                file.seek(offset)
                return file.read(max(0, min(length, self.size - offset)))
        except OSError as error:
            raise TomochromeError(f"{self.name}: it cannot be read: {error.strerror}.") from error


class _ZipMember(Source):
    __slots__ = ("_archive", "_lock", "_member")
    packed = True

    def __init__(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, lock: threading.Lock) -> None:
        super().__init__(f"{archive.filename}/{member.filename}", member.file_size)
        self._archive, self._member, self._lock = archive, member, lock

    def read(self, offset: int, length: int) -> bytes:
        return _span(self._unpack(min(offset + length, _CHUNK_BYTES)), offset, length)

    def chunks(self) -> Iterator[bytes]:
        return self._unpack(_CHUNK_BYTES)

    def _unpack(self, step: int) -> Iterator[bytes]:
        # zipfile unpacks its other methods without a bound on the output.
        if self._member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise TomochromeError(f"{self.name}: it is not packed by plain deflate. Unpack the zip first.")
        if self._member.flag_bits & 1:
            raise TomochromeError(f"{self.name}: it needs a password. Unpack the zip first.")
        try:
            with self._lock:
                stream = self._archive.open(self._member)
            try:
                yield from iter(lambda: stream.read(step), b"")
            finally:
                with self._lock:
                    stream.close()
        except (*_ZIP_ERRORS, OSError, OverflowError) as error:
            raise TomochromeError(f"{self.name}: the zip is damaged ({error}). Get a new copy.") from error


class InflatedSource(Source):
    """The data set of a file in the deflated transfer syntax, which starts at `start`."""

    __slots__ = ("_deflated", "_start")
    packed = True

    def __init__(self, deflated: Source, start: int) -> None:
        # Deflate cannot expand more than 1032 times.
        harmless = min(HARMLESS_BYTES, 1032 * deflated.size)
        super().__init__(deflated.name, max(harmless, MAX_EXPANSION * deflated.size))
        self._deflated, self._start = deflated, start

    def read(self, offset: int, length: int) -> bytes:
        return _span(self.chunks(), offset, min(length, self.size - offset))

    def chunks(self) -> Iterator[bytes]:
        inflater, skip = zlib.decompressobj(-zlib.MAX_WBITS), self._start
        try:
            for chunk in self._deflated.chunks():
                pending, skip = chunk[skip:], max(0, skip - len(chunk))
                while not inflater.eof and (piece := inflater.decompress(pending, _CHUNK_BYTES // 8)):
                    yield piece
                    pending = inflater.unconsumed_tail
        except zlib.error as error:
            raise TomochromeError(f"{self.name}: its deflated data are damaged. Get a new copy.") from error


class UnpackedSource(Source):
    """A packed source of many frames, unpacked to a temporary file when the first is read."""

    __slots__ = ("__weakref__", "_file", "_lock", "_packed")

    def __init__(self, packed: Source) -> None:
        super().__init__(packed.name, packed.size)
        self._packed, self._file, self._lock = packed, None, threading.Lock()

    def read(self, offset: int, length: int) -> bytes:
        with self._lock:
            if self._file is None:
                file = tempfile.SpooledTemporaryFile(4 * _CHUNK_BYTES)  # noqa: SIM115
                weakref.finalize(self, file.close)
                for chunk in self._packed.chunks():
                    if file.tell() + len(chunk) > self.size:
                        raise _expansion_refusal(self.name)
                    file.write(chunk)
                self._file, self.size = file, file.tell()
            self._file.seek(min(offset, self.size))
            return self._file.read(max(0, min(length, self.size - offset)))


def _span(chunks: Iterator[bytes], offset: int, length: int) -> bytes:
    pieces, at = [], 0
    for chunk in chunks if length > 0 else ():
        if at + len(chunk) > offset:
            pieces.append(chunk[max(0, offset - at) : offset + length - at])
        if (at := at + len(chunk)) >= offset + length:
            break
    return b"".join(pieces)


def _expansion_refusal(name: str | Path) -> TomochromeError:
    return TomochromeError(
        f"{name}: it would expand to more than {MAX_EXPANSION} times its size, which no real study does. "
        "If you trust it, unpack it yourself."
    )


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _walk(folder: Path, per_folder: int | None = None) -> Iterator[str]:
    """The ordinary files under `folder`. Links are followed, but each folder is entered once."""
    entered = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        check_cancelled()
        if (real := os.path.realpath(parent)) in entered:
            folders.clear()
            continue
        entered.add(real)
        folders[:] = sorted(name for name in folders if not _is_clutter(name))
        paths = (os.path.join(parent, name) for name in sorted(names) if not _is_clutter(name))  # noqa: PTH118
        yield from islice(filter(os.path.isfile, paths), per_folder)


def folder_sources(folder: Path) -> list[Source]:
    """Every file in `folder` and its subfolders, hidden ones aside."""
    paths = list(islice(_walk(folder), MAX_FILES + 1))
    if len(paths) > MAX_FILES:
        raise TomochromeError(f"{folder}: it holds more than {MAX_FILES:,} files. Open one study's folder.")
    return [FileSource(path) for path in paths]


def zip_sources(path: Path) -> list[Source]:
    """Every file in a zip, which is refused if it would expand without end."""
    members = _members(path)
    if len(members) > MAX_FILES:
        raise TomochromeError(f"{path}: it holds more than {MAX_FILES:,} files. Zip one study at a time.")
    if sum(member.size for member in members) > max(HARMLESS_BYTES, MAX_EXPANSION * path.stat().st_size):
        raise _expansion_refusal(path)
    return members


def _members(path: Path) -> list[Source]:
    try:
        archive, lock = zipfile.ZipFile(path), threading.Lock()
    except _ZIP_ERRORS as error:
        raise TomochromeError(f"{path}: the zip is damaged ({error}). Get a new copy.") from error
    return [
        _ZipMember(archive, member, lock)
        for member in sorted(archive.infolist(), key=lambda member: member.filename)
        if member.file_size and not any(map(_is_clutter, member.filename.lstrip("./").split("/")))
    ]


def folder_holds_dicom(folder: Path) -> bool:
    """Whether a glance through `folder` and its subfolders finds a DICOM file."""
    for path in islice(_walk(folder, _GLANCE_PER_FOLDER), _GLANCE_FILES):
        try:
            if is_dicom(FileSource(path).read(0, HEAD_BYTES)):
                return True
        except (TomochromeError, OSError):
            continue
    return False


def zip_holds_dicom(path: Path) -> bool:
    """Whether a glance through a zip finds a DICOM file."""
    try:
        members = _members(path)
    except (TomochromeError, OSError):
        return False
    for member in members[:: 1 + len(members) // _GLANCE_FILES]:
        try:
            if is_dicom(member.read(0, HEAD_BYTES)):
                return True
        except TomochromeError:
            # The reader will say why it cannot be unpacked.
            if member.name.lower().endswith((".dcm", "dicomdir")):
                return True
    return False
