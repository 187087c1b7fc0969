"""The buttons that change a whole region."""

from collections.abc import Callable
from typing import Any

from ...widgets.controls import Choice, Fields, button, row
from ...widgets.numbers import NumberBox
from ...workbench import Workbench
from .target import Target


class Editing(Fields):
    """Union, difference and overlap with another region, and growing or shrinking by a margin."""

    def __init__(self, bench: Workbench, target: Target) -> None:
        super().__init__()
        self._bench, self._target = bench, target
        self.other = Choice("The second region.", changed=self.fill)
        self.margin = NumberBox("How far to grow or shrink, in 3-D.", 1, minimum=1e-4, maximum=1e4)
        self.buttons = {
            text: button(text, tip, self._action(name, value))
            for text, tip, name, value in (
                ("Union", "Add the second region.", "add", self._others),
                ("Difference", "Take the second region away.", "subtract", self._others),
                ("Overlap", "Keep what is in both.", "intersect", self._others),
                ("Grow", "Grow by the margin.", "grow", self.margin.value),
                ("Shrink", "Shrink by the margin.", "shrink", self.margin.value),
            )
        }
        buttons = list(self.buttons.values())
        for text, widget in (
            ("With", self.other),
            ("", row(*buttons[:3])),
            ("Margin", self.margin),
            ("", row(*buttons[3:])),
        ):
            self.add(text, widget)

    def fill(self) -> None:
        """Offer the other regions, and enable what can be done."""
        chosen = self._target.region
        self.other.set_items((one.name, one.name) for one in self._bench.regions if one != chosen)
        for number, one in enumerate(self.buttons.values()):
            one.setEnabled(chosen is not None and (number > 2 or self.other.count() > 0))

    def _others(self) -> Any:
        return [one for one in self._bench.regions if one.name == self.other.value()]

    def _action(self, name: str, value: Callable[[], Any]) -> Callable[[], None]:
        return lambda: self._target.edit(self._target.choice.value(), **{name: value()})
