"""The choices of ultrasound transmission imaging. This module is light, so that ``--help`` can import it."""

from dataclasses import dataclass
from typing import Literal

from ....formats.runtime.parameters import Parameters, option


@dataclass(frozen=True)
class GateSettings(Parameters):
    """The parameters of ``ultrasound-gate``."""

    gate: Literal["adaptive", "fixed"] = option(
        "adaptive", "Open the gate at each trace's first arrival, or always at the arrival through water."
    )
    gate_width: float = option(
        1.0, "How long the gate stays open.", unit="µs", above=0, maximum=1e6, metavar="TIME"
    )
    threshold: float = option(
        5.0,
        "A first arrival must reach this share of its trace's peak, and stand clear of the noise.",
        unit="%",
        above=0,
        maximum=100,
        metavar="PERCENT",
    )


@dataclass(frozen=True)
class UltrasoundSettings(GateSettings):
    """The parameters of ``ultrasound``."""

    rays: Literal["bent", "straight"] = option(
        "bent", "Correct the speed for refraction, or take rays as straight."
    )
    filter: Literal["ramp", "shepp-logan", "cosine", "hamming", "hann"] = option(
        "hann", "For parallel views: the window of the back-projection filter, from sharpest to smoothest."
    )
    iterations: int = option(60, "The most bent-ray corrections.", minimum=1, maximum=10_000, metavar="N")
    max_residual: float = option(
        35.0,
        "A correction that leaves more of the delays unexplained has failed.",
        unit="%",
        above=0,
        maximum=100,
        label="Largest residual",
        metavar="PERCENT",
    )
    keep_forbidden: bool = option(
        False, "Keep the values in regions that first arrivals avoid, wrong as they are."
    )
    size: int | None = option(
        None,
        "For a ring: pixels along a side; by default two to an element.",
        unit="pixels",
        minimum=16,
        maximum=1024,
        metavar="PIXELS",
    )
    regularisation: float = option(
        1.0,
        "For a ring: scales the automatic smoothing.",
        unit="×",
        minimum=1e-3,
        maximum=1e6,
        metavar="FACTOR",
    )


@dataclass(frozen=True)
class UltrasoundSimulation(Parameters):
    """The parameters of ``simulate-ultrasound``."""

    phantom: Literal["tissue", "lump", "cylinder"] = option(
        "tissue", "A body with three inclusions, one Gaussian lump, or a uniform cylinder."
    )
    index: float = option(
        0.95,
        "The refractive index at the object's peak: below 1 is faster than water.",
        minimum=0.7,
        maximum=1.3,
        label="Peak index",
        metavar="VALUE",
    )
    absorption: float = option(
        20.0,
        "The amplitude absorption at the object's peak.",
        unit="Np/m",
        minimum=0,
        maximum=1e4,
        metavar="VALUE",
    )
    radius: float = option(
        0.012, "The cylinder's radius, or where the lump falls to 1/e.", unit="m", above=0, metavar="METRES"
    )
    centre: tuple[float, float] = option(
        (0.0, 0.0), "Where the lump or cylinder stands.", unit="m", metavar=("X", "Y")
    )
    views: int = option(90, "Views over half a turn.", minimum=2, maximum=1440, metavar="N")
    positions: int = option(80, "Transducer positions in a view.", minimum=16, maximum=1024, metavar="N")
    pitch: float = option(
        0.001, "The step between positions.", unit="m", minimum=1e-6, maximum=1, metavar="METRES"
    )
    separation: float = option(
        0.12, "From transmitter to receiver.", unit="m", minimum=1e-5, maximum=1e3, metavar="METRES"
    )
    transmitter: Literal["point", "plane"] = option(
        "point", "A small transmitter that moves with the receiver, or one plane wave for the whole view."
    )
    speed: float = option(1500.0, "The speed in water.", unit="m/s", minimum=100, maximum=2e4)
    frequency: float = option(
        3e6, "The pulse's centre frequency.", unit="Hz", minimum=1e3, maximum=1e9, metavar="HZ"
    )
    echo: float = option(
        0.8,
        "The strength of a later arrival, against the first through water.",
        unit="×",
        minimum=0,
        maximum=10,
        metavar="FACTOR",
    )
    noise: float = option(
        0.1,
        "Noise, as a share of the peak through water; for a ring, of the pulse's period.",
        unit="%",
        minimum=0,
        maximum=1000,
        metavar="PERCENT",
    )
    ring: int | None = option(
        None,
        "Simulate the delays of a ring of this many elements, whose diameter is the separation.",
        label="Ring elements",
        minimum=16,
        maximum=1024,
        metavar="N",
    )
    seed: int = option(0, "Picks the noise.", minimum=0, metavar="N")
