"""The inverse problems on offer. All else about them comes from their operations' declarations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class Problem:
    """A solver and its simulator, by their operations' names.

    Attributes:
        page: its page of the manual.
        first: the solver's parameters that are on show. The rest are folded away.
        simulator: empty for a solver that takes no input.
        scene: the simulator's parameters that are on show.
        suffix: of the simulator's file.
        of_file: the solver's parameters that describe a file, and that a simulation settles by itself.
        start: values for the parameters that have no default.
        hints: what an empty box of the solver's stands for.
    """

    title: str
    page: str
    solver: str
    first: tuple[str, ...]
    simulator: str = ""
    scene: tuple[str, ...] = ()
    suffix: str = ".npz"
    of_file: tuple[str, ...] = ()
    start: Mapping[str, Any] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=dict)


PROBLEMS = (
    Problem(
        "Ultrasound transmission",
        "ultrasound",
        "ultrasound",
        ("rays", "gate_width"),
        "simulate-ultrasound",
        ("phantom", "index", "ring"),
        of_file=("gate_width",),
        hints={"size": "two to an element"},
    ),
    Problem(
        "Inverse scattering",
        "scattering",
        "scatter",
        ("radii", "extent", "size", "method"),
        "simulate-scatter",
        ("phantom", "contrast"),
        of_file=("extent", "size", "conjugate", "radii", "view_step", "receiver_step"),
        start={"extent": 0.15, "size": 64},
        hints={"radii": "for Fresnel text", "frequencies": "all", "start": "found from the data"},
    ),
    Problem(
        "Impedance: electrodes",
        "impedance",
        "impedance",
        ("reference", "method"),
        "simulate-impedance",
        ("electrodes", "noise"),
        of_file=("reference", "depth"),
        hints={"reference": "the file's own"},
    ),
    Problem(
        "Impedance: layers",
        "impedance",
        "impedance-profile",
        ("radius", "layers"),
        "simulate-layers",
        ("boundaries", "conductivities"),
        ".csv",
        of_file=("radius",),
    ),
    Problem(
        "Impedance: why CT fails",
        "impedance",
        "impedance-projections",
        ("core_radius", "core_conductivity", "twin_radius"),
    ),
    Problem(
        "Fibre diffraction",
        "fibre",
        "fibre",
        ("axis", "repeat", "lines"),
        "simulate-helix",
        ("units", "turns"),
        ".pdb",
        of_file=("axis", "repeat"),
    ),
)
