"""The block of JSON in which TIFF, NIfTI, NRRD and PNG files keep what their own fields cannot."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..documents.stored import StoredFormat
from ..model.band import ASSUMED
from ..model.geometry import Geometry
from ..model.scan import Band, Scan
from ..model.steps import HISTORY, Step
from ..products.writing import WriteOptions
from ..runtime.errors import TomochromeError
from .checksum import PENDING, Checksum

# Version 2 adds what may be absent: the pixels' checksum, and each band's kind, filters, range and material.
SCAN_METADATA = StoredFormat("scan metadata", 2, {1: dict})

Agreement = Callable[[Geometry, Geometry], bool]


def metadata_text(scan: Scan, options: WriteOptions, checksum: str = PENDING) -> str:
    """One line of ASCII. Header facts stay behind, since free text in them can name a person."""
    earlier = scan.header.get(HISTORY)
    data = {
        "checksum": checksum,
        "shape": scan.shape,
        "unit": scan.unit,
        "bands": [band.to_data() for band in scan.bands],
        "geometry": asdict(scan.geometry),
        "inverted": scan.inverted,
        "simulated": scan.simulated,
        "earlier": earlier if isinstance(earlier, list) else [],
        "steps": [step.to_data() for step in scan.steps],
        "identity": dict(scan.identity) if options.keep_identity else {},
    }
    return json.dumps(SCAN_METADATA.document(data).data, default=lambda value: value.tolist())


def is_metadata(text: object) -> bool:
    """Whether `text` from a file's comment field is such a block."""
    return isinstance(text, str) and SCAN_METADATA.name in text[:80]


def same_spacing(kept: Geometry, native: Geometry) -> bool:
    """Whether every spacing in a file's own fields is the one that its block has."""
    return all(
        theirs is None or (ours is not None and math.isclose(ours, theirs, rel_tol=1e-3))
        for ours, theirs in zip(kept.spacing, native.spacing, strict=True)
    )


def with_metadata(
    scan: Scan, text: object, path: Path, agrees: Agreement = same_spacing, as_written: bool = True
) -> Scan:
    """`scan`, as read from a file's own fields, with what its block adds.

    Other programs copy the block without knowing it. So it is dropped once the pixels have changed, and
    where the geometry no longer `agrees`, the file's own wins. A block of version 1 has no checksum,
    and is believed if the file looks `as_written` by Tomochrome.
    """
    if not is_metadata(text):
        return scan
    try:
        data, restored = SCAN_METADATA.loads(
            str(text), path.name, lambda data: (data, _restored(scan, data, agrees))
        )
    except TomochromeError as error:
        return replace(scan, warnings=(*scan.warnings, f"{error} The pixels were read without it."))
    stated = data.get("checksum", PENDING)
    if data["shape"] == list(scan.shape) and (
        as_written if stated == PENDING else stated == Checksum.of(scan)
    ):
        return restored
    cause = "has saved it" if stated == PENDING else "has changed its pixels"
    warning = (
        f"{path.name}: another program {cause}, so Tomochrome's notes in it (unit, energies, positions "
        "and history) were not used."
    )
    # A label may have stayed in its place while the channels moved.
    scan = replace(scan, bands=tuple(band.without_energy() for band in scan.bands))
    # These two only ever make an export more careful.
    return replace(
        scan, simulated=restored.simulated, identity=restored.identity, warnings=(*scan.warnings, warning)
    )


def _restored(scan: Scan, data: dict[str, Any], agrees: Agreement) -> Scan:
    history = [*map(str, data["earlier"]), *(Step.from_data(step).describe() for step in data["steps"])]
    changes: dict[str, Any] = {
        "unit": str(data["unit"]),
        "simulated": bool(data["simulated"]),
        "inverted": bool(data["inverted"]),
        "identity": {str(key): str(value) for key, value in data["identity"].items()},
        "header": {**scan.header, **({HISTORY: history} if history else {})},
    }
    if len(data["bands"]) == scan.shape[0]:
        changes["bands"] = tuple(map(_band, data["bands"]))
        if assumed := changes["bands"][0].facts.get(ASSUMED):
            changes["header"][ASSUMED] = str(assumed)
    geometry = geometry_from_data(data["geometry"])
    if tuple(data["shape"][1:]) == scan.shape[1:] and agrees(geometry, scan.geometry):
        changes["geometry"] = geometry
    return replace(scan, **changes)


def _band(data: dict[str, Any]) -> Band:
    band = Band.from_data(data)
    if (window := band.window) and not (1e-40 < window[1] < 1e40 and abs(window[0]) < 1e40):
        raise ValueError("a window is out of range")
    return band


def geometry_from_data(data: dict[str, Any]) -> Geometry:
    """A Geometry from its fields as JSON values. Raises ValueError if they are not sound."""
    z, y, x = (None if length is None else _numbers(length, ()) for length in data["spacing"])
    if any(length is not None and not 1e-12 < length < 1e12 for length in (y, x)):
        raise ValueError("a pixel has no size")
    orientation, positions = data["orientation"], data["positions"]
    return Geometry(
        (abs(z) if z else None, y, x),
        None if orientation is None else tuple(_numbers(orientation, (6,))),
        None if positions is None else tuple(map(tuple, _numbers(positions, (len(positions), 3)))),
    )


def _numbers(data: Any, shape: tuple[int, ...]) -> Any:
    array = np.array(data, float)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError("numbers are missing")
    return array.tolist()
