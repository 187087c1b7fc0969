"""Words on pictures."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.products.fonts import drawable, runs_by_font, usual_font

if TYPE_CHECKING:
    from PIL.Image import Image
    from PIL.ImageFont import FreeTypeFont

INK = (235, 235, 235)
FAINT_INK = (165, 170, 178)


@cache
def font(size: int, file: str = "") -> "FreeTypeFont":
    """By default DejaVu Sans, because Pillow's own font lacks µ, ² and accents."""
    from PIL import ImageFont

    return ImageFont.truetype(file or usual_font().file, size)


def write(
    image: "Image",
    at: tuple[float, float],
    text: str,
    size: int,
    room: float,
    anchor: str = "la",
    ink: Sequence[int] = INK,
    edged: bool = False,
) -> None:
    """Write one line, cut short if it is wider than `room` pixels. `edged` gives the letters a black rim."""
    from PIL import ImageDraw

    line = drawable(" ".join(text.split())[:200])
    while len(line) > 1 and line_width(line, size) > room:
        line = line[:-2] + "…"
    draw, runs = ImageDraw.Draw(image), runs_by_font(line)
    look = {"fill": tuple(ink), "stroke_width": int(edged), "stroke_fill": (0, 0, 0)}
    if len(runs) == 1:
        draw.text(at, line, font=font(size, runs[0][0].file), anchor=anchor, **look)
        return
    # Pieces in several fonts share the baseline that the usual font would have.
    x = at[0] - line_width(line, size) * {"l": 0, "m": 0.5, "r": 1}[anchor[0]]
    y = at[1] + font(size).getbbox("H", anchor=f"l{anchor[1]}")[3]
    for face, run in runs:
        draw.text((x, y), run, font=font(size, face.file), anchor="ls", **look)
        x += line_width(run, size)


def line_width(line: str, size: int) -> float:
    """In pixels."""
    return sum(font(size, face.file).getlength(run) for face, run in runs_by_font(line))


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
