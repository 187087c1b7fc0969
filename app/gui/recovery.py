"""A copy of unsaved work, kept up to date so that a crash loses only seconds of it."""

import contextlib
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLockFile, QObject, QTimer

from ...formats.runtime.errors import TomochromeError, explain
from ..session.session import State
from ..session.settings import home_folder
from .jobs import Interrupted
from .workbench import Workbench

if TYPE_CHECKING:
    from ..session.workspace import Workspace

_MILLISECONDS = 3000


class _Claim:
    """A recovery folder, and the lock that says that its window is alive."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = QLockFile(f"{folder}.lock")
        self._lock.setStaleLockTime(0)

    def take(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self, keep: bool) -> None:
        if not keep:
            shutil.rmtree(self.folder, ignore_errors=True)
        self._lock.unlock()


class Recovery(QObject):
    """Each window has a folder of its own. One whose window has died is an orphan."""

    def __init__(self, bench: Workbench, snapshot: "Callable[[], Workspace]") -> None:
        super().__init__(bench)
        self._bench, self._snapshot = bench, snapshot
        self._root = home_folder() / "recovery"
        self._own = _Claim(self._root / secrets.token_hex(6))
        self._orphan: _Claim | None = None
        self._adopted = False
        self._copied: State | None = None
        self._timer = QTimer(self, interval=_MILLISECONDS)
        self._timer.timeout.connect(self.update)
        self._timer.start()

    def update(self) -> None:
        """Copy the work if it has changed, or delete the copy if nothing is unsaved."""
        bench, state = self._bench, self._bench.session.state
        if bench.jobs.is_running(self):
            return
        if not bench.session.has_unsaved_work:
            if self._copied is not None:
                self._own.release(keep=False)
                self._settled(None)
        elif state is not self._copied:
            write = self._writer()
            bench.jobs.submit(
                "Keeping a recovery copy",
                write,
                lambda _: self._settled(state),
                channel=self,
                failed=lambda error: self._failed(state, error),
                live=True,
            )

    def find_orphan(self) -> Path | None:
        """The newest folder of a window that has died. It is claimed, so no other window offers it."""
        with contextlib.suppress(OSError):
            folders = [path for path in self._root.iterdir() if path.is_dir() and path != self._own.folder]
            for claim in map(_Claim, sorted(folders, key=lambda path: -path.stat().st_mtime)):
                if claim.take():
                    if any(claim.folder.glob("[!.]*.json")):
                        self._orphan = claim
                        return claim.folder
                    claim.release(keep=False)
        return None

    def adopt_orphan(self) -> None:
        """The orphan's work is open. Its folder goes once this window's own copy is whole."""
        self._adopted = True

    def discard_orphan(self) -> None:
        """Delete the orphan."""
        if self._orphan is not None:
            self._orphan.release(keep=False)
        self._orphan, self._adopted = None, False

    def shut_down(self, keep: bool) -> None:
        """Delete the copy, or with `keep` bring it up to date for the next run."""
        self._timer.stop()
        keep = keep and self._bench.session.has_unsaved_work
        with contextlib.suppress(TomochromeError, OSError):
            if keep:
                self._writer()()
            self._settled(None)
        self._own.release(keep)
        if self._orphan is not None:
            self._orphan.release(keep=True)

    def _writer(self) -> Callable[[], None]:
        from ..session.workspace.saving import save_for_recovery

        workspace = self._snapshot()
        with contextlib.suppress(OSError):
            self._root.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._own.take()
        return lambda: save_for_recovery(workspace, self._own.folder)

    def _settled(self, state: State | None) -> None:
        self._copied = state
        if self._adopted:
            self.discard_orphan()

    def _failed(self, state: State, error: Exception) -> None:
        if isinstance(error, Interrupted):
            return
        self._copied = state
        self._bench.notify(f"No recovery copy could be kept. {explain(error)}")
