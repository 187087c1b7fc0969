"""Opening a workspace, and finding the sources that have moved or changed."""

import contextlib
import os
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO, Any

from ....formats.documents.stored import MAX_BYTES
from ....formats.model.levels import first_look
from ....formats.model.privacy import marked, names_a_patient
from ....formats.model.scan import Scan
from ....formats.model.steps import Step
from ....formats.registry.options import ReadOptions
from ....formats.runtime.errors import TomochromeError
from ..entries import Holder, Source
from .earlier_readings import earlier_readings
from .manifest import MANIFEST, WORKSPACE_FORMAT, Workspace, workspace_from
from .results import read_result
from .sources import is_unchanged, places_under, usual_places, was_read_otherwise


class SourceProblem(TomochromeError):
    """A scan's files are missing, unreadable or changed.

    Attributes:
        key: which scan, for the loader's `relocate`, `accept` and `skip`.
        changed: the files can be read, but hold other values.
        single_file: the source is one file, not a folder or several files.
    """

    def __init__(self, message: str, key: int = 0, changed: bool = False, single_file: bool = False) -> None:
        super().__init__(message)
        self.key, self.changed, self.single_file = key, changed, single_file


class WorkspaceLoader:
    """Call `load` until it raises no `SourceProblem`, answering each. What has been read is kept."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self.altered = False
        """Whether a source was found elsewhere, accepted as changed, or skipped."""
        self.skipped: set[int] = set()
        self._scans: dict[int, tuple[Holder, Source | None]] = {}
        self._chosen: list[tuple[int | None, Path]] = []
        self._accepted: set[int] = set()
        self._warnings: dict[int, str] = {}
        self._problem: SourceProblem | None = None

    def relocate(self, key: int | None, place: Path) -> None:
        """Say where a source is now: the file or folder itself, or the folder that holds it.

        Other missing sources are looked for there too.
        """
        self._chosen.insert(0, (key, place.absolute()))

    def accept(self, key: int) -> None:
        """Use a changed source as it is now."""
        self._accepted.add(key)

    def skip(self, key: int) -> None:
        """Open the workspace without a source. Its results are still there."""
        self.skipped.add(key)
        self.altered = True

    def load(self) -> Workspace:
        """Read whatever has not been read yet."""
        self._problem = None
        try:
            with self._member(MANIFEST) as (file, _):
                text = file.read(MAX_BYTES).decode("utf-8")
            workspace = WORKSPACE_FORMAT.loads(text, self.path, self._build)
        except (zipfile.BadZipFile, KeyError, EOFError, UnicodeError, RuntimeError) as error:
            raise TomochromeError(
                f"{self.path}: this is not a Tomochrome workspace, or it is damaged ({error})."
            ) from error
        except OSError as error:
            raise TomochromeError(f"{self.path}: it cannot be read: {error.strerror or error}.") from error
        if self._problem is not None:
            raise self._problem
        return replace(workspace, warnings=(*workspace.warnings, *self._warnings.values()))

    def _build(self, data: Mapping[str, Any]) -> Workspace:
        for key, record in ((int(key), record) for key, record in data["scans"].items()):
            if key in self.skipped:
                self._warnings[key] = (
                    f"{record['name']} was left out, because its files were not found as saved."
                )
            elif key not in self._scans and self._problem is None:
                try:
                    scan, source = self._source(key, record) if "source" in record else self._result(record)
                except SourceProblem as problem:
                    self._problem = problem
                else:
                    first_look(scan)
                    self._scans[key] = Holder(scan), source
        return workspace_from(data, self._scans)

    def _result(self, record: Mapping[str, Any]) -> tuple[Scan, None]:
        with self._member(Path(record["pixels"]).name) as (file, size):
            return read_result(record["result"], file, size), None

    def _source(self, key: int, named: Mapping[str, Any]) -> tuple[Scan, Source]:
        record, name = named["source"], named["name"]
        options, usual = ReadOptions.from_data(record["options"]), usual_places(record, self.path.parent)
        cause, differing = f"{record['paths'][0]} has moved or been deleted", None
        for paths in self._places(key, record, usual):
            try:
                source = Source(paths, options)
                scan = source.read()
            except TomochromeError as error:
                cause = str(error).rstrip(".")
                continue
            readings = chain([(scan, source)], earlier_readings(source, scan))
            if same := next((one for one in readings if is_unchanged(record, paths, one[0])), None):
                scan, source = same
                self.altered |= paths not in usual
                scan = replace(scan, steps=tuple(map(Step.from_data, record["steps"])))
                return marked(scan) if names_a_patient(scan) else scan, source
            differing = differing or (scan, source)
        if differing and was_read_otherwise(record, differing[1].paths, self.path):
            self.altered = True
            self._warnings[key] = (
                f"{differing[1].paths[0]} was read differently by the release that saved the workspace. "
                "Check its regions and contrast. Results made from it keep their old values."
            )
            return differing
        if differing:
            cause = f"{differing[1].paths[0]} has changed since the workspace was saved"
        if differing and key in self._accepted:
            self.altered = True
            self._warnings[key] = f"{cause}. Results made from it keep their old values."
            return differing
        single = len(record["paths"]) == 1 and not record["folders"]
        raise SourceProblem(f"{self.path.name}: the source of {name}: {cause}.", key, bool(differing), single)

    def _places(
        self, key: int, record: Mapping[str, Any], usual: Sequence[tuple[Path, ...]]
    ) -> list[tuple[Path, ...]]:
        own = [place for owner, at in self._chosen if owner == key for place in places_under(record, at)]
        # What the user chose for another source is only a hint of where this one lies, under its old name.
        hints = [at if at.is_dir() else at.parent for _, at in self._chosen]
        hinted = [
            p for at in hints for near in (at, at.parent) for p in places_under(record, near) if p != (near,)
        ]
        places = dict.fromkeys([*own, *usual, *hinted])
        return [paths for paths in places if all(path.exists() for path in paths)]

    @contextlib.contextmanager
    def _member(self, name: str) -> Iterator[tuple[IO[bytes], int]]:
        if self.path.is_dir():
            with (self.path / name).open("rb") as file:
                yield file, (self.path / name).stat().st_size
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(name) as file:
                # Members are stored uncompressed, so none can be larger than the file.
                yield file, min(archive.getinfo(name).file_size, self.path.stat().st_size)


def load_workspace(
    path: str | os.PathLike[str],
    *,
    look_in: Sequence[str | os.PathLike[str]] = (),
    accept_changed: bool = False,
    skip_missing: bool = False,
) -> Workspace:
    """Open a workspace without asking.

    Args:
        path: the file.
        look_in: folders in which to look for sources that have moved.
        accept_changed: use a changed source as it is now, with a warning.
        skip_missing: leave out, with a warning, the sources that cannot be used. The rest is opened.

    Raises:
        SourceProblem: a source is missing or has changed.
    """
    loader = WorkspaceLoader(path)
    for folder in look_in:
        loader.relocate(None, Path(folder))
    while True:
        try:
            return loader.load()
        except SourceProblem as problem:
            if accept_changed and problem.changed:
                loader.accept(problem.key)
            elif skip_missing:
                loader.skip(problem.key)
            else:
                raise
