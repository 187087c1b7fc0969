"""The controls of a batch, and its run."""

from pathlib import Path
from typing import Any

from .....formats.products.writing import WriteOptions
from .....formats.registry.options import ReadOptions
from .....formats.runtime.errors import TomochromeError, explain
from ....session.batch import BatchOptions, BatchSummary, run_batch
from ...file_dialogs import VALUE_TYPES
from ...theme import icon
from ...widgets.controls import Choice, Fields, button, label, with_tip
from ...widgets.fold import Fold
from ...widgets.form import ParameterForm
from ...workbench import Workbench
from ..panel import Panel
from .recipes import RecipeChooser
from .studies import StudyList

_FORMATS = [
    ("Automatic", ""),
    *((title, suffix) for suffix, title in VALUE_TYPES.items() if suffix != ".dcm"),
    ("DICOM folder", "dicom"),
]
_FOLDER_TIP = "The folder for the results and summary.csv."
_LONGEST_NAME = 24


class BatchPanel(Panel):
    """A run goes on while the panel is hidden, and needs no open scan."""

    needs_scan = False

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._folder: Path | None = None
        self._running = False
        self.recipes = RecipeChooser(bench, self._edited)
        self.steps = label(role="note")
        self.studies = StudyList(bench, self._enable)
        self.folder_button = button("Choose a folder…", _FOLDER_TIP, self._choose_folder)
        self.folder_button.setIcon(icon("open"))
        tip = "The format of the results. Automatic is TIFF for scans, PNG for pictures and CSV for tables."
        self.format = Choice(tip, _FORMATS, self._edited)
        self.cohort = ParameterForm(bench, BatchOptions, self._edited, only=["cohort_pcat"])
        self.options = ParameterForm(bench, BatchOptions, self._edited, omit=("suffix", "cohort_pcat"))
        self.reading = ParameterForm(
            bench, ReadOptions, self._edited, only=("series", "axes", "slices_as_bands")
        )
        self.writing = ParameterForm(bench, WriteOptions, self._edited)
        self.options.control("also").line.setPlaceholderText("such as composite.png")
        self.options.control("scheduler").line.setPlaceholderText("none: use this computer")
        self.more = Fold("More options", self.reading, self.options, self.writing)
        self.summary = label()
        recipe = Fields(("Recipe", self.recipes))
        output = Fields(("Results in", self.folder_button), ("Format", self.format))
        self._inputs = (recipe, self.studies.buttons, output, self.cohort, self.more.body)
        self.add(recipe, self.steps, output, self.cohort, self.more)
        self.add(label("Add studies", "heading"), self.studies, self.summary)
        self.open_button = button("Open result", "Open the selected study's result.", self._open_result)
        self.run_button = button(
            "Run", "Start or stop the run. Results that are up to date are kept.", self._toggle, primary=True
        )
        self.add_actions(self.open_button, self.run_button)
        self.studies.table.activated.connect(lambda: self.open_button.click())
        bench.jobs.changed.connect(self._notice_stop)

    def refresh(self) -> None:
        if not self._running:
            self.recipes.sync(follow=not self.summary.text())
        self._enable()

    def _edited(self) -> None:
        """What an earlier run showed no longer describes the settings."""
        self.steps.setText("")
        self.summary.setText("")
        self.studies.show_outcomes(())
        self._enable()
        names = [step.operation for step in self.recipes.recipe().steps if step.inputs]
        self.steps.setText(" → ".join(["read", *names, "write"]))

    def _enable(self) -> None:
        for widget in self._inputs:
            widget.setEnabled(not self._running)
        self.run_button.setText("Stop" if self._running else "Run")
        self.run_button.setEnabled(bool(self.studies.paths))
        outcome = self.studies.selected
        result = outcome and outcome.result
        self.open_button.setEnabled(result is not None and result.suffix not in (".csv", ".json"))

    def _choose_folder(self) -> None:
        if folder := self.bench.ask_folder("Choose the folder for the results"):
            self._folder, name = folder, folder.name or str(folder)
            short = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
            self.folder_button.setText(short.replace("&", "&&"))
            with_tip(self.folder_button, f"{_FOLDER_TIP}\n{folder}")
            self._edited()

    def _toggle(self) -> None:
        if self._running:
            self.bench.jobs.cancel(self)
            return
        if self._folder is None:
            self._choose_folder()
        if (folder := self._folder) is None:
            return
        recipe, paths = self.recipes.recipe(), list(self.studies.paths)
        options: dict[str, Any] = {"suffix": self.format.value()}
        for form in (self.cohort, self.options, self.reading, self.writing):
            options |= form.values()
        self.show_problem("")
        self.summary.setText("")
        self.bench.jobs.submit(
            "BATCH",
            lambda: run_batch(recipe, paths, folder, **options),
            self._finished,
            channel=self,
            failed=self._failed,
            partial=lambda outcomes: self.studies.show_outcomes(outcomes, "waiting"),
        )
        self._running = True
        self.studies.show_outcomes((), "waiting")
        self._enable()

    def _finished(self, summary: BatchSummary) -> None:
        self.studies.show_outcomes(summary.outcomes)
        self.studies.select_notable()
        self._end(f"{summary.tally} The figures of each are in {summary.path.name}.")
        self.bench.notify(summary.tally)

    def _failed(self, error: Exception) -> None:
        self.studies.drop_pending()
        self._end("")
        self.show_problem(explain(error))
        if not (self.isVisible() and isinstance(error, TomochromeError)):
            self.bench.fail(error)

    def _notice_stop(self) -> None:
        if self._running and not self.bench.jobs.is_busy(self):
            self.studies.drop_pending()
            self._end("Stopped. Run again to do the rest.")

    def _end(self, text: str) -> None:
        self._running = False
        self.summary.setText(text)
        self._call(self.refresh)

    def _open_result(self) -> None:
        if (outcome := self.studies.selected) and outcome.result:
            self.bench.open_wanted.emit([outcome.result])
