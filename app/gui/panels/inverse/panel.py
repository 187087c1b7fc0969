"""The INVERSE panel: it runs a simulator and a solver, and shows the iteration as it goes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QSizePolicy

from .....formats.model.scan import Scan
from .....formats.products.plot import Plot
from .....formats.runtime.errors import TomochromeError, explain
from .....processing.inverse.iteration import Iterate, NotConvergedError, residual_plot
from .....processing.operation import Result
from ...viewer import Overlay
from ...widgets.controls import Choice, Fields, button, icon_button, label, row
from ...widgets.plot_view import PlotView
from ...workbench import Workbench
from ..panel import Panel
from .outcome import band_views, beside_truth, doubtful_overlay, offers
from .page import Page
from .problems import PROBLEMS, Problem


class InversePanel(Panel):
    needs_scan = False

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._pages: dict[Problem, Page] = {}
        self._running = self._watching = False
        self._entry: int | None = None
        self._truth: Scan | None = None
        self._doubtful: tuple[Overlay, str] | None = None
        problems = [(problem.title, problem) for problem in PROBLEMS]
        self.chooser = Choice("What was measured.", problems, self._chosen)
        self.manual_button = icon_button(
            "help",
            "Read about this problem and its files.",
            lambda: bench.manual_wanted.emit(self.page.problem.page),
        )
        self.about, self.summary = label(role="note"), label(role="note")
        self._place = Fields()
        self.plot = PlotView(
            "The misfit to the data at each iteration, or the plot chosen above.",
            190,
            "Run to see the residual.",
        )
        self.products = Choice(
            "Show one of the results, or choose it for Export.", changed=self._show_product
        )
        self.keep_button = button("Keep", "Add the chosen image to LOOK.", self._keep)
        self.keep_button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self._results = Fields(("Result", row(self.products, self.keep_button)))
        self.add(Fields(("Problem", row(self.chooser, self.manual_button))), self.about, self._place)
        self.add(self._results, self.plot, self.summary)
        self.export_button = button("Export…", "Write the chosen result to a file.", self._export)
        self.cancel_button = button(
            "Cancel", "Stop the run. Nothing is kept.", lambda: bench.jobs.cancel(self)
        )
        self.run_button = button(
            "Run", "Solve, and add the image to LOOK.", lambda: self._call(self._run), primary=True
        )
        self.add_actions(self.export_button, self.cancel_button, self.run_button)
        bench.jobs.changed.connect(self._notice_cancel)
        self.viewer.dismissed.connect(self._dismissed)
        self._chosen()

    @property
    def page(self) -> Page:
        """The controls of the chosen problem. They are made when it is first chosen."""
        problem = self.chooser.value()
        if problem not in self._pages:
            self._pages[problem] = Page(self.bench, problem)
            self._place.add("", self._pages[problem])
        return self._pages[problem]

    def take(self, path: Path, solver: str) -> None:
        """Set the panel to read `path` with the operation `solver`. A run in progress is stopped."""
        self.bench.jobs.cancel(self)
        self.chooser.set_value(next(problem for problem in PROBLEMS if problem.solver == solver))
        self._chosen()
        self.page.take(path)
        self.summary.setText(f"{path.name} is not an image yet. Check the settings, and press Run.")

    def opened(self) -> None:
        self._watching = self._running

    def forget(self) -> None:
        if self._entry is not None and self.bench.session.entry(self._entry) is None:
            self._clear()

    def _chosen(self) -> None:
        chosen = self.page
        for page in self._pages.values():
            self._place.show_field(page, page is chosen)
        self.about.setText(chosen.solver.summary)
        self._clear()

    def _clear(self, message: str = "") -> None:
        """Take down whatever the last run left."""
        self._entry = self._truth = self._doubtful = None
        self.viewer.set_overlay(self, None)
        self.viewer.end_preview(self)
        self.products.set_items([])
        self.plot.set_plot(None, message)
        self.summary.clear()
        self.show_problem("")
        self._set_running(False)

    def _set_running(self, running: bool) -> None:
        self._running = self._watching = running
        self.cancel_button.setEnabled(running)
        self.chooser.setEnabled(not running)
        self.export_button.setEnabled(self.products.count() > 0)
        self._results.setVisible(self.products.count() > 0)

    # Running

    def _run(self) -> None:
        page = self.page
        simulation, values = page.simulation(), page.settings.values()
        if page.simulator and simulation:
            self._clear("Simulating…")
            self.bench.run(
                page.simulator,
                [],
                simulation,
                lambda made: self._solve_simulated(page, values, made),
                channel=self,
                failed=self._failed,
            )
            self._set_running(True)
        else:
            self._solve(page, page.files(), values, None)
        self.bench.later(lambda: self.scroll_area.ensureWidgetVisible(self.plot, 0, 30))

    def _solve_simulated(self, page: Page, values: Mapping[str, Any], simulated: Result) -> None:
        try:
            self._solve(
                page, [simulated.main], {**values, **simulated.report.get("solve_with", {})}, simulated
            )
        except TomochromeError as error:
            self._failed(error)

    def _solve(
        self, page: Page, inputs: list[Any], values: Mapping[str, Any], simulated: Result | None
    ) -> None:
        parameters = page.solver.parameters.from_data(values)
        self._clear("Working…")
        self.bench.run(
            page.solver,
            inputs,
            parameters,
            lambda result: self._solved(page.problem, result, simulated),
            channel=self,
            partial=self._iterated,
            failed=self._failed,
        )
        self._set_running(True)

    def _iterated(self, iterate: Iterate) -> None:
        count = len(iterate.residuals) - 1
        self.plot.set_plot(residual_plot(iterate.residuals))
        self.summary.setText(f"Iteration {count}: the residual is {100 * iterate.residuals[-1]:.3g}%.")
        if self._watching and self.is_active:
            self.viewer.show_preview(self, band_views(iterate.image), f"Iteration {count}")

    def _dismissed(self, owner: object) -> None:
        if owner is self:
            self._watching = False
            self.viewer.set_overlay(self, None)

    def _solved(self, problem: Problem, result: Result, simulated: Result | None) -> None:
        self._clear("This result has no plot.")
        entry = self.bench.keep(result.scan, show=False)
        self._entry = entry.id
        self._truth = simulated.product("truth") if simulated and "truth" in simulated.extras else None
        self._doubtful = doubtful_overlay(result)
        self.products.set_items((offer.title, offer) for offer in offers(result, simulated, problem.suffix))
        self._set_running(False)
        self.summary.setText("\n".join(result.summary))
        self._show_image()
        self._show_product()

    def _failed(self, error: Exception) -> None:
        """The last iterate is no answer, so it comes down. Its residuals stay, to show what went wrong."""
        self._clear()
        if isinstance(error, NotConvergedError) and error.residuals:
            self.plot.set_plot(residual_plot(error.residuals))
        if self.is_active and isinstance(error, TomochromeError):
            self.show_problem(explain(error))
        else:
            self.bench.fail(error)

    def _notice_cancel(self) -> None:
        if self._running and not self.bench.jobs.is_busy(self):
            self._clear("Cancelled.")

    # Results

    def _show_image(self) -> None:
        if entry := self.bench.session.entry(self._entry):
            self.viewer.show_bands(entry)
            if self.is_active and (self._truth or self._doubtful):
                overlay, caption = self._doubtful or (None, "Result and truth")
                self.viewer.show_preview(self, beside_truth(entry, self._truth), caption)
                self.viewer.set_overlay(self, overlay)

    def _show_product(self) -> None:
        offer = self.products.value()
        self.keep_button.setEnabled(isinstance(offer.product, Scan) and offer.title != "Image")
        if isinstance(offer.product, Plot):
            self.plot.set_plot(offer.product)
        elif offer.title == "Image":
            self._show_image()
        elif isinstance(offer.product, Scan) and self.is_active:
            self.viewer.show_preview(self, band_views(offer.product), offer.title)

    def _keep(self) -> None:
        self.viewer.show_bands(
            self.bench.keep(self.products.value().product, self.bench.session.entry(self._entry))
        )

    def _export(self) -> None:
        offer = self.products.value()
        name = f"{self.page.solver.name} {offer.title.lower()}"
        self.bench.export(f"Export the {offer.title.lower()}", name, offer.types, lambda: offer.product)
