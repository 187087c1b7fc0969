"""The PCAT panel: one button that runs it, and what follows from a run."""

from .....formats.model.levels import first_look
from .....formats.model.scan import Scan
from .....formats.runtime.errors import TomochromeError
from .....processing.operation import Result
from .....processing.operations import find_operation
from .....processing.operations.pcat import PcatParameters
from .....processing.spectral.transform import is_components
from .....processing.viewing.components import ready_to_show
from ....session.entries import Entry
from ...widgets.controls import button, label
from ...workbench import Workbench
from ..panel import Panel
from .display import Display
from .exporting import Exports
from .outcome import Outcome, open_components, source_of
from .training import Training


class PcatPanel(Panel):
    """Describes the current scan if that is components, and otherwise the newest of the chosen scan."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._current: int | None = None
        # The settings of each run that found its bands misregistered, by the id of its components.
        self._moved: dict[int, PcatParameters] = {}
        self.training = Training(bench, self._scan_chosen)
        self.display = Display(self)
        self.exports = Exports(bench, self.display.colour, lambda: self.display.outcome)
        self.summary = label(role="note")
        self.warning = label("The bands seem to have moved against each other.", "warning")
        self.mend_button = button(
            "Register the bands and run again",
            "Align the bands to the first, and repeat this run.",
            self.mend,
        )
        self.run_button = button("Run PCAT", "Find the components of every slice.", self.run, primary=True)
        self.add(self.training, self.summary, self.warning, self.mend_button)
        self.add(self.display.button_row, self.display.tabs)
        self.add_actions(self.exports.menu_button, self.exports.all_button, self.run_button)
        self._describe(None, None)

    def run(self) -> None:
        """Find the components of the chosen scan."""
        try:
            if bands := self.training.scan.entry:
                quiet = any(step.operation == "denoise" for step in bands.scan.steps)
                start = (
                    self._denoise_and_run if self.training.denoise.isChecked() and not quiet else self._run
                )
                start(bands, self.training.parameters())
        except TomochromeError as error:
            self.show_problem(str(error))

    def mend(self) -> None:
        """Register the bands of the result, and run again on those."""
        outcome = self.display.outcome
        if outcome is None or (source := outcome.source) is None:
            return
        parameters, register = self._moved[outcome.components.id], find_operation("register")

        def registered(result: Result) -> None:
            self._run(self.bench.keep(result.scan, source), parameters)

        self.bench.run(register, [source], register.parameters(deformable=True), registered, channel=self)

    def refresh(self) -> None:
        session, current, chooser = self.bench.session, self.bench.entry, self.training.scan
        view = self.viewer.arrangement.view
        # A class map is a view of the bands, painted by their components.
        candidates = current, session.entry(view.paint.entry) if view and view.paint else None
        components = next((one for one in candidates if one and is_components(one.scan)), None)
        if components and components.id != self._current and (source := source_of(session, components)):
            chooser.set_value(source.id)
        self._current = current and current.id
        self.training.refresh()
        bands = chooser.entry
        if components is None and bands is not None:
            components = next((e for e in reversed(open_components(session)) if e.parent == bands.id), None)
        try:
            outcome = components and Outcome.of(session, components, self.display.outcome)
        except TomochromeError:
            self._describe(bands, None)
            raise
        self._describe(bands, outcome)

    def slice_changed(self) -> None:
        self.display.slice_changed()

    def keep_preview(self) -> None:
        self.display.keep_rebuilt()

    def contrast_changed(self) -> None:
        # Exports and previews take their windows from the entries, which a new contrast replaces.
        outcome, session = self.display.outcome, self.bench.session
        if outcome and (components := session.entry(outcome.components.id)):
            self.display.outcome = Outcome.of(session, components, outcome)

    def forget(self) -> None:
        self._describe(None, None)

    def _denoise_and_run(self, bands: Entry, parameters: PcatParameters) -> None:
        def denoised(result: Result) -> None:
            self._run(self.bench.keep(result.scan, bands), parameters)

        denoise = find_operation("denoise")
        self.bench.run(denoise, [bands], denoise.parameters(), denoised, channel=self)

    def _run(self, bands: Entry, parameters: PcatParameters) -> None:
        def found(result: Result) -> None:
            def prepare() -> Scan:
                first_look(ready := ready_to_show(result.scan, bands.scan))
                return ready

            self.bench.jobs.submit(
                "Finding the windows", prepare, lambda ready: done(result, ready), channel=self
            )

        def done(result: Result, ready: Scan) -> None:
            if not self.bench.session.entry(bands.id):
                return
            components = self.bench.keep(ready, bands, show=False)
            if result.detail.misregistration:
                self._moved[components.id] = parameters
            self.viewer.show_bands(components)
            if self.is_active:
                self.display.variances.show_air_hidden(True)
                self.display.black_out_air()
                self.display.show("all")

        self.show_problem("")
        self.bench.run(find_operation("pcat"), [bands], parameters, found, channel=self)

    def _scan_chosen(self) -> None:
        if bands := self.training.scan.entry:
            self.viewer.show_entry(bands)
        self._call(self.refresh)

    def _describe(self, bands: Entry | None, outcome: Outcome | None) -> None:
        self.display.set_scans(bands, outcome)
        self.exports.refresh()
        self.run_button.setEnabled(bands is not None)
        moved = bool(outcome and outcome.source and outcome.components.id in self._moved)
        self.warning.setVisible(moved)
        self.mend_button.setVisible(moved)
        self.summary.setText(_summary(bands, outcome))
        source = outcome and outcome.source
        self.display.variances.hide_air.setVisible(
            bool(outcome and source and not outcome.body.keeps_all_valid(source.scan))
        )


def _summary(bands: Entry | None, outcome: Outcome | None) -> str:
    if outcome is not None:
        classes, pixels = len(outcome.transform.classes), outcome.transform.pixels
        return f"{outcome.components.name}, " + (
            f"{classes} classes" if classes else f"trained on {pixels:,} pixels"
        )
    if bands is None or bands.scan.shape[0] > 1:
        return (
            "Run PCAT turns the bands into components. The first holds what the bands share, and the next "
            "ones what differs between the energies."
        )
    stacked = " If its slices are one slice at several energies, press Slices as bands in LOOK."
    return (
        "This scan has one band, and components need two or more. Open the files of all energies together, "
        "or merge open scans in BANDS." + stacked * (bands.scan.shape[1] > 1)
    )
