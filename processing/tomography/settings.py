"""What a user can say about a set of projections, and about the image wanted from them."""

from dataclasses import dataclass
from typing import Literal

from ...formats.runtime.parameters import Parameters, option
from ..regions import Region
from .methods import MethodSettings
from .values import Center, Numbers, Reference

Layout = Literal["auto", "projections", "sinograms", "transposed"]


@dataclass(frozen=True)
class InputSettings(Parameters):
    """How a scan's pixels become sinograms of line integrals. What is given overrides the file."""

    angles: Numbers | None = option(
        None,
        "The views' angles: a text or NPY file, START:STOP without its end, or FIRST..LAST with it. "
        "By default the file's own, else 0:180.",
        unit="degrees",
        metavar="FILE",
    )
    layout: Layout = option(
        "auto",
        "What each image of the input is: a projection (slice, detector), a sinogram (angle, detector) or a "
        "transposed one. By default a single image is a sinogram and a stack is projections.",
    )
    transmission: bool = option(
        False, "The values are intensities, so take their logarithm.", label="Intensities"
    )
    flats: Reference | None = option(None, "Frames of the open beam. They imply intensities.", metavar="FILE")
    darks: Reference | None = option(
        None, "Frames with the beam off. They imply intensities.", metavar="FILE"
    )
    open_beam: float | None = option(
        None,
        "The intensity with no object, if there are no flats; by default judged from the detector's ends.",
        above=0,
        metavar="LEVEL",
    )
    stripes: int = option(
        0,
        "Remove stripes up to this wide, which reconstruct as rings.",
        unit="columns",
        minimum=0,
        maximum=100,
        metavar="WIDTH",
    )
    pitch: float | None = option(
        None,
        "The distance between columns, at the detector. Values are then per mm.",
        unit="mm",
        above=0,
        metavar="MM",
    )
    source_distance: float | None = option(
        None,
        "From the source to the axis, for a fan beam.",
        label="Source to axis",
        unit="mm",
        above=0,
        metavar="MM",
    )
    detector_distance: float | None = option(
        None,
        "From a fan's source to its flat detector.",
        label="Source to detector",
        unit="mm",
        above=0,
        metavar="MM",
    )
    every: int = option(
        1, "Use only every Nth view.", label="Use every", unit="views", minimum=1, metavar="N"
    )
    arc: float | None = option(
        None,
        "Use only the views within this angle of the first.",
        label="Use an arc of",
        unit="degrees",
        above=0,
        metavar="DEGREES",
    )


@dataclass(frozen=True)
class ImageSettings(Parameters):
    """Where the axis is, and the size and unit of the image."""

    center: Center | None = option(
        None,
        "The detector column of the axis, counted from 0, or auto to find it. By default the middle.",
        metavar="auto|COLUMN",
    )
    size: int | None = option(
        None, "The image's width; by default the detector's.", unit="pixels", minimum=2, maximum=16_384
    )
    water: Region | None = option(
        None,
        "Give HU, taking this region of the image as water: circle:ROW,COLUMN,RADIUS or a regions file.",
        label="Water (HU)",
        metavar="REGION",
    )


@dataclass(frozen=True)
class ReconstructParameters(InputSettings, ImageSettings, MethodSettings):
    """Everything that `reconstruct` takes."""
