"""The choices that the impedance operations offer. This module is light, for ``--help``."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from ....formats.measurements.electrodes import MAX_ELECTRODES
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import Parameters, named, option

MAX_LAYERS = 8


def size_option() -> Any:
    """The size of an image of the disc."""
    return option(256, "Pixels across the disc.", unit="pixels", minimum=16, maximum=2048, metavar="PIXELS")


def radius_option() -> Any:
    """The radius of a layered disc."""
    return option(1.0, "Of the disc.", unit="m", minimum=1e-9, maximum=1e6, metavar="METRES")


@dataclass(frozen=True)
class ImagingSettings(Parameters):
    """The parameters of ``impedance``."""

    reference: str | None = option(
        None, "A measurement without the object, where the input does not hold one.", metavar="FILE"
    )
    method: Literal["edges", "smooth", "linear"] = option(
        "edges", "Gauss-Newton that keeps edges, or that smooths them; or one linear step."
    )
    regularisation: float = option(
        1.0,
        "Scales the automatic smoothing: more for a flatter image.",
        unit="×",
        minimum=1e-3,
        maximum=1e6,
        metavar="FACTOR",
    )
    depth: float | None = option(
        None,
        "The depth of the liquid, which turns the sheet's conductance into S/m.",
        unit="m",
        minimum=1e-9,
        maximum=1e6,
        metavar="METRES",
    )
    size: int = size_option()
    iterations: int = option(40, "The most steps to try.", minimum=1, maximum=1000, metavar="COUNT")


@dataclass(frozen=True)
class Inclusion:
    """A round object in the tank. Lengths are fractions of the tank's radius, with x right and y up."""

    x: float
    y: float
    radius: float
    conductivity: float

    def __post_init__(self) -> None:
        if not (self.radius > 0 and np.hypot(self.x, self.y) + self.radius <= 1):
            raise TomochromeError(
                f"{named('inclusions')}: it must lie in the tank. X, Y and RADIUS are fractions of the "
                "tank's radius."
            )
        if not 1e-9 <= self.conductivity <= 1e9:
            raise TomochromeError(
                f"{named('inclusions')}: its conductivity must lie between 1e-9 and 1e9 S/m."
            )

    def __str__(self) -> str:
        return ",".join(f"{number:g}" for number in self.to_data())

    @classmethod
    def parse(cls, text: str) -> Self:
        return cls.from_data(text.split(","))

    def to_data(self) -> Any:
        return [self.x, self.y, self.radius, self.conductivity]

    @classmethod
    def from_data(cls, data: Any) -> Self:
        if len(data) != 4:
            raise TomochromeError(
                f"{named('inclusions')} takes X,Y,RADIUS,CONDUCTIVITY, such as 0.4,0,0.2,0.5."
            )
        return cls(*map(float, data))


@dataclass(frozen=True)
class TankSimulation(Parameters):
    """The parameters of ``simulate-impedance``."""

    inclusions: tuple[Inclusion, ...] = option(
        (Inclusion(-0.4, 0.3, 0.25, 0.025), Inclusion(0.35, -0.35, 0.2, 0.4)),
        "A round object: its centre and radius as fractions of the tank's radius, and its S/m.",
        flag="--inclusion",
        many="repeat",
        metavar="X,Y,RADIUS,CONDUCTIVITY",
    )
    conductivity: float = option(0.1, "Of the liquid.", unit="S/m", minimum=1e-6, maximum=1e6)
    electrodes: int = option(16, "How many, evenly spaced.", minimum=8, maximum=MAX_ELECTRODES)
    radius: float = option(0.1, "Of the tank.", unit="m", minimum=1e-6, maximum=1e3, metavar="METRES")
    depth: float = option(0.05, "Of the liquid.", unit="m", minimum=1e-6, maximum=1e3, metavar="METRES")
    noise: float = option(0.1, "As a share of the RMS voltage.", unit="%", minimum=0, maximum=100)
    seed: int = option(0, "Picks the noise.", minimum=0)
