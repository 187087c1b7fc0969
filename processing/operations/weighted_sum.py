"""A weighted sum of any number of bands."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.model.band import Band, Kind
from ...formats.model.scan import Scan
from ...formats.model.volume import volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Operation, Result
from ..routines.arithmetic import summed_unit

_MOST_NAMED_TERMS = 4


@dataclass(frozen=True)
class WeightedSumParameters(Parameters):
    weights: tuple[float, ...] = option(
        (), "One for each band. By default they are equal, which gives the mean.", metavar="W1,W2,..."
    )


def _weighted_sum(scan: Scan, parameters: WeightedSumParameters) -> Result:
    count = scan.shape[0]
    weights = parameters.weights or (1 / count,) * count
    if len(weights) != count:
        raise TomochromeError(
            f"it has {count} band{'s' * (count > 1)}, and {named('weights')} has "
            f"{len(weights)}. Give one for each band, and 0 to leave a band out.",
            about=scan.name,
        )
    if not (used := [band for band, weight in enumerate(weights) if weight]):
        raise TomochromeError(f"{named('weights')} are all 0. Give at least one band a weight.")

    def summed(z: int) -> NDArray[np.float64]:
        return np.tensordot(np.take(weights, used), scan.slab(z)[used], 1)[None]

    units, gain = {scan.unit_of(band) for band in used}, math.fsum(weights)
    mixed = len(units) > 1
    unit = "" if mixed else summed_unit(scan.unit_of(used[0]), gain)
    is_mean = not mixed and unit == scan.unit_of(used[0]) and math.isclose(gain, 1, rel_tol=1e-4)
    terms = " + ".join(f"{weights[band]:g} × {scan.bands[band].label}" for band in used).replace("+ -", "− ")
    label = terms if len(used) <= _MOST_NAMED_TERMS else f"Weighted sum of {len(used)} bands"
    band = Band(
        label if parameters.weights else f"Mean of {count} bands",
        window=scan.bands[used[0]].window if is_mean else None,
        kind=Kind.BLEND if is_mean and all(scan.bands[n].kind.is_energy for n in used) else Kind.UNSTATED,
    )
    values = volume_from_slices((1, *scan.shape[1:]), summed, "Summing")
    return Result(
        scan.derive(values, [band], unit=unit, name=f"{scan.name} sum"),
        report={"weights": weights, "unit": unit},
        summary=[f"{band.label}. The weights add up to {gain:.4g}."],
        warnings=[f"{scan.name}: the bands differ in unit, so their sum has none."] if mixed else [],
    )


OPERATION = Operation(
    "weighted-sum",
    "A weighted sum of any number of bands: a blend, a mean or a difference.",
    WeightedSumParameters,
    _weighted_sum,
)
