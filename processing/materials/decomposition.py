"""A scan as amounts of basis materials, and the images made from those."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import Window, default_window, window_over
from ...formats.model.scan import Band, Scan
from ...formats.model.volume import LazyVolume, volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ..regions.masks import AUTO, NONE
from . import atoms, ranges, substances
from .basis import Basis
from .solving import Solver
from .substances import Floats

Slab = NDArray[np.float32]

PLACE_IN_BASIS = "place in basis"
"""The fact that marks a band as a material's, counted from 0."""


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

    def only_slice(self, z: int) -> "Decomposition":
        """That of slice `z` alone, for previews. Its images equal that slice of the whole ones."""
        part = Decomposition(self.scan.only_slice(z), self.basis)
        part.denoise, part._solve, part._first_component = self.denoise, self._solve, self._first_component
        return part

    def amounts(self, z: int) -> Slab:
        """Slice `z` as read-only (material, row, column), NaN where invalid. Recent slices are remembered."""
        return self._recent.slab(z)

    def materials(self) -> Scan:
        """A band for each material."""
        names, middle = self.basis.materials, self.amounts(self.scan.shape[1] // 2)
        soft = ranges.outside_bone(middle, ranges.bone_marker(self.scan, names, self.basis.unit))

        def window(index: int) -> Window | None:
            if substances.is_contrast_agent(names[index]):
                return window_over(0.0, 1.2 * ranges.signal_span(soft[index])[1])
            return ranges.bulk_window(middle[index, self._body])

        bands = [
            Band(name, window=window(index), facts={PLACE_IN_BASIS: index})
            for index, name in enumerate(names)
        ]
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
        amounts = self.amounts(z)
        values = weights.astype(np.float32) @ amounts.reshape(len(amounts), -1)
        values += np.float32(self.basis.calibration.zero)
        return values.reshape(-1, *amounts.shape[1:])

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
        names = self.basis.materials
        gone = set(substances.indices_of(remove or self.contrast_agents(), names, "The basis"))
        if not 0 < len(gone) < len(names):
            raise TomochromeError(
                f"{self.scan.name}: a non-contrast image takes some of {', '.join(names)} away and keeps "
                f"the rest. Put the contrast agent in the basis, or name it with {named('remove')}."
            )
        return (self.basis.response.mean(axis=0) * [index not in gone for index in range(len(names))])[None]

    def atomic_number(self) -> Scan:
        """The effective atomic number. It is invalid in air."""
        return self._image("atomic number", [Band("Effective Z", window=(9.0, 6.0))], "Z", self._atoms(0))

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
    """That of the middle slice, so that no other has to be read. Failing that, the mean of the bands."""
    from ..spectral import fit_transform

    middle = scan.only_slice(scan.shape[1] // 2)
    for mask in (AUTO, NONE):
        with suppress(TomochromeError):
            return fit_transform(middle, "pca", mask).eigenvectors[0]
    return np.full(scan.shape[0], scan.shape[0] ** -0.5)
