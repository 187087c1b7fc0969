"""SAVE's picture as seen."""

from dataclasses import dataclass, replace

from ...formats.model.scan import Scan
from ...formats.products.suffixes import PICTURE
from ...formats.runtime.parameters import option
from ..contrast.colours import COLOUR_MAPS
from ..contrast.stack import Contrast
from ..operation import Operation, Result
from ..viewing.choosing import PlaneParameters
from ..viewing.scene import Scene


@dataclass(frozen=True)
class PictureParameters(PlaneParameters):
    band: int = option(1, "The band to draw.", pick="band")
    colours: str | None = option(None, f"The colour map: {', '.join(COLOUR_MAPS)}.", metavar="NAME")
    wedge: bool = option(False, "Add the labelled density wedge.", label="Density wedge")
    annotations: bool = option(False, "Add the band, slice, scale bar and orientation letters.")


def picture(scan: Scan, parameters: PictureParameters) -> Result:
    """Draw one plane in eight bits. The maps start from the band's first window."""
    from ..viewing.picture import seen_picture

    band, (view, voxel) = scan.band_index(parameters.band), parameters.cut(scan)
    contrast = parameters.chosen(scan, band, Contrast.default(scan, band))
    contrast = replace(contrast, colours=parameters.colours or contrast.colours)
    scene = Scene(replace(view, band=band), scan, voxel, contrast)
    drawn = seen_picture(scene, scene.subject.load(), parameters.wedge, parameters.annotations)
    return Result(drawn, report=contrast.to_data(), warnings=contrast.warnings())


OPERATION = Operation(
    "picture",
    "Draw one plane as the window shows it.",
    PictureParameters,
    picture,
    output="The picture: .png, 8-bit .tif or .DAT.",
    suffixes=(*PICTURE, ".dat"),
)
