"""All components of a slice side by side."""

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import default_window, to_grey
from ...formats.model.scan import Scan
from ...formats.products import Picture
from ..rendering.lettering import FAINT_INK, brief, caption, scaled, true_shape, write
from .transform import NOISE, SHARE

_SHEET_SIDE = 2800
_SMALLEST_TILE = 200
_GAP = 6


def share_text(share: float) -> str:
    """A fraction as a percentage, with enough digits to tell small ones apart."""
    percent = 100 * share
    return f"{percent:.2f} %" if percent >= 0.1 or percent == 0 else f"{percent:.2g} %"


def tile_title(scan: Scan, band: int) -> str:
    """A band's label and, for a component, its share and whether it is only noise."""
    share, noise = (scan.bands[band].facts.get(fact) for fact in (SHARE, NOISE))
    return (
        scan.bands[band].label
        + ("" if share is None else f" · {share_text(share)}")
        + " · noise" * bool(noise)
    )


def window_text(scan: Scan, band: int) -> str:
    """A band's first window as its centre, unless that is 0, and half its width."""
    center, width = default_window(scan, band)
    return f"{brief(center) if center else ''} ±{brief(width / 2)} {scan.unit_of(band)}".strip()


def best_columns(count: int, tile_aspect: float, space_aspect: float) -> int:
    """How many columns let `count` tiles be largest in a space. Aspects are width over height."""
    return max(range(1, count + 1), key=lambda n: min(space_aspect / n / tile_aspect, 1 / -(-count // n)))


def component_sheet(components: Scan, z: int = 0, shown: NDArray[np.bool_] | None = None) -> Picture:
    """Every band of slice `z` (from 0) in a labelled grid, each through its own window.

    Args:
        shown: the (row, column) pixels to draw, such as the body. The rest are black.
    """
    from PIL import Image

    count, (width, height) = components.shape[0], true_shape(components)
    columns = best_columns(count, width / height, 16 / 9)
    columns = count if count <= 3 else columns
    longest = max(width, height)
    side = max(min(longest, _SHEET_SIDE / columns), _SMALLEST_TILE)
    zoom = np.ceil(side / longest) if side > longest else side / longest
    width, height = max(round(zoom * width), 1), max(round(zoom * height), 1)
    size = max(12, width // 28)
    across, down = max(width, _SMALLEST_TILE) + _GAP, height + 2 * size + _GAP
    footer = caption(components, z)
    sheet = Image.new("RGB", (columns * across - _GAP, -(-count // columns) * down + 2 * size * bool(footer)))
    for band in range(count):
        left, top = band % columns * across, band // columns * down
        grey = to_grey(components, band, z)
        sheet.paste(scaled(grey if shown is None else grey * shown, width, height), (left, top + 2 * size))
        write(sheet, (left + 2, top + size), tile_title(components, band), size, 0.62 * across, "lm")
        window = window_text(components, band)
        write(sheet, (left + across - _GAP - size, top + size), window, size, 0.38 * across, "rm", FAINT_INK)
    write(sheet, (2, sheet.height - size), footer, size, sheet.width, "lm", FAINT_INK)
    return Picture(np.asarray(sheet), components.steps)
