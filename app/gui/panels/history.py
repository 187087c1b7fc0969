"""HISTORY: every step of the work, and the current scan's steps as a recipe."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ....formats.model.levels import first_look
from ....formats.model.scan import Scan
from ....processing.operation import Result
from ....processing.recipes.recipe import Recipe
from ....processing.recipes.wording import brief_step
from ...session.entries import Entry
from .. import theme
from ..file_dialogs import JSON_TYPES, PLOT_TYPES
from ..widgets.controls import button, label, row, with_tip
from ..workbench import Workbench
from .panel import Panel

_RECIPES = "Recipes (*.json)"


class HistoryPanel(Panel):
    """It needs no scan: undo can bring a closed one back, and a recipe can open its own inputs."""

    needs_scan = False

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.states = with_tip(QListWidget(), "Every step so far. Choose one to undo or redo to it.")
        self.states.setAccessibleName("Undo history")
        self.states.currentRowChanged.connect(lambda index: bench.later(lambda: bench.session.go_to(index)))
        self.undo_button = button("Undo", "Take back the last step (Ctrl+Z).", bench.undo)
        self.redo_button = button("Redo", "Take the step again (Ctrl+Shift+Z).", bench.redo)
        self.made = label(role="heading")
        self.steps = with_tip(QListWidget(), "The steps that made the current scan. They are its recipe.")
        self.steps.setAccessibleName("Steps")
        self.steps.setWordWrap(True)
        for listed in (self.states, self.steps):
            listed.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.add(self.states, stretch=1)
        self.add(row(self.undo_button, self.redo_button), self.made)
        self.add(self.steps, stretch=1)
        self.run_button = button("Run a recipe…", "Replay a saved recipe on the current scan.", self._run)
        self.files_button = button(
            "Run on files…", "Choose a recipe, then its input files.", self._run_on_files
        )
        self.save_button = button(
            "Save as a recipe…", "Write these steps for 'tomochrome run'.", self._save, True
        )
        self.add_actions(self.run_button, self.files_button)
        self.add_actions(self.save_button)
        bench.history_changed.connect(lambda: self._call(self._show_states))

    def refresh(self) -> None:
        entry = self.bench.entry
        self.made.setText(f"How {entry.name} was made" if entry else "No scan is open")
        self.steps.clear()
        self.steps.addItems(
            [
                f"{n}. {brief_step(s, private=True)}"
                for n, s in enumerate(entry.scan.steps if entry else (), 1)
            ]
        )
        self.run_button.setEnabled(entry is not None)
        self.save_button.setEnabled(entry is not None and bool(entry.scan.steps))
        self._show_states()

    def _show_states(self) -> None:
        session = self.bench.session
        self.states.blockSignals(True)
        while self.states.count() > len(session.states):
            self.states.takeItem(self.states.count() - 1)
        for index, state in enumerate(session.states):
            item = self.states.item(index) or QListWidgetItem(self.states)
            item.setText(state.label)
            item.setForeground(QColor(theme.MUTED if index > session.position else theme.TEXT))
        self.states.setCurrentRow(session.position)
        self.states.blockSignals(False)
        self.undo_button.setEnabled(session.position > 0)
        self.redo_button.setEnabled(session.position < len(session.states) - 1)

    def _save(self) -> None:
        entry = self.bench.entry
        assert entry is not None
        recipe = Recipe.from_steps(entry.scan.steps)
        self.bench.export("Save the recipe", f"{entry.name} recipe", JSON_TYPES, lambda: recipe)

    def _run(self) -> None:
        entry = self.bench.entry
        assert entry is not None
        for path in self.bench.ask_files("Run a recipe", pattern=_RECIPES):
            self._replay(Recipe.load(path), [replace(entry.scan, name=entry.name)], entry)

    def _run_on_files(self) -> None:
        for path in self.bench.ask_files("Run a recipe", pattern=_RECIPES):
            recipe = Recipe.load(path)
            if inputs := self.bench.ask_files("Choose the recipe's inputs", several=True):
                self._replay(recipe, inputs, None)

    def _replay(self, recipe: Recipe, inputs: Sequence[Scan | Path], parent: Entry | None) -> None:
        bench = self.bench

        def work() -> Result:
            result = recipe.run(list(inputs))
            if isinstance(result.main, Scan):
                first_look(result.main)
            return result

        def finish(result: Result) -> None:
            if parent is None or bench.session.entry(parent.id):
                bench.warn(result.warnings)
                if isinstance(result.main, Scan):
                    bench.keep(result.main, parent)
                else:
                    bench.export("Save the recipe's result", "result", PLOT_TYPES, lambda: result.main)

        bench.message.emit("clear", "")
        bench.jobs.submit("Running the recipe", work, finish)


PANEL = HistoryPanel
