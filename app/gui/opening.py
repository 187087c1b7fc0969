"""Opening scans: by dialog, by drop, from the recent list, or the demo."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ...formats.model.joining import RESAMPLED
from ...formats.model.levels import first_look
from ...formats.model.origin import Offer
from ...formats.model.scan import Scan
from ...formats.registry.options import ReadOptions
from ...formats.runtime.errors import ChoiceNeededError, TomochromeError, UnknownFormatError
from ..session.entries import Source
from ..session.settings import WORKSPACE_SUFFIX
from .region_files import are_imagej_rois, load_regions
from .workbench import Workbench

_RECENT = 10


class Opener(QObject):
    """Reads in the background, and asks what a file cannot say for itself."""

    opened = Signal()
    workspace_wanted = Signal(object)
    solver_wanted = Signal(object, str)
    """The file is a measurement, not an image. With it comes the name of the operation that reads it."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench

    def ask_files(self) -> None:
        """File > Open."""
        self.open(self._bench.ask_files("Open scans. Several files become bands", several=True))

    def ask_folder(self) -> None:
        """File > Open folder."""
        if folder := self._bench.ask_folder("Open a folder of slices"):
            self.open([folder])

    def ask_separately(self) -> None:
        """File > Open separately: a scan for each file."""
        for path in self._bench.ask_files("Open each file as a scan of its own", several=True):
            self.open([path])

    def ask_with_options(self) -> None:
        """File > Open with options."""
        from .open_dialogs import OptionsDialog

        if paths := self._bench.ask_files("Open scans with options", several=True):
            dialog = OptionsDialog(ReadOptions(), self._bench.window)
            if dialog.exec():
                self.open(paths, dialog.options())
            dialog.deleteLater()

    def ask_raw(self) -> None:
        """File > Open raw binary."""
        for path in self._bench.ask_files("Open raw binary data"):
            self._ask_raw_layout(path)

    def open(self, paths: Sequence[Path], options: ReadOptions | None = None) -> None:
        """Open `paths` as the bands of one scan, or one workspace. With no options, bands rise in energy."""
        if len(paths) == 1 and paths[0].suffix.lower() == WORKSPACE_SUFFIX:
            self.workspace_wanted.emit(paths[0].absolute())
        elif paths and are_imagej_rois(paths):
            load_regions(self._bench, paths)
        elif paths:
            options = options or ReadOptions(by_energy=len(paths) > 1)
            source = Source(tuple(path.absolute() for path in paths), options)
            self._load(f"Opening {paths[0].name}", source.read, source)

    def open_offer(self, offer: Offer) -> None:
        """Open another series of an export, or show it if it is open."""
        source = Source(offer.paths, ReadOptions.from_data(offer.options))
        if entry := next((entry for entry in self._bench.session.entries if entry.source == source), None):
            self._bench.show(entry)
        elif not self._bench.jobs.is_busy(source):
            self._load(
                f"Opening {offer.title}", lambda: replace(source.read(), name=offer.title), source, source
            )

    def reopen(self, source: Source) -> None:
        """Open something from the recent list."""
        self.open(source.paths, source.options)

    def open_demo(self) -> None:
        """Simulate the head."""
        from ...processing.operations import run

        self._load("Simulating the head", lambda: run("simulate-head").scan, None)

    def recent(self) -> list[Source]:
        """What was opened lately, newest first."""
        sources = []
        for kept in self._bench.settings.get("recent", []):
            try:
                sources.append(
                    Source(tuple(map(Path, kept["paths"])), ReadOptions.from_data(kept["options"]))
                )
            except (TomochromeError, KeyError, TypeError):
                continue
        return [source for source in sources if source.paths]

    def remember(self, source: Source) -> None:
        """Put `source` at the head of the recent list."""
        sources = [source, *(other for other in self.recent() if other != source)][:_RECENT]
        kept = [{"paths": list(map(str, s.paths)), "options": s.options.changed_data()} for s in sources]
        self._bench.settings.set(recent=kept)

    def _load(
        self, label: str, make: Callable[[], Scan], source: Source | None, channel: Hashable = None
    ) -> None:
        from ...formats.projections import holds_projections

        bench = self._bench

        def work() -> Scan | str:
            if solver := _solver_of(source):
                return solver
            scan = make()
            first_look(scan)
            return scan

        def show(scan: Scan | str) -> None:
            if isinstance(scan, str):
                self.solver_wanted.emit(source and source.paths[0], scan)
                return
            # The demo opens on its last band, where its lesions cannot be told apart.
            bench.viewer.show_entry(bench.session.add(scan, source), 0 if source else scan.shape[0] - 1)
            bench.warn(scan.warnings)
            if source is not None:
                self.remember(source)
                self._offer_next_step(scan)
            else:
                bench.message.emit("help", "Three lesions look alike at 120 kVp. PCAT tells them apart.")
                bench.offer.emit("Open PCAT", lambda: bench.panel_wanted.emit("PCAT"))
            if holds_projections(scan):
                bench.panel_wanted.emit("RECON")
            self.opened.emit()

        bench.message.emit("clear", "")
        bench.jobs.submit(
            label, work, show, channel=channel, failed=lambda error: self._failed(error, source)
        )

    def _offer_next_step(self, scan: Scan) -> None:
        if len(others := scan.origin.left_out) == 1 and scan.warnings:
            self._bench.offer.emit("Open it", lambda: self.open_offer(others[0]))
        if scan.origin.separate_scans:
            self._check_motion(scan)

    def _check_motion(self, scan: Scan) -> None:
        """Bands with different frames of reference were scanned apart, and the subject may have moved."""
        bench = self._bench

        def work() -> str | None:
            from ...processing.registration import misregistration

            return misregistration(scan)

        def done(moved: str | None) -> None:
            if (entry := bench.entry) is None or entry.scan.origin is not scan.origin:
                return
            if moved or RESAMPLED in scan.header:
                bench.warn([moved, *scan.warnings] if moved else scan.warnings)
                bench.offer.emit("Register…", lambda: bench.panel_wanted.emit("REGISTER"))

        bench.jobs.submit("Checking for motion", work, done)

    def _failed(self, error: Exception, source: Source | None) -> None:
        if source and isinstance(error, ChoiceNeededError) and error.choices:
            from .open_dialogs import ChoiceDialog

            dialog = ChoiceDialog(error, self._bench.window, self._bench.jobs)
            if dialog.exec():
                self.open(source.paths, replace(source.options, **{error.option: dialog.value()}))
            dialog.deleteLater()
        elif source and isinstance(error, UnknownFormatError) and source.paths[0].is_file():
            self._bench.fail(error)
            if len(source.paths) == 1:
                self._bench.offer.emit("Open as raw…", lambda: self._ask_raw_layout(source.paths[0]))
        else:
            self._bench.fail(error)

    def _ask_raw_layout(self, path: Path) -> None:
        from .open_dialogs import RawDialog

        dialog = RawDialog(path, self._bench.window)
        if dialog.exec():
            self.open([path], dialog.options())
        dialog.deleteLater()


def _solver_of(source: Source | None) -> str | None:
    """Reading options are the way to a measurement's raw arrays."""
    from ...formats.measurements.recognition import solver_for

    plain = source is not None and len(source.paths) == 1 and source.options == ReadOptions()
    return solver_for(source.paths[0]) if source and plain else None
