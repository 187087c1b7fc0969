"""The choice of what a batch does."""

from collections.abc import Callable
from typing import Any

from .....formats.model.steps import source_step
from .....processing.recipes.recipe import Recipe
from ...widgets.controls import Choice
from ...workbench import Workbench

_CONVERT, _LOADED, _ASK = "convert", "loaded", "ask"


class RecipeChooser(Choice):
    """The steps of an open result, a recipe file, or no steps. It follows results until the user chooses."""

    def __init__(self, bench: Workbench, changed: Callable[[], object]) -> None:
        super().__init__("What to do to each study: the steps that made an open result, or a saved recipe.")
        self._bench, self._changed = bench, changed
        self._loaded: tuple[str, Recipe] | None = None
        self._last: Any = None
        self._follows = True
        self.currentIndexChanged.connect(self._chosen)

    def recipe(self) -> Recipe:
        """The chosen recipe."""
        if self.value() == _LOADED and self._loaded:
            return self._loaded[1]
        entry = self._bench.session.entry(self.value())
        return Recipe.from_steps(entry.scan.steps if entry else [source_step(["study"], "")])

    def sync(self, follow: bool) -> None:
        """Offer the results that are open now, and if `follow`, go to the current one."""
        results = [entry for entry in self._bench.session.entries if len(entry.scan.steps) > 1]
        items: list[tuple[str, Any]] = [("No steps: convert only", _CONVERT)]
        items += [(f"Steps of {entry.name}", entry.id) for entry in results]
        items += [(self._loaded[0], _LOADED)] if self._loaded else []
        self.set_items([*items, ("From a file…", _ASK)])
        current = self._bench.entry
        if follow and self._follows and current:
            self.set_value(current.id)
        self._settle()

    def _chosen(self) -> None:
        if self.value() != _ASK:
            self._follows = False
            self._settle()
            return
        self.set_value(self._last)
        for path in self._bench.ask_files("Choose a recipe", pattern="Recipes (*.json)"):
            self._bench.jobs.submit(
                "Reading the recipe", lambda p=path: (p.name, Recipe.load(p)), self._load, channel=self
            )

    def _load(self, loaded: tuple[str, Recipe]) -> None:
        self._loaded, self._follows = loaded, False
        self.sync(False)
        self.set_value(_LOADED)
        self._last = _LOADED
        self._changed()

    def _settle(self) -> None:
        if self.value() != self._last:
            self._last = self.value()
            self._changed()
