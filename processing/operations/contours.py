"""EDGE's contours, laid over a scan."""

from dataclasses import dataclass

import numpy as np

from ...formats.model.scan import Scan
from ...formats.products import Picture
from ...formats.products.suffixes import PICTURE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named, option
from ..contrast.choosing import ContrastParameters
from ..contrast.stack import Contrast
from ..operation import Operation, Result
from ..rendering.picture import render
from ..routines.edges import contour_pixels

CONTOUR_COLOUR = "#ffd23f"


@dataclass(frozen=True)
class ContoursParameters(ContrastParameters):
    step: float | None = option(
        None,
        "A contour midway between each two multiples of this. By default, wherever the level changes.",
        label="Level step",
        unit="value",
        above=0,
    )
    smooth: float = option(
        1.0,
        "With a level step: blur first, so that noise draws no contours of its own.",
        label="Smoothing",
        unit="pixels",
        minimum=0,
        maximum=100,
    )
    bands: tuple[int, int] = option(
        (1, 1),
        "The band that gives the contours, and the band under them.",
        minimum=1,
        pick="band",
        metavar=("OF_SOURCE", "OF_UNDER"),
    )
    slice: int | None = option(None, "The slice. By default, the middle one.", minimum=1, pick="slice")


def contours(source: Scan, under: Scan, parameters: ContoursParameters) -> Result:
    """A slice of `under` as it is seen, with the contours of `source` drawn on it."""
    from PIL import Image

    if source.shape[2:] != under.shape[2:] or source.shape[1] not in (1, under.shape[1]):
        sizes = [" × ".join(map(str, scan.shape[1:])) for scan in (source, under)]
        raise TomochromeError(
            f"{source.name} is {sizes[0]} but {under.name} is {sizes[1]} (slice, row, column), so its "
            "contours do not fit. 'tomochrome resample' puts one on the other's grid."
        )
    z = under.shape[1] // 2 if parameters.slice is None else under.slice_index(parameters.slice)
    plane = source.plane(source.band_index(parameters.bands[0]), z % source.shape[1])
    lines = contour_pixels(plane, parameters.step, parameters.smooth)
    band = under.band_index(parameters.bands[1])
    contrast = parameters.chosen(under, band, Contrast.default(under, band))
    image = Image.fromarray(render(under, band, z, contrast).pixels).convert("RGB")
    image.paste(CONTOUR_COLOUR, Image.fromarray(lines).resize(image.size, Image.Resampling.NEAREST))
    crowded = f"{source.name}: most pixels are on a contour. Set a larger level step ({named('step')})."
    return Result(
        Picture(np.asarray(image)),
        report={"slice": z + 1, "pixels": int(lines.sum())},
        warnings=[crowded] if lines.mean() > 0.5 else [],
        detail=lines,
    )


OPERATION = Operation(
    "contours",
    "EDGE: draw the contours of one scan over another, or over itself.",
    ContoursParameters,
    contours,
    inputs=("SOURCE", "UNDER"),
    output="The picture: .png or 8-bit .tif.",
    suffixes=PICTURE,
)
