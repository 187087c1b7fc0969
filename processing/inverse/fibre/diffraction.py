"""The intensity along the layer lines of a fibre pattern (McKinnon 1980, equations 2.16 and 2.28)."""

from dataclasses import dataclass
from typing import Any

import finufft
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline

from ....formats.measurements.molecule import Molecule
from ....formats.model.scan import Band, Scan
from ....formats.products import Table
from ....formats.products.plot import Plot, Series
from ....formats.runtime import progress
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from .molecule import form_factor

# In 1/Å. The tabulated form factors end here.
_HIGHEST_FREQUENCY = 4.0
_MOST_POINTS = 4_000_000
# The standard deviation of a drawn line, as a fraction of the distance between lines.
_LINE_WIDTH = 0.12


@dataclass(frozen=True, eq=False)
class LayerLines:
    """The diffraction of one repeat, averaged over turns about the axis.

    Attributes:
        repeat: its length c, in Å. Line l lies at l / c along the meridian.
        radii: (R,), evenly spaced distances from the meridian, in 1/Å.
        intensities: (line, R), in electrons squared, from line 0.
    """

    repeat: float
    radii: NDArray[np.float64]
    intensities: NDArray[np.float64]

    @property
    def integrals(self) -> NDArray[np.float64]:
        """For each line from 0, the integral of intensity times R dR, in e²/Å²."""
        return np.asarray(simpson(self.intensities * self.radii, x=self.radii))

    def strongest_meridional(self) -> int | None:
        """The line above 0 that is strongest on the meridian, or None if all are absent there."""
        line = 1 + int(self.intensities[1:, 0].argmax())
        return line if self.intensities[line, 0] > 1e-5 * self.intensities[0, 0] else None

    def pattern(self, size: int = 512, **attributes: Any) -> Scan:
        """An image of reciprocal space with the fibre upright, as amplitude and intensity.

        The lines are given a little thickness. The keywords are the Scan's attributes.
        """
        highest = len(self.intensities) - 1
        pixel = 2 * max(self.radii[-1], (highest + 0.6) / self.repeat) / size
        along = abs(np.arange(size) - (size - 1) / 2) * pixel
        profiles = CubicSpline(self.radii, self.intensities, axis=1, extrapolate=False)(along).clip(0)
        width = max(_LINE_WIDTH, 0.7 * pixel * self.repeat)
        lines = np.arange(-highest, highest + 1)
        image = np.exp(-0.5 * ((along[:, None] * self.repeat - lines) / width) ** 2) @ profiles[abs(lines)]
        image[along * self.repeat > highest + 0.6] = np.nan
        # The undiffracted beam would leave everything else black.
        white = float(self.intensities[1:].max()) or 1.0
        bands = (
            Band("Amplitude", unit="e", window=(white**0.5 / 2, white**0.5)),
            Band("Intensity", unit="e²", window=(white / 2, white)),
        )
        header = {"Pixel (1/Å)": pixel, "Repeat (Å)": self.repeat, "Highest layer line": highest}
        values = np.array([np.sqrt(image), image], np.float32)[:, None]
        return Scan(values, bands=bands, header=header, **attributes)

    def plot(self) -> Plot:
        """The amplitude along each line, drawn one above another. Its table holds the intensities."""
        amplitudes = np.sqrt(self.intensities)
        # The foot of the undiffracted beam is cut off.
        heights = amplitudes / (amplitudes[1:].max() or 1.0)
        heights[heights > 1] = np.nan
        gap = np.full((len(heights), 1), np.nan)
        stacked = np.hstack([0.95 * heights + np.arange(len(heights))[:, None], gap])
        curve = Series("Amplitude", np.tile([*self.radii, self.radii[-1]], len(heights)), stacked)
        titles = ("R (1/Å)", *(f"Line {line} (e²)" for line in range(len(heights))))
        table = Table(titles, np.column_stack([self.radii, *self.intensities]).tolist())
        return Plot("Layer lines", "R (1/Å)", "Layer line", (curve,), table=table)


def layer_lines(atoms: Molecule, repeat: float, lines: int = 10, resolution: float = 3.0) -> LayerLines:
    """The intensities of lines 0 to `lines`, from the meridian out to R = 1 / `resolution`.

    The Fourier transform is evaluated on rings and averaged. That equals the thesis's sum of Bessel
    functions over pairs of atoms (2.29), at a cost that grows with the atoms and not with their square.

    Args:
        atoms: one repeat, with the fibre's axis along z.
        repeat: its length, in Å.
        lines: the highest layer line.
        resolution: in Å.
    """
    if not (repeat > 0 and resolution > 0 and lines >= 1):
        raise TomochromeError("The repeat and the resolution must be above zero, and the lines at least 1.")
    if np.hypot(lines / repeat, 1 / resolution) > _HIGHEST_FREQUENCY:
        raise TomochromeError(
            f"{atoms.name}: line {lines} of a {repeat:g} Å repeat is finer than atoms scatter. Lower "
            f"{named('lines')}."
        )
    x, y, z = (atoms.positions - atoms.positions.mean(axis=0)).T
    # Intensity holds no detail finer than the molecule's width allows, along a line or around a ring.
    fringes = 2 * np.hypot(x, y).max() / resolution
    radii = np.linspace(0, 1 / resolution, 2 * max(64, int(4 * fringes)) + 1)
    count = int(2 * np.pi * fringes + 8 * fringes ** (1 / 3)) + 8
    if len(radii) * count > _MOST_POINTS:
        raise TomochromeError(
            f"{atoms.name}: it is {fringes * resolution:,.0f} Å wide, too wide for a resolution of "
            f"{resolution:g} Å. Raise {named('resolution')}."
        )
    points = 2 * np.pi * np.outer(radii, np.exp(2j * np.pi * np.arange(count) / count)).ravel()
    plans = []
    for symbol in np.unique(atoms.elements):
        own = atoms.elements == symbol
        plan = finufft.Plan(3, 2, eps=1e-9, nthreads=1)
        plan.setpts(x[own], y[own], s=points.real.copy(), t=points.imag.copy())
        plans.append((symbol, own, plan))
    intensities = np.zeros((lines + 1, len(radii)))
    for line in progress.track(range(lines + 1), "Computing layer lines"):
        phases = atoms.occupancies * np.exp(2j * np.pi * line * z / repeat)
        frequency = np.hypot(radii, line / repeat)
        amplitude = sum(
            form_factor(symbol, frequency)[:, None] * plan.execute(phases[own]).reshape(-1, count)
            for symbol, own, plan in plans
        )
        intensities[line] = np.mean(np.abs(amplitude) ** 2, axis=1)
    return LayerLines(repeat, radii, intensities)
