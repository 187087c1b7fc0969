"""Keeping the user's work: saving and opening workspaces, and asking before any is lost."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from ...formats.registry.options import ReadOptions
from ..session.entries import Source
from ..session.settings import WORKSPACE_SUFFIX
from . import file_dialogs
from .opening import Opener
from .recovery import Recovery
from .viewer.remembering import apply_view, view_data
from .workbench import WRITING, Workbench

if TYPE_CHECKING:
    from ..session.workspace import SourceProblem, Workspace, WorkspaceLoader

Then = Callable[[], object]


class WorkspaceFiles(QObject):
    """`path` is the workspace that Ctrl+S writes, if there is one yet."""

    opened = Signal()
    saved = Signal()

    def __init__(self, bench: Workbench, opener: Opener) -> None:
        super().__init__(bench)
        self._bench, self._opener = bench, opener
        self.path: Path | None = None
        self.recovery = Recovery(bench, self.snapshot)
        self._interrupted = False
        opener.workspace_wanted.connect(self.open)

    def snapshot(self) -> "Workspace":
        """The work as it is now."""
        from ..session.workspace import Workspace

        session = self._bench.session
        return Workspace(tuple(session.states), session.position, view_data(self._bench.viewer))

    def save(self, then: Then | None = None) -> None:
        """Write the workspace, asking for a name the first time."""
        if self.path is None:
            self.save_as(then)
        else:
            self._write(self.path, then)

    def save_as(self, then: Then | None = None) -> None:
        """Write the workspace under a name that the user gives."""
        bench, entries = self._bench, self._bench.session.entries
        name = self.path.stem if self.path else entries[0].name if entries else "workspace"
        path = bench.ask_save_path("Save the workspace", name, {WORKSPACE_SUFFIX: "Tomochrome workspace"})
        if path and path.suffix.lower() != WORKSPACE_SUFFIX:
            path = path.with_name(path.name + WORKSPACE_SUFFIX)
        if path and (not path.exists() or bench.confirm_replace(path)):
            self._write(path, then)

    def ask_open(self) -> None:
        """File > Open workspace."""
        for path in self._bench.ask_files("Open a workspace", pattern=f"Workspaces (*{WORKSPACE_SUFFIX})"):
            self.open(path)

    def open(self, path: Path) -> None:
        """Replace the work with a workspace's, once that has been read whole."""
        from ..session.workspace import WorkspaceLoader

        self._load(WorkspaceLoader(path))

    def offer_recovery(self) -> None:
        """Offer the work of a run that did not end properly."""
        if (folder := self.recovery.find_orphan()) is None:
            return
        question = "Tomochrome did not close properly, and there is unsaved work. Recover it?"
        answer = self._ask("Recover", question, "Recover", "Discard", "Ask next time")
        if answer == "Recover":
            self.open(folder)
        elif answer == "Discard":
            self.recovery.discard_orphan()

    def may_discard(self, then: Then) -> bool:
        """Whether the work may go now. If the user saves it first, the answer is no and `then` follows."""
        if self._interrupted:
            return True
        writing = any(job.request.label == WRITING for job in self._bench.jobs.running)
        if writing and self._ask("Writing", "A file is still being written.", "Stop it", "Wait") == "Wait":
            return False
        if not self._bench.session.has_unsaved_work:
            return True
        question = "The results, regions and contrast have not been saved. Save them as a workspace?"
        answer = self._ask("Unsaved work", question, "Save", "Discard", "Cancel")
        if answer == "Save":
            self.save(then)
        return answer == "Discard"

    def interrupt(self) -> None:
        """Close without asking, as after Ctrl+C in the terminal. Unsaved work is offered back next time."""
        self._interrupted = True
        self._bench.window.close()

    def shut_down(self) -> None:
        """The window is closing, and no job runs."""
        self.recovery.shut_down(keep=self._interrupted)

    def _ask(self, title: str, question: str, *answers: str) -> str:
        return file_dialogs.ask_choice(self._bench.window, title, question, answers)

    def _write(self, path: Path, then: Then | None) -> None:
        from ..session.workspace import save_workspace

        bench, workspace, state = self._bench, self.snapshot(), self._bench.session.state

        def written(warnings: tuple[str, ...]) -> None:
            self.path = path
            bench.session.mark_saved(state)
            self._opener.remember(Source((path,), ReadOptions()))
            bench.notify(f"Saved {path}")
            bench.warn(warnings)
            self.saved.emit()
            # What follows may close the window, before the user has seen what was not saved.
            if then is not None and not warnings:
                then()

        bench.jobs.submit(WRITING, lambda: save_workspace(workspace, path, force=True), written, channel=path)

    def _load(self, loader: "WorkspaceLoader") -> None:
        from ..session.workspace import SourceProblem

        def failed(error: Exception) -> None:
            if not isinstance(error, SourceProblem):
                self._bench.fail(error)
            elif self._resolve(loader, error):
                self._load(loader)

        self._bench.message.emit("clear", "")
        self._bench.jobs.submit(
            "Opening the workspace",
            loader.load,
            lambda got: self._take(loader, got),
            channel=self,
            failed=failed,
        )

    def _resolve(self, loader: "WorkspaceLoader", problem: "SourceProblem") -> bool:
        bench = self._bench
        answers = ("Locate…", *["Use it as it is"] * problem.changed, "Leave it out", "Cancel")
        answer = self._ask("A source has moved or changed", str(problem), *answers)
        if answer == "Locate…" and problem.single_file:
            for path in bench.ask_files("Where is the file now?"):
                loader.relocate(problem.key, path)
        elif answer == "Locate…":
            if folder := bench.ask_folder("Which folder holds the files now?"):
                loader.relocate(problem.key, folder)
        elif answer != "Cancel":
            (loader.skip if answer == "Leave it out" else loader.accept)(problem.key)
        return answer != "Cancel"

    def _take(self, loader: "WorkspaceLoader", workspace: "Workspace") -> None:
        # Saving first may replace the very file that was read, so it is read again then.
        if not self.may_discard(then=lambda: self.open(loader.path)):
            return
        bench, recovered = self._bench, loader.path.is_dir()
        bench.jobs.cancel_all()
        # A workspace that lacks a scan must not be saved over the one that has it.
        self.path = None if recovered or loader.skipped else loader.path
        ids = bench.session.restore(workspace.states, workspace.position)
        if recovered or loader.altered:
            bench.session.mark_saved(None)
        apply_view(bench.viewer, workspace.view, ids)
        if recovered:
            self.recovery.adopt_orphan()
        else:
            self._opener.remember(Source((loader.path,), ReadOptions()))
        bench.warn(workspace.warnings)
        self.saved.emit()
        self.opened.emit()
