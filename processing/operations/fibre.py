"""Fibre diffraction: a molecule to its layer lines, pattern and axial Patterson."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...formats.measurements.grid import result_name
from ...formats.products import Table
from ...formats.products.suffixes import PLOT, TABLE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..inverse import fibre
from ..inverse.fibre.patterson import TABLE_LINES, difference_index, patterson_plot, peaks, relative
from ..operation import Extra, Operation, Result


@dataclass(frozen=True)
class FibreParameters(Parameters):
    axis: Literal["auto", "x", "y", "z"] = option(
        "auto", "The fibre's axis. With auto it is found, and one repeat is cut out; else all atoms count."
    )
    repeat: float | None = option(
        None,
        "The length c after which the fibre repeats. By default it is found from the helix.",
        unit="Å",
        minimum=1,
        maximum=10_000,
        metavar="LENGTH",
    )
    lines: int = option(10, "The highest layer line.", minimum=1, maximum=200, metavar="COUNT")
    resolution: float = option(
        3.0, "Each line is followed out to R = 1 / this.", unit="Å", minimum=1, maximum=100, metavar="LENGTH"
    )
    measured: tuple[float, ...] = option(
        (), "Measured integrals of lines 1 to 10, to compare the model with.", minimum=0, metavar="I1,...,I10"
    )
    size: int = option(512, "Of the pattern.", unit="pixels", minimum=32, maximum=4096, metavar="PIXELS")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.measured and (len(self.measured) != TABLE_LINES or not 0 < max(self.measured) < 1e100):
            raise TomochromeError(
                f"{named('measured')} takes the integrals of lines 1 to {TABLE_LINES}, not all zero."
            )


def _diffract(molecule: "fibre.Molecule", given: FibreParameters) -> Result:
    repeat = fibre.find_repeat(molecule, given.axis, given.repeat)
    found = fibre.layer_lines(repeat.atoms, repeat.length, given.lines, given.resolution)
    integrals, length = found.integrals[1:], repeat.length
    model = {"Model": integrals} | ({"Measured": np.array(given.measured)} if given.measured else {})
    indices = {name: difference_index(one) for name, one in model.items() if len(one) >= TABLE_LINES}
    meridional, maxima = found.strongest_meridional(), peaks(integrals, length)
    summary = [f"{len(repeat.atoms.elements):,} atoms in a repeat of {length:.2f} Å."]
    if screw := repeat.screw:
        summary.append(f"Helix: a rise of {screw.rise:.2f} Å and a twist of {screw.twist:.1f}° a step.")
    if meridional:
        summary.append(f"Strongest on the meridian: line {meridional}, at {length / meridional:.2f} Å.")
    if maxima:
        summary.append(f"Axial Patterson peaks at {', '.join(f'{z:.1f}' for z in maxima[:10])} Å.")
    summary += [f"{name} D = {index:.2f}" for name, index in indices.items()]
    rows = zip(range(1, given.lines + 1), integrals.tolist(), relative(integrals).tolist(), strict=True)
    return Result(
        found.pattern(given.size, name=result_name(molecule.name, "pattern"), simulated=True),
        report={
            "atoms": len(repeat.atoms.elements),
            "repeat": length,
            "axis": repeat.axis,
            "rise": screw and screw.rise,
            "twist": screw and screw.twist,
            "integrals": integrals,
            "relative_integrals": relative(integrals),
            "meridional_line": meridional,
            "patterson_peaks": maxima,
            "d": indices.get("Model"),
            "measured_d": indices.get("Measured"),
        },
        extras={
            "patterson": patterson_plot(model, length),
            "layer_lines": found.plot(),
            "integrals": Table(("Layer line", "Integral (e²/Å²)", "Relative integral"), list(rows)),
        },
        summary=summary,
        warnings=repeat.warnings,
        detail=found,
    )


OPERATION = Operation(
    "fibre",
    "Fibre diffraction: the layer lines, pattern and axial Patterson of a molecule.",
    FibreParameters,
    _diffract,
    inputs=("MOLECULE",),
    load=lambda path, _: fibre.read_molecule(path),
    output="The pattern, as amplitude and intensity. The suffix picks the format.",
    output_required=False,
    extras=(
        Extra("patterson", "FILE.png", "The axial Patterson, as PNG, SVG or CSV.", PLOT),
        Extra("layer_lines", "FILE.png", "The intensity along each layer line, as PNG, SVG or CSV.", PLOT),
        Extra("integrals", "FILE.csv", "Each layer line's integral.", TABLE),
    ),
)
