"""From amounts of materials to the images that follow from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.band import Kind
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from . import atoms, bone, substances
from .basis import Basis
from .solving import mix
from .substances import Floats

Amounts = NDArray[np.float32]
Maker = Callable[[Amounts, Basis], NDArray[Any]]

LIVER_BASIS = ("fat", "soft tissue", "iodine")
MARROW_BASIS = ("yellow marrow", "red marrow", "hydroxyapatite")

# A change of less than this share of water's value, which is 5 HU, is not worth a warning.
_SLIGHT = 0.005
# Below this share of the voxel, too little is left for its own attenuation to be told.
_LEAST_LEFT = 0.6
# Relative to water. Below this there is gas in the voxel, and the materials do not fill it.
_LEAST_FILLED = 0.8


@dataclass(frozen=True)
class Conversion:
    """How one kind of image is made from a slice's (material, row, column) amounts and its basis.

    Attributes:
        pixelwise: gives (image, row, column), each pixel from its own amounts.
        slight: the largest change, in `unit`, that is not worth a warning.
        whole: used in place of `pixelwise` on whole slices, if neighbours matter.
    """

    pixelwise: Maker
    unit: str
    slight: float
    whole: Maker | None = None


@dataclass(frozen=True)
class Conversions:
    """Those that one basis allows. Errors name the scan as `name`."""

    basis: Basis
    name: str

    def weighted(self, weights: Floats) -> Conversion:
        """Images in the scan's unit, for (image, material) weights."""
        zero, unit = self.basis.calibration.zero, self.basis.calibration.unit
        return Conversion(lambda amounts, _: mix(weights, amounts, zero), unit, _SLIGHT * self._water)

    def weights_without(self, remove: Sequence[str]) -> Floats:
        """(1, material): the mean of the bands with some materials left out."""
        names = self.basis.materials
        gone = set(substances.indices_of(remove, names, "The basis"))
        if not 0 < len(gone) < len(names):
            raise TomochromeError(
                f"a non-contrast image takes some of {', '.join(names)} away and keeps "
                f"the rest. Put the contrast agent in the basis, or name it with {named('remove')}.",
                about=self.name,
            )
        return self._mean * [index not in gone for index in range(len(names))]

    def without(self, remove: Sequence[str], keep_bone: bool = False) -> Conversion:
        """The mean of the bands without some materials. If volume is conserved, the rest take their place."""
        weights, zero, volumes = self.weights_without(remove), self.basis.calibration.zero, self.basis.volumes
        plain = self.weighted(weights)

        def refilled(amounts: Amounts, _: Basis) -> NDArray[Any]:
            left = mix(volumes * (weights != 0), amounts)
            return mix(weights, amounts) / np.maximum(left, np.float32(_LEAST_LEFT)) + np.float32(zero)

        make = plain.pixelwise if volumes is None else refilled
        if not keep_bone:
            return Conversion(make, plain.unit, plain.slight)
        parts = np.vstack([weights, self._mean - weights]) / self._water
        kept, gone = parts @ bone.cortical_amounts(self.basis)
        slope = float((kept - 1) / max(gone, 1e-3))

        def with_bone(amounts: Amounts, basis: Basis) -> Amounts:
            left, taken = mix(parts, amounts)
            return np.where(
                bone.find_bone(left, taken, slope), mix(self._mean, amounts, zero), make(amounts, basis)
            )

        return Conversion(make, plain.unit, plain.slight, with_bone)

    def minerals(self) -> list[str]:
        """The materials that a non-calcium image takes away."""
        if found := [name for name in self.basis.materials if substances.is_mineral(name)]:
            return found
        raise TomochromeError(
            f"a non-calcium image needs bone mineral in the basis. Use "
            f"{named('basis', MARROW_BASIS)} with {named('conserve_volume', True)}.",
            about=self.name,
        )

    def fat_fraction(self) -> Conversion:
        """Fat's share of the volume that is neither contrast agent nor mineral, in %."""
        names, volumes = self.basis.materials, self.basis.volumes
        fat = np.array([substances.is_fat(name) for name in names])
        if volumes is None or not fat.any():
            raise TomochromeError(
                f"a fat fraction needs fat in the basis, and volumes that add up. Use "
                f"{named('basis', LIVER_BASIS)} with {named('conserve_volume', True)}.",
                about=self.name,
            )
        soft = [not (substances.is_contrast_agent(name) or substances.is_mineral(name)) for name in names]
        weights = np.vstack([100 * volumes * fat, volumes * soft, self._mean / self._water])

        def make(amounts: Amounts, _: Basis) -> Amounts:
            share, tissue, level = mix(weights, amounts)
            sound = (tissue > _LEAST_LEFT) & (level > _LEAST_FILLED)
            return np.divide(share, tissue, out=np.full_like(share, np.nan), where=sound)[None]

        return Conversion(make, "%", 2.0)

    def atomic_number(self) -> Conversion:
        """See `atoms.number_and_density`."""
        per_cm = self.basis.attenuation_at(atoms.KEV).T / 1000
        return Conversion(
            lambda amounts, _: atoms.number_and_density(*mix(per_cm, amounts))[0][None], "Z", 0.1
        )

    def relative_to_water(self, kind: Kind) -> Conversion:
        """Electron density, mass density or stopping power."""
        per_cm = self.basis.attenuation_at(atoms.KEV).T / 1000
        of_tissue = {Kind.DENSITY: atoms.mass_density, Kind.STOPPING_POWER: atoms.stopping_power}.get(kind)

        def make(amounts: Amounts, basis: Basis) -> NDArray[Any]:
            number, electrons = atoms.number_and_density(*mix(per_cm, amounts))
            if (blend := basis.electron_blend) is not None:
                electrons = mix(blend[None, :-1], amounts, blend[-1])[0]
            return (of_tissue(number, electrons) if of_tissue else electrons)[None]

        return Conversion(make, "× water", _SLIGHT)

    @property
    def _mean(self) -> Floats:
        """(1, material): the mean of the bands, as a scanner with a true scale would give it."""
        return (self.basis.response.T / self.basis.gain).mean(axis=1)[None]

    @property
    def _water(self) -> float:
        """What water adds to a value."""
        values = self.basis.calibration
        if values.air is not None:
            return -values.air
        return values.per_cm * float(substances.attenuation("water", self.basis.energies or 60).mean())
