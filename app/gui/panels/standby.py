"""STANDBY: contrast from the mean and deviation."""

from ....formats.products import Table
from ....processing.contrast.statistics import Spread
from ....processing.operations.standby import OPERATION, StandbyParameters, measure, standard_map
from ..widgets.controls import button, label
from ..widgets.form import ParameterForm
from ..widgets.show_mask import ShowMask
from ..widgets.table_view import TableView
from ..workbench import Workbench
from .panel import Panel

_COLUMNS = ("Band", "Mean", "Deviation", "Centre", "Width")


class StandbyPanel(Panel):
    """Measures as the controls change. Once the contrast has been set, it follows them too."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._measured: tuple[object, list[Spread]] | None = None
        self._setting: int | None = None
        self.form = ParameterForm(bench, StandbyParameters, self._edited)
        self.form.control("k").step = 0.25
        self.show_mask = ShowMask(bench, self.form.control("mask"), lambda: bench.entry)
        self.table = TableView(
            "Each band's mean and deviation, and the window that they give.", digits=4, spread="Deviation"
        )
        self.note = label(role="note")
        self.add(self.form, self.show_mask, self.table, self.note)
        self.permanent_button = button("Make permanent", "Keep the grey levels as a new scan.", self._keep)
        self.set_button = button("Set the contrast", "Give each band its window.", self._set, primary=True)
        self.add_actions(self.permanent_button, self.set_button)

    def refresh(self) -> None:
        assert self.bench.entry is not None
        self.form.set_scan(self.bench.entry.scan)
        self.form.show_fields(slice=self.bench.entry.scan.shape[1] > 1)
        self._measure(may_set=False)

    def slice_changed(self) -> None:
        self._measure(may_set=False)

    def left(self) -> None:
        self._setting = None

    def preview_failed(self, error: Exception) -> None:
        self._clear()
        super().preview_failed(error)

    def forget(self) -> None:
        self._clear()

    def _clear(self) -> None:
        self._measured = None
        self.table.set_table(Table(_COLUMNS, ()))
        self.note.setText("")

    def _edited(self) -> None:
        self._call(lambda: self._measure(may_set=True))

    def _set(self) -> None:
        self._setting = self.bench.entry and self.bench.entry.id
        self._edited()

    def _measure(self, may_set: bool) -> None:
        entry, parameters = self.bench.entry, self.form.parameters()
        assert entry is not None
        key = (entry.id, parameters.mask, parameters.slice)

        def show(spreads: list[Spread]) -> None:
            self._measured, scan = (key, spreads), entry.scan
            maps = [standard_map(spread, self.form.parameters().k) for spread in spreads]
            rows = zip(scan.bands, spreads, maps, strict=True)
            self.table.set_table(
                Table(_COLUMNS, [(b.label, s.mean, s.deviation, m.center, m.width) for b, s, m in rows])
            )
            self.note.setText(
                f"Over {spreads[0].pixels:,} pixels" + f", in {scan.unit}" * bool(scan.unit) + "."
            )
            if may_set and self._setting == entry.id and (now := self.bench.session.entry(entry.id)):
                contrasts = [old.edited(0, new) for old, new in zip(now.contrasts, maps, strict=True)]
                self.bench.session.set_contrasts(entry.id, contrasts, len(set(contrasts)) == 1, dragging=True)

        if self._measured and self._measured[0] == key:
            self.cancel_preview()
            show(self._measured[1])
        else:
            self._clear()
            self.preview(lambda: measure(entry.scan, parameters), show)

    def _keep(self) -> None:
        self.bench.run(OPERATION, [self.bench.entry], self.form.parameters(), channel=self)


PANEL = StandbyPanel
