"""Scans, results and tables as HTML, for Jupyter. A patient's name and ID are never shown."""

import base64
from collections.abc import Iterable, Sequence
from functools import singledispatch
from html import escape
from typing import Any

import numpy as np

from .formats.model.levels import default_window, to_grey
from .formats.model.scan import HU, Scan
from .formats.products import Picture, Table
from .formats.products.plot import Plot
from .processing.operation import Result

_MOST_BANDS = 8
_MOST_ROWS = 12
_MOST_LINES = 20
_SIDE = 192
# Jupyter gives <pre> the page's own font, in which columns do not line up.
_COLUMNS = "font-family:monospace;white-space:pre-wrap"


@singledispatch
def html_of(thing: object) -> str:
    """`thing` as HTML that needs no other file."""
    return f"<code>{escape(type(thing).__name__)}</code>"


@html_of.register
def _scan(scan: Scan) -> str:
    bands, slices, rows, columns = scan.shape
    facts = [f"{bands} × {slices} × {rows} × {columns} (band, slice, row, column)", scan.unit]
    if any(scan.geometry.spacing):
        facts.append(" × ".join("?" if mm is None else f"{mm:.4g}" for mm in scan.geometry.spacing) + " mm")
    facts += ["simulated" * scan.simulated, f"showing slice {slices // 2} (from 0)" * (slices > 1)]
    shown = np.linspace(0, bands - 1, min(bands, _MOST_BANDS)).round().astype(int)
    windowed = _windowed(scan)
    tiles = "".join(_tile(windowed, int(band), slices // 2) for band in shown)
    return (
        f"<div><b>{escape(scan.name)}</b> · {escape(' · '.join(filter(None, facts)))}</div>"
        f'<div style="display:flex;flex-wrap:wrap;gap:6px">{tiles}</div>{_warnings(scan.warnings)}'
    )


@html_of.register
def _result(result: Result) -> str:
    said = result.main.warnings if isinstance(result.main, Scan) else ()
    lines = [*result.summary[:_MOST_LINES], *["…"] * (len(result.summary) > _MOST_LINES)]
    summary = "\n".join(lines)
    others = f"<div>Other products: {escape(', '.join(result.extras))}</div>" * bool(result.extras)
    return (
        html_of(result.main)
        + f'<pre style="{_COLUMNS}">{escape(summary)}</pre>' * bool(summary)
        + _warnings([warning for warning in result.warnings if warning not in said])
        + others
    )


@html_of.register
def _table(table: Table) -> str:
    rows = "".join(_row("td", row) for row in table.rows[:_MOST_ROWS])
    more = f"<div>… {len(table.rows):,} rows in all</div>" * (len(table.rows) > _MOST_ROWS)
    return f"<table>{_row('th', table.columns)}{rows}</table>{more}"


@html_of.register(Plot)
@html_of.register(Picture)
def _drawn(drawn: Plot | Picture) -> str:
    return _image(drawn._repr_png_(), type(drawn).__name__, "max-width:100%")


def _windowed(scan: Scan) -> Scan:
    """Components of CT take tissue windows, as in the window."""
    from .processing.spectral.transform import ComponentTransform
    from .processing.spectral.windows import with_tissue_windows

    transform = ComponentTransform.of(scan)
    if transform is None or transform.classes or transform.unit != HU:
        return scan
    return with_tissue_windows(scan)


def _tile(scan: Scan, band: int, z: int) -> str:
    from PIL import Image

    rows, columns = scan.shape[2:]
    tall, wide = np.multiply((rows, columns), scan.geometry.pixel_size or 1)
    size = tuple(max(1, round(_SIDE * length / max(tall, wide))) for length in (wide, tall))
    image = Image.fromarray(to_grey(scan, band, z)).resize((size[0], size[1]), Image.Resampling.BOX)
    level, width = default_window(scan, band)
    caption = f"{escape(scan.bands[band].label)}<br>W {width:.4g} L {level:.4g} {escape(scan.unit_of(band))}"
    picture = _image(Picture(np.asarray(image))._repr_png_(), scan.bands[band].label, "display:block")
    return f'<div style="font-size:smaller">{picture}{caption}</div>'


def _image(png: bytes, name: str, style: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{escape(name)}" style="{style}" src="{source}">'


def _row(tag: str, cells: Iterable[Any]) -> str:
    texts = (f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"


def _warnings(warnings: Sequence[str]) -> str:
    return "".join(f'<div style="color:#c77700">Warning: {escape(text)}</div>' for text in warnings)
