"""Components in one call, from plain arrays or Scans."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.limits import MAX_BANDS
from ...formats.runtime.parallel import parallel_map
from ..regions import Region, RegionSet
from ..regions.masks import Mask
from .fitting import fit_transform, transform_from_moments
from .moments import Floats, Moments, parts
from .transform import ComponentTransform, Method

MaskLike = Mask | Region | str | NDArray[np.bool_] | None

_COMPILED_VALUES = 2**24
# With more bands than this, BLAS is the quicker.
_COMPILED_BANDS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Components:
    """A transform, and the components that it gave.

    Attributes:
        transform: what was fitted. Save it, apply it to another study, or invert it.
    """

    transform: ComponentTransform
    _values: Scan | NDArray[np.float32]

    def __repr__(self) -> str:
        return f"Components({self.transform.method!r}, shape={self._values.shape})"

    @cached_property
    def components(self) -> NDArray[np.float32]:
        """float32 in the shape of the input, component axis first, NaN where any band is invalid."""
        return np.asarray(self._values.values) if isinstance(self._values, Scan) else self._values

    @property
    def scan(self) -> Scan:
        """The components as a Scan. Unlike `components`, it need not fit in memory."""
        return self._values if isinstance(self._values, Scan) else _as_scan(self._values)

    @property
    def mean(self) -> Floats:
        """Each band's mean."""
        return self.transform.mean

    @property
    def covariance(self) -> Floats:
        """The bands' covariance, with the divisor n - 1."""
        return self.transform.covariance

    @property
    def eigenvalues(self) -> Floats:
        """In falling order."""
        return self.transform.eigenvalues

    @property
    def eigenvectors(self) -> Floats:
        """One per row, each with its largest entry positive."""
        return self.transform.eigenvectors

    @property
    def pixels(self) -> int:
        """How many pixels counted."""
        return self.transform.pixels


def principal_components(bands: Scan | ArrayLike, mask: MaskLike = "auto") -> Components:
    """The principal components of two or more bands.

    Args:
        bands: a Scan, or an array with the band axis first and any further shape. NaN, infinite and
            masked values are invalid.
        mask: the pixels to fit to: ``"auto"`` (the body for a Scan in CT units, else all), ``"none"``, a
            Region, or a boolean array in the shape of one band. Every valid pixel is transformed.
    """
    if isinstance(bands, Scan):
        return _analyse(bands, "pca", mask)
    array = _as_array(bands)
    if isinstance(mask, np.ndarray) and mask.shape == array.shape[1:]:
        keep = mask.astype(bool).ravel()
    elif isinstance(mask, np.ndarray) or _as_mask(mask).regions:
        return _analyse(array, "pca", mask)
    else:
        keep = None
    flat = array.reshape(len(array), -1)
    if keep is None and _suits_kernels(array):
        from . import kernels

        transform = transform_from_moments(kernels.moments_of(flat), name="the array")
        values = kernels.mixture_of(flat, transform.eigenvectors, transform.mean)
        return Components(transform, values.reshape(array.shape))

    def of_part(part: slice) -> Moments:
        return Moments.of(flat[:, part], None if keep is None else keep[part])

    moments = Moments.merged(parallel_map(of_part, parts(*flat.shape), "Gathering the covariance"))
    transform = transform_from_moments(moments, name="the array")
    return Components(transform, transform.apply_to_array(flat).reshape(array.shape))


def minimum_noise_fraction(bands: Scan | ArrayLike, mask: MaskLike = "auto") -> Components:
    """Components in order of signal-to-noise ratio, each with noise of deviation 1.

    The arguments are those of `principal_components`, but an array must be (band, row, column) or
    (band, slice, row, column): the noise is estimated from neighbouring pixels.
    """
    return _analyse(bands, "mnf", mask)


def canonical_analysis(
    bands: Scan | ArrayLike, classes: Iterable[Region | str] | NDArray[np.integer], mask: MaskLike = "auto"
) -> Components:
    """The axes that best separate `classes`. With k classes, the first k - 1 components do so.

    Args:
        bands: a Scan, or a (band, row, column) or (band, slice, row, column) array.
        classes: regions, of which those with one name are one class; or an image of class numbers
            that is 0 where there is none.
        mask: the pixels whose mean becomes the origin; see `principal_components`.
    """
    if isinstance(classes, np.ndarray):
        classes = [Region.from_pixels(classes == n, f"Class {n}") for n in np.unique(classes) if n]
    return _analyse(bands, "canonical", mask, RegionSet.from_data(classes))


def _analyse(
    bands: Scan | ArrayLike, method: Method, mask: MaskLike, classes: Iterable[Region] = ()
) -> Components:
    if isinstance(bands, Scan):
        transform = fit_transform(bands, method, _as_mask(mask), classes)
        return Components(transform, transform.apply(bands))
    array = _as_array(bands)
    transform = fit_transform(_as_scan(array), method, _as_mask(mask), classes)
    return Components(transform, transform.apply_to_array(array))


def _suits_kernels(array: NDArray[Any]) -> bool:
    """Whether it is an int16 volume large enough to be worth loading a compiler for."""
    volume = array.ndim == 4 and array.shape[1] > 1 and array.size >= _COMPILED_VALUES
    return volume and array.dtype == np.int16 and array.flags.c_contiguous and len(array) <= _COMPILED_BANDS


def _as_mask(mask: MaskLike) -> Mask:
    return Mask.parse(mask) if isinstance(mask, str) else Mask.from_data(mask)


def _as_scan(array: NDArray[Any]) -> Scan:
    if array.ndim not in (3, 4):
        raise TomochromeError(
            f"the array: this needs images, as (band, row, column) or (band, slice, row, column), "
            f"not {array.shape}."
        )
    return Scan.from_array(array, "BYX" if array.ndim == 3 else "BZYX", copy=False, name="the array")


def _as_array(bands: ArrayLike) -> NDArray[Any]:
    try:
        array = np.ma.filled(bands.astype(float), np.nan) if np.ma.isMaskedArray(bands) else np.asarray(bands)  # pyright: ignore[reportAttributeAccessIssue]
    except ValueError as error:
        raise TomochromeError("the array: its bands differ in size. Resample them to one grid.") from error
    if array.dtype.kind not in "biuf":
        raise TomochromeError(f"the array: its values are of type {array.dtype}, not real numbers.")
    if array.ndim < 2 or not array.size or not 2 <= len(array) <= MAX_BANDS:
        raise TomochromeError(
            f"the array: its shape is {array.shape}. Put 2 to {MAX_BANDS} bands on the first axis, and the "
            "pixels on the others."
        )
    return array
