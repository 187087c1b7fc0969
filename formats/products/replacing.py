"""Putting finished files in their places, so that no instant shows a part of a set."""

import contextlib
import ctypes
import os
import shutil
import signal
import stat
import sys
import threading
import time
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from ..runtime.sources import UNFINISHED

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]

_MOST_BYSTANDERS = 5_000
_LOCK_SECONDS = 10.0


class Moves:
    """Renames that can be taken back. What they displace waits in a folder, `aside`, on the same disk."""

    def __init__(self) -> None:
        self._made: list[tuple[Path, Path | None]] = []

    def place(self, new: Path, target: Path, aside: Path) -> None:
        """Rename `new` to `target`, which is never absent meanwhile, and keeps its permissions."""
        if not os.path.lexists(target):
            new.replace(target)
            self._made.append((target, None))
            return
        with contextlib.suppress(OSError):
            _copy_permissions(target, new)
        old = aside / f"old-{len(self._made)}"
        try:
            os.link(target, old, follow_symlinks=False)
        except (OSError, NotImplementedError):
            # This disk has no links. The replacement is still whole, but cannot be taken back.
            new.replace(target)
            return
        new.replace(target)
        self._made.append((target, old))

    def remove(self, target: Path, aside: Path) -> None:
        """Take `target` away, if it is there."""
        with contextlib.suppress(FileNotFoundError):
            self._made.append((target, target.replace(aside / f"old-{len(self._made)}")))

    def take_back(self) -> None:
        """Undo them all, as far as the disk allows."""
        for target, old in reversed(self._made):
            with contextlib.suppress(OSError):
                old.replace(target) if old else shutil.rmtree(target) if target.is_dir() else target.unlink()

    def moved(self, before: Path, now: Path) -> None:
        """Note that the folder in which some were made has a new name."""
        self._made = [(now / at.name if at.parent == before else at, old) for at, old in self._made]


def replace_set(folder: Path, new: Path, gone: Collection[str], moves: Moves, subfolders: bool) -> None:
    """Move the files of `new` into `folder` and remove those named `gone`, all in one instant.

    A stand-in of links, which looks as the folder will, takes its place while the folder itself is
    changed out of sight. So its other files, its permissions, and shells that stand in it are undisturbed.

    Args:
        folder: it exists.
        new: a folder in a workroom.
        gone: names in `folder`.
        moves: gets every change.
        subfolders: a stand-in may be made even if `folder` holds folders.
    """
    room, names = new.parent, sorted(os.listdir(new))  # noqa: PTH208
    stand_in = room / "stand-in"

    def change(where: Path) -> None:
        for name in names:
            moves.place(new / name, where / name, room)
        for name in gone:
            moves.remove(where / name, room)

    if len(names) + len(gone) < 2:
        change(folder)
    elif room.parent != folder and (
        shown := _put_stand_in(folder, stand_in, new, {*names, *gone, UNFINISHED}, subfolders)
    ):
        try:
            change(stand_in)
        finally:
            _put_back(folder, stand_in, shown)
            moves.moved(stand_in, folder)
    else:
        if not (folder / UNFINISHED).exists():
            (room / UNFINISHED).touch()
            moves.place(room / UNFINISHED, folder / UNFINISHED, room)
        change(folder)
    moves.remove(folder / UNFINISHED, room)


def _put_stand_in(folder: Path, stand_in: Path, new: Path, changed: set[str], subfolders: bool) -> set[str]:
    """The names in the stand-in, once it has changed places with `folder`; none if that cannot be done."""
    try:
        bystanders = [entry for entry in os.scandir(folder) if entry.name not in changed]
        if folder.stat().st_mode & stat.S_ISVTX or (not subfolders and any(e.is_dir() for e in bystanders)):
            return set()
        stand_in.mkdir()
        _link_all(bystanders, stand_in, iter(range(_MOST_BYSTANDERS)))
        for file in new.iterdir():
            os.link(file, stand_in / file.name)
        _copy_permissions(folder, stand_in)
        shown = set(os.listdir(stand_in))  # noqa: PTH208
        _exchange(folder, stand_in)
    except (OSError, NotImplementedError):
        return set()
    return shown


def _put_back(folder: Path, stand_in: Path, shown: set[str]) -> None:
    try:
        _exchange(folder, stand_in)
    except OSError:
        # The stand-in stays, and it is whole.
        return
    # Another program may have saved something meanwhile.
    for name in set(os.listdir(stand_in)) - shown:  # noqa: PTH208
        (stand_in / name).replace(folder / name)


def _link_all(entries: Iterable[os.DirEntry[str]], into: Path, allowance: Iterator[int]) -> None:
    for entry in entries:
        if next(allowance, None) is None:
            raise NotImplementedError
        if entry.is_dir(follow_symlinks=False):
            (into / entry.name).mkdir()
            _link_all(list(os.scandir(entry.path)), into / entry.name, allowance)
            shutil.copystat(entry.path, into / entry.name)
        else:
            os.link(entry.path, into / entry.name, follow_symlinks=False)


def _exchange(first: Path, second: Path) -> None:
    """Swap two names in one step, which Linux and macOS can do on local disks. Python has no call for it."""
    system = None if os.name == "nt" else ctypes.CDLL(None, use_errno=True)
    one, other, here, swap = os.fsencode(first), os.fsencode(second), -100, 2
    if sys.platform == "linux" and (call := getattr(system, "renameat2", None)):
        failed = call(here, one, here, other, swap)
    elif sys.platform == "darwin" and (call := getattr(system, "renamex_np", None)):
        failed = call(one, other, swap)
    else:
        raise NotImplementedError
    if failed:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(first))


def _copy_permissions(old: Path, new: Path) -> None:
    if os.name != "nt":
        with contextlib.suppress(PermissionError):
            os.chown(new, -1, old.stat().st_gid)
            os.chown(new, old.stat().st_uid, -1)
    shutil.copymode(old, new)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Make Ctrl+C and its like wait until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        # Python runs handlers on the main thread alone.
        yield
        return
    waiting: list[int] = []
    handlers = {
        number: handler for number in STOP_SIGNALS if (handler := signal.getsignal(number)) is not None
    }
    for number in handlers:
        signal.signal(number, lambda caught, _: waiting.append(caught))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for caught in waiting[:1]:
            signal.raise_signal(caught)


@contextlib.contextmanager
def taking_turns(folders: Iterable[Path]) -> Iterator[None]:
    """Keep other runs from finishing a write in `folders` meanwhile, where the disk has locks."""
    with contextlib.ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            patience = time.monotonic() + _LOCK_SECONDS
            for folder in sorted({folder.resolve() for folder in folders}):
                with contextlib.suppress(OSError):
                    held.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
                    while time.monotonic() < patience:
                        with contextlib.suppress(BlockingIOError):
                            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                            break
                        time.sleep(0.01)
        yield
