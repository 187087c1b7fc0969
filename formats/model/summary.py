"""The facts about a scan, as ``info``, LOOK and Python show them."""

from typing import Any

from .scan import Scan


def summarise(scan: Scan) -> dict[str, Any]:
    """What `scan` is, as JSON values. No pixel is read, so this is quick at any size.

    ``shape`` is (band, slice, row, column). ``spacing`` is (slice, row, column) in mm, with None for a
    distance that is unknown, or None if all are. ``header`` includes the facts that name the patient:
    this is for the screen, not for exports.
    """
    geometry = scan.geometry
    return {
        "name": scan.name,
        "format": scan.format,
        "shape": [int(length) for length in scan.shape],
        "type": scan.values.dtype.name,
        "unit": scan.unit,
        "bands": [
            {
                "label": band.label,
                "kvp": band.kvp,
                "kev": band.kev,
                "kind": band.kind.value,
                "kev_range": band.kev_range and list(band.kev_range),
                "filters": [str(one) for one in band.filters],
                "material": band.material,
                "unit": scan.unit_of(index),
                "window": band.window and list(band.window),
            }
            for index, band in enumerate(scan.bands)
        ],
        "spacing": None if all(length is None for length in geometry.spacing) else list(geometry.spacing),
        "orientation": geometry.orientation and list(geometry.orientation),
        "positions": geometry.positions and [list(position) for position in geometry.positions],
        "inverted": scan.inverted,
        "simulated": scan.simulated,
        "header": {**scan.identity, **scan.header},
        "warnings": list(scan.warnings),
        "steps": [step.describe(private=True) for step in scan.steps],
    }
