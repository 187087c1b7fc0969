"""What a scan's values mean as attenuation."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...formats.model.scan import DAT, GREY, HU, Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named

Values = Literal["auto", "hu", "attenuation"]

_PER_CM = {
    "1/cm": 1.0,
    "cm-1": 1.0,
    "cm^-1": 1.0,
    "/cm": 1.0,
    "1/mm": 0.1,
    "mm-1": 0.1,
    "mm^-1": 0.1,
    "/mm": 0.1,
}
_NOT_ATTENUATION = (DAT, GREY, "mg/ml", "%", "Z", "× water")


@dataclass(frozen=True)
class Calibration:
    """How values relate to attenuation.

    Attributes:
        unit: the unit of the values, which images made from them share.
        air: for CT numbers, the value of air; else None, and the values are proportional to attenuation.
        per_cm: if they are, the value that stands for 1/cm.
        guessed: neither the file nor the user said.
    """

    unit: str
    air: float | None = None
    per_cm: float = 1.0
    guessed: bool = False

    @property
    def zero(self) -> float:
        """The value of nothing at all."""
        return self.air or 0.0

    def warning(self, scan: Scan, scale_matters: bool = True) -> list[str]:
        """What the user should know about a guess."""
        if self.guessed and self.air:
            return [f"{scan.name} has no unit. Its values look like CT numbers, and were taken as HU."]
        if not self.guessed or not scale_matters:
            return []
        return [
            f"{scan.name} has no unit, so its values were taken as attenuation in 1/cm. If they are not, "
            "every concentration is off by one factor: give the value that stands for 1/cm with "
            f"{named('per_cm')}, or use {named('values', 'hu')}."
        ]


def calibrate(scan: Scan, values: Values = "auto", per_cm: float | None = None) -> Calibration:
    """Settle what the values of `scan` are.

    Args:
        values: ``"auto"`` goes by the scan's unit. Without one, values that reach far below zero are HU,
            and small ones are attenuation in 1/cm.
        per_cm: the value that stands for an attenuation of 1/cm.
    """
    if per_cm is not None and values == "hu":
        raise TomochromeError(
            f"{named('per_cm')} is for attenuation values, so it cannot go with {named('values', 'hu')}."
        )
    if values == "hu":
        return Calibration(HU, -1000.0)
    if per_cm is not None and scan.air is not None and values == "auto":
        raise TomochromeError(
            f"it is in {scan.unit}, which needs no {named('per_cm')}. Leave that out.", about=scan.name
        )
    known = _PER_CM.get(scan.unit.lower().replace(" ", ""))
    if per_cm is not None or values == "attenuation" or known:
        return Calibration("" if scan.air else scan.unit, None, per_cm or known or 1.0)
    if scan.air is not None:
        return Calibration(scan.unit, scan.air)
    units = {scan.unit_of(band) for band in range(scan.shape[0])}
    if len(units) > 1 or scan.unit in _NOT_ATTENUATION or scan.unit.startswith("Δ"):
        found = " and ".join(sorted(unit or "no unit" for unit in units))
        raise TomochromeError(
            f"its values are in {found}, not CT numbers or attenuation. Use the original "
            f"scans, or say what they are with {named('values')}.",
            about=scan.name,
        )
    sample = scan.slab(scan.shape[1] // 2)
    sample = sample[np.isfinite(sample)]
    if sample.size and np.percentile(sample, 1) < -300:
        return Calibration(HU, -1000.0, guessed=True)
    if sample.size and np.percentile(np.abs(sample), 75) > 30:
        raise TomochromeError(
            f"it has no unit, and its values are too large for attenuation in 1/cm. Use "
            f"{named('values', 'hu')} if they are CT numbers, or give the value that stands for 1/cm with "
            f"{named('per_cm')}.",
            about=scan.name,
        )
    return Calibration(scan.unit, guessed=True)
