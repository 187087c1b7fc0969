"""A scan as amounts of basis materials, and the images made from those."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.band import ASSUMED, Band, Kind
from ...formats.model.levels import Window, default_window, window_over
from ...formats.model.scan import HU, Scan
from ...formats.model.volume import LazyVolume, volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ..regions.masks import AUTO, NONE
from . import doubts, ranges, substances
from .basis import Basis
from .body_size import sample_slices
from .conversions import Conversion, Conversions
from .doubts import Slab
from .solving import Solver, mix
from .substances import Floats

PLACE_IN_BASIS = "place in basis"
"""The fact that marks a band as a material's, counted from 0."""


class Decomposition:
    """A scan and a basis. Each image is worked out when asked for, and a large one as it is read.

    Args:
        scan: two or more bands.
        basis: made for that scan.
        non_negative: allow no amount below zero.
        denoise: the radius in pixels over which to smooth the later principal components; 0 for none.
        smooth: is given each slice, (band, row, column), and returns it with less noise.
    """

    def __init__(
        self,
        scan: Scan,
        basis: Basis,
        non_negative: bool = False,
        denoise: int = 0,
        smooth: Callable[[Slab], Slab] | None = None,
    ) -> None:
        self.scan, self.basis, self.non_negative, self.denoise = scan, basis, non_negative, denoise
        self._smoothers = [smooth] if smooth else []
        if denoise:
            from .denoising import smooth_later_components

            first = _first_component(scan)
            self._smoothers.append(lambda slab: smooth_later_components(slab, first, denoise))
        self._solvers = {basis: Solver(basis.response, basis.zero, non_negative, basis.volumes)}
        self.conversions = Conversions(basis, scan.name)
        self._recent = LazyVolume((len(basis.materials), *scan.shape[1:]), self._decompose)

    def only_slice(self, z: int) -> "Decomposition":
        """That of slice `z` alone, for previews. Its images equal that slice of the whole ones."""
        part = Decomposition(self.scan.only_slice(z), self.basis, self.non_negative)
        part.denoise, part._solvers, part._smoothers = self.denoise, self._solvers, self._smoothers
        return part

    def basis_at(self, z: int) -> Basis:
        """The basis for slice `z`, which follows the body's size. `basis` is the middle slice's."""
        return self.basis.on_slice(self.scan, z) if self.basis.on_slice else self.basis

    def amounts(self, z: int) -> Slab:
        """Slice `z` as read-only (material, row, column), NaN where invalid. Recent slices are remembered."""
        return self._recent.slab(z)

    def materials(self) -> Scan:
        """A band for each material."""
        names, middle = self.basis.materials, self.amounts(self.scan.shape[1] // 2)
        soft = ranges.outside_bone(middle, ranges.bone_marker(self.scan, names, self.basis.unit))
        kind = Kind.FRACTION if self.basis.unit == "%" else Kind.MATERIAL

        def window(index: int) -> Window | None:
            if substances.is_contrast_agent(names[index]):
                return window_over(0.0, 1.2 * ranges.signal_span(soft[index])[1])
            return ranges.bulk_window(middle[index, self._body])

        bands = [
            Band(name, window=window(index), facts={PLACE_IN_BASIS: index}, kind=kind, material=name)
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

    @cached_property
    def residual_warnings(self) -> list[str]:
        """One if, on a few slices that stand for the scan, the residual stands well above the noise."""
        if self.scan.shape[0] <= self.basis.unknowns or self.basis.densities:
            return []
        found = []
        for z in sample_slices(self.scan):
            basis, slab = self.basis_at(z), self.scan.slab(z)
            error = slab - mix(basis.response, self._solver(basis, False)(slab), basis.zero)
            found += filter(None, [doubts.misfit(error, slab - np.float32(basis.calibration.zero))])
        size, noise = max(found, default=(0.0, 0.0))
        residual = f"{size:.2g} {self.basis.calibration.unit}".strip()
        return [
            f"The basis does not explain the bands: in places the residual is {residual}, where the noise is "
            f"{noise:.2g}. Amounts there may be far off. Look at the residual image, and then calibrate, add "
            "the missing material or register the bands."
        ] * bool(found)

    @cached_property
    def order_warnings(self) -> list[str]:
        """One if the voltages seem to have been given to the wrong bands, as when 140 sorts before 80."""
        scan, kvps = self.scan, [band.kvp or 0.0 for band in self.scan.bands]
        # An agent with a high K edge, such as gold, does rise with the voltage.
        only_iodine = all(substances.is_same(one, "iodine") for one in self.contrast_agents())
        if scan.unit != HU or not 0 < min(kvps) < max(kvps) or not only_iodine:
            return []
        slab = scan.slab(scan.shape[1] // 2)
        return [
            f"Dense parts read higher at {max(kvps):g} kVp than at {min(kvps):g} kVp, which bone and iodine "
            "never do. If the voltages were given in the wrong order, every number is wrong: "
            f"see {named('kvp')}."
        ] * doubts.rises_with_energy(slab[np.argmin(kvps)], slab[np.argmax(kvps)])

    def monoenergetic(self, kev: float | Sequence[float]) -> Scan:
        """The image that a beam of one energy would give, in the scan's unit. A band for each energy."""
        energies = np.atleast_1d(kev).tolist()
        bands = [Band(f"{e:g} keV", kev=float(e), window=self._anatomy_window) for e in energies]
        name = f"at {energies[0]:g} keV" if len(energies) == 1 else "monoenergetic"
        return self._derived(name, bands, self.conversions.weighted(self.basis.values_at(energies)))

    def mixed(self, weights: Floats, z: int) -> Slab:
        """Slice `z` in the scan's unit, for `weights` (image, material) such as `Basis.values_at` gives."""
        return mix(weights, self.amounts(z), self.basis.calibration.zero)

    def contrast_agents(self) -> list[str]:
        """The materials with a K edge."""
        return [name for name in self.basis.materials if substances.is_contrast_agent(name)]

    def non_contrast(self, remove: Sequence[str] = (), keep_bone: bool = False) -> Scan:
        """The mean of the bands as it would be without some materials, by default the `contrast_agents`.

        With `keep_bone`, bone is told from those materials and left as it is.
        """
        gone = list(remove or self.contrast_agents())
        band = Band(
            "Virtual non-contrast", window=self._anatomy_window, kind=Kind.VNC, material=", ".join(gone)
        )
        return self._derived("non-contrast", [band], self.conversions.without(gone, keep_bone))

    def non_calcium(self) -> Scan:
        """The mean of the bands without the materials that are rich in calcium, so that marrow shows."""
        band = Band("Virtual non-calcium", window=self._anatomy_window, kind=Kind.VNC, material="calcium")
        return self._derived("non-calcium", [band], self.conversions.without(self.conversions.minerals()))

    def weights_without(self, remove: Sequence[str] = ()) -> Floats:
        """The weights of `non_contrast`, for `mixed`."""
        return self.conversions.weights_without(remove or self.contrast_agents())

    def fat_fraction(self) -> Scan:
        """Fat's share of the soft tissue's volume, in %. It is invalid in air, lung and compact bone."""
        band = Band("Fat fraction", window=(50.0, 120.0), kind=Kind.FRACTION, material="fat")
        return self._derived("fat fraction", [band], self.conversions.fat_fraction())

    def atomic_number(self) -> Scan:
        """The effective atomic number. It is invalid in air."""
        band = Band("Effective Z", window=(9.0, 6.0), kind=Kind.ZEFF)
        return self._derived("atomic number", [band], self.conversions.atomic_number())

    def electron_density(self) -> Scan:
        """Electrons per volume, relative to water."""
        return self._relative("Electron density", Kind.ELECTRON_DENSITY)

    def mass_density(self) -> Scan:
        """The density relative to water, if the pixel is a tissue."""
        return self._relative("Mass density", Kind.DENSITY)

    def stopping_power(self) -> Scan:
        """The stopping power for protons of 100 MeV relative to water, if the pixel is a tissue."""
        return self._relative("Stopping power", Kind.STOPPING_POWER)

    def moved_warnings(self, conversion: Conversion) -> list[str]:
        """One if allowing no negative amount has moved the image that `conversion` makes."""
        if not self.non_negative:
            return []
        free, held = (conversion.pixelwise(amounts[:, None], self.basis) for amounts in self._free_and_held)
        moved = doubts.widespread(np.abs(held - free).max(axis=0))
        return [
            f"{named('non_negative', True)} has moved this image, in places by {moved:.3g} "
            f"{conversion.unit}".rstrip()
            + ". Fat and plastics take a negative amount of iodine or calcium, so leave it off for images "
            "other than the materials."
        ] * (moved > conversion.slight)

    @cached_property
    def _free_and_held(self) -> NDArray[np.float32]:
        """Local means of the amounts in the body, (2, material, block): plain, and non-negative."""
        pairs = []
        for z in sample_slices(self.scan):
            slab = self.scan.slab(z)
            body = doubts.in_body(doubts.block_means(slab) - self.basis.calibration.zero)
            both = self._solver(self.basis_at(z), False)(self._smoothed(slab)), self.amounts(z)
            pairs.append([doubts.block_means(amounts)[:, body] for amounts in both])
        return np.concatenate(pairs, axis=2)

    def _relative(self, label: str, kind: Kind) -> Scan:
        band = Band(label, window=(1.04, 0.4), kind=kind)
        return self._derived(label.lower(), [band], self.conversions.relative_to_water(kind))

    def _solver(self, basis: Basis, non_negative: bool) -> Solver:
        if non_negative != self.non_negative:
            return Solver(basis.response, basis.zero, non_negative, basis.volumes)
        if basis not in self._solvers:
            self._solvers[basis] = Solver(basis.response, basis.zero, non_negative, basis.volumes)
        return self._solvers[basis]

    def _smoothed(self, slab: Slab) -> Slab:
        for smooth in self._smoothers:
            slab = smooth(slab)
        return slab

    def _decompose(self, z: int) -> Slab:
        values, valid = self.scan.stored(z)
        if valid is not None or self._smoothers:
            values = self._smoothed(self.scan.slab(z))
        return self._solver(self.basis_at(z), self.non_negative)(values)

    def _residual(self, z: int) -> Slab:
        basis = self.basis_at(z)
        with np.errstate(over="ignore", invalid="ignore"):
            error = self.scan.slab(z) - mix(basis.response, self.amounts(z), basis.zero)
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

    def _derived(self, what: str, bands: Sequence[Band], conversion: Conversion) -> Scan:
        make = conversion.whole or conversion.pixelwise
        image = self._image(what, bands, conversion.unit, lambda z: make(self.amounts(z), self.basis_at(z)))
        return replace(image, warnings=tuple(self.moved_warnings(conversion)))

    def _image(
        self, what: str, bands: Sequence[Band], unit: str, make: Callable[[int], NDArray[Any]]
    ) -> Scan:
        values = volume_from_slices((len(bands), *self.scan.shape[1:]), make, "Decomposing")
        fact = {ASSUMED: self.basis.assumed} if self.basis.assumed else {}
        bands = [replace(band, facts={**band.facts, **fact}) for band in bands]
        header = {**self.scan.header, **fact}
        return self.scan.derive(values, bands, unit=unit, name=f"{self.scan.name} {what}", header=header)


def _first_component(scan: Scan) -> Floats:
    """That of the middle slice, so that no other has to be read. Failing that, the mean of the bands."""
    from ..spectral import fit_transform

    middle = scan.only_slice(scan.shape[1] // 2)
    for mask in (AUTO, NONE):
        with suppress(TomochromeError):
            return fit_transform(middle, "pca", mask).eigenvectors[0]
    return np.full(scan.shape[0], scan.shape[0] ** -0.5)
