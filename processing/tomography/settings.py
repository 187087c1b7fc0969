"""What a user can say about a set of projections, and about the image wanted from them."""

from dataclasses import dataclass
from typing import Literal

from ...formats.runtime.parameters import Parameters, option
from ..regions import Region
from .hardening_settings import HardeningSettings
from .methods import MethodSettings
from .values import Center, Numbers, Reference

Layout = Literal["auto", "projections", "sinograms", "transposed"]


@dataclass(frozen=True)
class InputSettings(Parameters):
    """How a scan's pixels become sinograms of line integrals. What is given overrides the file."""

    angles: Numbers | None = option(
        None,
        "The views' angles: a text or NPY file, START:STOP without its end, or FIRST..LAST with it. "
        "By default the file's own, else 0:180, or 0:360 for a cone.",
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
        "From the source to the axis, for a fan or a cone.",
        label="Source to axis",
        unit="mm",
        above=0,
        metavar="MM",
    )
    detector_distance: float | None = option(
        None,
        "From the source to the flat detector.",
        label="Source to detector",
        unit="mm",
        above=0,
        metavar="MM",
    )
    axis_along: Literal["auto", "columns", "rows"] = option(
        "auto",
        "The way that the rotation axis lies in a projection. By default along the columns, which is "
        "upright, unless the axis is to be found.",
    )
    tilt: float | None = option(
        None,
        "How far the axis leans in a projection. It is positive if its column rises with the row.",
        label="Axis tilt",
        unit="degrees",
        minimum=-30,
        maximum=30,
        metavar="DEGREES",
    )
    reverse: bool = option(
        False,
        "The object turns the other way, so change the sign of every angle.",
        label="Turns the other way",
    )
    binning: int = option(
        1,
        "Average squares of this many detector pixels across. The voxels grow with them.",
        unit="pixels",
        minimum=1,
        maximum=64,
        metavar="N",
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
        "The detector column of the axis, counted from 0; by default the middle. auto finds it, with the "
        "axis's direction and tilt and the sense of rotation.",
        label="Axis",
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
class ConeSettings(Parameters):
    """Whether the detector's rows are those of a cone beam."""

    cone: bool = option(
        False,
        "Reconstruct a cone beam, by FDK. A scanner's own files imply it.",
        label="Cone beam",
    )
    central_row: float | None = option(
        None,
        "The detector row that faces a cone's source, counted from 0. By default the file's, else the "
        "middle.",
        metavar="ROW",
    )


@dataclass(frozen=True)
class PartSettings(Parameters):
    """The part of the volume that is wanted."""

    slices: tuple[int, int] | None = option(
        None, "Make only these slices.", minimum=1, pick="slice", metavar=("FIRST", "LAST")
    )
    rows: tuple[int, int] | None = option(
        None, "Make only these rows of each image, counted from 0.", minimum=0, metavar=("FIRST", "LAST")
    )
    columns: tuple[int, int] | None = option(
        None, "Make only these columns of each image, counted from 0.", minimum=0, metavar=("FIRST", "LAST")
    )


@dataclass(frozen=True)
class ReconstructParameters(
    HardeningSettings, PartSettings, ConeSettings, InputSettings, ImageSettings, MethodSettings
):
    """Everything that `reconstruct` takes."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._refuse_beside("water", ("basis", "kev"), "would rescale images that have their units already")
