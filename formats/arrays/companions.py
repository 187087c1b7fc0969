"""The other file of a format that keeps its header and its data apart.

A header is somebody else's text, so it may only point at files in its own folder, and it is said
when it points at one that does not look like its own.
"""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line

DATA_FILE = "Data file"
"""The header fact that names the file from which the pixels came."""

_MOST_HEADERS = 100
_HEADER_BYTES = 2**16
_HEADER_SUFFIXES = (".hdr", ".mhd", ".nhdr", ".vgi", ".h33", ".hv", ".inf", ".info")
_LAYOUT_WORDS = re.compile(rb"(?i)u?int(?:8|16|32)|uchar|ushort|unsigned|data[ _]?type|endian|byte[ _]?order")


def beside(path: Path, names: Iterable[str]) -> Path | None:
    """The first of the files `names` in the folder of `path`, with its suffix in any usual case."""
    for name in names:
        stem, dot, suffix = name.rpartition(".")
        for spelling in (suffix, suffix.upper(), suffix.capitalize()):
            if (other := path.parent / (stem + dot + spelling)).name != path.name and _is_file(other):
                return other
    return None


def header_naming(data: Path, suffix: str) -> Path | None:
    """The text header with this `suffix`, in the folder of `data`, that names it as its data file."""
    if data.suffix.lower() == suffix:
        return None
    mention = re.compile(
        rb"[=:/\\][ \t\"]*" + re.escape(os.fsencode(data.name)) + rb"[ \t\"]*\r?$", re.I | re.M
    )
    with suppress(OSError):
        others = (other for other in data.parent.iterdir() if other.suffix.lower() == suffix)
        for header in sorted(others, key=lambda other: (other.stem != data.stem, other))[:_MOST_HEADERS]:
            if _is_file(header) and mention.search(leading(header, _HEADER_BYTES)):
                return header
    return None


def describes_raw_data(data: Path) -> Path | None:
    """A file named as `data` is that looks like its header, in a format that is not read."""
    stems = (data.name, data.stem)
    for suffix in (*_HEADER_SUFFIXES, ".txt", ".xml", ".json"):
        if header := beside(data, [stem + suffix for stem in stems]):
            if beside(data, [data.stem + other for other in (".img", ".raw", ".vol")]):
                return None
            text = leading(header, _HEADER_BYTES).replace(b"\0", b"")
            if suffix in _HEADER_SUFFIXES or _LAYOUT_WORDS.search(text):
                return header
    return None


def starts_with(path: Path, start: bytes) -> bool:
    """Whether the file begins with these bytes."""
    return leading(path, len(start)) == start


def leading(path: Path, count: int) -> bytes:
    """The first `count` bytes of a file, or as many as it has."""
    with path.open("rb") as file:
        return file.read(count)


def named_data_file(header: Path, name: str) -> Path:
    """The data file that a header names."""
    relative = PurePosixPath(name.replace("\\", "/"))
    if relative.is_absolute() or PureWindowsPath(name).drive or ".." in relative.parts:
        raise TomochromeError(
            f"{header}: it names a data file outside its own folder, {one_line(name)}, which is not read. "
            "Put the data beside the header, and name it there."
        )
    if not _is_file(data := header.parent / relative):
        raise TomochromeError(
            f"{header}: its data file, {one_line(name)}, is missing. Put it beside the header."
        )
    return data


def companion_warnings(header: Path, data: Path) -> list[str]:
    """A warning if the pixels come from a file that the user would not expect."""
    target = data.resolve()
    if header.resolve().parent not in target.parents and header.parent.resolve() not in target.parents:
        return [f"{header.name}: its pixels were read through a link, from {target}."]
    if not target.name.lower().startswith(header.stem.lower()):
        return [f"{header.name}: its pixels were read from a file of another name, {target.name}."]
    return []


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
