"""Words on pictures."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan

if TYPE_CHECKING:
    from PIL.Image import Image
    from PIL.ImageFont import FreeTypeFont

INK = (235, 235, 235)
FAINT_INK = (165, 170, 178)


@cache
def font(size: int) -> "FreeTypeFont":
    """DejaVu Sans, because Pillow's own font lacks µ, ² and accents."""
    from matplotlib import get_data_path
    from PIL import ImageFont

    return ImageFont.truetype(f"{get_data_path()}/fonts/ttf/DejaVuSans.ttf", size)


def write(
    image: "Image",
    at: tuple[float, float],
    text: str,
    size: int,
    room: float,
    anchor: str = "la",
    ink: Sequence[int] = INK,
) -> None:
    """Write one line, cut short if it is wider than `room` pixels."""
    from PIL import ImageDraw

    line = " ".join(text.split())[:200]
    while len(line) > 1 and font(size).getlength(line) > room:
        line = line[:-2] + "…"
    ImageDraw.Draw(image).text(at, line, tuple(ink), font(size), anchor)


def brief(number: float) -> str:
    """A number to three digits, without an exponent where none is needed."""
    return (f"{number:.0f}" if 100 <= abs(number) < 1e6 else f"{number:.3g}").replace("-", "−")


def caption(scan: Scan, z: int) -> str:
    """Which slice a picture shows, and whether it is simulated. Never the name, which can be a patient's."""
    parts = [f"Slice {z + 1} of {scan.shape[1]}"] * (scan.shape[1] > 1) + ["SIMULATED"] * scan.simulated
    return " · ".join(parts)


def true_shape(scan: Scan) -> tuple[float, float]:
    """The (width, height) of a slice in square pixels."""
    rows, columns = scan.shape[2:]
    size = scan.geometry.pixel_size
    aspect = float(np.clip(size[0] / size[1], 0.05, 20)) if size else 1.0
    return columns * max(1, 1 / aspect), rows * max(1, aspect)


def scaled(pixels: NDArray[np.uint8], width: float, height: float) -> "Image":
    """`pixels` as an RGB image of another size. Enlarging keeps the pixels' edges."""
    from PIL import Image

    size = max(1, round(width)), max(1, round(height))
    sampling = Image.Resampling.NEAREST if size[0] >= pixels.shape[1] else Image.Resampling.BOX
    return Image.fromarray(pixels).resize(size, sampling).convert("RGB")
