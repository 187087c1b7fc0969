"""What every panel is given: the session, the viewer, jobs, files and messages."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from ...formats.model.levels import first_look
from ...formats.model.scan import Scan
from ...formats.model.volume import LazyVolume
from ...formats.products import Product, save_products
from ...formats.products.names import file_stem
from ...formats.products.staging import FileExistsRefusal
from ...formats.products.writing import WriteOptions
from ...formats.runtime.errors import explain
from ...formats.runtime.parameters import Parameters
from ...processing.operation import Operation, Result
from ...processing.regions import Region
from ...processing.regions.sketch import Drawn
from ..session.entries import Entry
from ..session.session import Change, Session
from ..session.settings import Settings
from . import file_dialogs
from .jobs import Jobs
from .viewer.viewer import Viewer

Products = Mapping[Path, Product]

WRITING = "Writing"


class Workbench(QObject):
    """The window as its parts see it."""

    syncing = Signal()
    """Comes just before `selection_changed`, for the choosers that panels then read."""
    selection_changed = Signal(bool)
    """The open scans, or the current scan or band, have changed. True if a scan has been closed."""
    scans_changed = Signal()
    contrast_changed = Signal()
    regions_changed = Signal()
    """A region has changed, or another scan's regions have become the current ones."""
    history_changed = Signal()
    message = Signal(str, str)
    panel_wanted = Signal(str)
    manual_wanted = Signal(str)
    menu_wanted = Signal()
    open_wanted = Signal(object)
    offer = Signal(str, object)
    """Adds a button, with its text and action, to the message on show."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.window = window
        self.settings = Settings()
        self.session = Session()
        self.jobs = Jobs(self)
        self.viewer = Viewer(self.session, self.jobs)
        self.session.listeners.append(self._announce)
        self.session.shown = lambda: self.entry
        self._drawn = Drawn()
        self.jobs.failure.connect(self.fail)
        self.jobs.warned.connect(self.warn)
        self._history: object = None
        self._open_ids: set[int] = set()
        self.viewer.current_changed.connect(self._announce_selection)
        self.scans_changed.connect(self._announce_selection)
        self.selection_changed.connect(self._hold_current_scan)

    @property
    def entry(self) -> Entry | None:
        """The current scan."""
        return self.viewer.entry

    @property
    def band(self) -> int:
        """Its current band, from 0."""
        return self.viewer.band

    @property
    def drawn(self) -> Drawn:
        """The regions and markups that belong to it."""
        return self.session.state.drawn_on(self.entry)

    @property
    def regions(self) -> tuple[Region, ...]:
        """Its regions."""
        return self.drawn.regions

    @property
    def folder(self) -> Path:
        """Where file dialogs start: the folder last used."""
        folder = Path(self.settings.get("folder", "."))
        return (folder if folder.is_dir() else Path()).absolute()

    def _hold_current_scan(self) -> None:
        """Bring a large scan into memory in spare time, and find its body, so that what follows is quick."""
        scan = self.entry and self.entry.scan
        if scan is not None and isinstance(values := scan.values, LazyVolume):

            def work() -> None:
                from ...processing.regions.masks import find_bodies

                if values.hold(parallel=False):
                    find_bodies(scan)

            def ignore(_: object) -> None:
                """A slice that cannot be read is reported when it is looked at."""

            self.jobs.submit("Reading ahead", work, ignore, channel=LazyVolume, failed=ignore, spare=True)
        else:
            self.jobs.cancel(LazyVolume)

    def fail(self, error: Exception) -> None:
        """Show an error, in the words that the command line would use."""
        self.message.emit("error", explain(error))

    def warn(self, warnings: Sequence[str]) -> None:
        """Show warnings, if there are any."""
        if warnings:
            self.message.emit("warning", "\n".join(warnings))

    def notify(self, text: str) -> None:
        """Say for a few seconds what has been done."""
        self.message.emit("notice", text)

    def undo(self) -> None:
        """Take back the last step, and say which it was."""
        session = self.session
        said = f"Undone: {session.state.label}" if session.position else "There is nothing to undo."
        session.undo()
        self.notify(said)

    def redo(self) -> None:
        """Take the undone step again, and say which it was."""
        session, before = self.session, self.session.position
        session.redo()
        self.notify(
            f"Redone: {session.state.label}" if session.position > before else "There is nothing to redo."
        )

    def later(self, action: Callable[[], object]) -> None:
        """Call `action` once the present event has been handled."""
        QTimer.singleShot(0, self, action)

    def after_keeping_preview(self, action: Callable[[], object]) -> None:
        """Make a scan of the preview on show, if there is one, and then call `action`."""
        before = set(self.jobs.running)
        self.viewer.keep_preview()
        started = set(self.jobs.running) - before

        def check() -> None:
            if not started & set(self.jobs.running):
                self.jobs.changed.disconnect(check)
                # The result may be only halfway onto the screen.
                self.later(action)

        if started:
            self.jobs.changed.connect(check)
        else:
            action()

    def keep(self, scan: Scan, parent: Entry | None = None, show: bool = True) -> Entry:
        """Add a result to the open scans, under the entry that it came from."""
        entry = self.session.add(scan, parent=parent and parent.id)
        if show:
            self.show(entry)
        return entry

    def show(self, entry: Entry) -> None:
        """Make a scan current, at the band now shown if it has the same bands."""
        now = self.entry
        same_bands = now and [b.label for b in now.scan.bands] == [b.label for b in entry.scan.bands]
        self.viewer.show_entry(entry, self.band if same_bands else 0)

    def run(
        self,
        operation: Operation[Any],
        inputs: Sequence[Any],
        parameters: Parameters,
        done: Callable[[Result], object] | None = None,
        *,
        channel: Hashable = None,
        partial: Callable[[Any], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Run an operation in the background and show its warnings.

        Args:
            operation: what to run.
            inputs: entries; or scans, paths or measurements, as the operation takes them.
            parameters: its parameter object.
            done: takes the result. By default the result's scan is kept and shown.
            channel: see `Jobs.submit`, as for `partial` and `failed`.

        The answer is dropped if an input entry has been closed meanwhile.
        """
        entries = [given for given in inputs if isinstance(given, Entry)]
        given = [replace(one.scan, name=one.name) if isinstance(one, Entry) else one for one in inputs]

        def work() -> Result:
            result = operation.run(given, parameters)
            if isinstance(result.main, Scan):
                first_look(result.main)
            return result

        def finish(result: Result) -> None:
            if all(self.session.entry(entry.id) for entry in entries):
                self.warn(result.warnings)
                (done or (lambda _: self.keep(result.scan, next(iter(entries), None))))(result)

        self.message.emit("clear", "")
        self.jobs.submit(
            operation.name.upper(), work, finish, channel=channel, partial=partial, failed=failed
        )

    def ask_files(self, title: str, several: bool = False, pattern: str = "") -> list[Path]:
        """Existing files chosen by the user."""
        paths = file_dialogs.ask_files(self.window, title, self.folder, several, pattern)
        if paths:
            self.settings.set(folder=str(paths[0].parent))
        return paths

    def ask_folder(self, title: str) -> Path | None:
        """A folder chosen by the user."""
        if folder := file_dialogs.ask_folder(self.window, title, self.folder):
            self.settings.set(folder=str(folder.parent))
        return folder

    def ask_save_path(self, title: str, name: str, types: file_dialogs.FileTypes) -> Path | None:
        """Where the user wants something called `name` written."""
        path = file_dialogs.ask_save_path(self.window, title, self.folder / file_stem(name), types)
        if path:
            self.settings.set(folder=str(path.parent))
        return path

    def export(
        self,
        title: str,
        name: str,
        types: file_dialogs.FileTypes,
        make: Callable[[], Product],
        options: WriteOptions | None = None,
    ) -> None:
        """Ask for a file name, then `make` a product and write it, both in the background."""
        if path := self.ask_save_path(title, name, types):
            self.write(lambda: {path: make()}, options)

    def write(
        self, make: Callable[[], Products], options: WriteOptions | None = None, force: bool = False
    ) -> None:
        """`make` products and write all or none in the background, asking before a file is replaced."""

        def written(paths: list[Path]) -> None:
            self.notify(
                f"Wrote {paths[0]}" if len(paths) == 1 else f"Wrote {len(paths)} files in {paths[0].parent}"
            )

        def failed(error: Exception) -> None:
            if not isinstance(error, FileExistsRefusal):
                self.fail(error)
            elif self.confirm_replace(error.path):
                self.write(make, options, force=True)

        self.jobs.submit(
            WRITING, lambda: save_products(make(), force=force, options=options), written, failed=failed
        )

    def confirm_replace(self, path: Path | None) -> bool:
        """Ask whether an existing file may be replaced."""
        question = f"{path} exists. Replace it, and any other that is in the way?"
        return file_dialogs.ask_choice(self.window, "Replace", question, ("Replace", "Cancel")) == "Replace"

    def _announce_selection(self) -> None:
        before, self._open_ids = self._open_ids, {entry.id for entry in self.session.entries}
        self.syncing.emit()
        self.selection_changed.emit(bool(before - self._open_ids))
        if self._drawn != self.drawn:
            self._drawn = self.drawn
            self.regions_changed.emit()

    def _announce(self, change: Change) -> None:
        if Change.REGIONS in change:
            self._drawn = self.drawn
        for kind, signal in (
            (Change.SCANS, self.scans_changed),
            (Change.CONTRAST, self.contrast_changed),
            (Change.REGIONS, self.regions_changed),
        ):
            if kind in change:
                signal.emit()
        session = self.session
        # The moves of a drag replace one step, which leaves the history reading the same.
        history = (session.position, len(session.states), session.state.label, id(session.states[0]))
        if history != self._history or Change.CONTRAST not in change:
            self._history = history
            self.history_changed.emit()
