"""The facts about a scan, as ``info``, LOOK and Python show them."""

from typing import Any

from ..runtime.errors import TomochromeError
from .band import Kind
from .origin import Element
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
        "left_out": [
            {"series": offer.value, "kind": offer.kind, "description": offer.description}
            for offer in scan.origin.left_out
        ],
        "steps": [step.describe(private=True) for step in scan.steps],
    }


def band_in_words(band: dict[str, Any], scan_unit: str) -> str:
    """What one of the bands of `summarise` is, beyond what its label says."""
    notes = [Kind(band["kind"]).words, band["material"]]
    if band["kev_range"]:
        notes.append("{:g}-{:g} keV".format(*band["kev_range"]))
    elif band["kev"]:
        notes.append(f"{band['kev']:g} keV")
    notes += [band["kvp"] and f"{band['kvp']:g} kVp", band["unit"] != scan_unit and band["unit"]]
    notes = [note for note in notes if note and note.casefold() not in band["label"].casefold()]
    return ", ".join(notes + [f"filter {', '.join(band['filters'])}"] * bool(band["filters"]))


def slice_facts(scan: Scan, z: int, band: int = 0) -> dict[str, Any]:
    """The facts of one DICOM slice of one band (both from 0), such as its own tube current. Else none."""
    header = scan.origin.header(scan.shape, band, z)
    return header.facts() if header else {}


def tags(scan: Scan, slice: int = 0, band: int = 0) -> list[Element]:
    """Every DICOM element of one slice of one band, both counted from 0, of a scan as it was read.

    A resampled slice has those of the nearest one that was read.
    """
    z, band = scan.slice_index(slice + 1), scan.band_index(band + 1)
    if header := scan.origin.header(scan.shape, band, z):
        return header.elements()
    if scan.origin.headers:
        raise TomochromeError(f"no file holds slice {z + 1} of {scan.bands[band].label}.", about=scan.name)
    raise TomochromeError("it was not read from DICOM, so it has no elements to list.", about=scan.name)
