"""Simulated scattering measurements of known objects."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.fields import Fields
from ....formats.measurements.grid import Grid
from ....formats.model.scan import Scan
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from .forward import check_sampling, scattered_fields
from .medium import Maps, Medium
from .settings import ScatterSimulation

_MAX_VALUES = 2**26


def simulate_scattering(**given: Any) -> tuple[Fields, Scan]:
    """A measurement and its true image. The keywords are the fields of `ScatterSimulation`."""
    settings = ScatterSimulation.from_data(given)
    if (settings.size * settings.refine) ** 2 * settings.sources > _MAX_VALUES:
        raise TomochromeError(
            f"This simulation is too large. Lower {named('size')}, {named('refine')} or {named('sources')}."
        )
    frequencies = np.array(settings.frequencies)
    grid = Grid(settings.side, settings.size)
    layout = _layout(settings, grid.extent)
    check_sampling(layout, grid)
    medium = Medium(grid, settings.speed, frequencies.mean(), density=settings.phantom == "tissue")
    fine = replace(medium, grid=Grid(grid.extent, grid.size * settings.refine))
    maps = _phantom(settings, fine.grid)
    scattered = scattered_fields([fine.potential(maps, one) for one in frequencies], grid.extent, layout)
    spread = settings.noise / 100 * np.sqrt(np.mean(abs(scattered) ** 2, axis=(1, 2), keepdims=True) / 2)
    noise = np.random.default_rng(settings.seed).standard_normal((*scattered.shape, 2)) @ [1, 1j]
    x, y = np.moveaxis(layout.receivers, -1, 0)
    incident = np.array([layout.unit_wave(wavenumber, x, y) for wavenumber in layout.wavenumbers])
    truth = grid.scan(
        medium.properties(_phantom(settings, grid)), name=f"{layout.name} truth", simulated=True
    )
    return replace(layout, incident=incident, total=incident + scattered + spread * noise), truth


def _layout(settings: ScatterSimulation, extent: float) -> Fields:
    def ring(count: int, radius: float) -> NDArray[np.float64]:
        angles = 2 * np.pi * np.arange(count) / count
        return radius * np.stack([np.cos(angles), np.sin(angles)], axis=-1)

    blank = np.zeros((len(settings.frequencies), settings.sources, settings.receivers), complex)
    plane = settings.waves == "plane"
    return Fields(
        frequencies=np.array(settings.frequencies),
        speed=settings.speed,
        receivers=ring(settings.receivers, extent),
        directions=360 * np.arange(settings.sources) / settings.sources if plane else None,
        sources=None if plane else ring(settings.sources, 1.5 * extent),
        total=blank,
        incident=blank,
        simulated=True,
        name=f"Simulated {settings.phantom}",
    )


def _phantom(settings: ScatterSimulation, grid: Grid) -> Maps:
    """The maps of `Medium`. Places and sizes are in widths of the image."""
    x, y = (axis / grid.extent for axis in grid.coordinates())

    def lump(right: float, up: float, width: float) -> NDArray[Any]:
        return np.exp(-((x - right) ** 2 + (y - up) ** 2) / width**2)

    def disc(right: float, up: float, radius: float) -> NDArray[Any]:
        return np.clip(0.5 + (radius - np.hypot(x - right, y - up)) * grid.size, 0, 1)

    match settings.phantom:
        case "tissue":
            maps = [
                lump(-0.15, 0.15, 0.13) - 0.6 * lump(0.2, 0.1, 0.09),
                np.sign(settings.contrast) * (0.2 * lump(0.15, -0.15, 0.11) + 0.1 * lump(-0.15, 0.15, 0.13)),
                lump(-0.1, -0.17, 0.09),
            ]
        case "gaussian":
            shape = lump(0, 0, 1 / (15 * 0.047**0.5))
            maps = [shape, 0.1 * np.sign(settings.contrast) * shape]
        case "cylinder":
            maps = [disc(0, 0, 0.3), 0 * x]
        case "two-cylinders":
            maps = [0.25 * disc(0, -0.05, 0.25) + disc(0, 0.3, 0.1), 0 * x]
    return (settings.contrast * np.array(maps)).astype(np.float32)
