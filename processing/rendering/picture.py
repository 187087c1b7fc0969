"""One plane through its contrast, with or without wedge and annotations."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.products import Picture
from ..contrast.colours import colour_table
from ..contrast.stack import Contrast
from .lettering import INK, write
from .scales import scale_bar, ticks
from .sections import Axis, Section, plane_offsets, section
from .sheets import UPRIGHT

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
    image = squared(Image.fromarray(coloured(plane.values, contrast)), plane, wedge or annotations)
    if annotations:
        annotate(image, scan, plane, scan.bands[band].label)
    if wedge:
        image = with_wedge(image, contrast, scan.unit_of(band))
    return Picture(np.asarray(image.getchannel(0) if contrast.colours == "grey" else image), scan.steps)


def coloured(values: NDArray[np.floating], contrast: Contrast) -> NDArray[np.uint8]:
    """`values` as sRGB, with a last axis of 3. Invalid pixels are black."""
    grey = contrast(values)
    pixels = colour_table(contrast.colours)[np.rint(np.nan_to_num(grey)).astype(np.uint8)]
    pixels[np.isnan(grey)] = 0
    return pixels


def squared(image: "Image", plane: Section | None, lettered: bool) -> "Image":
    """`image` with square pixels, and large enough to be `lettered`."""
    from PIL.Image import Resampling

    size = plane and plane.pixel_size
    aspect = float(np.clip(size[0] / size[1], 0.01, 100)) if size else 1.0
    width, height = round(image.width * max(1, 1 / aspect)), round(image.height * max(1, aspect))
    # A small image is enlarged by a whole factor, to leave room for the lettering.
    zoom = -(-_SMALLEST_ANNOTATED // max(width, height)) if lettered else 1
    return image.resize((zoom * width, zoom * height), Resampling.NEAREST)


def text_size(image: "Image") -> int:
    """The height in pixels of the letters on `image`."""
    return max(12, max(image.size) // 42)


def _write(image: "Image", at: tuple[float, float], text: str, anchor: str) -> None:
    write(image, at, text, text_size(image), image.width, anchor, edged=True)


def annotate(image: "Image", scan: Scan, plane: Section, title: str) -> None:
    """Write the title, place, orientation and scale on a `squared` image."""
    from PIL import ImageDraw

    size = text_size(image)
    left, top, right, bottom = size / 2, size / 2, image.width - size / 2, image.height - size / 2
    _write(image, (left, top), title, "lt")
    # In several lines, to keep clear of the letter in the middle.
    for above, line in enumerate(reversed(place_label(scan, plane).split(" · "))):
        _write(image, (left, bottom - 1.25 * size * above), line, "lb")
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
        words = [f"{plane.axis.capitalize()}, {'row' if plane.axis == 'coronal' else 'column'} {plane.index}"]
    else:
        words = [f"Slice {plane.index + 1} of {scan.shape[1]}"] * (scan.shape[1] > 1)
    corrected = ["tilt corrected"] * (plane.is_interpolated and plane.turn == UPRIGHT)
    return " · ".join([*words, *corrected, *cut_words(scan, plane)])


def cut_words(scan: Scan, plane: Section) -> list[str]:
    """That a plane is oblique or a slab, if it is."""
    oblique = ["oblique {:g}°/{:g}°".format(*plane.turn)] * (plane.turn != UPRIGHT)
    return oblique + ([plane.slab.label(plane_offsets(scan, plane.axis)[1])] if plane.slab else [])


def with_wedge(image: "Image", contrast: Contrast, unit: str) -> "Image":
    """`image` with the labelled density wedge on its left."""
    from PIL import Image, ImageDraw

    size = text_size(image)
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
