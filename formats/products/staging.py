"""Writing files so that all of them appear, whole, or none does."""

import contextlib
import os
import re
import shutil
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from .replacing import Moves, replace_set, taking_turns, uninterrupted
from .workroom import clear_litter, make_workroom

Recogniser = Callable[[Path], object]


class FileExistsRefusal(TomochromeError):
    """An output exists, and replacing it was not asked for."""

    def __init__(self, message: str, path: Path | None = None) -> None:
        super().__init__(message)
        self.path = path


@dataclass
class _Destination:
    """What one write changes in one folder.

    Attributes:
        room: the workroom, on the same disk. The new files are in its folder ``new``.
        own: what tells the files of an earlier write. Where there is any, the files are one set.
        is_output: the user named the folder itself, and not a file in it.
    """

    folder: Path
    room: Path
    names: list[str] = field(default_factory=list)
    obsolete: set[str] = field(default_factory=set)
    own: list[Recogniser] = field(default_factory=list)
    is_output: bool = False

    @property
    def new(self) -> Path:
        return self.room / "new"

    def earlier(self) -> list[Path]:
        files = sorted(self.folder.iterdir()) if self.own and self.folder.is_dir() else []
        return [file for file in files if any(own(file) for own in self.own) and file.is_file()]


class Staging:
    """The files of one write. They are made in hidden folders beside their targets until all are done."""

    def __init__(self, force: bool) -> None:
        self.force = force
        self._temporary: dict[Path, Path] = {}
        self._destinations: dict[Path, _Destination] = {}
        self._new_folders: list[Path] = []
        self._at_work: Path | None = None
        self._lock = threading.Lock()

    @property
    def targets(self) -> list[Path]:
        """The files staged so far, under their final names."""
        return list(self._temporary)

    def file(self, target: str | Path) -> Path:
        """The temporary path to write in place of `target`. It has the same name. Any thread may ask."""
        target = _absolute(target)
        with self._lock:
            self._at_work = target
            check_target(target, self.force)
            destination = self._destination(target.parent)
            if target in self._temporary or (destination.new / target.name).exists():
                raise TomochromeError(f"{target}: two outputs have this name. Give each its own.")
            destination.names.append(target.name)
            self._temporary[target] = destination.new / target.name
            self._at_work = target.parent if destination.is_output else target
            return self._temporary[target]

    def folder(self, folder: str | Path, own: re.Pattern[str] | Recogniser, is_output: bool = True) -> None:
        """Declare, before any is staged, that the files in `folder` are a set, which appears all at once.

        Args:
            folder: it is made if need be. The other files in it stay as they are.
            own: matches the names, or recognises the paths, of an earlier write's files, which all go.
            is_output: False if the user named a file, and the set is numbered after it.
        """
        self._at_work = folder = _absolute(folder)
        if folder.exists() and not folder.is_dir():
            raise TomochromeError(
                f"{folder}: this is a file, but the output is a folder. Choose another name."
            )
        destination = self._destination(folder, beside=True)
        destination.own.append(own if callable(own) else lambda path: own.fullmatch(path.name))
        destination.is_output |= is_output
        for earlier in destination.earlier()[:1]:
            check_target(earlier, self.force)

    def remove(self, obsolete: Path) -> None:
        """Delete a file of an earlier write, once this one has succeeded."""
        if (obsolete := _absolute(obsolete)).parent.is_dir():
            self._destination(obsolete.parent).obsolete.add(obsolete.name)

    def _destination(self, given: Path, beside: bool = False) -> _Destination:
        folder = given if given in self._destinations else given.resolve()
        if folder in self._destinations:
            return self._destinations[folder]
        home = folder.parent if beside and _can_stand_beside(folder) else folder
        for missing in reversed([parent for parent in (home, *home.parents) if not parent.exists()]):
            missing.mkdir(exist_ok=True)
            self._new_folders.append(missing)
        if beside:
            clear_litter(folder)
        with uninterrupted():
            made = self._destinations[given] = self._destinations[folder] = _Destination(
                folder, make_workroom(home)
            )
        made.new.mkdir()
        if folder.is_dir() and home != folder:
            # A shared folder gives its group to the files that are made in it.
            with contextlib.suppress(OSError, AttributeError):
                shutil.chown(made.new, group=folder.stat().st_gid)
                shutil.copymode(folder, made.new)
        return made

    @property
    def _each_destination(self) -> list[_Destination]:
        """A folder comes before those inside it."""
        return sorted({id(one): one for one in self._destinations.values()}.values(), key=lambda d: d.folder)

    def _commit(self, durable: bool) -> None:
        for temporary in self._temporary.values() if durable else ():
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
        destinations, moves = self._each_destination, Moves()
        with taking_turns(one.room.parent for one in destinations), uninterrupted():
            # Another run may have finished since the names were first checked.
            for taken in (*self._temporary, *(file for one in destinations for file in one.earlier())):
                check_target(taken, self.force)
            try:
                # The inner ones first, since their workrooms may lie in a folder that changes places.
                for destination in reversed(destinations):
                    self._at_work = destination.folder
                    _put_in_place(destination, moves)
            except OSError:
                moves.take_back()
                raise

    def _clear_up(self) -> None:
        for destination in self._each_destination:
            shutil.rmtree(destination.room, ignore_errors=True)
        for folder in reversed(self._new_folders):
            with contextlib.suppress(OSError):
                folder.rmdir()

    def _failure(self, error: OSError) -> TomochromeError:
        concerned = {str(error.filename), str(error.filename2)}
        named_in_it = (pair[0] for pair in self._temporary.items() if concerned & set(map(str, pair)))
        return TomochromeError(
            f"{next(named_in_it, self._at_work or error.filename)}: it cannot be written: "
            f"{error.strerror or error}. Check the folder and its free space."
        )


def _put_in_place(destination: _Destination, moves: Moves) -> None:
    folder, room = destination.folder, destination.room
    gone = {*destination.obsolete, *(file.name for file in destination.earlier())} - set(destination.names)
    if not folder.exists():
        moves.place(destination.new, folder, room)
    elif destination.own:
        replace_set(folder, destination.new, gone, moves, destination.is_output)
    else:
        for name in destination.names:
            moves.place(destination.new / name, folder / name, room)
        for name in gone:
            moves.remove(folder / name, room)


def _can_stand_beside(folder: Path) -> bool:
    """Whether files made in the parent of `folder` can be renamed into it."""
    if not folder.exists():
        return True
    return not os.path.ismount(folder) and os.access(folder.parent, os.W_OK) and os.access(folder, os.W_OK)


def _absolute(path: str | Path) -> Path:
    return Path(os.path.normpath(Path(path).absolute()))


def check_target(target: Path, force: bool) -> None:
    """Refuse a file name that is taken."""
    if not target.exists():
        return
    if target.is_dir():
        raise TomochromeError(f"{target}: this is a folder. Give a file name.")
    if not target.is_file():
        raise TomochromeError(f"{target}: this is not an ordinary file, so it cannot be replaced.")
    if not force:
        raise FileExistsRefusal(
            f"{target}: the file exists. Choose another name, or replace it with {named('force', True)}.",
            target,
        )


@contextlib.contextmanager
def staged(force: bool = False, durable: bool = False) -> Iterator[Staging]:
    """Put the staged files in place when the block ends, or remove them if it fails or is cancelled.

    Args:
        force: replace files that exist.
        durable: flush to the disk first, so that a power cut cannot leave an empty file.
    """
    staging = Staging(force)
    try:
        yield staging
        staging._commit(durable)
    except OSError as error:
        raise staging._failure(error) from error
    finally:
        with uninterrupted():
            staging._clear_up()
