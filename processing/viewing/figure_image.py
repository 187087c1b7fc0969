"""One panel's image in a figure, with all that is drawn on it. Lengths are in mm."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...formats.products.fonts import usual_font
from ..regions import Region
from ..regions.sketch import Line
from ..rendering.callouts import Callout, Labelled, Points, callouts
from ..rendering.scales import scale_bar
from .figure_page import MM_PER_POINT, Box, Page, text_width
from .figure_style import FigureStyle
from .frame import Frame
from .picture import filled
from .scene import Scene

_LABEL_SCALE = 0.85
# Text on an image stays text, so it gets a ground and not an outline.
_GROUND = {"facecolor": "black", "alpha": 0.7, "linewidth": 0, "pad": 0.8}
_SHARE_BEFORE = {"left": 0, "top": 0, "center": 0.5, "right": 1, "bottom": 1}


class _Field(NamedTuple):
    """What a panel shows of its plane: mm of paper to a unit of `extent`, and (x, y) in pixels."""

    on_paper: float
    corner: Points
    size: Points


class _Inscription(NamedTuple):
    """Words on the image, at fractions of its box from the lower left."""

    x: float
    y: float
    text: str
    across: str
    up: str
    colour: str = "white"
    scale: float = 1.0


def extent(frame: Frame) -> tuple[float, float]:
    """The image's (height, width), in the scan's mm or else in pixels."""
    height, width = (frame.section and frame.section.pixel_size) or (1.0, 1.0)
    return frame.shape[0] * height, frame.shape[1] * width


def crowded_out(box: Box, scene: Scene, frame: Frame, style: FigureStyle) -> int:
    """How many labels the image has no room for."""
    return sum(callout.crowded_out for _, _, callout in _labelled(box, scene, frame, style))


def _field(box: Box, scene: Scene, frame: Frame) -> _Field:
    (height, width), crop, (rows, columns) = extent(frame), scene.crop, frame.shape
    on_paper = crop.zoom * min(box.width / width, box.height / height)
    size = np.array([box.width * columns / width, box.height * rows / height]) / on_paper
    return _Field(on_paper, np.array([crop.across * columns, crop.down * rows]) - 0.5 - size / 2, size)


def _inset(box: Box, style: FigureStyle) -> Points:
    return 0.5 * style.font_size * MM_PER_POINT / np.array([box.width, box.height])


def _scale_bar(box: Box, scene: Scene, frame: Frame, style: FigureStyle) -> tuple[float, str] | None:
    """Its length on paper, and its label."""
    if not (style.scale_bars and frame.section and frame.section.pixel_size):
        return None
    on_paper = _field(box, scene, frame).on_paper
    length, label = scale_bar(box.width / on_paper / 3.5)
    return length * on_paper, label


def _inscriptions(box: Box, scene: Scene, frame: Frame, style: FigureStyle) -> Iterator[_Inscription]:
    """The words that have fixed places."""
    (left, bottom), (right, top) = _inset(box, style), 1 - _inset(box, style)
    if scene.scan is not None and scene.scan.simulated:
        yield _Inscription(right, top, "SIMULATED", "right", "top", scale=0.8)
    if style.orientation and frame.section and (letters := frame.section.letters):
        yield _Inscription(left, 0.5, letters[0], "left", "center")
        yield _Inscription(0.5, top, letters[1], "center", "top")
        yield _Inscription(right, 0.5, letters[2], "right", "center")
        yield _Inscription(0.5, bottom, letters[3], "center", "bottom")
    if bar := _scale_bar(box, scene, frame, style):
        yield _Inscription(right, 2.1 * bottom, bar[1], "right", "bottom")


def _labelled(box: Box, scene: Scene, frame: Frame, style: FigureStyle) -> list[tuple[Line, Points, Callout]]:
    """Each line, with its path and its callout in mm from the image's top left."""
    lines, field, points = (
        scene.sketch(frame).lines,
        _field(box, scene, frame),
        _LABEL_SCALE * style.font_size,
    )
    leading, shapes, avoided = 1.25 * points * MM_PER_POINT, [], []
    for line in lines:
        path, words = (
            (line.points[:, ::-1] - field.corner) / field.size * (box.width, box.height),
            _words(line, style),
        )
        widest = max((text_width(one, points) + leading / 2 for one in words), default=0)
        shapes.append(Labelled(path, widest, leading * len(words), line.stroked))
    for one in _inscriptions(box, scene, frame, style):
        width, height = (
            text_width(one.text, one.scale * style.font_size),
            one.scale * style.font_size * MM_PER_POINT,
        )
        left = one.x * box.width - width * _SHARE_BEFORE[one.across]
        top = (1 - one.y) * box.height - height * _SHARE_BEFORE[one.up]
        avoided.append((left, top, left + width, top + height))
    if bar := _scale_bar(box, scene, frame, style):
        avoided.append((box.width - bar[0] - leading / 2, box.height - leading, box.width, box.height))
    placed = callouts(shapes, (box.width, box.height), leading, avoided)
    return [(line, shape.path, callout) for line, shape, callout in zip(lines, shapes, placed, strict=True)]


def _words(line: Line, style: FigureStyle) -> list[str]:
    words = line.label.splitlines()
    # A ruler's or a text's label is what it is for.
    is_region = isinstance(line.item, Region | None)
    return words[: {"values": None, "names": 1, "none": 0}[style.labels]] if is_region else words


def draw_image(page: Page, box: Box, scene: Scene, frame: Frame, style: FigureStyle) -> None:
    """The pixels, the regions and their labels, and the scale bar."""
    axes, (_, corner, seen) = page.axes(box, "black"), _field(box, scene, frame)
    pixels = filled(frame.pixels(scene.mapping), scene.sketch(frame).fills, scene.veils)
    # As in a pane, pixels are smoothed until they are large enough to be what is looked at.
    axes.imshow(pixels, aspect="auto", interpolation="none" if page.vector else "antialiased")
    axes.set(xlim=(corner[0], corner[0] + seen[0]), ylim=(corner[1] + seen[1], corner[1]))
    axes.set_autoscale_on(False)
    size, written = np.array([box.width, box.height]), list(_inscriptions(box, scene, frame, style))
    for line, path, callout in _labelled(box, scene, frame, style):
        for colour, thick in (("#00000080", 1.5), (line.colour, 0.7)) * line.stroked:
            look = {"color": colour, "linewidth": thick, "markeredgewidth": thick}
            for x, y in ((stroke / size).T for stroke in (path, *callout.strokes)):
                axes.plot(x, 1 - y, "+" if len(x) == 1 else "-", transform=axes.transAxes, **look)
        if callout.box:
            (x, y), text = np.reshape(callout.box, (2, 2)).mean(axis=0) / size, "\n".join(_words(line, style))
            written.append(_Inscription(x, 1 - y, text, "center", "center", line.colour, _LABEL_SCALE))
    if bar := _scale_bar(box, scene, frame, style):
        margin, bottom = _inset(box, style)
        ends = [1 - margin - bar[0] / box.width, 1 - margin]
        for colour, thick in (("black", 2.4), ("white", 1.5)):
            look = {"color": colour, "linewidth": thick, "solid_capstyle": "butt"}
            axes.plot(ends, [1.3 * bottom] * 2, transform=axes.transAxes, **look)
    for x, y, text, across, up, colour, scale in written:
        look = {"color": colour, "size": scale * page.points, "family": usual_font().family, "bbox": _GROUND}
        axes.text(x, y, text, transform=axes.transAxes, ha=across, va=up, ma="center", clip_on=True, **look)
