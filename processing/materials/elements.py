"""The elements and their cross-sections (Elam, Ravel and Sieber, 2002), from xraydb's database.

The file is read directly because importing xraydb takes 0.7 s, a fifth of decomposing a whole study.
"""

import json
import lzma
import sqlite3
import threading
from contextlib import closing
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Interaction = Literal["total", "photo", "incoh", "coh"]

XRAYDB = threading.RLock()
"""Held while calling xraydb, which keeps one database session for all threads."""

_LAST_TABULATED = 98
_COLUMNS = {
    "photo": ("photoabsorption", "log_photoabsorption"),
    "incoh": ("scattering", "log_incoherent_scatter"),
    "coh": ("scattering", "log_coherent_scatter"),
}


class Element(NamedTuple):
    """`mass` is in g/mol, and `density` in g/cm³."""

    number: int
    symbol: str
    name: str
    mass: float
    density: float


@cache
def by_symbol() -> dict[str, Element]:
    """Every element that has cross-sections, in order of atomic number."""
    rows = _query(
        "select atomic_number, element, name, molar_mass, density from elements "
        "where atomic_number <= ? order by atomic_number",
        _LAST_TABULATED,
    )
    return {row[1]: Element(*row) for row in rows}


def cross_section(symbol: str, kev: Floats, interaction: Interaction = "total") -> Floats:
    """An element's mass attenuation in cm²/g, in the shape of `kev`."""
    if interaction == "total":
        return np.sum([cross_section(symbol, kev, part) for part in ("photo", "incoh", "coh")], axis=0)
    if (spline := _spline(symbol, interaction)) is None:
        import xraydb

        with XRAYDB:
            return np.reshape(xraydb.mu_elam(symbol, 1000.0 * kev.ravel(), interaction), kev.shape)
    knots, values, bends = spline
    at = np.log(1000.0 * kev)
    right = np.searchsorted(knots, at, side="right").clip(1, len(knots) - 1)
    width = knots[right] - knots[right - 1]
    after = (at - knots[right - 1]) / width
    before = 1 - after
    curve = (before**3 - before) * bends[right - 1] + (after**3 - after) * bends[right]
    return np.exp(before * values[right - 1] + after * values[right] + curve * width**2 / 6)


@cache
def _spline(symbol: str, interaction: str) -> Floats | None:
    """Log energy in eV, log cross-section and its second derivative; None if they are packed in a new way."""
    table, column = _COLUMNS[interaction]
    try:
        (row,) = _query(
            f"select log_energy, {column}, {column}_spline from {table} where element = ?", symbol
        )
        return np.array(
            [json.loads(cell if isinstance(cell, str) else lzma.decompress(cell)) for cell in row]
        )
    except (sqlite3.Error, lzma.LZMAError, ValueError):
        return None


def _query(statement: str, *values: object) -> list[Any]:
    package = find_spec("xraydb")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'xraydb'", name="xraydb")
    address = Path(package.origin).with_name("xraydb.sqlite").as_uri() + "?mode=ro&immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        return database.execute(statement, values).fetchall()
