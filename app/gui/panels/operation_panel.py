"""The panel that an operation's declaration gives."""

from dataclasses import replace
from typing import Any, ClassVar

from ....formats.model.levels import first_look
from ....formats.model.scan import Scan
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import Parameters, describe
from ....processing.operation import Operation, Result
from ....processing.operations import find_operation
from ....processing.regions.masks import Mask
from ...session.entries import Entry
from ..viewer import View
from ..widgets.choosers import ScanChooser
from ..widgets.controls import Fields, button, label
from ..widgets.form import ParameterForm
from ..workbench import Workbench
from .panel import Panel


class OperationPanel(Panel):
    """Scan choosers, the form, a live preview of the slice shown, and a button that keeps the result.

    For an operation that takes scans and gives a scan. A subclass sets `operation_name`, and may
    override `parameters`, `fit_form`, `preview_views` or `applied`.
    """

    operation_name: ClassVar[str]
    omitted: ClassVar[tuple[str, ...]] = ()
    """Fields that get no control."""
    live: ClassVar[bool] = True
    """False if the operation needs the whole volume, or is too slow to follow a control."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.operation = find_operation(self.operation_name)
        names = self.operation.inputs
        self.choosers = [ScanChooser(bench, changed=self.edited, follows=n == 0) for n in range(len(names))]
        titles = ["Scan"] if len(names) == 1 else [f"Scan {name}" for name in names]
        self.form = ParameterForm(bench, self.operation.parameters, self.edited, omit=self.omitted)
        self.summary = label(role="note")
        self._inputs: list[int | None] = []
        self.add(Fields(*zip(titles, self.choosers, strict=True)), self.form, self.summary)
        self.preview_button = self.preview_toggle(self.start_preview)
        self.apply_button = button(
            "Keep as a new scan", "Work on every slice, and add the result to LOOK.", self.apply, primary=True
        )
        self.add_actions(*[self.preview_button] * self.live, self.apply_button)

    @property
    def entries(self) -> list[Entry]:
        """The chosen inputs."""
        entries = [chooser.entry for chooser in self.choosers]
        if None in entries:
            raise TomochromeError("Open a scan first.")
        return [entry for entry in entries if entry]

    def parameters(self) -> Parameters:
        """What the controls say."""
        return self.form.parameters()

    def edited(self) -> None:
        """The user has changed a control."""
        self._call(self.fit_form)
        if self.live:
            self._call(self.start_preview)

    def preview_views(self, result: Result) -> list[View]:
        """The panes that show a one-slice result: by default the input beside it."""
        entry, scan = self.entries[0], result.scan
        band = min(self.bench.band, entry.scan.shape[0] - 1)
        same_bands = scan.shape[0] == entry.scan.shape[0]
        same_unit = same_bands and scan.unit_of(band) == entry.scan.unit_of(band)
        contrast = entry.contrasts[band] if same_unit else None
        return [View(entry.id, band=band), View(scan=scan, band=band * same_bands, contrast=contrast)]

    def applied(self, result: Result) -> None:
        """The whole result has arrived."""
        self.summary.setText("\n".join(result.summary))
        self.choosers[0].keep(result.scan)

    def slice_result(
        self, operation: Operation[Any], scans: list[Scan], slices: list[int], parameters: Parameters
    ) -> Result:
        """The result for one slice of each input. It runs on another thread."""
        parts = [scan.only_slice(z) for scan, z in zip(scans, slices, strict=True)]
        return operation.run(parts, _for_slice(parameters, scans[0], slices[0]))

    def start_preview(self) -> None:
        """Compute the slice shown, and put it on the viewer."""
        entries, parameters, operation = self.entries, self.parameters(), self.operation
        slices = [self.viewer.slice_of(entry.scan) for entry in entries]

        def work() -> Result:
            result = self.slice_result(
                operation, [replace(e.scan, name=e.name) for e in entries], slices, parameters
            )
            if isinstance(result.main, Scan):
                first_look(result.main)
            return result

        def show(result: Result) -> None:
            self.summary.setText("\n".join(result.summary))
            self.show_problem("\n".join(result.warnings))
            self.viewer.show_preview(self, self.preview_views(result))

        self.preview(work, show)

    def apply(self) -> None:
        """Run on every slice."""
        self.bench.run(self.operation, self.entries, self.parameters(), self.applied, channel=self)

    def keep_preview(self) -> None:
        self.apply()

    def opened(self) -> None:
        self.edited()

    def refresh(self) -> None:
        self.fit_form()
        self.slice_changed()

    def slice_changed(self) -> None:
        if self.is_previewing:
            self.start_preview()

    def fit_form(self) -> None:
        """Suit the controls to the chosen scan and to each other."""
        if (inputs := [chooser.value() for chooser in self.choosers]) != self._inputs:
            self._inputs = inputs
            self.summary.clear()
        if entry := self.choosers[0].entry:
            self.form.set_scan(entry.scan, self.bench.band)


def _for_slice(parameters: Parameters, scan: Scan, z: int) -> Parameters:
    changes: dict[str, Any] = {}
    for parameter in describe(type(parameters)):
        value = getattr(parameters, parameter.name)
        if isinstance(value, Mask):
            changes[parameter.name] = value.placed_on(scan).only_slice(z)
        elif parameter.option.pick == "slice" and isinstance(value, int):
            changes[parameter.name] = 1
    return replace(parameters, **changes)
