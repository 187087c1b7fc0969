"""The words on plots and in printed summaries, so that all routines label alike."""

from collections.abc import Iterable, Sequence

from ..model.privacy import exportable
from ..model.private_text import paired
from ..model.scan import Scan


def with_unit(text: str, unit: str) -> str:
    """``"Mean (HU)"``, or just the text if there is no unit."""
    return f"{text} ({unit})" if unit else text


def band_caption(scan: Scan, band: int) -> str:
    """A band's label with its unit."""
    return with_unit(scan.bands[band].label, scan.unit_of(band))


def shared_unit(scan: Scan, bands: Iterable[int]) -> str:
    """The unit of these bands, or ``""`` if they differ."""
    units = {scan.unit_of(band) for band in bands}
    return units.pop() if len(units) == 1 else ""


def plot_title(scan: Scan, z: int | None = None, *details: str) -> str:
    """The scan's name, whether it is simulated, the slice (from 0) if it has several, and any details."""
    marked = scan.simulated and "simulated" not in scan.name.lower()
    where = f"slice {z + 1}" if z is not None and scan.shape[1] > 1 else ""
    real, public = (
        ", ".join(filter(None, (name + " (simulated)" * marked, where, *details)))
        for name in (scan.name, exportable(scan).name)
    )
    return paired(real, public, personal=True)


def aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    """Rows as lines of text in columns: words to the left, numbers to the right."""
    cells = [[f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.ljust if isinstance(cell, str) else str.rjust for cell in rows[-1]]
    return [
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)).rstrip()
        for row in cells
    ]
