"""The demonstration that resistance projections cannot be reconstructed as CT is."""

from dataclasses import dataclass

import numpy as np

from ...formats.measurements.grid import Grid
from ...formats.model.scan import Band
from ...formats.products.plot import Plot, Series
from ...formats.products.suffixes import PLOT
from ...formats.runtime.parameters import Parameters, option
from ..inverse import impedance
from ..inverse.impedance.layers import Layers
from ..inverse.impedance.settings import size_option
from ..operation import Extra, Operation, Result

_UNIT = "Ω·m"
_MODES = np.arange(1, 13)


@dataclass(frozen=True)
class ProjectionsParameters(Parameters):
    core_radius: float = option(0.5, "As a fraction of the disc's radius.", minimum=0.01, maximum=0.99)
    core_conductivity: float = option(4.0, "Of the core.", unit="S/m", minimum=1e-6, maximum=1e6)
    conductivity: float = option(1.0, "Around the core.", unit="S/m", minimum=1e-6, maximum=1e6)
    twin_radius: float = option(
        0.65, "The radius of a second core, made to give the same projections.", minimum=0.01, maximum=0.99
    )
    size: int = size_option()


def _demonstrate(given: ProjectionsParameters) -> Result:
    core = Layers((given.core_radius,), (given.core_conductivity, given.conductivity))
    discs = {"Core": core, "Twin": impedance.twin_core(core, given.twin_radius)}
    grid, images = Grid(2.0, given.size), {}
    for name, disc in discs.items():
        images[f"{name} by CT"] = impedance.resistance_image(disc, given.size)
        images[name] = 1 / disc.image(grid)
    low, high = (float(extreme(list(images.values()))) for extreme in (np.nanmin, np.nanmax))
    window = ((low + high) / 2, 1.2 * (high - low) or high)
    bands = [(Band(label, window=window), image) for label, image in images.items()]
    currents = {name: disc.currents(_MODES) for name, disc in discs.items()}
    apart = 100 * abs(currents["Twin"] / currents["Core"] - 1)
    twin, middle = discs["Twin"].conductivities[0], given.size // 2
    centre = {label: float(image[middle, middle]) for label, image in images.items()}
    across = tuple(
        Series(label, grid.coordinates()[0][0], image[middle], "dashed" if "CT" in label else "line")
        for label, image in images.items()
    )
    apparent = tuple(Series(name, _MODES, drawn / _MODES, "line-points") for name, drawn in currents.items())
    return Result(
        grid.scan(bands, unit=_UNIT, name="Resistance projections", simulated=True),
        report={"twin_conductivity": twin, "modes": _MODES, "currents": currents, "centre": centre},
        extras={
            "profile": Plot("Through the centre", "Radius (rim = 1)", f"Resistivity ({_UNIT})", across),
            "modes": Plot("Higher modes tell them apart", "Mode n", "Apparent conductivity (S/m)", apparent),
        },
        summary=[
            f"The twin core has radius {given.twin_radius:g} and {twin:.4g} S/m.",
            f"At the centre CT gives {centre['Core by CT']:.3g} {_UNIT} for the core and "
            f"{centre['Twin by CT']:.3g} for the twin. The truth is {centre['Core']:.3g} and "
            f"{centre['Twin']:.3g}.",
            f"Their currents differ by {apart[0]:.1f}% in mode 1, {apart[1]:.1f}% in mode 2 and "
            f"{apart[2]:.1f}% in mode 3.",
        ],
    )


OPERATION = Operation(
    "impedance-projections",
    "Show why CT fails on resistance projections: two different cores give one image.",
    ProjectionsParameters,
    _demonstrate,
    inputs=(),
    output="Each disc's resistivity, as CT makes it and as it is. The suffix picks the format.",
    output_required=False,
    extras=(
        Extra("profile", "FILE.png", "The four images along a diameter, as PNG, SVG or CSV.", PLOT),
        Extra("modes", "FILE.png", "What the two discs draw in each mode, as PNG, SVG or CSV.", PLOT),
    ),
)
