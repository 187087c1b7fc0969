"""The choices of an inversion. This module is light, so that ``--help`` can import it."""

from dataclasses import dataclass
from typing import Literal

from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import REQUIRED, Parameters, named, option

LINEAR_METHODS = ("born", "rytov")
ABSORPTION_POWERS = {"constant": (0,), "linear": (1,), "quadratic": (2,), "mixed": (0, 1, 2)}


@dataclass(frozen=True)
class ScatterSettings(Parameters):
    """The parameters of ``scatter``."""

    extent: float = option(
        REQUIRED, "The side of the square image about the origin.", unit="m", above=0, metavar="METRES"
    )
    size: int = option(
        REQUIRED,
        "Pixels along a side: at least 3 a wavelength.",
        unit="pixels",
        minimum=4,
        maximum=1024,
        metavar="PIXELS",
    )
    method: Literal["newton", "alternating", "fixed-point", "phase", "joint", "born", "rytov"] = option(
        "newton",
        "Gauss-Newton; the patent's alternating, fixed-point, "
        "phase or joint method; or a linear approximation.",
    )
    regularisation: float = option(
        1.0,
        "Scales the automatic smoothing: more for a flatter image.",
        unit="×",
        minimum=1e-3,
        maximum=1e3,
        metavar="FACTOR",
    )
    density: Literal["auto", "yes", "no"] = option(
        "auto", "Also recover density, from several frequencies. With auto, only if the data call for it."
    )
    absorption: Literal["auto", "constant", "linear", "quadratic", "mixed"] = option(
        "auto", "How absorption grows with frequency. With auto: linear, or mixed if the data call for it."
    )
    frequencies: tuple[float, ...] = option(
        (),
        "Use only these of the measured frequencies; by default all.",
        unit="Hz",
        above=0,
        metavar="F1,F2,...",
    )
    start: str | None = option(
        None,
        "Start from this image of the speed, or from the times of flight in this ultrasound measurement.",
        label="Starting image",
        metavar="FILE",
    )
    stepping: bool = option(True, "Fit the low frequencies first.", label="Step up in frequency")
    descent: Literal["conjugate", "accelerated", "steepest"] = option(
        "conjugate", "How the joint method picks its direction."
    )
    iterations: int | None = option(
        None, "The most iterations; by default 60 to 150, by method.", minimum=1, maximum=100_000, metavar="N"
    )
    max_residual: float = option(
        35.0,
        "A fit has failed if it leaves more of the scattered field unexplained at most frequencies.",
        unit="%",
        above=0,
        maximum=100,
        label="Largest residual",
        metavar="PERCENT",
    )
    conjugate: bool = option(
        False,
        "The file has the opposite time factor to the one its format states.",
        label="Conjugate the fields",
    )
    radii: tuple[float, float] | None = option(
        None,
        "For Fresnel text: the source's and the receivers' distance from the axis.",
        unit="m",
        above=0,
        metavar=("SOURCE", "RECEIVER"),
    )
    view_step: float | None = option(
        None,
        "For Fresnel text: the angle between views, if they do not fill the circle.",
        unit="degrees",
        above=0,
        maximum=360,
        metavar="DEGREES",
    )
    receiver_step: float | None = option(
        None,
        "For Fresnel text: the angle between receivers; by default it is found.",
        unit="degrees",
        above=0,
        maximum=360,
        metavar="DEGREES",
    )


@dataclass(frozen=True)
class ScatterSimulation(Parameters):
    """The parameters of ``simulate-scatter``."""

    phantom: Literal["tissue", "gaussian", "cylinder", "two-cylinders"] = option(
        "tissue", "Lumps that differ in speed, density and absorption; the patent's tumour; or cylinders."
    )
    contrast: float = option(
        0.1, "The peak of the potential 1 - c0²/c².", minimum=-10, maximum=0.9, metavar="VALUE"
    )
    frequencies: tuple[float, ...] = option(
        (5e5, 1e6, 1.5e6), "The frequencies.", unit="Hz", minimum=1e-3, maximum=1e18, metavar="F1,F2,..."
    )
    speed: float = option(1500.0, "The background's speed.", unit="m/s", minimum=1e-3, maximum=1e9)
    size: int = option(32, "Pixels along a side.", unit="pixels", minimum=4, maximum=512, metavar="PIXELS")
    extent: float | None = option(
        None,
        "The side of the image; by default four pixels to the shortest wavelength.",
        unit="m",
        above=0,
        metavar="METRES",
    )
    sources: int = option(16, "How many sources surround the object.", minimum=1, maximum=512, metavar="N")
    receivers: int = option(64, "How many receivers surround it.", minimum=1, maximum=2048, metavar="N")
    waves: Literal["plane", "line"] = option("plane", "Plane waves, or line sources.")
    noise: float = option(
        0.1,
        "Noise, as a share of the RMS scattered field.",
        unit="%",
        minimum=0,
        maximum=1000,
        metavar="PERCENT",
    )
    refine: int = option(
        2,
        "Compute the fields on a grid this many times finer than the image.",
        unit="×",
        minimum=1,
        maximum=8,
        metavar="N",
    )
    seed: int = option(0, "Picks the noise.", minimum=0, metavar="N")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.frequencies:
            raise TomochromeError(f"{named('frequencies')} must name at least one frequency.")

    @property
    def side(self) -> float:
        """The side of the image in metres."""
        return self.extent or self.size * self.speed / max(self.frequencies) / 4
