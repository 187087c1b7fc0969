"""The picture as seen: one plane through its contrast, with or without wedge and annotations."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.products import Picture
from ..contrast.colours import colour_table
from ..contrast.stack import Contrast
from .lettering import INK, font
from .scales import scale_bar, ticks
from .sections import Axis, Section, section

if TYPE_CHECKING:
    from PIL.Image import Image

_SMALLEST_ANNOTATED = 384


def render(
    scan: Scan,
    band: int,
    z: int,
    contrast: Contrast | None = None,
    *,
    axis: Axis = "axial",
    wedge: bool = False,
    annotations: bool = False,
) -> Picture:
    """Draw one plane in eight bits, with square pixels. No patient name or ID is ever drawn.

    Args:
        scan: the scan.
        band: the band, from 0.
        z: the position along `axis`, from 0.
        contrast: by default the band's first window.
        axis: the plane's direction.
        wedge: add the labelled density wedge on the left.
        annotations: add the band, slice, scale bar, orientation letters and, if it is so, "simulated".
    """
    from PIL import Image

    contrast = contrast or Contrast.default(scan, band)
    plane = section(scan, band, axis, z)
    image = _squared(Image.fromarray(coloured(plane.values, contrast)), plane, wedge or annotations)
    if annotations:
        _annotate(image, scan, band, plane)
    if wedge:
        image = _with_wedge(image, contrast, scan.unit_of(band))
    return Picture(np.asarray(image.getchannel(0) if contrast.colours == "grey" else image), scan.steps)


def coloured(values: NDArray[np.floating], contrast: Contrast) -> NDArray[np.uint8]:
    """`values` as sRGB, with a last axis of 3. Invalid pixels are black."""
    grey = contrast(values)
    pixels = colour_table(contrast.colours)[np.rint(np.nan_to_num(grey)).astype(np.uint8)]
    pixels[np.isnan(grey)] = 0
    return pixels


def _squared(image: "Image", plane: Section, lettered: bool) -> "Image":
    from PIL.Image import Resampling

    aspect = float(np.clip(plane.pixel_size[0] / plane.pixel_size[1], 0.01, 100)) if plane.pixel_size else 1.0
    width, height = round(image.width * max(1, 1 / aspect)), round(image.height * max(1, aspect))
    # A small image is enlarged by a whole factor, to leave room for the lettering.
    zoom = -(-_SMALLEST_ANNOTATED // max(width, height)) if lettered else 1
    return image.resize((zoom * width, zoom * height), Resampling.NEAREST)


def _text_size(image: "Image") -> int:
    return max(12, max(image.size) // 42)


def _write(image: "Image", at: tuple[float, float], text: str, anchor: str) -> None:
    from PIL import ImageDraw

    line = " ".join(text.split())
    ImageDraw.Draw(image).text(
        at, line, INK, font(_text_size(image)), anchor, stroke_width=1, stroke_fill=(0, 0, 0)
    )


def _annotate(image: "Image", scan: Scan, band: int, plane: Section) -> None:
    from PIL import ImageDraw

    size = _text_size(image)
    left, top, right, bottom = size / 2, size / 2, image.width - size / 2, image.height - size / 2
    _write(image, (left, top), scan.bands[band].label, "lt")
    _write(image, (left, bottom), place_label(scan, plane), "lb")
    if scan.simulated:
        _write(image, (right, top), "SIMULATED", "rt")
    if plane.letters:
        x, y = image.width / 2, image.height / 2
        places = (((left, y), "lm"), ((x, top), "mt"), ((right, y), "rm"), ((x, bottom), "mb"))
        for letter, (at, anchor) in zip(plane.letters, places, strict=True):
            _write(image, at, letter, anchor)
    if plane.pixel_size:
        width_mm = plane.pixel_size[1] * plane.values.shape[1]
        length, label = scale_bar(width_mm / 4)
        ImageDraw.Draw(image).line(
            [(right - image.width * length / width_mm, bottom), (right, bottom)], INK, 2
        )
        _write(image, (right, bottom - size / 2), label, "rb")


def place_label(scan: Scan, plane: Section) -> str:
    """Where a plane lies, in words; empty for the only slice of a scan."""
    if plane.axis != "axial":
        return f"{plane.axis.capitalize()}, {'row' if plane.axis == 'coronal' else 'column'} {plane.index}"
    return f"Slice {plane.index + 1} of {scan.shape[1]}" if scan.shape[1] > 1 else ""


def _with_wedge(image: "Image", contrast: Contrast, unit: str) -> "Image":
    from PIL import Image, ImageDraw

    size = _text_size(image)
    margin, height = 7 * size, max(image.height, 10 * size)
    sheet = Image.new("RGB", (image.width + margin, height))
    sheet.paste(image, (margin, (height - image.height) // 2))
    top, bottom, left, right = 3 * size, height - 2 * size, size // 2, 3 * size // 2
    low, high = contrast.span
    strip = coloured(np.linspace(high, low, bottom - top)[:, None].repeat(right - left, axis=1), contrast)
    sheet.paste(Image.fromarray(strip), (left, top))
    draw = ImageDraw.Draw(sheet)
    draw.rectangle((left - 1, top - 1, right, bottom), outline=INK)
    _write(sheet, (left, size), unit, "lt")
    for value, label in ticks(low, high, min(8, (bottom - top) // (2 * size))):
        y = bottom - (bottom - top) * (value - low) / (high - low)
        draw.line([(right, y), (right + size / 4, y)], INK)
        _write(sheet, (right + size / 2, y), label, "lm")
    return sheet
