"""HTML in which all text is escaped, unless it was made here."""

import base64
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.products import Table

# Control characters and lone surrogates, which HTML cannot hold.
_UNPRINTABLE = re.compile("[\\x00-\\x08\\x0b-\\x1f\\x7f-\\x9f\\ud800-\\udfff]")
# The page loads nothing and runs nothing, whatever it holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2127; background: #fff; max-width: 1080px;
  margin: 2em auto; padding: 0 1.2em; overflow-wrap: anywhere }
h1 { font-size: 1.7em; margin-bottom: .1em }
h2 { font-size: 1.25em; margin-top: 1.8em; border-bottom: 1px solid #cfd4db; break-after: avoid }
h3 { font-size: 1em; break-after: avoid }
.note, figcaption, footer { color: #555d69; font-size: .9em }
.warning { background: #fff4d6; border-left: 4px solid #d89a00; padding: .4em .8em }
.images { display: grid; grid-template-columns: repeat(auto-fill, minmax(240px, 1fr)); gap: 12px }
figure { margin: 0 0 12px; break-inside: avoid }
figure img { display: block; max-width: 100% }
.plane { position: relative }
.plane img { width: 100% }
.plane svg { position: absolute; inset: 0; width: 100%; height: 100% }
.plane polyline { fill: none; stroke: #ffd54a; stroke-width: 1.2; vector-effect: non-scaling-stroke }
.plane text { fill: #ffd54a; stroke: #000; stroke-width: .15em; paint-order: stroke; text-anchor: middle }
.scrolls { overflow-x: auto }
table { border-collapse: collapse; margin: .6em 0; font-size: .93em }
th, td { padding: .2em .9em .2em 0; border-bottom: 1px solid #e6e9ed; text-align: left; vertical-align: top }
th { overflow-wrap: normal }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
footer { margin-top: 3em }
"""


class Html(str):
    """Text that is markup already."""


def tag(name: str, *content: Any, **attributes: Any) -> Html:
    """An element. Its attributes, and all content that is not `Html`, are escaped."""
    named = "".join(f' {key.rstrip("_").replace("_", "-")}="{_text(v)}"' for key, v in attributes.items())
    if name in ("img", "meta"):
        return Html(f"<{name}{named}>")
    inner = "".join(part if isinstance(part, Html) else _text(part) for part in content)
    return Html(f"<{name}{named}>{inner}</{name}>" + "\n" * (name not in ("td", "th", "b")))


def page(title: str, body: Iterable[Html]) -> str:
    """A whole document, which needs no other file."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", title),
        tag("style", Html(_STYLE)),
    )
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", *body), lang="en")


def table(data: Table) -> Html:
    """Rows under their titles, with numbers to five digits."""
    columns = range(len(data.columns))
    numeric = [any(isinstance(row[column], int | float) for row in data.rows) for column in columns]

    def row(kind: str, cells: Sequence[Any]) -> Html:
        looks = [{"class_": "number"} if number else {} for number in numeric]
        return tag("tr", *(tag(kind, _cell(cell), **look) for cell, look in zip(cells, looks, strict=True)))

    body = tag("tbody", *(row("td", cells) for cells in data.rows))
    return tag("div", tag("table", tag("thead", row("th", data.columns)), body), class_="scrolls")


def facts(named: Mapping[str, Any]) -> Html:
    """Values beside their names. Empty ones are left out."""
    rows = [tag("tr", tag("th", name), tag("td", text)) for name, v in named.items() if (text := _cell(v))]
    return tag("table", *rows)


def image(pixels: NDArray[np.uint8], description: str) -> Html:
    """Grey or sRGB pixels, embedded."""
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(file, "PNG")
    return tag(
        "img", src="data:image/png;base64," + base64.b64encode(file.getvalue()).decode(), alt=description
    )


def _cell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.0f}" if 1e5 <= abs(value) < 1e9 else f"{value:.5g}"
    return "" if value is None else str(value)


def _text(value: Any) -> str:
    return escape(_UNPRINTABLE.sub("\ufffd", str(value)))
