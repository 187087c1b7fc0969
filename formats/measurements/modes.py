"""A measurement of a round object by modes: the current drawn by each voltage pattern cos(n t)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..documents.text import parse_table, read_text
from ..model.steps import Step
from ..products import require_suffix
from ..products.staging import Staging
from ..runtime.errors import TomochromeError
from .archive import numbers

MAX_MODES = 1000

_SIMULATED = "# Simulated by Tomochrome"


@dataclass(frozen=True, eq=False)
class Modes:
    """What a disc draws when its rim is held at cos(n t) volts.

    Attributes:
        orders: (N,), each n. One may repeat, as it does where sin(n t) is measured too.
        currents: (N,), the amplitude of the current density through the rim, in A/m².
    """

    orders: NDArray[np.float64]
    currents: NDArray[np.float64]
    simulated: bool = False
    name: str = "modes"
    steps: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        orders, currents = (numbers(getattr(self, key), key, self.name) for key in ("orders", "currents"))
        if orders.ndim != 1 or orders.shape != currents.shape:
            raise TomochromeError(
                f"{self.name}: orders is {orders.shape} and currents is {currents.shape}. "
                "Give one current for each order."
            )
        if len(orders) > MAX_MODES:
            raise TomochromeError(f"{self.name}: it has over {MAX_MODES:,} rows. Average the repeats.")
        if (wrong := (orders % 1 != 0) | (orders < 1) | (orders > MAX_MODES)).any():
            raise TomochromeError(
                f"{self.name}: {orders[wrong][0]:g} is no mode number. Each row holds n, a whole number from "
                f"1 to {MAX_MODES:,}, and then its current."
            )
        if (wrong := (currents < 1e-30) | (currents > 1e30)).any():
            raise TomochromeError(
                f"{self.name}: mode {orders[wrong][0]:g} draws {currents[wrong][0]:g}, which no conductor "
                "does. Count current into the disc as positive."
            )
        object.__setattr__(self, "orders", orders)
        object.__setattr__(self, "currents", currents)

    def stage(self, path: Path, staging: Staging) -> None:
        require_suffix(path, (".csv", ".txt"), "a table of modes")
        rows = [f"{n:g},{current:.16e}" for n, current in zip(self.orders, self.currents, strict=True)]
        lines = [*[_SIMULATED] * self.simulated, "Mode,Current (A/m2 per V)", *rows, ""]
        staging.file(path).write_text("\n".join(lines), encoding="utf-8")


def read_modes(path: str | Path) -> Modes:
    """Read a text table of two columns: the mode number, and its current in A/m² per volt."""
    text = read_text(path)
    table = parse_table(text, path, columns=2)
    current_first = bool(table.titles) and "current" in table.titles[0].lower()
    orders, currents = table.values.T[:: -1 if current_first else 1]
    return Modes(orders, currents, simulated=_SIMULATED in text, name=Path(path).name)
