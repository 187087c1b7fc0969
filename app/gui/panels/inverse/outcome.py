"""What a finished run has to show and to export."""

from dataclasses import dataclass
from typing import Any

from .....formats.model.scan import Scan
from .....formats.products import Table
from .....formats.products.plot import Plot
from .....processing.operation import REPORT, Result
from ....session.entries import Entry
from ...file_dialogs import JSON_TYPES, PLOT_TYPES, TABLE_TYPES, VALUE_TYPES, FileTypes
from ...viewer import Overlay, View

_MOST_BANDS = 4


@dataclass(frozen=True, eq=False)
class Offer:
    """One product of a run, and the kinds of file that it can be written as."""

    title: str
    product: Any
    types: FileTypes


def offers(result: Result, simulated: Result | None, suffix: str) -> list[Offer]:
    """Every product, plots first. `suffix` is that of the simulator's file."""
    extras = [(name, one.product(name)) for one in filter(None, (result, simulated)) for name in one.extras]
    found = [
        Offer(name.replace("_", " ").capitalize(), product, types)
        for kind, types in ((Plot, PLOT_TYPES), (Scan, VALUE_TYPES), (Table, TABLE_TYPES))
        for name, product in [("image", result.main), *extras]
        if isinstance(product, kind)
    ]
    found.append(Offer("Report", result.product(REPORT), JSON_TYPES))
    if simulated:
        found.append(Offer("Simulated data", simulated.main, {suffix: "Measurement"}))
    return found


def band_views(scan: Scan) -> list[View]:
    """The bands of a scan that is not open, side by side."""
    return [View(scan=scan, band=band, bare=True) for band in range(min(scan.shape[0], _MOST_BANDS))]


def beside_truth(entry: Entry, truth: Scan | None) -> list[View]:
    """A result's bands. With a `truth`, those that it has too, and then its own at the result's contrast."""
    scan = entry.scan
    bands, true = list(range(min(scan.shape[0], _MOST_BANDS))), []
    if truth is not None:
        shared = [
            band for band in bands if band < truth.shape[0] and scan.unit_of(band) == truth.unit_of(band)
        ]
        bands = shared or bands
        true = [
            View(
                scan=truth,
                band=band,
                contrast=entry.contrasts[band],
                title=f"{truth.bands[band].label}: truth",
            )
            for band in shared
        ]
    return [View(entry.id, band=band, title=scan.bands[band].label) for band in bands] + true


def doubtful_overlay(result: Result) -> tuple[Overlay, str] | None:
    """Colour and a caption for what could not be imaged, since it looks like water or like low values."""
    if "forbidden" in result.extras:
        mask, caption = result.product("forbidden").plane(0, 0) > 0, "Forbidden region in colour"
    elif "visibility" in result.extras:
        from .....processing.inverse.impedance.trust import BLIND

        mask, caption = result.product("visibility").plane(0, 0) < 100 * BLIND, "Hardly seen region in colour"
    else:
        return None
    return (Overlay(mask), caption) if mask.any() else None
