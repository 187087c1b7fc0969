"""Classes with no training: k-means on the principal components."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from ...formats.runtime.progress import track
from ..regions.masks import Mask
from ..routines.smoothing import gaussian_slice

Numbers = NDArray[np.float64]

_SAMPLE = 30_000
_SAMPLED_SLICES = 24
_STARTS = 6
# Pixels this far apart share little of their noise, and most of their signal.
_NOISE_LAG = 4
_LEAST_SIGNAL_TO_NOISE = 2.0


@dataclass(frozen=True, eq=False)
class Clusters:
    """Class centres, and the way from a scan's bands to the space that they lie in.

    Attributes:
        weights: (component, band). Each component has unit variance.
        centres: (class, component), by rising first component.
        smooth: the SD in pixels of the blur that comes first.
    """

    weights: Numbers
    centres: Numbers
    smooth: float

    def classes(self, scan: Scan, z: int, mask: Mask) -> NDArray[np.int16]:
        """Each pixel's nearest class on slice `z`, from 1. It is 0 outside the mask."""
        from scipy.cluster.vq import vq

        inside, numbers = mask.select(scan, z), np.zeros(scan.shape[2:], np.int16)
        if inside.any():
            numbers[inside] = (
                vq((self.weights @ _smoothed(scan, z, self.smooth)[:, inside]).T, self.centres)[0] + 1
            )
        return numbers


def find_clusters(scan: Scan, count: int, mask: Mask, components: int | None, smooth: float) -> Clusters:
    """Up to `count` classes of the pixels in `mask`. The same input always gives the same classes.

    Args:
        components: how many to use. By default, those that hold more signal than noise.
    """
    values, differences = _sample(scan, mask, smooth)
    variances, vectors = np.linalg.eigh(np.atleast_2d(np.cov(values)))
    real = variances[::-1] > 1e-10 * variances[-1]
    if not real.any():
        raise TomochromeError(
            "all the pixels in the mask are alike, so there are no classes.", about=scan.name
        )
    variances, vectors = variances[::-1][real], vectors.T[::-1][real]
    vectors *= np.where(vectors.sum(axis=1) < 0, -1, 1)[:, None]
    if components is None:
        # The median passes over the edges.
        noise = (
            (1.4826 * np.median(np.abs(vectors @ differences), axis=1)) ** 2 / 2 if differences.size else 0
        )
        kept = (variances > _LEAST_SIGNAL_TO_NOISE * noise) | (variances == variances[0])
    else:
        kept = np.arange(len(variances)) < components
    weights = vectors[kept] / np.sqrt(variances[kept])[:, None]
    centres = _k_means((weights @ values).T, count)
    return Clusters(weights, centres[np.argsort(centres[:, 0])], smooth)


def _smoothed(scan: Scan, z: int, smooth: float) -> NDArray[np.float32]:
    return gaussian_slice(scan, z, smooth) if smooth else scan.slab(z)


def _sample(scan: Scan, mask: Mask, smooth: float) -> tuple[Numbers, Numbers]:
    """(band, pixel) values from all through the mask, and differences between pixels near each other."""
    held = [
        z
        for z in range(scan.shape[1])
        if not mask.regions or any(r.lies_on(z) and r.select(z, scan.shape[2:]).any() for r in mask.regions)
    ]
    slices = [
        held[n] for n in np.unique(np.linspace(0, len(held) - 1, min(len(held), _SAMPLED_SLICES)).astype(int))
    ]

    def of_slice(z: int) -> tuple[Numbers, Numbers, int]:
        slab, inside, random = _smoothed(scan, z, smooth), mask.select(scan, z), np.random.default_rng(z)
        lag = _NOISE_LAG + round(2 * smooth)
        pairs = (slab[..., lag:] - slab[..., :-lag])[:, inside[:, lag:] & inside[:, :-lag]]
        values, apart = (
            one[:, random.permutation(one.shape[1])[:_SAMPLE]] for one in (slab[:, inside], pairs)
        )
        return values.astype(float), apart.astype(float), int(inside.sum())

    parts = list(parallel_map(of_slice, slices, "Sampling"))
    if (total := sum(part[2] for part in parts)) < 2:
        raise mask.nothing_selected(scan)
    shares = [int(np.ceil(_SAMPLE * part[2] / total)) for part in parts]
    kept = [(values[:, :n], apart[:, :n]) for (values, apart, _), n in zip(parts, shares, strict=True)]
    return np.hstack([one[0] for one in kept]), np.hstack([one[1] for one in kept])


def _k_means(points: Numbers, count: int) -> Numbers:
    """The best of several seeded starts."""
    import warnings

    from scipy.cluster.vq import kmeans2, vq

    if len(distinct := np.unique(points, axis=0)) <= count:
        return distinct
    found = []
    for start in track(range(_STARTS), "Clustering"):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            centres, members = kmeans2(points, count, 25, minit="++", seed=start)  # pyright: ignore[reportCallIssue]
        found.append(centres[np.unique(members)])
    return min(found, key=lambda centres: float(np.square(vq(points, centres)[1]).sum()))
