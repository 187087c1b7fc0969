"""One scan in colour over another in grey."""

from dataclasses import dataclass, replace

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named, option
from ..contrast.colours import COLOUR_MAPS
from ..contrast.stack import Contrast
from ..operation import Operation, Result
from ..viewing.choosing import PlaneParameters
from ..viewing.figure import FIGURE_SUFFIXES, Figure
from ..viewing.figure_style import FigureStyle
from ..viewing.scene import Scene
from ..viewing.view import Fusion
from .figure import figure_result


@dataclass(frozen=True)
class FuseParameters(PlaneParameters, FigureStyle):
    band: int = option(1, "The band of the grey scan.", pick="band")
    over_band: int = option(1, "The band of the coloured scan.", pick="band")
    range: tuple[float, float] | None = option(
        None,
        "The values at the two ends of the colour map. Lower ones take no colour.",
        metavar=("LOW", "HIGH"),
    )
    colours: str = option("inferno", f"The colour map: {', '.join(COLOUR_MAPS)}.", metavar="NAME")
    opacity: float = option(0.5, "How much the colour hides the grey.", minimum=0, maximum=1)


def fuse(scan: Scan, over: Scan, parameters: FuseParameters) -> Result:
    """Draw one plane of `scan` under `over`, which is placed by its position in the patient."""
    band, over_band = scan.band_index(parameters.band), over.band_index(parameters.over_band)
    low, high = parameters.range or Fusion.first_window(Contrast.default(over, over_band).window)
    if not low < high:
        raise TomochromeError(f"{named('range')} takes the lower value first, then a higher one.")
    view, voxel = parameters.cut(scan)
    paint = Fusion(None, over_band, (low, high), parameters.colours, parameters.opacity)
    contrast = parameters.chosen(scan, band, Contrast.default(scan, band))
    scene = Scene(replace(view, band=band, paint=paint), scan, voxel, contrast, over)
    return figure_result(Figure.of([scene], parameters), [])


OPERATION = Operation(
    "fuse",
    "Draw one scan in colour over another in grey, with their colour bars.",
    FuseParameters,
    fuse,
    inputs=("GREY", "COLOUR"),
    output="The figure: .png, .tif, .pdf or .svg.",
    suffixes=FIGURE_SUFFIXES,
)
