"""A disc of concentric layers, and the current that it draws (McKinnon 1980, sections 5.3 and 5.5)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....formats.measurements.grid import Grid
from ....formats.measurements.modes import Modes
from ....formats.model.scan import Band, Scan
from ....formats.products import Table
from ....formats.products.plot import Plot, Series
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named

UNIT = "S/m"

_EXTREME_CONDUCTIVITY = 1e30


@dataclass(frozen=True)
class Layers:
    """Concentric layers, from the centre outwards.

    Attributes:
        boundaries: the radii between layers, as rising fractions of the disc's radius.
        conductivities: in S/m; one more than there are boundaries.
    """

    boundaries: tuple[float, ...]
    conductivities: tuple[float, ...]

    def __post_init__(self) -> None:
        for name in ("boundaries", "conductivities"):
            object.__setattr__(self, name, tuple(map(float, getattr(self, name))))
        check_boundaries(self.boundaries)
        if len(self.conductivities) != len(self.boundaries) + 1:
            raise TomochromeError(
                f"{named('boundaries')} makes {len(self.boundaries) + 1} layers, but "
                f"{named('conductivities')} gives {len(self.conductivities)}. Give one for each layer, from "
                "the centre outwards."
            )
        if not all(1 / _EXTREME_CONDUCTIVITY < one < _EXTREME_CONDUCTIVITY for one in self.conductivities):
            raise TomochromeError("Each conductivity must lie between 1e-30 and 1e30 S/m.")

    @property
    def edges(self) -> tuple[float, ...]:
        """The boundaries, with the centre before them and the rim after."""
        return (0.0, *self.boundaries, 1.0)

    def currents(self, modes: ArrayLike, radius: float = 1.0) -> NDArray[np.float64]:
        """For each n, the amplitude in A/m² of the current that cos(n t) volts on the rim draw.

        Args:
            modes: the values of n, from 1.
            radius: the disc's, in metres.
        """
        orders = np.asarray(modes, float)
        return orders * apparent_conductivity(self.boundaries, self.conductivities, orders) / radius

    def image(self, grid: Grid) -> NDArray[np.float64]:
        """The conductivity of a disc that fills `grid`, (row, column), with NaN outside it."""
        radii = np.hypot(*grid.coordinates()) / (grid.extent / 2)
        return np.array([*self.conductivities, np.nan])[np.searchsorted(self.edges[1:], radii)]

    def scan(self, grid: Grid, **attributes: Any) -> Scan:
        """`image` as a Scan. The keywords are its attributes."""
        # From zero, so that the least conductive layer is not as black as the outside.
        window = (max(self.conductivities) / 2, max(self.conductivities))
        return grid.scan([(Band("Conductivity", window=window), self.image(grid))], unit=UNIT, **attributes)

    def plot(self) -> Plot:
        """The conductivity along a radius."""
        curve = Series("Conductivity", self.edges, self.conductivities, "steps")
        rows = list(zip(self.edges[:-1], self.edges[1:], self.conductivities, strict=True))
        table = Table(("From radius", "To radius", f"Conductivity ({UNIT})"), rows)
        return Plot("Radial profile", "Radius (rim = 1)", f"Conductivity ({UNIT})", (curve,), table=table)


def check_boundaries(boundaries: tuple[float, ...]) -> None:
    """Refuse radii that do not part a disc into layers."""
    if not (np.diff([0, *boundaries, 1]) > 0).all():
        raise TomochromeError(
            f"{named('boundaries')} must rise, and lie between 0 (the centre) and 1 (the rim)."
        )


def apparent_conductivity(boundaries: Any, conductivities: Any, modes: NDArray[Any]) -> NDArray[Any]:
    """For each mode, the conductivity of the uniform disc that draws the same current.

    To the layer around it, whatever lies within a boundary is a uniform core of its apparent
    conductivity, so the solution for one core is applied from the centre outwards.
    """
    apparent = conductivities[0] * np.ones(modes.shape)
    for inner, outer, own in zip(boundaries, [*boundaries[1:], 1], conductivities[1:], strict=False):
        # With m = reach * (own - apparent) / (own + apparent) this is own * (1 - m) / (1 + m), in a form
        # that loses no digits at high contrast.
        reach = (inner / outer) ** (2 * modes)
        apparent = (
            own * (own * (1 - reach) + apparent * (1 + reach)) / (own * (1 + reach) + apparent * (1 - reach))
        )
    return apparent


def simulate_modes(
    layers: Layers, count: int = 16, radius: float = 1.0, noise: float = 0.0, seed: int = 0
) -> Modes:
    """Modes 1 to `count` of a disc of `radius` metres, each with Gaussian `noise` in per cent."""
    orders = np.arange(1.0, count + 1)
    errors = np.exp(np.random.default_rng(seed).normal(0, noise / 100, count))
    return Modes(orders, layers.currents(orders, radius) * errors, simulated=True, name="Simulated layers")
