"""Writing files so that all of them appear, whole, or none does."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from ..runtime.errors import TomochromeError
from ..runtime.parameters import named


class FileExistsRefusal(TomochromeError):
    """An output exists, and replacing it was not asked for."""

    def __init__(self, message: str, path: Path | None = None) -> None:
        super().__init__(message)
        self.path = path


class Staging:
    """The files of one write. Each goes to a temporary name beside its target until all are done."""

    def __init__(self, force: bool) -> None:
        self.force = force
        self._temporary: dict[Path, Path] = {}
        self._new_folders: list[Path] = []
        self._obsolete: list[Path] = []

    @property
    def targets(self) -> list[Path]:
        """The files staged so far, under their final names."""
        return list(self._temporary)

    def file(self, target: str | Path) -> Path:
        """The temporary path to write in place of `target`. It has the same suffix."""
        target = Path(os.path.normpath(Path(target).absolute()))
        if target in self._temporary:
            raise TomochromeError(f"{target}: two outputs have this name. Give each its own.")
        check_target(target, self.force)
        self._temporary[target] = target.with_name(f".part-{secrets.token_hex(4)}-{target.name[-80:]}")
        for folder in reversed([parent for parent in target.parents if not parent.exists()]):
            folder.mkdir(exist_ok=True)
            self._new_folders.append(folder)
        return self._temporary[target]

    def remove(self, obsolete: Path) -> None:
        """Delete a file of an earlier write, once this one has succeeded."""
        self._obsolete.append(Path(os.path.normpath(obsolete.absolute())))

    def _commit(self, durable: bool) -> None:
        for temporary in self._temporary.values() if durable else ():
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
        for target, temporary in self._temporary.items():
            temporary.replace(target)
        for obsolete in set(self._obsolete) - set(self._temporary):
            obsolete.unlink(missing_ok=True)

    def _discard(self) -> None:
        for temporary in self._temporary.values():
            with contextlib.suppress(OSError):
                temporary.unlink()
        for folder in reversed(self._new_folders):
            with contextlib.suppress(OSError):
                folder.rmdir()


def check_target(target: Path, force: bool) -> None:
    """Refuse a file name that is taken."""
    if target.is_dir():
        raise TomochromeError(f"{target}: this is a folder. Give a file name.")
    if target.exists() and not target.is_file():
        raise TomochromeError(f"{target}: this is not an ordinary file, so it cannot be replaced.")
    if target.exists() and not force:
        raise FileExistsRefusal(
            f"{target}: the file exists. Choose another name, or replace it with {named('force', True)}.",
            target,
        )


@contextlib.contextmanager
def staged(force: bool = False, durable: bool = False) -> Iterator[Staging]:
    """Rename the staged files when the block ends, or remove them if it fails or is cancelled.

    Args:
        force: replace files that exist.
        durable: flush to the disk first, so that a power cut cannot leave an empty file.
    """
    staging = Staging(force)
    try:
        yield staging
        staging._commit(durable)
    except OSError as error:
        staging._discard()
        where = staging.targets[-1] if staging.targets else error.filename
        raise TomochromeError(
            f"{where}: it cannot be written: {error.strerror or error}. Check the folder and its free space."
        ) from error
    except BaseException:
        staging._discard()
        raise
