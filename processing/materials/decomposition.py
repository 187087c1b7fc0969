"""A scan as amounts of basis materials, and the images made from those."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.errors import TomochromeError
from ...formats.levels import default_window, window_over
from ...formats.scan import Band, Scan
from ...formats.volume import LazyVolume, volume_from_slices
from ..masks import AUTO, NONE
from . import atoms, substances
from .basis import Basis
from .solving import Solver
from .substances import Floats

Slab = NDArray[np.float32]


class Decomposition:
    """A scan and a basis. Each image is worked out when asked for, and a large one as it is read.

    Args:
        scan: two or more bands.
        basis: made for that scan.
        non_negative: allow no amount below zero.
        denoise: the radius in pixels over which to smooth the later principal components; 0 for none.
    """

    def __init__(self, scan: Scan, basis: Basis, non_negative: bool = False, denoise: int = 0) -> None:
        self.scan, self.basis, self.denoise = scan, basis, denoise
        self._solve = Solver(basis.response, basis.calibration.zero, non_negative)
        self._first_component = _first_component(scan) if denoise else None
        self._recent = LazyVolume((len(basis.materials), *scan.shape[1:]), self._decompose)

    def amounts(self, z: int) -> Slab:
        """Slice `z` as read-only (material, row, column), NaN where invalid. Recent slices are remembered."""
        return self._recent.slab(z)

    def materials(self) -> Scan:
        """A band for each material."""
        inside = self.amounts(self.scan.shape[1] // 2)[:, self._body]
        bands = [Band(name, window=_window(v)) for name, v in zip(self.basis.materials, inside, strict=True)]
        return self._image("materials", bands, self.basis.unit, self.amounts)

    def residual(self) -> Scan:
        """What the basis leaves unexplained: the root mean square over the bands, in the scan's unit."""
        unit = self.basis.calibration.unit
        top = np.percentile(self._middle_residual, 99) if self._middle_residual.size else 1.0
        bands = [Band("Residual", window=window_over(0.0, float(top)))]
        return self._image("residual", bands, unit and f"{unit} RMS", self._residual)

    @property
    def typical_residual(self) -> float:
        """The residual's root mean square over the body on the middle slice."""
        values = self._middle_residual.astype(float)
        return float(np.sqrt(np.mean(values**2))) if values.size else np.nan

    def monoenergetic(self, kev: float | Sequence[float]) -> Scan:
        """The image that a beam of one energy would give, in the scan's unit. A band for each energy."""
        energies = np.atleast_1d(kev).tolist()
        weights = self.basis.values_at(energies)
        bands = [Band(f"{e:g} keV", kev=float(e), window=self._anatomy_window) for e in energies]
        name = f"at {energies[0]:g} keV" if len(energies) == 1 else "monoenergetic"
        return self._image(name, bands, self.basis.calibration.unit, lambda z: self.mixed(weights, z))

    def mixed(self, weights: Floats, z: int) -> Slab:
        """Slice `z` in the scan's unit, for `weights` (image, material) such as `Basis.values_at` gives."""
        values = np.tensordot(weights.astype(np.float32), self.amounts(z), 1)
        values += np.float32(self.basis.calibration.zero)
        return values

    def contrast_agents(self) -> list[str]:
        """The materials with a K edge."""
        return [name for name in self.basis.materials if substances.is_contrast_agent(name)]

    def non_contrast(self, remove: Sequence[str] = ()) -> Scan:
        """The mean of the bands as it would be without some materials, by default the `contrast_agents`."""
        weights = self.weights_without(remove)
        bands = [Band("Virtual non-contrast", window=self._anatomy_window)]
        return self._image(
            "non-contrast", bands, self.basis.calibration.unit, lambda z: self.mixed(weights, z)
        )

    def weights_without(self, remove: Sequence[str] = ()) -> Floats:
        """The weights of `non_contrast`, for `mixed`."""
        names = [name.casefold() for name in self.basis.materials]
        gone = {name.casefold() for name in remove or self.contrast_agents()}
        if not gone or not gone < set(names):
            raise TomochromeError(
                f"{self.scan.name}: a non-contrast image takes some of {', '.join(self.basis.materials)} "
                "away and keeps the rest. Put the contrast agent in the basis, or name it with --remove."
            )
        return (self.basis.response.mean(axis=0) * [name not in gone for name in names])[None]

    def atomic_number(self) -> Scan:
        """The effective atomic number. It is invalid in air."""
        return self._image("atomic number", [Band("Effective Z", window=(10.0, 10.0))], "Z", self._atoms(0))

    def electron_density(self) -> Scan:
        """Electrons per volume, relative to water."""
        bands = [Band("Electron density", window=(1.04, 0.4))]
        return self._image("electron density", bands, "× water", self._atoms(1))

    def _atoms(self, which: int) -> Callable[[int], NDArray[Any]]:
        self.basis.values_at(atoms.KEV)  # Refuses a basis whose materials are not known.
        per_cm = np.array([substances.attenuation(name, atoms.KEV) for name in self.basis.materials]).T / 1000
        return lambda z: atoms.number_and_density(*np.tensordot(per_cm, self.amounts(z), 1))[which][None]

    def _decompose(self, z: int) -> Slab:
        if self._first_component is not None:
            from .denoising import smooth_later_components

            return self._solve(
                smooth_later_components(self.scan.slab(z), self._first_component, self.denoise)
            )
        values, valid = self.scan.stored(z)
        return self._solve(values if valid is None else self.scan.slab(z))

    def _residual(self, z: int) -> Slab:
        with np.errstate(over="ignore", invalid="ignore"):
            error = self.scan.slab(z) - self.mixed(self.basis.response, z)
            return np.sqrt(np.mean(error * error, axis=0, keepdims=True))

    @cached_property
    def _body(self) -> NDArray[np.bool_]:
        z = self.scan.shape[1] // 2
        body = AUTO.select(self.scan, z)
        return (body if body.any() else NONE.select(self.scan, z)) & np.isfinite(self.amounts(z)).all(axis=0)

    @cached_property
    def _middle_residual(self) -> Slab:
        return self._residual(self.scan.shape[1] // 2)[0, self._body]

    @cached_property
    def _anatomy_window(self) -> tuple[float, float]:
        return default_window(self.scan, self.scan.shape[0] // 2)

    def _image(
        self, what: str, bands: Sequence[Band], unit: str, make: Callable[[int], NDArray[Any]]
    ) -> Scan:
        values = volume_from_slices((len(bands), *self.scan.shape[1:]), make, "Decomposing")
        return self.scan.derive(values, bands, unit=unit, name=f"{self.scan.name} {what}")


def _first_component(scan: Scan) -> Floats:
    from ..spectral import fit_transform

    middle = scan.only_slice(scan.shape[1] // 2)
    return fit_transform(
        middle, "pca", AUTO if AUTO.select(middle, 0).sum() > scan.shape[0] else NONE
    ).eigenvectors[0]


def _window(values: Slab) -> tuple[float, float] | None:
    """A window on the bulk of the values, so that bone does not hide what soft tissue holds."""
    if not values.size:
        return None
    least, low, middle, high, most = np.percentile(values, (0.5, 25, 50, 75, 99.5)).tolist()
    reach = 8 * (high - low) or np.inf
    return window_over(max(least, middle - reach), min(most, middle + reach))
