"""Fitting a transform: principal components, minimum noise fraction and canonical analysis."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...formats.model.scan import Band, Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ..regions import Region
from ..regions.masks import AUTO, Mask
from .gathering import class_moments, scan_moments, signal_and_noise_moments
from .moments import Floats, Moments
from .transform import ComponentTransform, Method

# An eigenvalue of a correlation matrix below this is rounding error.
_NEGLIGIBLE = 1e-12


def fit_transform(
    scan: Scan, method: Method = "pca", mask: Mask = AUTO, classes: Iterable[Region] = ()
) -> ComponentTransform:
    """Fit a transform to the pixels of `scan` that `mask` keeps.

    Args:
        scan: two or more bands.
        method: ``"pca"`` orders by variance, ``"mnf"`` by signal-to-noise ratio, and ``"canonical"`` by
            how well the `classes` separate.
        mask: the pixels to train on.
        classes: for canonical analysis, regions under two or more names.
    """
    classes = tuple(classes)
    _check_request(scan, method, classes)
    signal, noise = (
        signal_and_noise_moments(scan, mask) if method == "mnf" else (scan_moments(scan, mask), None)
    )
    if not signal.count:
        raise mask.nothing_selected(scan)
    principal = transform_from_moments(signal, scan.bands, scan.unit, scan.name)
    if method == "pca":
        return principal
    if fault := redundancy(principal.covariance, scan.bands):
        raise TomochromeError(
            f"{fault}, which only PCA can take. Leave the band out, or use PCA.", about=scan.name
        )
    if noise is not None:
        return _minimum_noise_fraction(principal, noise, scan.name)
    return _canonical(principal, class_moments(scan, classes), scan.name)


def _check_request(scan: Scan, method: Method, classes: Sequence[Region]) -> None:
    if scan.shape[0] < 2:
        way_out = "Give the scans at the other energies too."
        if scan.shape[1] > 1:
            way_out = (
                "If its slices are one slice at several energies, open it with "
                f"{named('slices_as_bands', True)}."
            )
        raise TomochromeError(f"it has one band, and components need two or more. {way_out}", about=scan.name)
    if method == "canonical" and len({region.name for region in classes}) < 2:
        raise TomochromeError(
            f"canonical analysis needs two or more classes. Mark each as a region with its own "
            f"name ({named('classes')}).",
            about=scan.name,
        )


def transform_from_moments(
    moments: Moments, bands: Sequence[Band] = (), unit: str = "", name: str = "the data"
) -> ComponentTransform:
    """The principal components of the pixels behind `moments`, such as those of a whole cohort.

    Args:
        moments: of two or more bands.
        bands: what the bands are, so that the transform can warn when it meets others.
        unit: their unit.
        name: what error messages call the data.
    """
    count, covariance = len(moments.mean), moments.covariance
    if moments.count <= count:
        raise TomochromeError(
            f"{count} bands need at least {count + 1} valid pixels, and there are {moments.count}. "
            "Use a larger mask or fewer bands.",
            about=name,
        )
    if not np.isfinite(covariance).all():
        raise TomochromeError("its values are too large to square. Scale them down.", about=name)
    if not np.diag(covariance).any():
        raise TomochromeError(
            "every band is constant over the pixels that count, so there are no components. "
            "Check the mask and the scan.",
            about=name,
        )
    values, vectors = _eigen(covariance)
    values[_rank(covariance) :] = 0
    described = tuple(Band(band.label, band.kvp, band.kev, window=band.window) for band in bands)
    described = described or tuple(Band(f"Band {number + 1}") for number in range(count))
    return ComponentTransform(
        "pca", moments.count, moments.mean, covariance, values, _signed(vectors), described, unit
    )


def redundancy(covariance: Floats, bands: Sequence[Band]) -> str:
    """What makes some bands add nothing to the others, as a clause, or ``""``."""
    names = [f"band {n}" + f" ({b.label})" * (b.label != f"Band {n}") for n, b in enumerate(bands, 1)]
    constant = np.flatnonzero(np.diag(covariance) <= 0)
    if len(constant) > 1:
        return f"{names[constant[0]]} and {len(constant) - 1} more are constant"
    if len(constant):
        return f"{names[constant[0]]} is constant"
    if _rank(covariance) == len(bands):
        return ""
    for first, second in np.argwhere(np.triu(np.abs(_correlation(covariance)) > 1 - _NEGLIGIBLE, 1))[:1]:
        return f"{names[second]} duplicates {names[first]}"
    return "a band is a mixture of the others"


def _minimum_noise_fraction(principal: ComponentTransform, noise: Moments, name: str) -> ComponentTransform:
    """After Green, Berman, Switzer and Craig (1988): whiten the noise, then take principal components."""
    if noise.count <= len(noise.mean) or _rank(noise.covariance) < len(noise.mean):
        raise TomochromeError(
            "neighbouring pixels do not show the noise of every band: too few touch, or a band has "
            "none. Use a larger mask, or PCA.",
            about=name,
        )
    whitening = _whitening(noise.covariance)
    values, vectors = _eigen(whitening @ principal.covariance @ whitening.T)
    return replace(principal, method="mnf", eigenvalues=values, eigenvectors=_signed(vectors @ whitening))


def _canonical(
    principal: ComponentTransform, classes: Mapping[str, Moments], name: str
) -> ComponentTransform:
    """Fisher's discriminant axes: whiten the spread within classes, then turn to that between them."""
    pooled, bands = Moments.merged(classes.values()), len(principal.mean)
    freedom = pooled.count - len(classes)
    within = np.sum([moments.scatter for moments in classes.values()], axis=0) / max(freedom, 1)
    if freedom < bands or _rank(within) < bands:
        raise TomochromeError(
            f"the classes' {pooled.count} pixels do not vary in all {bands} bands. "
            "Mark larger regions, or use fewer bands.",
            about=name,
        )
    whitening = _whitening(within)
    gaps = np.array([np.sqrt(m.count) * (m.mean - pooled.mean) for m in classes.values()]) @ whitening.T
    values, vectors = _eigen(gaps.T @ gaps / freedom)
    if values[0] < _NEGLIGIBLE:
        raise TomochromeError("the classes have the same mean. Mark regions that differ.", about=name)
    vectors, separating = vectors @ whitening, min(len(classes) - 1, bands)
    # The axes that separate nothing could lie any way. Ordering them by variance settles them.
    rest = vectors[separating:]
    values[separating:], vectors[separating:] = 0, _eigen(rest @ principal.covariance @ rest.T)[1] @ rest
    means = {label: moments.mean for label, moments in classes.items()}
    return replace(
        principal, method="canonical", eigenvalues=values, eigenvectors=_signed(vectors), classes=means
    )


def _eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """A covariance's eigenvalues in falling order, and its eigenvectors as rows."""
    values, vectors = np.linalg.eigh(matrix)
    return np.maximum(values[::-1], 0), vectors.T[::-1].copy()


def _signed(vectors: Floats) -> Floats:
    """Each row with its largest entry positive. The first of entries that tie to rounding counts."""
    sizes = np.abs(vectors)
    largest = (sizes >= (1 - 1e-9) * sizes.max(axis=1, keepdims=True)).argmax(axis=1)
    return vectors * np.sign(vectors[np.arange(len(vectors)), largest])[:, None] + 0.0


def _correlation(covariance: Floats) -> Floats:
    scale = np.sqrt(np.where(np.diag(covariance) > 0, np.diag(covariance), 1))
    return covariance / scale / scale[:, None]


def _rank(covariance: Floats) -> int:
    return int((np.linalg.eigvalsh(_correlation(covariance)) > _NEGLIGIBLE).sum())


def _whitening(covariance: Floats) -> Floats:
    """A matrix that turns `covariance` into the identity."""
    values, vectors = _eigen(_correlation(covariance))
    return vectors / np.sqrt(values)[:, None] / np.sqrt(np.diag(covariance))
