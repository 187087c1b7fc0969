"""The unknown maps, and the potential that they give at each frequency.

The potential is G0 + G1/w² - i (G2/w + G3 + G4 w). Every map is scaled so that a unit of it changes
the potential by about one at the reference frequency. The density map is 2 (1 - u) with
u = (density / background)^(-1/2), and G1 = c0² Laplacian(u) / u is made from it. That keeps the
boundary-value problem for u solved at every step, where solving it afterwards would magnify noise.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ....formats.measurements.grid import Grid
from ....formats.model.scan import Band
from .green import Waves

Maps = NDArray[np.float32]
"""(map, row, column): G0, then one map for each power of absorption, then density if it is sought."""

_FASTEST_SOUND = 1e5


@dataclass(frozen=True)
class Medium:
    """What the object is taken to be made of.

    Attributes:
        speed: of the background, in m/s.
        reference: the frequency that absorption is stated at, in Hz.
        powers: the powers of frequency in the absorption, from 0, 1 and 2.
        density: whether density varies.
    """

    grid: Grid
    speed: float
    reference: float
    powers: tuple[int, ...] = (1,)
    density: bool = False

    @property
    def count(self) -> int:
        """The number of maps."""
        return 1 + len(self.powers) + self.density

    @property
    def electromagnetic(self) -> bool:
        """Whether the waves are too fast to be sound."""
        return self.speed >= _FASTEST_SOUND

    def empty(self) -> Maps:
        """The maps of the background."""
        return np.zeros((self.count, self.grid.size, self.grid.size), np.float32)

    def adopt(self, maps: Maps, other: "Medium") -> Maps:
        """The `maps` of an `other` medium as this one's, with the same absorption at the reference."""
        adopted = self.empty()
        adopted[0] = maps[0]
        adopted[1 + self.powers.index(1) if 1 in self.powers else 1] = other.loss(maps)
        if self.powers == other.powers:
            adopted[1 : 1 + len(self.powers)] = maps[1 : 1 + len(self.powers)]
        if self.density and other.density:
            adopted[-1] = maps[-1]
        return adopted

    def loss(self, maps: Maps) -> NDArray[np.float32]:
        """The size of the potential's imaginary part at the reference frequency."""
        return maps[1 : 1 + len(self.powers)].sum(axis=0)

    def potential(self, maps: Maps, frequency: float) -> Waves:
        """The potential at `frequency` Hz, (row, column)."""
        potential = self._without_density(maps, frequency)
        if self.density:
            potential += self._curvature(maps[-1], frequency) / _root(maps)
        return potential

    def change(self, maps: Maps, step: Maps, frequency: float) -> Waves:
        """The derivative of `potential` at `maps` along `step`."""
        change = self._without_density(step, frequency)
        if self.density:
            root = _root(maps)
            change += self._curvature(step[-1], frequency) / root
            change += self._curvature(maps[-1], frequency) * step[-1] / (2 * root**2)
        return change

    def gradient(self, maps: Maps, image: Waves, frequency: float) -> Maps:
        """The adjoint of `change`."""
        ratio = frequency / self.reference
        parts = [image.real, *(-(ratio ** (power - 1)) * image.imag for power in self.powers)]
        if self.density:
            root = _root(maps)
            own = self._curvature(maps[-1], frequency) * image.real / (2 * root**2)
            parts.append(self._curvature(image.real / root, frequency) + own)
        return np.array(parts, np.float32)

    def properties(self, maps: Maps) -> list[tuple[Band, NDArray[Any]]]:
        """Speed, absorption at the reference frequency, and density. NaN where no wave can travel."""
        index = np.sqrt(np.where(maps[0] < 1, 1 - maps[0].astype(float), np.nan))
        absorption = np.pi * self.reference / self.speed * self.loss(maps) / index
        images = material_bands(self.speed / index, absorption, self.reference)
        if self.density:
            images.append((DENSITY, _root(maps) ** -2))
        return images

    def _without_density(self, maps: Maps, frequency: float) -> Waves:
        ratio = frequency / self.reference
        loss = sum(ratio ** (power - 1) * maps[1 + n] for n, power in enumerate(self.powers))
        return np.asarray(maps[0] - 1j * loss, np.complex64)

    def _curvature(self, image: NDArray[Any], frequency: float) -> NDArray[np.float32]:
        """Minus half the Laplacian over k², for an image that is zero on the boundary."""
        wavenumber = 2 * np.pi * frequency / self.speed * self.grid.pixel
        spectrum = np.asarray(fft.dstn(image)) * self._spectrum
        return np.asarray(fft.idstn(spectrum), np.float32) / np.float32(2 * wavenumber**2)

    @cached_property
    def _spectrum(self) -> NDArray[np.float32]:
        along = (np.pi * np.arange(1, self.grid.size + 1) / self.grid.size) ** 2
        return (along + along[:, None]).astype(np.float32)


DENSITY = Band("Density", unit="× background")


def material_bands(speed: Any, absorption: Any, frequency: float) -> list[tuple[Band, NDArray[Any]]]:
    """The first two bands of every image: speed in m/s, and amplitude absorption at `frequency` in Np/m."""
    return [
        (Band("Speed", unit="m/s"), speed),
        (Band(f"Absorption at {hertz(frequency)}", unit="Np/m"), absorption),
    ]


def hertz(frequency: float) -> str:
    """A frequency with a fitting prefix."""
    power = int(np.clip(np.log10(frequency) // 3, 0, 4))
    return f"{frequency / 1000**power:.4g} {('', 'k', 'M', 'G', 'T')[power]}Hz"


def _root(maps: Maps) -> NDArray[np.float32]:
    return np.maximum(1 - maps[-1] / 2, np.float32(0.05))
