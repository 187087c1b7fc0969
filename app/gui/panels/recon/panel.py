"""The RECON panel: its three tabs, the live slice, and the runs over whole stacks."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QTabBar

from .....formats.model.scan import Scan
from .....formats.model.volume import LazyVolume
from .....formats.projections import Acquisition, holds_projections
from .....formats.projections.acquisition import TRANSMISSION
from .....formats.runtime.errors import TomochromeError
from .....processing.contrast.stack import Contrast
from .....processing.operation import Operation, Result
from .....processing.operations import find_operation
from ....session.entries import Entry
from ...widgets.choosers import ScanChooser
from ...widgets.controls import Fields, button, label, with_tip
from ...workbench import Workbench
from ..panel import Panel
from .heart_page import HeartPage
from .image_page import ImagePage
from .previews import Preview, Previewer
from .simulate_page import SimulatePage

IMAGE, HEART, SIMULATE = range(3)

_ACTIONS = (
    ("Reconstruct", "Reconstruct every slice and band, and add the result to LOOK."),
    ("Reconstruct phases", "Reconstruct each phase of the heartbeat, and play them."),
    ("Make sinograms", "Compute the projections, and add them to LOOK."),
)
# What leaves projections as projections, though the file did not mark them.
_KEEP_PROJECTIONS = {
    *("read", "convert", "bands", "merge", "addsub", "weighted-sum", "ultrasound-gate"),
    *("crop", "flip", "rotate", "mag", "resample", "register", "filter", "denoise", "pcat-denoise"),
}
_UNITS_OF_PROJECTIONS = {"", "counts", TRANSMISSION, "s", "ms", "µs"}


def _may_be_projections(scan: Scan) -> bool:
    return holds_projections(scan) or (
        all(scan.unit_of(band) in _UNITS_OF_PROJECTIONS for band in range(scan.shape[0]))
        and not any(band.kind.is_derived for band in scan.bands)
        and all(step.operation in _KEEP_PROJECTIONS for step in scan.steps)
    )


class ReconPanel(Panel):
    needs_scan = False

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._started: int | None = None
        self._previewer: Previewer | None = None
        self._contrast: tuple[object, Contrast] | None = None
        self.tabs = with_tip(
            QTabBar(), "Reconstruct an image, image a beating heart, or make projections to try."
        )
        for title in ("Image", "Heart", "Simulate"):
            self.tabs.addTab(title)
        self.tabs.setDrawBase(False)
        self.scan = ScanChooser(
            bench, "The sinograms, or the stack of projections.", self._edited, accepts=_may_be_projections
        )
        self._chooser = Fields(("Projections", self.scan))
        self._hint = label("Open sinograms or projections, or make some under Simulate.", "note")
        self.image, self.heart = ImagePage(bench, self._edited), HeartPage(self)
        self.simulate = SimulatePage(bench, self._simulated)
        self.add(self.tabs, self._hint, self._chooser, self.image, self.heart, self.simulate)
        self.preview_button = self.preview_toggle(
            self._edited, "Show the sinogram and its slice as they change."
        )
        self.run_button = button("", "", lambda: self._call(self._run), primary=True)
        self.add_actions(self.preview_button, self.run_button)
        self.tabs.currentChanged.connect(lambda: self._call(self._tab_changed))
        self._arrange()

    def opened(self) -> None:
        self._preview_if_quick()

    def refresh(self) -> None:
        self._arrange()
        if self._follow_scan():
            self._preview_if_quick()
        self.slice_changed()

    def slice_changed(self) -> None:
        entry, current = self.scan.entry, self.bench.entry
        if self.is_previewing and entry and current and entry.id == current.id:
            self._start_preview()
        elif self.is_previewing:
            self.stop_preview()

    def regions_changed(self) -> None:
        if self.image.output.values()["water"] or self._contrast:
            self.slice_changed()

    def forget(self) -> None:
        self.heart.forget()
        if self.bench.session.entry(self._started) is None:
            self._started = self._previewer = self._contrast = None
            self.viewer.end_preview(self)
            self.image.clear()

    def keep_preview(self) -> None:
        # A whole volume may take an hour, and so waits to be asked for.
        entry = self.scan.entry
        if entry and entry.scan.shape[1] == 1 and self.tabs.currentIndex() == IMAGE:
            self._run()

    def left(self) -> None:
        self.heart.stop()

    def preview_failed(self, error: Exception) -> None:
        super().preview_failed(error)
        self.image.clear_figures()

    def _arrange(self) -> None:
        tab, ready = self.tabs.currentIndex(), self.scan.entry is not None
        for number, page in enumerate((self.image, self.heart, self.simulate)):
            page.setVisible(number == tab)
        self._hint.setVisible(tab != SIMULATE and not ready)
        for widget in (self._chooser, self.preview_button):
            widget.setVisible(tab != SIMULATE)
        for widget in (self._chooser, self.image, self.preview_button):
            widget.setEnabled(ready)
        self.run_button.setEnabled(ready or tab == SIMULATE)
        self.run_button.setText(_ACTIONS[tab][0])
        with_tip(self.run_button, _ACTIONS[tab][1])

    def _tab_changed(self) -> None:
        self._arrange()
        self.heart.stop()
        if self.tabs.currentIndex() == SIMULATE:
            self.stop_preview()
            self.show_problem("")
        else:
            self._preview_if_quick()

    def _follow_scan(self) -> bool:
        """Start afresh if other projections have been chosen, and say whether they have."""
        entry = self.scan.entry
        if entry is None or entry.id == self._started:
            return False
        self._started, self._previewer, self._contrast = entry.id, None, None
        self.image.clear()
        self.image.start(entry.scan)
        self.heart.start(entry.scan)
        return True

    # The live slice

    def _preview_if_quick(self) -> None:
        """Preview unasked, unless a large stack of projections would have to be sorted first."""
        entry, current = self.scan.entry, self.bench.entry
        chosen = entry and current and entry.id == current.id and self.tabs.currentIndex() != SIMULATE
        if not (entry and chosen):
            return
        known = Acquisition.of(entry.scan.bands[0])
        if (known and not known.by_view) or not isinstance(entry.scan.values, LazyVolume):
            self._start_preview()

    def _edited(self) -> None:
        if self.tabs.currentIndex() != SIMULATE:
            self._call(self._start_preview)

    def _start_preview(self) -> None:
        if (entry := self.scan.entry) is None:
            return
        self._follow_scan()
        if self.bench.entry is None or self.bench.entry.id != entry.id:
            self.bench.show(entry)
        page, given = self.image, self.image.given()
        if self._previewer is None or self._previewer.given != given:
            self._previewer = Previewer(replace(entry.scan, name=entry.name), given)
        # The heart's region is drawn on a plain image of all the views.
        plain = self.tabs.currentIndex() == HEART
        settings, others = (
            page.settings() | ({} if plain else page.method_settings()),
            [] if plain else page.compared,
        )
        previewer, bands = self._previewer, (self.bench.band, page.shown.value() or 0)
        places = self.viewer.slice_of(entry.scan), page.wanted_slice
        parent = self.bench.session.entry(entry.parent)
        projected = entry.scan.steps and entry.scan.steps[-1].operation == "project"
        source = parent.scan if parent and projected else None
        # Only these change the values enough to need another window.
        look = (given, bands, *(settings.get(name) for name in ("method", "film", "water", "basis", "kev")))
        self.preview(
            lambda: previewer.preview(settings, others, bands, places, source),
            lambda made: self._show(made, look),
        )

    def _show(self, preview: Preview, look: object) -> None:
        if self._contrast is None or self._contrast[0] != look:
            image, _ = next(iter(preview.images.values()))
            self._contrast = look, Contrast.default(preview.truth or image, 0)
        elif self.viewer.arrangement.preview_owner is self:
            # The last pane holds an image or the truth, whose window the user may have dragged.
            self._contrast = look, self.viewer.arrangement.previews[-1].contrast or self._contrast[1]
        self.image.show_preview(preview)
        self.show_problem("\n".join(preview.warnings))
        self.viewer.show_preview(self, preview.views(self._contrast[1], self.image.errors.isChecked()))

    # Whole stacks

    def _run(self) -> None:
        page = self.image
        if self.tabs.currentIndex() == SIMULATE:
            self.simulate.simulate()
        elif self.tabs.currentIndex() == IMAGE:
            self._run_on_stack(
                find_operation("reconstruct"), page.given() | page.method_settings(), lambda *_: None
            )
        else:
            entry, current = self.scan.entry, self.bench.entry
            band = self.bench.band if entry and current and entry.id == current.id else 0
            values = page.input.values() | self.heart.form.values() | {"band": band + 1}
            self._run_on_stack(self.heart.operation, values, self.heart.show_result)

    def _run_on_stack(
        self, operation: Operation[Any], values: dict[str, Any], kept: Callable[[Entry, Result], object]
    ) -> None:
        if (chosen := self.scan.entry) is None:
            raise TomochromeError("Open sinograms or projections first.")
        self.cancel_preview()
        number, values = chosen.id, self.image.settings() | values

        def done(result: Result) -> None:
            kept(self.bench.keep(result.scan, self.bench.session.entry(number)), result)

        def start(parameters: Any) -> None:
            if entry := self.bench.session.entry(number):
                self.bench.run(operation, [entry], parameters, done, channel=self)

        # Settings that name files are read off the GUI thread.
        self.bench.jobs.submit(
            "Reading the settings", lambda: operation.parameters.from_data(values), start, channel=self
        )

    def _simulated(self, entry: Entry, operation: str) -> None:
        self.scan.set_value(entry.id)
        self.tabs.setCurrentIndex(HEART if operation == "simulate-heart" else IMAGE)
