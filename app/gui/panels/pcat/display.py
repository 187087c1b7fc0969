"""The part of the panel that shows a result: the buttons that choose a view, and the tabs."""

from collections.abc import Callable

from PySide6.QtWidgets import QTabWidget

from .....formats.model.levels import Window
from .....formats.model.scan import Scan
from .....formats.runtime.errors import TomochromeError
from .....processing.operation import Result
from .....processing.operations import find_operation
from .....processing.operations.pcat import PcatParameters
from .....processing.operations.pcat_inverse import InverseParameters
from .....processing.spectral.windows import tissue_windows
from ....session.entries import Entry
from ...viewer import View
from ...viewer.arrangement import ALL_BANDS
from ...widgets.controls import button, row, with_tip
from ..panel import Panel
from . import views
from .outcome import Outcome
from .pages import ColourPage, MatrixPage, RebuildPage, VariancePage

_VIEWS = {
    "all": ("Side by side", "Show every component, and their IHS composite."),
    "ihs": ("IHS", "The anatomy as grey, coloured where two components stand out."),
    "rgb": ("RGB", "The low, middle and high energies as red, green and blue."),
    "classes": ("Classes", "Each pixel in the colour of its nearest class."),
}
_REBUILT = "rebuilt"


class Display:
    """Puts the panel's bands and components on the viewer.

    Attributes:
        bands: the scan chosen in the panel.
        outcome: the result that goes with it, if any.
    """

    def __init__(self, panel: Panel, air_toggled: Callable[[], object]) -> None:
        self._panel, self._bench, self._viewer = panel, panel.bench, panel.viewer
        self.bands: Entry | None = None
        self.outcome: Outcome | None = None
        self._previewed = ""
        self.buttons = {
            kind: button(text, tip, lambda kind=kind: self.show(kind)) for kind, (text, tip) in _VIEWS.items()
        }
        for one in self.buttons.values():
            one.setCheckable(True)
        self.button_row = row(*self.buttons.values())
        self.variances = VariancePage(self._set_windows, air_toggled)
        self.matrices = MatrixPage()
        self.colour = ColourPage(self.show, self._keep_classes)
        self.rebuild = RebuildPage(lambda: self.show(_REBUILT), self._keep_rebuilt)
        self.tabs = QTabWidget()
        with_tip(self.tabs.tabBar(), "The figures of the result, its colours, and the way back to bands.")
        pages = {"Variances": self.variances, "Matrices": self.matrices, "Colour": self.colour}
        for title, page in (pages | {"Rebuild": self.rebuild}).items():
            self.tabs.addTab(page, title)
        self._viewer.refreshed.connect(self._mark_buttons)

    @property
    def _rgb_source(self) -> Entry | None:
        return self.outcome.source if self.outcome else self.bands

    def set_scans(self, bands: Entry | None, outcome: Outcome | None) -> None:
        """Describe another scan or result, and take down a picture of the last."""
        before = _identity(self.bands, self.outcome)
        self.bands, self.outcome = bands, outcome
        several = self._rgb_source is not None and self._rgb_source.scan.shape[0] > 1
        classed = bool(outcome and outcome.source and outcome.transform.classes)
        if before != _identity(bands, outcome):
            self._panel.cancel_preview()
            self._viewer.end_preview(self._panel)
            self.colour.set_scans(
                self._rgb_source and self._rgb_source.scan, outcome and outcome.components.scan
            )
            self.colour.set_kind("ihs" if outcome else "rgb")
            if outcome is not None:
                self.variances.show_outcome(outcome)
                self.matrices.show_transform(outcome.transform)
                self.rebuild.show_outcome(outcome)
                self._bench.later(self._restore_composites)
        for kind, usable in (("all", outcome), ("ihs", outcome), ("rgb", several), ("classes", classed)):
            self.buttons[kind].setEnabled(bool(usable))
        self.buttons["classes"].setVisible(classed)
        for index in range(self.tabs.count()):
            self.tabs.setTabVisible(index, outcome is not None or self.tabs.widget(index) is self.colour)
        self._mark_buttons()

    def show(self, kind: str) -> None:
        """Put one of the views on the screen."""
        if kind == "all":
            self._show_side_by_side()
        elif work := self._work_for(kind):
            if kind != _REBUILT:
                self.colour.set_kind(kind)
                self.tabs.setCurrentWidget(self.colour)
            if self._is_side_by_side():
                # The small composites there must not fall behind the large one.
                self._viewer.arrangement.views = self._overview()
            self._previewed = kind
            caption = "Preview" if kind == _REBUILT else _VIEWS[kind][0]
            self._panel.preview(work, lambda made: self._viewer.show_preview(self._panel, made, caption))
        self._mark_buttons()

    def slice_changed(self) -> None:
        """Follow the slice with a preview that was made for one."""
        if self._panel.is_previewing and self._previewed == _REBUILT:
            self.show(_REBUILT)

    def _work_for(self, kind: str) -> Callable[[], list[View]] | None:
        outcome, bands = self.outcome, self._rgb_source
        if kind == "rgb" and bands:
            rgb = self.colour.composite(kind)
            return lambda: [views.composite_view(bands, rgb.composite(bands.scan))]
        if outcome is None:
            return None
        components, source = outcome.components, outcome.source
        if kind == "ihs":
            ihs = self.colour.composite(kind)
            return lambda: [views.composite_view(components, ihs.composite(components.scan))]
        if kind == "classes" and source:
            settings = source.scan, self.colour.reject.value() or None, self._bench.regions
            return lambda: [views.composite_view(source, views.classes_in_colour(outcome, *settings))]
        if kind == _REBUILT and self._check_kept():
            place = self._viewer.slice_of(components.scan), self.rebuild.band.value(), self.rebuild.kept
            return lambda: views.rebuilt_views(outcome, *place)
        return None

    def _check_kept(self) -> bool:
        if not self.rebuild.kept:
            self._panel.preview_failed(TomochromeError("Tick at least one component to rebuild from."))
        return bool(self.rebuild.kept)

    def _overview(self) -> list[View]:
        assert self.outcome is not None
        return views.side_by_side(self.outcome, self.colour.composite("ihs"), self.colour.composite("rgb"))

    def _show_side_by_side(self) -> None:
        if self.outcome is not None:
            self._viewer.show_views(self._overview())
            # So that another scan takes over every pane, not just the current one.
            self._viewer.arrangement.count = ALL_BANDS
            self._viewer.refresh()

    def _restore_composites(self) -> None:
        """Undo and redo bring back the panes of the components, but not those of their pictures."""
        arrangement = self._viewer.arrangement
        if self.outcome is None or arrangement.preview_owner is not None:
            return
        overview = self._overview()
        if _layout(arrangement.views) == _layout([view for view in overview if view.picture is None]):
            arrangement.views = overview
            self._viewer.refresh()
            self.tabs.setCurrentWidget(self.variances)

    def _is_side_by_side(self) -> bool:
        return self.outcome is not None and _layout(self._viewer.arrangement.views) == _layout(
            self._overview()
        )

    def _mark_buttons(self) -> None:
        overview = self._viewer.arrangement.preview_owner is None and self._is_side_by_side()
        shown = self._previewed if self._panel.is_previewing else "all" if overview else ""
        for kind, one in self.buttons.items():
            one.setChecked(kind == shown)
        self.tabs.setVisible(self.outcome is not None or bool(shown))

    def _set_windows(self, tissue: bool) -> None:
        if self.outcome is None:
            return
        scan, entry_id, session = (
            self.outcome.components.scan,
            self.outcome.components.id,
            self._bench.session,
        )
        usual = self.outcome.transform.windows

        def work() -> list[Window]:
            return tissue_windows(scan) if tissue else usual

        def done(windows: list[Window]) -> None:
            if entry := session.entry(entry_id):
                pairs = zip(entry.contrasts, windows, strict=True)
                session.set_contrasts(
                    entry_id, [old.windowed(*window) for old, window in pairs], linked=False
                )

        self._show_side_by_side()
        self._bench.jobs.submit("Finding the windows", work, done, channel=(self, "windows"))

    def _keep_rebuilt(self) -> None:
        if self.outcome is not None and self._check_kept():
            components = self.outcome.components

            def keep(result: Result) -> None:
                self._viewer.show_entry(self._bench.keep(result.scan, components, show=False), band, 1)

            band, parameters = self.rebuild.band.value(), InverseParameters(keep=self.rebuild.kept)
            self._bench.run(find_operation("pcat-inverse"), [components], parameters, keep)

    def _keep_classes(self) -> None:
        if (outcome := self.outcome) is None or (source := outcome.source) is None:
            return
        reject = self.colour.reject.value() or None
        parameters = PcatParameters(
            transform=outcome.transform, mask=outcome.body, reject=reject, check_registration=False
        )

        def work() -> Scan:
            return find_operation("pcat").run([source.scan], parameters).product("class_map")

        def keep(classes: Scan) -> None:
            if self._bench.session.entry(source.id):
                self._viewer.show_entry(self._bench.keep(classes, source, show=False), 0, 1)

        self._bench.jobs.submit("Classifying", work, keep)


def _layout(shown: list[View]) -> list[object]:
    return [(view.entry, view.title) for view in shown]


def _identity(bands: Entry | None, outcome: Outcome | None) -> list[int | None]:
    entries = (bands, outcome and outcome.components, outcome and outcome.source)
    return [entry and entry.id for entry in entries]
