"""What the output folder remembers of each study, so that a second run does only what is missing."""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

from ....formats.documents.stored import StoredFormat
from ....formats.products.staging import check_target, staged
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from .studies import LEDGER_FOLDER, Study
from .tasks import Answer, file_digest

RECORD_FORMAT = StoredFormat("batch record", 1)


@dataclass(frozen=True)
class Record:
    """One study's entry.

    Attributes:
        source: the digest of where the study is.
        key: the digest of all that its results were made from; empty until they are in place.
        files: each result's digest, by its name in the output folder.
        stamps: each result's size and time, which spare reading it again.
        main: the result that the summary names.
        moments: the study's share of each cohort transform, by the digest of what it was made from.
    """

    source: str
    key: str = ""
    files: Mapping[str, str] = field(default_factory=dict)
    stamps: Mapping[str, str] = field(default_factory=dict)
    main: str = ""
    warnings: Sequence[str] = ()
    figures: Mapping[str, float] = field(default_factory=dict)
    moments: Mapping[str, Answer] = field(default_factory=dict)

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Record":
        """From a record file's values."""
        files, stamps = ({str(k): str(v) for k, v in data[name].items()} for name in ("files", "stamps"))
        # These files may be deleted, so none may lie outside the folder.
        if any(Path(name).anchor or ".." in Path(name).parts for name in files):
            raise TomochromeError("it names a file outside its folder. Delete it.")
        warnings = [str(warning) for warning in data["warnings"]]
        figures, moments = dict(data["figures"]), dict(data["moments"])
        return cls(
            str(data["source"]),
            str(data["key"]),
            files,
            stamps,
            str(data["main"]),
            warnings,
            figures,
            moments,
        )


class Ledger:
    """The records of the output `folder`, and the only way by which results get into it."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self.scratch = folder, scratch
        self._records = read_records(folder)
        self._placed: set[str] = set()

    def record(self, study: Study) -> Record:
        """The study's entry, which is blank if it has none."""
        return self._records.get(study.name) or Record(study.source)

    def is_current(self, study: Study, key: str) -> bool:
        """Whether the study's results were made from `key`, and are all there unchanged."""
        record = self.record(study)
        return record.key == key and all(self._is_own(record, name) for name in record.files)

    def check_replaceable(self, study: Study) -> None:
        """Refuse to do a study again if that would replace a result that somebody has changed."""
        record = self.record(study)
        for name in record.files if record.key else ():
            if (self.folder / name).exists() and not self._is_own(record, name):
                raise TomochromeError(
                    f"{self.folder / name}: it has changed since it was written. Move it, or use "
                    f"{named('force', True)}."
                )

    def keep_moments(self, study: Study, key: str, answer: Answer) -> None:
        """Remember a study's moments, and forget all but the latest few."""
        record = self.record(study)
        self._save(study, replace(record, moments=dict([*record.moments.items(), (key, answer)][-4:])))

    def place(self, study: Study, key: str, answer: Answer, force: bool, inputs: set[Path]) -> None:
        """Move a worker's files into the folder, in place of the study's earlier results."""
        old, made, files = self.record(study), self.scratch / answer["folder"], answer["files"]
        for name in files:
            target = self.folder / name
            if target.resolve() in inputs:
                raise TomochromeError(f"{target}: the result would replace a study. Choose another folder.")
            if name.casefold() in self._placed:
                raise TomochromeError(f"{target}: two studies give this file. Rename one of them.")
            check_target(target, force or name in old.files)
        # Noted first, so that a run that is killed now still knows these files for its own.
        self._save(study, replace(old, key="", files={**old.files, **files}))
        with staged(force=True) as staging:
            for name in files:
                (made / name).replace(staging.file(self.folder / name))
            for name in old.files:
                staging.remove(self.folder / name)
        for emptied in {PurePosixPath(name).parent for name in old.files} - {PurePosixPath()}:
            with contextlib.suppress(OSError):
                (self.folder / emptied).rmdir()
        self._placed.update(name.casefold() for name in files)
        stamps = {name: _stamp(self.folder / name) for name in files}
        told = (answer["main"], answer["warnings"], answer["figures"])
        self._save(study, Record(study.source, key, files, stamps, *told, old.moments))

    def _is_own(self, record: Record, name: str) -> bool:
        path = self.folder / name
        return path.is_file() and (
            _stamp(path) == record.stamps.get(name) or file_digest(path) == record.files[name]
        )

    def _save(self, study: Study, record: Record) -> None:
        with staged(force=True) as staging:
            path = self.folder / LEDGER_FOLDER / f"{study.name}.json"
            RECORD_FORMAT.document(asdict(record)).stage(path, staging)
        self._records[study.name] = record


def read_records(folder: Path) -> dict[str, Record]:
    """The records of earlier runs into `folder`, by study name."""
    paths = sorted((folder / LEDGER_FOLDER).glob("[!.]*.json"))
    return {path.stem: RECORD_FORMAT.load(path, Record.from_data) for path in paths}


@contextlib.contextmanager
def open_ledger(folder: Path) -> Iterator[Ledger]:
    """The ledger of `folder`, which no other batch can have meanwhile."""
    own = folder / LEDGER_FOLDER
    try:
        own.mkdir(parents=True, exist_ok=True)
        lock = (own / "lock").open("ab")
    except OSError as error:
        raise TomochromeError(
            f"{folder}: results cannot go there: {error.strerror}. Choose a folder."
        ) from error
    with lock:
        _lock(lock.fileno(), folder)
        for abandoned in own.glob("scratch-*/"):
            shutil.rmtree(abandoned, ignore_errors=True)
        scratch = Path(tempfile.mkdtemp(prefix="scratch-", dir=own))
        try:
            # Cluster workers may run as other users who can write to the folder.
            with contextlib.suppress(OSError):
                shutil.copymode(folder, scratch)
            yield Ledger(folder, scratch)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _lock(descriptor: int, folder: Path) -> None:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError) as error:
        raise TomochromeError(f"{folder}: another batch is writing there. Wait for it to end.") from error
    except OSError:
        pass  # Some network file systems have no locks.


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"
