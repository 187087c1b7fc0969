"""A region's mean and SD in the virtual monoenergetic images (VMI), without making them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.products import Table
from ...formats.products.captions import plot_title, with_unit
from ...formats.products.plot import Plot, Series
from ...formats.runtime.parallel import parallel_map
from ..regions import Region

if TYPE_CHECKING:
    from .decomposition import Decomposition

USUAL_KEV = tuple(float(kev) for kev in range(40, 141, 5))


@dataclass(frozen=True, eq=False)
class EnergyCurve:
    """One region's spectral curve: at each of `kev`, its mean and its SD (divisor n - 1) in `unit`."""

    name: str
    kev: NDArray[np.float64]
    mean: NDArray[np.float64]
    deviation: NDArray[np.float64]
    unit: str
    pixels: int


def energy_curve(
    decomposition: "Decomposition", region: Region, kev: Sequence[float] = USUAL_KEV
) -> EnergyCurve:
    """What `region` would measure in ``decomposition.monoenergetic(kev)``."""
    scan, basis = decomposition.scan, decomposition.basis
    region = region.placed_on(scan)
    region.check_fits(scan)
    weights, terms = basis.values_at(list(kev)), len(basis.materials) + 1

    def products(z: int) -> NDArray[np.float64]:
        if not (selected := region.select(z, scan.shape[2:])).any():
            return np.zeros((terms, terms))
        amounts = decomposition.amounts(z)[:, selected].astype(np.float64)
        amounts = amounts[:, np.isfinite(amounts).all(axis=0)]
        rows = np.vstack([np.ones(amounts.shape[1]), amounts])
        return rows @ rows.T

    slices = [z for z in range(scan.shape[1]) if region.lies_on(z)]
    sums = sum(parallel_map(products, slices, f"Measuring {region.name}"), np.zeros((terms, terms)))
    count = round(sums[0, 0])
    means = sums[0, 1:] / (count or np.nan)
    covariance = (sums[1:, 1:] - count * np.outer(means, means)) / max(count - 1, 1)
    variance = np.einsum("ki,ij,kj->k", weights, covariance, weights)
    # What is left of a uniform region's variance is rounding.
    variance[variance < 1e-12 * (np.abs(weights) @ np.abs(means)) ** 2] = 0
    mean, unit = weights @ means + basis.calibration.zero, basis.calibration.unit
    return EnergyCurve(region.name, np.array(kev, float), mean, np.sqrt(variance), unit, count)


def curves_plot(scan: Scan, curves: Sequence[EnergyCurve]) -> Plot:
    """The means against keV. Its table has the SDs too."""
    rows = [
        (one.name, *figures, one.unit, one.pixels)
        for one in curves
        for figures in zip(one.kev.tolist(), one.mean.tolist(), one.deviation.tolist(), strict=True)
    ]
    return Plot(
        plot_title(scan, None, "VMI"),
        "Energy (keV)",
        with_unit("Mean", curves[0].unit),
        tuple(Series(one.name, one.kev, one.mean) for one in curves),
        table=Table(("Region", "Energy (keV)", "Mean", "Deviation", "Unit", "Pixels"), rows),
    )
