"""The folders and files of a Zarr store, whether it is a folder or a zip."""

import json
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from ..documents.text import MAX_TEXT_BYTES, decode_text, read_text
from ..runtime.errors import TomochromeError

Place = Path | zipfile.Path

DESCRIPTIONS = ("zarr.json", ".zarray", ".zattrs", ".zgroup")


def zipped_root(path: Path) -> str | None:
    """Where in a zip its store begins: at the top, or in the one folder that was zipped."""
    with suppress(zipfile.BadZipFile, ValueError, NotImplementedError), zipfile.ZipFile(path) as archive:
        names = (PurePosixPath(name) for name in archive.namelist() if name.endswith(DESCRIPTIONS))
        roots = {name.parts[:-1] for name in names if name.name in DESCRIPTIONS and len(name.parts) <= 2}
        if () in roots or len(roots) == 1:
            return "".join(f"{part}/" for part in min(roots))
    return None


def description(group: Place, name: str) -> dict[str, Any]:
    """The JSON file of this name in `group`, or nothing."""
    if not ((file := group / name).exists() and file.is_file()):
        return {}
    if isinstance(file, Path):
        return json.loads(read_text(file))
    with file.open("rb") as stream:
        if len(content := stream.read(MAX_TEXT_BYTES + 1)) > MAX_TEXT_BYTES:
            raise TomochromeError(f"{file}: it is beyond the limit of {MAX_TEXT_BYTES // 2**20} MiB.")
    return json.loads(decode_text(content, str(file)))


def file_of(place: Place) -> Path:
    """The folder itself, or the zip that it is in."""
    return place if isinstance(place, Path) else Path(str(place.root.filename))
