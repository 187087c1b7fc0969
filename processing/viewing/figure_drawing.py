"""Laying a figure's panels out, and drawing them. Lengths are in mm."""

import string
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...formats.products.fonts import usual_font
from ..regions import Region
from ..regions.sketch import Line, label_anchor
from ..rendering.picture import cut_words
from ..rendering.scales import scale_bar
from .figure_keys import Key, draw_keys, keys_height
from .figure_page import MM_PER_POINT, Box, Page, text_width
from .figure_style import FigureStyle
from .frame import Frame
from .picture import filled
from .scene import Scene

Panel = tuple[Scene, Frame]

_GAP = 2.5
_EDGE = 0.3
_TALLEST = 1.5
# Text on an image stays text, so it gets a ground and not an outline.
_GROUND = {"facecolor": "black", "alpha": 0.7, "linewidth": 0, "pad": 0.8}


@dataclass(frozen=True)
class Grid:
    """Where each panel's image goes, with its title above and its keys below, and the page's height."""

    images: list[Box]
    height: float


def lay_out(panels: Sequence[Panel], style: FigureStyle) -> Grid:
    """Equal columns. A row is as high as its highest image."""
    columns, em = style.columns_for(len(panels)), style.font_size * MM_PER_POINT
    width, images, y = (style.width - 2 * _EDGE - _GAP * (columns - 1)) / columns, [], _EDGE
    for first in range(0, len(panels), columns):
        row = panels[first : first + columns]
        y += 1.7 * em * (style.titles or style.letters != "none")
        height = width * min(_TALLEST, max(0.15, *(np.divide(*_extent(frame)) for _, frame in row)))
        images += [Box(_EDGE + place * (width + _GAP), y, width, height) for place in range(len(row))]
        y += height + max(keys_height(_keys(*panel, style), style.font_size) for panel in row) + _GAP
    return Grid(images, y - _GAP + _EDGE + 0.3 * em * style.keys)


def draw_figure(panels: Sequence[Panel], style: FigureStyle, vector: bool) -> Figure:
    """Call it within `print_settings`."""
    grid = lay_out(panels, style)
    page = Page(style.width, grid.height, style.font_size, vector)
    for letter, box, (scene, frame) in zip(string.ascii_lowercase, grid.images, panels, strict=False):
        letter *= len(panels) > 1
        _draw_heading(
            page,
            box,
            {"lower": letter, "upper": letter.upper(), "none": ""}[style.letters],
            scene,
            frame,
            style,
        )
        _draw_image(page, box, scene, frame, style)
        draw_keys(page, box._replace(top=box.top + box.height), _keys(scene, frame, style))
    return page.figure


def _extent(frame: Frame) -> tuple[float, float]:
    """The image's (height, width), in the scan's mm or else in pixels."""
    height, width = (frame.section and frame.section.pixel_size) or (1.0, 1.0)
    return frame.shape[0] * height, frame.shape[1] * width


def _keys(scene: Scene, frame: Frame, style: FigureStyle) -> list[Key]:
    return [*frame.bars(scene.mapping, scene.unit), *filter(None, [frame.legend])] * style.keys


def _draw_heading(page: Page, box: Box, letter: str, scene: Scene, frame: Frame, style: FigureStyle) -> None:
    em, x = page.points * MM_PER_POINT, box.left
    baseline = box.top - 0.5 * em
    if letter:
        page.write(x, baseline, letter, weight="bold", size=1.3 * page.points)
        x += 1.6 * em
    if style.titles:
        cut = cut_words(scene.scan, frame.section) if scene.scan and frame.section else []
        plane = [scene.view.axis] * (scene.view.axis != "axial")
        title = ", ".join(filter(None, [scene.title, *plane, *cut]))
        page.write_within(x, baseline, title, box.left + box.width - x)


def _draw_image(page: Page, box: Box, scene: Scene, frame: Frame, style: FigureStyle) -> None:
    axes, drawn, (rows, columns) = page.axes(box, "black"), scene.sketch(frame), frame.shape
    (height, width), crop = _extent(frame), scene.crop
    on_paper = crop.zoom * min(box.width / width, box.height / height)
    seen = box.height / on_paper * rows / height, box.width / on_paper * columns / width
    # As in a pane, pixels are smoothed until they are large enough to be what is looked at.
    sampling = "none" if page.vector else "antialiased"
    axes.imshow(
        filled(frame.pixels(scene.mapping), drawn.fills, scene.veils), aspect="auto", interpolation=sampling
    )
    row, column = crop.down * rows - 0.5, crop.across * columns - 0.5
    axes.set(xlim=(column - seen[1] / 2, column + seen[1] / 2), ylim=(row + seen[0] / 2, row - seen[0] / 2))
    axes.set_autoscale_on(False)
    for line in drawn.lines:
        _draw_line(page, axes, box, line, style)
    plane, inset = frame.section, np.divide(0.5 * page.points * MM_PER_POINT, (box.width, box.height))
    (left, bottom), (right, top) = inset, 1 - inset
    if scene.scan is not None and scene.scan.simulated:
        _write_on(page, axes, right, top, "SIMULATED", "right", "top", scale=0.8)
    if style.orientation and plane and plane.letters:
        places = (
            (left, 0.5, "left", "center"),
            (0.5, top, "center", "top"),
            (right, 0.5, "right", "center"),
            (0.5, bottom, "center", "bottom"),
        )
        for letter, (x, y, across, up) in zip(plane.letters, places, strict=True):
            _write_on(page, axes, x, y, letter, across, up)
    if style.scale_bars and plane and plane.pixel_size:
        length, label = scale_bar(box.width / on_paper / 3.5)
        ends = [right - length * on_paper / box.width, right]
        for colour, thick in (("black", 2.4), ("white", 1.5)):
            look = {"color": colour, "linewidth": thick, "solid_capstyle": "butt"}
            axes.plot(ends, [1.3 * bottom] * 2, transform=axes.transAxes, **look)
        _write_on(page, axes, right, 2.1 * bottom, label, "right", "bottom")


def _write_on(
    page: Page,
    axes: Axes,
    x: float,
    y: float,
    text: str,
    across: str,
    up: str,
    colour: str = "white",
    scale: float = 1.0,
) -> None:
    """`x` and `y` are fractions of the image's box, from its lower left."""
    look = {"color": colour, "size": scale * page.points, "family": usual_font().family, "bbox": _GROUND}
    axes.text(x, y, text, transform=axes.transAxes, ha=across, va=up, ma="center", **look).set_clip_on(True)


def _draw_line(page: Page, axes: Axes, box: Box, line: Line, style: FigureStyle) -> None:
    rows, columns = line.points.T
    for colour, thick in (("#00000080", 1.5), (line.colour, 0.7)) * line.stroked:
        axes.plot(
            columns,
            rows,
            "+" if len(rows) == 1 else "-",
            color=colour,
            linewidth=thick,
            markeredgewidth=thick,
        )
    words = line.label.split("\n")
    # A ruler's or a text's label is what it is for.
    words = (
        words[: {"values": None, "names": 1, "none": 0}[style.labels]]
        if isinstance(line.item, Region | None)
        else words
    )
    x, y = axes.transLimits.transform(label_anchor(line.points)[::-1])
    if any(words) and 0 <= x <= 1 and 0 <= y <= 1:
        scale, em = 0.85, page.points * MM_PER_POINT
        half = min(0.5, (max(text_width(one, scale * page.points) for one in words) + em / 2) / 2 / box.width)
        y = min(y + 0.3 * em / box.height, 1 - 1.2 * em * len(words) / box.height) if line.stroked else y
        up = "bottom" if line.stroked else "center"
        _write_on(
            page, axes, min(max(x, half), 1 - half), y, "\n".join(words), "center", up, line.colour, scale
        )
