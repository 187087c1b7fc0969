"""The part of the panel that shows a result: the buttons that choose a view, and the tabs."""

from dataclasses import replace

from PySide6.QtWidgets import QTabWidget

from .....formats.model.levels import Window
from .....formats.model.scan import Scan
from .....formats.runtime.errors import TomochromeError
from .....processing.operation import Result
from .....processing.operations import find_operation
from .....processing.operations.pcat import PcatParameters
from .....processing.operations.pcat_inverse import InverseParameters
from .....processing.spectral.windows import tissue_windows
from .....processing.viewing.view import Composed
from ....session.entries import Entry
from ...viewer import View
from ...viewer.arrangement import ALL_BANDS, Arrangement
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


class Display:
    """Puts the panel's bands and components on the viewer.

    Attributes:
        bands: the scan chosen in the panel.
        outcome: the result that goes with it, if any.
    """

    def __init__(self, panel: Panel) -> None:
        self._panel, self._bench, self._viewer = panel, panel.bench, panel.viewer
        self.bands: Entry | None = None
        self.outcome: Outcome | None = None
        self.buttons = {
            kind: button(text, tip, lambda kind=kind: self.show(kind)) for kind, (text, tip) in _VIEWS.items()
        }
        for one in self.buttons.values():
            one.setCheckable(True)
        self.button_row = row(*self.buttons.values())
        self.variances = VariancePage(self._set_windows, self._air_toggled)
        self.matrices = MatrixPage()
        self.colour = ColourPage(self._recolour, self._keep_classes)
        self.rebuild = RebuildPage(self._preview_rebuilt, self.keep_rebuilt)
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
                self.tabs.setCurrentWidget(self.variances)
        for kind, usable in (("all", outcome), ("ihs", outcome), ("rgb", several), ("classes", classed)):
            self.buttons[kind].setEnabled(bool(usable))
        self.buttons["classes"].setVisible(classed)
        for index in range(self.tabs.count()):
            self.tabs.setTabVisible(index, outcome is not None or self.tabs.widget(index) is self.colour)
        self._mark_buttons()

    def show(self, kind: str) -> None:
        """Put one of the views on the screen. A composite takes the current pane, if it is the user's."""

        def put(panes: Arrangement, view: View) -> None:
            if panes.count == ALL_BANDS:
                panes.show_views([view])
            else:
                panes.change(lambda old: view.cut_like(old) if panes.has_three_planes else view)

        if kind == "all":
            self._show_side_by_side()
        elif view := self._view(kind):
            self.colour.set_kind(kind)
            self.tabs.setCurrentWidget(self.colour)
            self._viewer.rearrange(lambda panes: put(panes, view))
        self._mark_buttons()

    def slice_changed(self) -> None:
        """Follow the slice with a preview that was made for one."""
        if self._panel.is_previewing:
            self._preview_rebuilt()

    def black_out_air(self) -> None:
        """Give the views of the components the body that the check box asks for."""
        if (outcome := self.outcome) is None:
            return
        source, panes, own = outcome.source, self._viewer.arrangement, outcome.components.id
        wanted = (
            source and self.variances.hide_air.isChecked() and not outcome.body.keeps_all_valid(source.scan)
        )
        body = panes.bodies[own] = source.id if source and wanted else None
        panes.views = [replace(view, body=body) if view.entry == own else view for view in panes.views]

    def _air_toggled(self) -> None:
        self.black_out_air()
        self._viewer.refresh()

    def _view(self, kind: str, shown: View | None = None) -> View | None:
        """A composite as the controls have it, to take the place of one `shown` if that is given."""
        outcome, bands, panes = self.outcome, self._rgb_source, self._viewer.arrangement
        if kind == "rgb" and bands and bands.scan.shape[0] > 1:
            view = views.composite_view(bands, self.colour.composite(kind))
        elif kind == "ihs" and outcome:
            anchor = shown.paint.anchor if shown and isinstance(shown.paint, Composed) else None
            view = views.composite_view(outcome.components, self.colour.composite(kind), anchor)
        elif kind == "classes" and outcome and outcome.source and outcome.transform.classes:
            paint = views.classes_paint(outcome, self.colour.reject.value() or None, self._bench.regions)
            view = View(outcome.source.id, band=outcome.source.scan.shape[0] - 1, paint=paint)
        else:
            return None
        entry = self._bench.session.entry(view.entry)
        if entry is None:
            return None
        view = replace(panes.plain_view(entry, view.band), paint=view.paint)
        return view.cut_like(shown) if shown else view

    def _recolour(self, kind: str) -> None:
        """A control has changed: so does every pane that shows its composite."""
        panes, wanted = self._viewer.arrangement, self._view(kind)
        places = [n for n, one in enumerate(panes.views) if wanted and _subject(one) == _subject(wanted)]
        if not places:
            self.show(kind)
            return
        for place in places:
            panes.views[place] = self._view(kind, panes.views[place]) or panes.views[place]
        self._viewer.rearrange(lambda _: None)

    def _preview_rebuilt(self) -> None:
        if (outcome := self.outcome) is not None and self._check_kept():
            place = (
                self._viewer.slice_of(outcome.components.scan),
                self.rebuild.band.value(),
                self.rebuild.kept,
            )
            self._panel.preview(
                lambda: views.rebuilt_views(outcome, *place),
                lambda made: self._viewer.show_preview(self._panel, made),
            )

    def _check_kept(self) -> bool:
        if not self.rebuild.kept:
            self._panel.preview_failed(TomochromeError("Tick at least one component to rebuild from."))
        return bool(self.rebuild.kept)

    def _overview(self) -> list[View]:
        ihs = self._view("ihs")
        return views.side_by_side(self.outcome, ihs, self._view("rgb")) if self.outcome and ihs else []

    def _show_side_by_side(self) -> None:
        if overview := self._overview():
            self._viewer.show_views(overview, all_bands=True)

    def _mark_buttons(self) -> None:
        panes, shown = self._viewer.arrangement, ""
        if panes.view and panes.preview_owner is None and self._panel.isVisible():
            own = self.outcome and self.outcome.components.id
            overview = panes.count == ALL_BANDS and (own, "ihs") in map(_subject, panes.views)
            shown = "all" if overview else _subject(panes.view)[1]
        for kind, one in self.buttons.items():
            one.setChecked(kind == shown)
        self.tabs.setVisible(self.outcome is not None or bool(shown))
        if self.outcome is not None:
            self.variances.show_air_hidden(panes.bodies.get(self.outcome.components.id) is not None)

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

    def keep_rebuilt(self) -> None:
        """Rebuild every slice, and show the result."""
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


def _subject(view: View) -> tuple[int | None, str]:
    """A view's scan, and which composite of it it is, if any."""
    return view.entry, view.paint.kind if isinstance(view.paint, Composed) else ""


def _identity(bands: Entry | None, outcome: Outcome | None) -> list[int | None]:
    entries = (bands, outcome and outcome.components, outcome and outcome.source)
    return [entry and entry.id for entry in entries]
