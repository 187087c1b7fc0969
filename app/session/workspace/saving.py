"""Writing a workspace: as one file, or as the folder that crash recovery keeps up to date."""

import math
import os
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....formats.model.volume import LazyVolume
from ....formats.products import to_json
from ....formats.products.staging import staged
from ....formats.runtime import limits
from ..entries import Entry
from .manifest import MANIFEST, WORKSPACE_FORMAT, Workspace, manifest_data
from .results import describe_result, write_pixels
from .sources import describe_source


def save_workspace(workspace: Workspace, path: str | os.PathLike[str], *, force: bool = False) -> None:
    """Write one file. Until it is whole and on the disk, an earlier file of that name is untouched.

    Scans read from files are referred to, and results are stored. Closed scans are left out.
    """
    path = Path(path).absolute()
    workspace = workspace.with_only(workspace.entries)
    manifest = _manifest(replace(workspace, warnings=()), path.parent)
    with staged(force, durable=True) as staging, zipfile.ZipFile(staging.file(path), "w") as archive:
        archive.writestr(MANIFEST, manifest)
        for entry in workspace.entries:
            if entry.source is None:
                with archive.open(_pixels_name(entry), "w", force_zip64=True) as file:
                    write_pixels(entry.scan, file)


def save_for_recovery(workspace: Workspace, folder: Path) -> None:
    """Bring `folder` up to date. Each result is written once, so a change of contrast costs little."""
    large = [entry for entry in workspace.entries if entry.source is None and _is_streamed(entry)]
    notes = (f"{e.name} was too large for a recovery copy. Make it again: {_last_step(e)}." for e in large)
    workspace = workspace.with_only([entry for entry in workspace.entries if entry not in large])
    results = {folder / _pixels_name(entry): entry for entry in workspace.entries if entry.source is None}
    with staged(force=True, durable=True) as staging:
        for path, entry in results.items():
            if not path.exists():
                with staging.file(path).open("wb") as file:
                    write_pixels(entry.scan, file)
        manifest = _manifest(replace(workspace, warnings=tuple(notes)), folder)
        staging.file(folder / MANIFEST).write_text(manifest, encoding="utf-8")
        for path in set(folder.glob("*.pixels")) - set(results):
            if not path.name.startswith("."):
                staging.remove(path)


def _manifest(workspace: Workspace, folder: Path) -> str:
    def scan_record(entry: Entry) -> dict[str, Any]:
        if entry.source is not None:
            return {"name": entry.name, "source": describe_source(entry.source, entry.scan, folder)}
        return {"name": entry.name, "result": describe_result(entry.scan), "pixels": _pixels_name(entry)}

    return to_json(WORKSPACE_FORMAT.document(manifest_data(workspace, scan_record)).data)


def _pixels_name(entry: Entry) -> str:
    return f"{entry.id}.pixels"


def _is_streamed(entry: Entry) -> bool:
    scan = entry.scan
    return isinstance(scan.values, LazyVolume) and 4 * math.prod(scan.shape) > limits.IN_MEMORY_BYTES


def _last_step(entry: Entry) -> str:
    return entry.scan.steps[-1].describe() if entry.scan.steps else "it has no steps"
