"""The other file of a format that keeps its header and its data apart.

A header is somebody else's text, so it may only point at files in its own folder, and it is said
when it points at one that does not look like its own.
"""

from collections.abc import Iterable
from pathlib import Path, PurePosixPath, PureWindowsPath

from ..runtime.errors import TomochromeError

DATA_FILE = "Data file"
"""The header fact that names the file from which the pixels came."""


def beside(path: Path, names: Iterable[str]) -> Path | None:
    """The first of the files `names` in the folder of `path`, with its suffix in any usual case."""
    for name in names:
        stem, dot, suffix = name.rpartition(".")
        for spelling in (suffix, suffix.upper(), suffix.capitalize()):
            if (other := path.parent / (stem + dot + spelling)).name != path.name and _is_file(other):
                return other
    return None


def named_data_file(header: Path, name: str) -> Path:
    """The data file that a header names."""
    relative = PurePosixPath(name.replace("\\", "/"))
    if relative.is_absolute() or PureWindowsPath(name).drive or ".." in relative.parts:
        raise TomochromeError(
            f"{header}: it names a data file outside its own folder, {name[:200]}, which is not read. "
            "Put the data beside the header, and name it there."
        )
    if not _is_file(data := header.parent / relative):
        raise TomochromeError(f"{header}: its data file, {name[:200]}, is missing. Put it beside the header.")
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
