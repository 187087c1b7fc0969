"""A colour picture of one slice."""

from dataclasses import dataclass
from typing import Literal

from ...formats.model.scan import Scan
from ...formats.products.suffixes import PICTURE
from ...formats.runtime.parameters import Parameters, option
from ..operation import Operation, Result
from ..spectral.composites import Composite, ihs_composite, rgb_composite
from ..spectral.fitting import fit_transform
from ..spectral.transform import COMPONENT


@dataclass(frozen=True)
class CompositeParameters(Parameters):
    kind: Literal["ihs", "rgb"] = option(
        "ihs",
        "ihs: the first component as grey and two more as colour (of bands, their principal components). "
        "rgb: three bands as red, green and blue.",
    )
    bands: tuple[int, ...] = option(
        (),
        "For rgb, two or three bands; by default the low, middle and high energy. For ihs, the one or two "
        "components that give the colour; by default the second and third.",
        pick="band",
        minimum=1,
        metavar="N,N,...",
    )
    slice: int | None = option(
        None, "The slice; by default the middle one.", minimum=1, pick="slice", metavar="N"
    )
    saturation: float = option(1.0, "Above 1, smaller differences take colour.", above=0, maximum=100)
    smoothing: float = option(
        1.0, "For ihs, a blur of the colour alone, against noise.", unit="pixels", minimum=0, maximum=50
    )
    legend: bool = option(True, "Add the legend on the right.")

    def composite(self, scan: Scan) -> Composite:
        """The colouring of every slice of `scan`, which is bands or components."""
        bands = [scan.band_index(number) for number in self.bands]
        if self.kind == "rgb":
            return rgb_composite(scan, bands, self.saturation)
        components = scan if COMPONENT in scan.bands[0].facts else fit_transform(scan).apply(scan)
        return ihs_composite(components, bands, self.saturation, self.smoothing)


def _composite(scan: Scan, parameters: CompositeParameters) -> Result:
    z = scan.shape[1] // 2 if parameters.slice is None else scan.slice_index(parameters.slice)
    composite = parameters.composite(scan)
    return Result(composite.picture(z, parameters.legend), detail=composite)


OPERATION = Operation(
    "composite",
    "A colour picture of the bands (RGB) or of their components (IHS), with a legend.",
    CompositeParameters,
    _composite,
    output="The picture: .png or .tif.",
    suffixes=PICTURE,
)
