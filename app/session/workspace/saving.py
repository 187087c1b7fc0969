"""Writing a workspace: as one file, or as the folder that crash recovery keeps up to date."""

import contextlib
import math
import os
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ....formats.model.volume import LazyVolume
from ....formats.products import to_json
from ....formats.products.staging import staged
from ....formats.runtime import limits
from ....formats.runtime.errors import TomochromeError
from ..entries import Entry
from .manifest import MANIFEST, WORKSPACE_FORMAT, Workspace, manifest_data
from .results import describe_result, write_pixels
from .sources import describe_source, is_still_there


class _Lost(Exception):
    """The values of an entry can no longer be made."""


def save_workspace(
    workspace: Workspace, path: str | os.PathLike[str], *, force: bool = False
) -> tuple[str, ...]:
    """Write one file. Until it is whole and on the disk, an earlier file of that name is untouched.

    Scans read from files are referred to, and results are stored. Closed scans are left out. If a scan's
    files have gone or changed, its values are stored where they are still in memory.

    Returns:
        What the user should know about scans that could not be saved in the usual way.
    """
    path, plan = Path(path).absolute(), _Plan(workspace)
    with staged(force, durable=True) as staging:
        temporary = staging.file(path)
        while True:
            with contextlib.suppress(_Lost), zipfile.ZipFile(temporary, "w") as archive:
                archive.writestr(MANIFEST, plan.manifest(path.parent))
                for entry in plan.stored:
                    with archive.open(_pixels_name(entry), "w", force_zip64=True) as file:
                        plan.write(entry, file)
                return tuple(plan.notes.values())


def save_for_recovery(workspace: Workspace, folder: Path) -> None:
    """Bring `folder` up to date. Each result is written once, so a change of contrast costs little."""
    plan = _Plan(workspace)
    for entry in filter(_is_streamed, plan.stored):
        plan.leave_out(entry, "was too large for a recovery copy")
    while True:
        with contextlib.suppress(_Lost), staged(force=True, durable=True) as staging:
            results = {folder / _pixels_name(entry): entry for entry in plan.stored}
            for path, entry in results.items():
                if not path.exists():
                    with staging.file(path).open("wb") as file:
                        plan.write(entry, file)
            staging.file(folder / MANIFEST).write_text(plan.manifest(folder), encoding="utf-8")
            for path in set(folder.glob("*.pixels")) - set(results):
                staging.remove(path)
            return


class _Plan:
    """Which scans are stored, referred to and left out, and what to say about it."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace.with_only(workspace.entries)
        self.stored = [entry for entry in workspace.entries if entry.source is None]
        self.notes: dict[int, str] = {}
        for entry in workspace.entries:
            if entry.source is None or is_still_there(entry.source, entry.holder):
                continue
            values, gone = entry.scan.values, f"{entry.source.paths[0]} has gone or changed"
            if isinstance(values, LazyVolume) and values.in_memory is None:
                self.notes[entry.id] = f"{gone}, and {entry.name} was not in memory. Only its path is saved."
            else:
                self.stored.append(entry)
                self.notes[entry.id] = f"{gone}, so the values of {entry.name} are stored in the workspace."

    def leave_out(self, entry: Entry, why: str) -> None:
        self.stored = [other for other in self.stored if other is not entry]
        if entry.source is None:
            step = entry.scan.steps[-1].describe() if entry.scan.steps else "it has no steps"
            self.notes[entry.id] = f"{entry.name} {why}. Make it again: {step}."
            self._workspace = self._workspace.with_only(
                [e for e in self._workspace.entries if e is not entry]
            )
        else:
            del self.notes[entry.id]

    def write(self, entry: Entry, file: IO[bytes]) -> None:
        try:
            write_pixels(entry.scan, file)
        except TomochromeError as error:
            self.leave_out(entry, f"could not be saved ({str(error).partition('. ')[0].rstrip('.')})")
            raise _Lost from error

    def manifest(self, folder: Path) -> str:
        def scan_record(entry: Entry) -> dict[str, Any]:
            if entry.source is not None and entry not in self.stored:
                return {"name": entry.name, "source": describe_source(entry.source, entry.scan, folder)}
            return {"name": entry.name, "result": describe_result(entry.scan), "pixels": _pixels_name(entry)}

        workspace = replace(self._workspace, warnings=tuple(self.notes.values()))
        return to_json(WORKSPACE_FORMAT.document(manifest_data(workspace, scan_record)).data)


def _pixels_name(entry: Entry) -> str:
    return f"{entry.id}.pixels"


def _is_streamed(entry: Entry) -> bool:
    scan = entry.scan
    return isinstance(scan.values, LazyVolume) and 4 * math.prod(scan.shape) > limits.IN_MEMORY_BYTES
