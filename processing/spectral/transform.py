"""A fitted transform from bands to components: applying it, inverting it, and its file."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.documents.stored import StoredFormat, check_keys
from ...formats.model.levels import Window, default_window, window_over
from ...formats.model.scan import DAT, EMI, GREY, HU, Band, Scan
from ...formats.products import SavesItself
from ...formats.products.staging import Staging
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from .mixing import Mixture
from .moments import Floats, finite_array

Method = Literal["pca", "mnf", "canonical"]

TRANSFORM_FORMAT = StoredFormat(
    "transform",
    1,
    keys=(
        "name",
        "method",
        "unit",
        "bands",
        "pixels",
        "mean",
        "covariance",
        "eigenvalues",
        "eigenvectors",
        "classes",
    ),
)
WINDOW_DEVIATIONS = 4.0
COMPONENT = "component"
"""The fact that marks a band as a component. It holds its number, from 1."""
SHARE = "share"
NOISE = "noise"
"""The fact that marks a component in which nothing but noise was found."""
ANATOMY_WINDOW = "anatomy_window"
"""The fact that holds the window at which the first component looks as the bands did."""
_TRANSFORM = "transform"

_PREFIXES = {"pca": "PC", "mnf": "MNF", "canonical": "CA"}
_FAR_DEVIATIONS = 16
_WORST_CONDITION = 1e14


@dataclass(frozen=True, eq=False, repr=False)
class ComponentTransform(SavesItself):
    """Component i is ``eigenvectors[i] @ (pixel - mean)``.

    Attributes:
        method: ``"pca"``, ``"mnf"`` or ``"canonical"``.
        pixels: how many pixels it was fitted to.
        mean: their mean, (band,).
        covariance: their covariance, (band, band).
        eigenvalues: in falling order. For PCA they are variances; for MNF, variances over that of the
            noise; for canonical analysis, variances between the classes over those within them.
        eigenvectors: one per row. For PCA they have length 1; for the others, the length that gives
            the noise, or each class, a variance of 1.
        bands: the bands it was fitted to.
        unit: their unit.
        classes: each class's mean, (band,), by name; for canonical analysis only.
    """

    method: Method
    pixels: int
    mean: Floats
    covariance: Floats
    eigenvalues: Floats
    eigenvectors: Floats
    bands: tuple[Band, ...]
    unit: str = ""
    classes: Mapping[str, Floats] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"ComponentTransform({self.method!r}, bands={len(self.bands)}, pixels={self.pixels})"

    @property
    def labels(self) -> list[str]:
        """The components' names, such as PC1."""
        return [f"{_PREFIXES[self.method]}{number}" for number in range(1, len(self.mean) + 1)]

    @property
    def shares(self) -> Floats:
        """Each eigenvalue as a fraction of their sum."""
        return self.eigenvalues / (self.eigenvalues.sum() or 1.0)

    @property
    def deviations(self) -> Floats:
        """Each component's standard deviation over the pixels it was fitted to."""
        if self.method != "canonical":
            return np.sqrt(self.eigenvalues)
        return np.sqrt(np.maximum(((self.eigenvectors @ self.covariance) * self.eigenvectors).sum(axis=1), 0))

    @property
    def starts_with_anatomy(self) -> bool:
        """Whether the first component is a sum of the bands, and so looks like them."""
        return self.method == "pca" and bool((self.eigenvectors[0] >= 0).all())

    @property
    def class_centres(self) -> Floats:
        """Each class's mean as components, (class, component)."""
        return (
            np.reshape(list(self.classes.values()), (-1, len(self.mean))) - self.mean
        ) @ self.eigenvectors.T

    @property
    def windows(self) -> list[Window]:
        """The (center, width) to show each component at: four deviations each way, or round the classes."""
        if not self.classes:
            return [(0.0, 2 * WINDOW_DEVIATIONS * deviation or 1.0) for deviation in self.deviations.tolist()]
        centres = self.class_centres.T
        return [window_over(c.min() - WINDOW_DEVIATIONS, c.max() + WINDOW_DEVIATIONS) for c in centres]

    def apply(self, scan: Scan) -> Scan:
        """The components of `scan`, at every pixel that is valid in all bands."""
        self._check_count(scan.shape[0], scan.name)
        values = self._forward().of_scan(scan, "Making the components")
        name = f"{scan.name} · {self.method.upper() if self.method != 'canonical' else self.method}"
        return scan.derive(
            values, self._component_bands(scan), unit=self._component_unit(scan.unit), name=name
        )

    def apply_to_array(self, bands: ArrayLike) -> NDArray[np.float32]:
        """As `apply`, for an array with the band axis first. Invalid pixels are NaN."""
        bands = np.asarray(bands)
        self._check_count(len(bands), "the array")
        return self._forward().of_array(bands, "Making the components")

    def class_distances(self, components: NDArray[np.float32]) -> NDArray[np.float32]:
        """From a (component, row, column) slice to each class, in deviations: (class, row, column)."""
        centres = self.class_centres.astype(np.float32)[..., None, None]
        return np.array([np.linalg.norm(components - centre, axis=0) for centre in centres])

    def invert(self, components: Scan, keep: Collection[int] | None = None) -> Scan:
        """The bands that `components` came from, less what the components not in `keep` (from 1) held."""
        self._check_count(components.shape[0], components.name)
        mixture = Mixture(np.linalg.inv(self.eigenvectors) * self._kept(keep), self.mean)
        values = mixture.of_scan(components, "Inverting")
        return components.derive(values, self.bands, unit=self.unit, name=f"{components.name} · inverse")

    def denoise(self, scan: Scan, keep: Collection[int]) -> Scan:
        """`apply` and then `invert`, in one pass."""
        self._check_count(scan.shape[0], scan.name)
        matrix = (np.linalg.inv(self.eigenvectors) * self._kept(keep)) @ self.eigenvectors
        values = Mixture(matrix, self.mean, self.mean).of_scan(scan, "Dropping components")
        return scan.derive(values, name=f"{scan.name} · denoised", inverted=scan.inverted)

    def mismatch(self, scan: Scan) -> str | None:
        """A warning if `scan` has other energies or another unit than the bands it was fitted to."""
        for own, other in zip(self.bands, scan.bands, strict=False):
            energies = ((own.kvp, other.kvp), (own.kev, other.kev))
            if any(a and b and abs(a - b) > 0.5 for a, b in energies):
                return (
                    f"{scan.name}: the transform expects {own.label} where this scan has {other.label}. "
                    "Check the bands and their order."
                )
        if self.unit and scan.unit and self.unit != scan.unit:
            return f"{scan.name}: the transform was fitted in {self.unit}, and this scan is in {scan.unit}."
        return None

    def _component_unit(self, unit: str) -> str:
        if self.method != "pca":
            return ""
        # A difference of CT numbers is no CT number: air has no fixed value in it.
        return f"Δ{unit}" if unit in (HU, EMI, DAT, GREY) else unit

    def _forward(self) -> Mixture:
        if (self.mean**2 > _FAR_DEVIATIONS**2 * np.diag(self.covariance)).any():
            return Mixture(self.eigenvectors, np.zeros_like(self.mean), self.mean)
        return Mixture(self.eigenvectors, -self.eigenvectors @ self.mean)

    def _kept(self, keep: Collection[int] | None) -> NDArray[np.bool_]:
        numbers = np.arange(1, len(self.mean) + 1)
        if keep is None:
            return numbers > 0
        if not len(keep) or not np.isin(list(keep), numbers).all():
            raise TomochromeError(
                f"{named('keep')} takes components from 1 to {len(numbers)}, and at least one."
            )
        return np.isin(numbers, list(keep))

    def _check_count(self, count: int, name: str) -> None:
        if count != len(self.mean):
            raise TomochromeError(
                f"the transform takes {len(self.mean)} bands, and this has {count}. "
                "Use one that was fitted to the same bands.",
                about=name,
            )

    def _component_bands(self, scan: Scan) -> list[Band]:
        bands = []
        for index, (label, window) in enumerate(zip(self.labels, self.windows, strict=True)):
            facts: dict[str, Any] = {COMPONENT: index + 1, SHARE: float(self.shares[index])}
            if index == 0:
                facts[_TRANSFORM] = TRANSFORM_FORMAT.document(self.to_data()).data
                facts |= {ANATOMY_WINDOW: anatomy} if (anatomy := self._anatomy_window(scan)) else {}
            bands.append(Band(label, window=window, facts=facts))
        return bands

    def _anatomy_window(self, scan: Scan) -> list[float] | None:
        if not self.starts_with_anatomy or (scan.air is None and not all(band.window for band in scan.bands)):
            return None
        weights, windows = self.eigenvectors[0], [default_window(scan, band) for band in range(scan.shape[0])]
        centers, widths = np.transpose(windows)
        return [float(weights @ (centers - self.mean)), float(weights @ widths)]

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        return {
            "name": f"{self.method} of {len(self.bands)} bands",
            "method": self.method,
            "unit": self.unit,
            "bands": [
                {"label": b.label, "kvp": b.kvp, "kev": b.kev, "window": b.window and list(b.window)}
                for b in self.bands
            ],
            "pixels": self.pixels,
            "mean": self.mean.tolist(),
            "covariance": self.covariance.tolist(),
            "eigenvalues": self.eigenvalues.tolist(),
            "eigenvectors": self.eigenvectors.tolist(),
            "classes": [{"name": name, "mean": mean.tolist()} for name, mean in self.classes.items()],
        }

    @classmethod
    def from_data(cls, data: Any) -> "ComponentTransform":
        """The inverse of `to_data`."""
        count = len(data["bands"])
        if data["method"] not in get_args(Method) or count < 2:
            raise TomochromeError(
                "a transform needs two or more bands, and the method pca, mnf or canonical."
            )
        for item in data["classes"]:
            check_keys(item, ("name", "mean"), "a class")
        transform = cls(
            data["method"],
            int(data["pixels"]),
            finite_array(data, "mean", count),
            finite_array(data, "covariance", count, count),
            finite_array(data, "eigenvalues", count),
            finite_array(data, "eigenvectors", count, count),
            tuple(_band(band) for band in data["bands"]),
            str(data["unit"]),
            {str(item["name"]): finite_array(item, "mean", count) for item in data["classes"]},
        )
        singular = np.linalg.svd(transform.eigenvectors, compute_uv=False)
        if (transform.eigenvalues < 0).any() or singular[-1] * _WORST_CONDITION <= singular[0]:
            raise TomochromeError("its eigenvalues or eigenvectors are impossible. Fit and save it again.")
        return transform

    @classmethod
    def of(cls, components: Scan) -> "ComponentTransform | None":
        """The transform that a full set of components carries, in memory or from a file. Else None."""
        if not is_components(components):
            return None
        text = json.dumps(components.bands[0].facts[_TRANSFORM])
        return TRANSFORM_FORMAT.loads(text, components.name, cls.from_data)

    @classmethod
    def load(cls, path: str | Path) -> "ComponentTransform":
        """Read a transform file."""
        return TRANSFORM_FORMAT.load(path, cls.from_data)

    @classmethod
    def parse(cls, text: str) -> "ComponentTransform":
        """From the name of a transform file."""
        return cls.load(text)

    def stage(self, path: Path, staging: Staging) -> None:
        """Write a transform file, which ends in ``.json``."""
        TRANSFORM_FORMAT.document(self.to_data()).stage(path, staging)


def is_components(scan: Scan) -> bool:
    """Whether `scan` holds every component of a transform, in order and not mapped to grey levels."""
    carried = scan.bands[0].facts.get(_TRANSFORM)
    bands = carried.get("bands") if isinstance(carried, Mapping) else None
    if not isinstance(bands, list) or scan.unit in (DAT, GREY):
        return False
    return [band.facts.get(COMPONENT) for band in scan.bands] == list(range(1, len(bands) + 1))


def _band(data: Any) -> Band:
    check_keys(data, ("label", "kvp", "kev", "window"), "a band")
    kvp, kev = (None if data[key] is None else finite_array(data, key).item() for key in ("kvp", "kev"))
    band = Band(str(data["label"]), kvp, kev)
    return (
        band
        if data["window"] is None
        else replace(band, window=tuple(finite_array(data, "window", 2).tolist()))
    )
