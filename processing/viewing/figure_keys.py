"""The colour bars and legends under a figure's panels. Lengths are in mm."""

from collections.abc import Sequence

import numpy as np

from ..rendering.picture import coloured
from ..rendering.scales import ticks
from ..spectral.legend import Legend
from .figure_page import FAINT_INK, INK, MM_PER_POINT, Box, Page, shortened, text_width
from .frame import ColourBar
from .view import Pixels

Key = ColourBar | Legend

# In multiples of the text's size.
_LINE = 1.35
_BAR = 2.7
_DISC = 4.2


def keys_height(keys: Sequence[Key], points: float) -> float:
    """The room that `draw_keys` needs."""
    return (
        points
        * MM_PER_POINT
        * sum(_BAR if isinstance(key, ColourBar) else _legend_lines(key) for key in keys)
    )


def draw_keys(page: Page, box: Box, keys: Sequence[Key]) -> None:
    """Keys under one another, from the top of `box`."""
    units = [shortened(key.unit, page.points, box.width / 3) for key in keys if isinstance(key, ColourBar)]
    widest = max((text_width(unit, page.points) for unit in units if unit), default=0)
    for key in keys:
        if isinstance(key, ColourBar):
            _draw_bar(page, box, key, widest)
        else:
            _draw_legend(page, box, key)
        box = box._replace(top=box.top + keys_height([key], page.points))


def _legend_lines(legend: Legend) -> float:
    if legend.key is None:
        return 0.3 + _LINE * (len(legend.entries) + len(legend.notes))
    return 0.3 + max(_DISC, _LINE * (len(legend.entries) + 1 + len(legend.notes)))


def _paste(page: Page, box: Box, pixels: Pixels, framed: bool = True) -> None:
    axes = page.axes(box)
    axes.imshow(pixels, aspect="auto", interpolation="none" if page.vector else "nearest")
    axes.spines[:].set(visible=framed, linewidth=0.4, color=INK)


def _draw_bar(page: Page, box: Box, bar: ColourBar, unit_width: float) -> None:
    em, (low, high) = page.points * MM_PER_POINT, bar.contrast.span
    unit = shortened(bar.unit, page.points, box.width / 3)
    after = unit_width + 0.5 * em if unit_width else 0
    strip = Box(box.left + 0.1, box.top + 0.4 * em, box.width - after - 0.2, 0.7 * em)
    _paste(page, strip, coloured(np.linspace(low, high, 512)[None], bar.contrast))
    page.write(box.left + box.width - unit_width, strip.top + strip.height, unit)
    axes = page.figure.axes[-1]
    for share, x, label in _ticks_that_fit(low, high, strip, box, page.points):
        look = {"color": INK, "linewidth": 0.4, "clip_on": False, "scalex": False, "scaley": False}
        axes.plot([share] * 2, [0, -0.35], transform=axes.transAxes, **look)
        page.write(x, strip.top + strip.height + 1.2 * em, label, ha="center")


def _ticks_that_fit(
    low: float, high: float, strip: Box, box: Box, points: float
) -> list[tuple[float, float, str]]:
    """The most ticks whose labels keep apart: each one's share of the strip, label's place, and label."""
    fitting: list[tuple[float, float, str]] = []
    for most in range(2, 8):
        marks = ticks(low, high, most)
        labels = [label.replace("-", "−") for _, label in marks]
        shares = np.array([(value - low) / (high - low) for value, _ in marks])
        halves = np.array([text_width(label, points) / 2 for label in labels])
        places = np.clip(strip.left + shares * strip.width, box.left + halves, box.left + box.width - halves)
        if len(fitting) > 1 and (np.diff(places) - halves[1:] - halves[:-1] < points * MM_PER_POINT).any():
            break
        fitting = list(zip(shares.tolist(), places.tolist(), labels, strict=True))
    return fitting


def _draw_legend(page: Page, box: Box, legend: Legend) -> None:
    em, left = page.points * MM_PER_POINT, box.left
    top = box.top + 0.3 * em
    lines = [(colour, f"{name}, {span}" if span else name, INK) for colour, name, span in legend.entries]
    if legend.key is not None:
        rows, columns, _ = legend.key.shape
        # The key is drawn on black for the screen.
        on_paper = np.where(legend.key.any(axis=2, keepdims=True), legend.key, np.uint8(255))
        _paste(page, Box(left, top + 0.2 * em, _DISC * em, _DISC * em * rows / columns), on_paper, False)
        left += (_DISC + 0.5) * em
        arrows = (f"{name} {arrow}" for name, arrow in zip(legend.axes, "→↑", strict=False))
        lines += [(None, "Hue: " + ", ".join(arrows), INK)] * bool(legend.axes)
    for number, (colour, text, ink) in enumerate(
        [*lines, *((None, note, FAINT_INK) for note in legend.notes)]
    ):
        baseline, x = top + (number * _LINE + 1) * em, left
        if colour is not None:
            _paste(
                page, Box(x + 0.1, baseline - 0.8 * em, 0.85 * em, 0.85 * em), np.array([[colour]], np.uint8)
            )
            x += 1.3 * em
        page.write_within(x, baseline, text, box.left + box.width - x, color=ink)
