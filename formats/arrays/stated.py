"""What the attributes and coordinates of an array state, in the words of netCDF, NeXus and xarray."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.axes import names_an_image
from ..model.scan import Band, Scan
from ..runtime.guard import one_line
from .assembly import Calibration, lengths_in_mm

_AXIS_NAMES = {"x": "X", "y": "Y", "z": "Z", "b": "B", "c": "B", "band": "B", "channel": "B", "energy": "B"}
_KEV = {"kev": 1.0, "ev": 1e-3}


@dataclass(frozen=True)
class Coordinates:
    """The place of each step along one axis."""

    name: str
    values: NDArray[np.float64]
    unit: str


def stated_axes(names: Any, count: int) -> str | None:
    """Our letters for `count` axes with these names, given as a list or as ``z:y:x``."""
    if isinstance(names, str):
        names = re.findall(r"\w+", names) if re.search("[:,]", names) else list(names)
    letters = "".join(
        _AXIS_NAMES.get(str(n).lower(), "?") for n in (names if isinstance(names, list) else ())
    )
    return letters if len(letters) == count and names_an_image(letters) else None


def stated_calibration(attributes: Mapping[str, Any]) -> Calibration:
    """From ``scale_factor``, ``add_offset`` and ``_FillValue``."""
    slope, intercept, no_data = (
        float(value) if isinstance(value := attributes.get(key), int | float) else None
        for key in ("scale_factor", "add_offset", "_FillValue")
    )
    return Calibration(slope or 1.0, intercept or 0.0, no_data)


def stated_unit(attributes: Mapping[str, Any]) -> str:
    """The unit of the values, or none."""
    return one_line(attributes.get("units", attributes.get("unit", "")), 24)


def with_coordinates(scan: Scan, axes: Mapping[str, Coordinates], source: str) -> Scan:
    """`scan` with the spacing and the energies that the coordinates of its axes B, Z, Y and X give."""
    spacing, bands, unused = list(scan.geometry.spacing), scan.bands, []
    for letter, axis in axes.items():
        steps, to_kev = np.diff(axis.values), _KEV.get(axis.unit.lower())
        if letter == "B" and to_kev and len(axis.values) == len(bands) and (axis.values > 0).all():
            bands = tuple(Band(f"{kev:g} keV", kev=kev) for kev in (axis.values * to_kev).tolist())
        elif letter != "B" and len(steps) and np.allclose(steps, steps.mean(), rtol=0.01, atol=0):
            (length,) = lengths_in_mm([float(f"{steps.mean():.6g}")], axis.unit)
            spacing["ZYX".index(letter)] = length or spacing["ZYX".index(letter)]
            unused += [axis.name] * (length is None and (bool(axis.unit) or steps[0] != 1))
        elif len(steps) and (axis.unit or letter != "B"):
            unused.append(axis.name)
    listed = one_line(", ".join(unused), 80)
    doubt = f"{source}: the coordinates in {listed} are uneven or in no known unit, and were not used."
    geometry = replace(scan.geometry, spacing=tuple(spacing))
    return replace(scan, bands=bands, geometry=geometry, warnings=(*scan.warnings, *[doubt] * bool(unused)))
