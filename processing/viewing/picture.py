"""The picture as seen: a scene's pixels, with its keys, annotations and regions if they are wanted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from ...formats.model.scan import GREY, Scan
from ...formats.products import Picture, stage_product
from ...formats.products.staging import Staging
from ...formats.runtime.errors import TomochromeError
from ...formats.tapes.dat import SIDE
from ..regions.sketch import Fill, Line
from ..rendering.callouts import Labelled, callouts
from ..rendering.frame_1980 import wedged_frame
from ..rendering.lettering import line_width, write
from ..rendering.picture import annotate, squared, text_size, with_wedge
from .frame import Frame, veiled
from .scene import Scene
from .view import Pixels


@dataclass(frozen=True, eq=False)
class SeenPicture(Picture):
    """A picture that can also be written as a ``.DAT`` frame, if it is grey.

    Attributes:
        as_frame: draws it for a frame, where the usual layout would not do.
    """

    as_frame: Callable[[], Pixels] | None = None

    def stage(self, path: Path, staging: Staging) -> None:
        if path.suffix.lower() != ".dat":
            super().stage(path, staging)
            return
        pixels = self.as_frame() if self.as_frame else self.pixels
        if pixels.ndim == 3:
            raise TomochromeError(f"{path}: a .DAT frame has no colour. Use grey, or write a .png.")
        stage_product(Scan(pixels[None, None].astype(np.int16), unit=GREY, name=path.name), path, staging)


def seen_picture(scene: Scene, frame: Frame, keys: bool = False, annotations: bool = False) -> SeenPicture:
    """The whole plane of a scene's loaded `frame`, with square pixels. It is grey unless it has colour.

    Args:
        keys: add the wedges on the left, and the legend on the right.
        annotations: add the title, place, scale bar, orientation letters and, if it is so, "simulated".
    """
    drawn, scan = scene.sketch(frame), scene.scan
    pixels = filled(frame.pixels(scene.mapping), drawn.fills, scene.veils)
    bars = frame.bars(scene.mapping, scene.unit) if keys else ()

    def lettered(enlarged: bool) -> Image.Image:
        image = squared(Image.fromarray(pixels), frame.section, enlarged)
        _draw_lines(image, drawn.lines, frame.shape)
        if annotations and scan is not None and frame.section is not None:
            annotate(image, scan, frame.section, scene.title)
        return image

    def as_frame() -> Pixels:
        # A frame keeps the image's own pixels, and has its wedge where the programs of 1980 expect it.
        plain = _grey_if_so(lettered(enlarged=False))
        fits = plain.ndim == 2 and max(plain.shape) <= SIDE
        return wedged_frame(plain, bars[0].contrast) if bars and fits else plain

    image = lettered(keys or annotations or bool(drawn.lines))
    for bar in reversed(bars):
        image = with_wedge(image, bar.contrast, bar.unit)
    if keys and frame.legend is not None:
        image = _beside(image, Image.fromarray(frame.legend.draw(max(14, image.height // 40))))
    usual = not keys and max(image.size) <= SIDE
    return SeenPicture(_grey_if_so(image), scan.steps if scan else (), None if usual else as_frame)


def _grey_if_so(image: Image.Image) -> Pixels:
    pixels = np.asarray(image)
    return pixels[..., 0] if (pixels == pixels[..., :1]).all() else pixels


def filled(pixels: Pixels, fills: Sequence[Fill], veils: Sequence[Pixels] = ()) -> Pixels:
    """sRGB `pixels` under `fills`, and then under sRGB and opacity `veils`."""
    for fill in fills:
        colour = np.array([*ImageColor.getrgb(fill.colour)[:3], round(255 * fill.opacity)], np.uint8)
        pixels = veiled(pixels, fill.pixels[..., None] * colour)
    for veil in veils:
        pixels = veiled(pixels, veil)
    return pixels


def _draw_lines(image: Image.Image, lines: Sequence[Line], shape: tuple[int, int]) -> None:
    draw, size = ImageDraw.Draw(image), text_size(image)
    scale, width = np.divide(image.size, shape[::-1]), max(1, round(size / 9))
    shapes, leading = [], 1.2 * size
    for line in lines:
        words = line.label.splitlines()
        widest = max((line_width(one, size) + size / 2 for one in words), default=0)
        path = (line.points[:, ::-1] + 0.5) * scale
        shapes.append(Labelled(path, min(widest, image.width), leading * len(words), line.stroked))
    placed = callouts(shapes, image.size, leading)
    for line, (path, *_), callout in zip(lines, shapes, placed, strict=True):
        strokes = [path] if len(path) > 1 else [path + size / 2 * np.array([-arm, arm]) for arm in np.eye(2)]
        for colour, thick in (((0, 0, 0), width + 2), (line.colour, width)) * line.stroked:
            for stroke in (*strokes, *callout.strokes):
                draw.line(stroke.ravel().tolist(), colour, thick, joint="curve")
    for line, (box, *_) in zip(lines, placed, strict=True):
        if box:
            ImageDraw.Draw(image, "RGBA").rectangle(box, (0, 0, 0, 220))
            for number, text in enumerate(line.label.splitlines()):
                at = (box[0] + box[2]) / 2, box[1] + leading * number
                write(image, at, text, size, image.width, "ma", ImageColor.getrgb(line.colour))


def _beside(left: Image.Image, right: Image.Image) -> Image.Image:
    sheet = Image.new("RGB", (left.width + right.width, max(left.height, right.height)))
    sheet.paste(left, (0, 0))
    sheet.paste(right, (left.width, 0))
    return sheet
