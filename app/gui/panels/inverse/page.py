"""The controls of one inverse problem."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QVBoxLayout, QWidget

from .....formats.runtime.errors import TomochromeError
from .....formats.runtime.parameters import Parameters, describe
from .....processing.operations import find_operation
from ...widgets.controls import Choice, Fields
from ...widgets.fold import Fold
from ...widgets.form import ParameterForm
from ...widgets.text_box import TextBox
from ...workbench import Workbench
from .problems import Problem


def _stacked(owner: QWidget, *widgets: QWidget) -> None:
    layout = QVBoxLayout(owner)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(5)
    for widget in widgets:
        layout.addWidget(widget)


class FoldedForm(QWidget):
    """A parameter class's `first` fields, and the rest under a fold."""

    def __init__(
        self, bench: Workbench, parameters: type[Parameters], first: Sequence[str], title: str
    ) -> None:
        super().__init__()
        self._forms = (
            ParameterForm(bench, parameters, only=first),
            ParameterForm(bench, parameters, omit=first),
        )
        self.fold = Fold(title, self._forms[1])
        _stacked(self, self._forms[0], self.fold)
        self.fold.setVisible(len(first) < len(describe(parameters)))

    def holding(self, name: str) -> ParameterForm[Any]:
        """The form with the field `name`."""
        return next(form for form in self._forms if name in form.editors)

    def values(self) -> dict[str, Any]:
        """What the fields hold, folded or not."""
        return self._forms[0].values() | self._forms[1].values()


class Page(QWidget):
    """Where the data come from, and the settings of the simulator and the solver."""

    def __init__(self, bench: Workbench, problem: Problem) -> None:
        super().__init__()
        self.problem, self.solver = problem, find_operation(problem.solver)
        self.simulator = find_operation(problem.simulator) if problem.simulator else None
        sources = [("Simulated", True), ("From a file", False)]
        self.source = Choice("Try it on a simulated object, or read a measurement.", sources, self._arrange)
        self.file = TextBox("The measurement. The manual says what the file must hold.", browse=bench)
        self._data = Fields(("Data", self.source), ("File", self.file))
        self.settings = FoldedForm(bench, self.solver.parameters, problem.first, "More of the solver")
        for name, value in problem.start.items():
            self.settings.holding(name).set_values(**{name: value})
        for name, text in problem.hints.items():
            self.settings.holding(name).control(name).line.setPlaceholderText(text)
        self.scene = None
        if self.simulator:
            self.scene = FoldedForm(bench, self.simulator.parameters, problem.scene, "More of the simulation")
        _stacked(self, self._data, *filter(None, [self.scene]), self.settings)
        self._data.setVisible(self.scene is not None)
        self._arrange()

    def take(self, path: Path) -> None:
        """Read the data from `path`."""
        self.source.set_value(False)
        self.file.set_text(str(path))
        self._arrange()

    def simulation(self) -> Parameters | None:
        """The simulator's parameters, if it is to give the data."""
        if self.simulator and self.scene and self.source.value():
            return self.simulator.parameters.from_data(self.scene.values())
        return None

    def files(self) -> list[Path]:
        """The solver's input, if that is not simulated."""
        if self.solver.inputs and not self.file.text():
            raise TomochromeError("Choose the file of the measurement, or set Data to Simulated.")
        return [Path(self.file.text()).expanduser() for _ in self.solver.inputs]

    def _arrange(self) -> None:
        simulated = self.source.value()
        self._data.show_field(self.file, not simulated)
        if self.scene:
            self.scene.setVisible(simulated)
        for name in self.problem.of_file:
            self.settings.holding(name).show_fields(**{name: not simulated})
