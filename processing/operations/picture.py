"""SAVE's picture as seen."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...formats.model.scan import GREY, Scan
from ...formats.products import Picture, stage_product
from ...formats.products.staging import Staging
from ...formats.products.suffixes import PICTURE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import option
from ..contrast.choosing import ContrastParameters
from ..contrast.colours import COLOUR_MAPS
from ..contrast.stack import Contrast
from ..operation import Operation, Result
from ..rendering.picture import render
from ..rendering.sections import AXES, Axis


@dataclass(frozen=True)
class PictureParameters(ContrastParameters):
    band: int = option(1, "The band to draw.", pick="band")
    plane: Axis = option("axial", "The direction of the plane.")
    slice: int | None = option(None, "The plane to draw, from 1. By default the middle one.", minimum=1)
    colours: str | None = option(None, f"The colour map: {', '.join(COLOUR_MAPS)}.", metavar="NAME")
    wedge: bool = option(False, "Add the labelled density wedge.", label="Density wedge")
    annotations: bool = option(False, "Add the band, slice, scale bar and orientation letters.")


@dataclass(frozen=True, eq=False)
class SeenPicture(Picture):
    """A picture that can also be written as a ``.DAT`` frame, if it is grey."""

    def stage(self, path: Path, staging: Staging) -> None:
        if path.suffix.lower() != ".dat":
            super().stage(path, staging)
        elif self.pixels.ndim == 3:
            raise TomochromeError(f"{path}: a .DAT frame has no colour. Use grey, or write a .png.")
        else:
            stage_product(
                Scan(self.pixels[None, None].astype(np.int16), unit=GREY, name=path.name), path, staging
            )


def picture(scan: Scan, parameters: PictureParameters) -> Result:
    """Draw one plane in eight bits. The maps start from the band's first window."""
    band = scan.band_index(parameters.band)
    count = scan.shape[1 + AXES.index(parameters.plane)]
    index = count // 2 if parameters.slice is None else parameters.slice - 1
    if index >= count:
        raise TomochromeError(
            f"{scan.name}: there is no {parameters.plane} slice {index + 1}. Choose 1 to {count}."
        )
    contrast = parameters.chosen(scan, band, Contrast.default(scan, band))
    contrast = replace(contrast, colours=parameters.colours or contrast.colours)
    drawn = render(
        scan,
        band,
        index,
        contrast,
        axis=parameters.plane,
        wedge=parameters.wedge,
        annotations=parameters.annotations,
    )
    return Result(SeenPicture(drawn.pixels), report=contrast.to_data(), warnings=contrast.warnings())


OPERATION = Operation(
    "picture",
    "Draw one plane as the window shows it.",
    PictureParameters,
    picture,
    output="The picture: .png, 8-bit .tif or .DAT.",
    suffixes=(*PICTURE, ".dat"),
)
