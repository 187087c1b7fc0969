"""An ideal helix for ``fibre``."""

from dataclasses import dataclass

from ...formats.runtime.parameters import Parameters, named, option
from ..inverse import fibre
from ..operation import Operation, Result


@dataclass(frozen=True)
class SimulateHelixParameters(Parameters):
    """The defaults are roughly the phosphorus atoms of B-DNA."""

    radius: float = option(9.0, "Of the helix.", unit="Å", minimum=0.5, maximum=500, metavar="LENGTH")
    repeat: float = option(
        34.0, "The length after which it repeats.", unit="Å", minimum=1, maximum=900, metavar="LENGTH"
    )
    units: int = option(10, "Atoms of one strand in a repeat.", minimum=1, maximum=200, metavar="COUNT")
    turns: int = option(
        1, "Turns in a repeat; negative for a left hand.", minimum=-200, maximum=200, metavar="COUNT"
    )
    strands: tuple[float, ...] = option(
        (0.0, 0.375),
        "How far each strand is moved along the axis, as a fraction of the repeat.",
        minimum=0,
        maximum=1,
        metavar="SHIFT,...",
    )
    element: str = option("P", "The symbol of the atoms.", metavar="SYMBOL")


def _simulate(given: SimulateHelixParameters) -> Result:
    helix = fibre.ideal_helix(**given.to_data())
    return Result(
        helix,
        report={"solve_with": {"axis": "z", "repeat": given.repeat}},
        summary=[
            f"{len(helix.elements)} atoms.",
            f"Solve with {named('axis', 'z')} {named('repeat', given.repeat)}.",
        ],
    )


OPERATION = Operation(
    "simulate-helix",
    "Build one repeat of an ideal helix of like atoms, for fibre.",
    SimulateHelixParameters,
    _simulate,
    inputs=(),
    output="The molecule, as HELIX.pdb.",
    suffixes=(".pdb",),
)
