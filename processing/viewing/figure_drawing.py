"""Laying a figure's panels out, and drawing them. Lengths are in mm."""

import string
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from PIL import ImageColor

from ..regions.sketch import Fill
from ..rendering.picture import cut_words
from ..spectral.legend import Legend
from .figure_image import crowded_out, draw_image, extent
from .figure_keys import Key, draw_keys, keys_height
from .figure_page import MM_PER_POINT, Box, Page
from .figure_style import FigureStyle
from .frame import Frame
from .scene import Scene

Panel = tuple[Scene, Frame]

_GAP = 2.5
_EDGE = 0.3
_TALLEST = 1.5
_MOST_IN_LEGEND = 8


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
        height = width * min(_TALLEST, max(0.15, *(np.divide(*extent(frame)) for _, frame in row)))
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
        draw_image(page, box, scene, frame, style)
        draw_keys(page, box._replace(top=box.top + box.height), _keys(scene, frame, style))
    return page.figure


def labels_left_out(panels: Sequence[Panel], style: FigureStyle) -> int:
    """How many labels the figure has no room for."""
    boxes = lay_out(panels, style).images
    return sum(crowded_out(box, *panel, style) for box, panel in zip(boxes, panels, strict=True))


def _keys(scene: Scene, frame: Frame, style: FigureStyle) -> list[Key]:
    if not style.keys:
        return []
    segments = _segment_legend(scene.sketch(frame).fills) if style.labels != "none" else None
    return [*frame.bars(scene.mapping, scene.unit), *filter(None, [frame.legend, segments])]


def _segment_legend(fills: Sequence[Fill]) -> Legend | None:
    """A segment has no outline to write its name beside."""
    seen = [fill for fill in fills if fill.pixels.any()]
    entries = [(ImageColor.getrgb(one.colour)[:3], one.name, "") for one in seen[:_MOST_IN_LEGEND]]
    notes = [f"and {len(seen) - len(entries)} more"] * (len(seen) > len(entries))
    return Legend("Regions", entries, notes=notes) if seen else None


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
