"""The basis: how much each material adds to each band, and how far that can be trusted."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from . import substances
from .calibration import Calibration
from .spectra import Spectrum
from .substances import Floats

MG_PER_ML = "mg/ml"
PERCENT = "%"

POOR_CONDITION = 100.0
WORST_CONDITION = 1000.0


@dataclass(frozen=True, eq=False)
class Basis:
    """A pixel's values are ``zero + response @ amounts``.

    Attributes:
        materials: the names.
        response: (band, material), in the scan's unit per unit of amount.
        calibration: what the scan's values are.
        unit: of the amounts: mg/ml, or % of each marked region.
        energies: each band's effective energy in keV, if the basis was made from its beam.
        mass_attenuation: (material, band) in cm²/g, where known.
        warnings: what to know before trusting it.
        spectra: each band's, within the body.
        diameter: that body's water-equivalent diameter in cm, where it matters.
        assumed: a sentence on where the basis came from, and on what was assumed.
        calibrated: whether it was measured on the scanner.
        gain: each band's scale against an ideal scanner's.
        offset: what each band adds to an ideal scanner's values.
        makeup: for a measured material, the mg of tabulated ones that a mg of it amounts to. A solute
            pushes some of its solvent aside.
        densities: each pure material's in g/ml, if their volumes are to fill the voxel.
        electron_blend: calibrated electron density, as a weight for each amount and a constant.
        on_slice: gives the basis for a slice of a scan, where it follows the size of the body.
    """

    materials: tuple[str, ...]
    response: Floats
    calibration: Calibration
    unit: str = MG_PER_ML
    energies: tuple[float, ...] = ()
    mass_attenuation: Floats | None = None
    warnings: tuple[str, ...] = ()
    spectra: tuple[Spectrum, ...] = ()
    diameter: float | None = None
    assumed: str = ""
    calibrated: bool = False
    gain: Floats | float = 1.0
    offset: Floats | float = 0.0
    makeup: Mapping[str, Mapping[str, float]] | None = None
    densities: tuple[float, ...] = ()
    electron_blend: Floats | None = None
    on_slice: "Callable[[Scan, int], Basis] | None" = None

    @property
    def zero(self) -> Floats:
        """Each band's value where there is nothing."""
        return np.full(len(self.response), self.calibration.zero) + self.offset

    @property
    def volumes(self) -> Floats | None:
        """The share of a voxel that a mg/ml of each material fills, if volume is conserved."""
        return 1 / (1000 * np.array(self.densities)) if self.densities else None

    @property
    def unknowns(self) -> int:
        """How many bands it takes to find the amounts."""
        return len(self.materials) - bool(self.densities)

    @cached_property
    def condition(self) -> float:
        """The condition number, with each material scaled to unit length so that units do not matter."""
        response = self.response @ self._freedoms
        lengths = np.linalg.norm(response, axis=0)
        singular = np.linalg.svd(response / np.where(lengths > 0, lengths, 1), compute_uv=False)
        return float(singular[0] / singular[-1]) if singular[-1] > 1e-15 * singular[0] else np.inf

    @property
    def noise_gain(self) -> Floats:
        """Each amount's deviation when every band has independent noise of one unit."""
        return np.linalg.norm(self._freedoms @ np.linalg.pinv(self.response @ self._freedoms), axis=1)

    @property
    def _freedoms(self) -> Floats:
        """(material, way): how the amounts can change. With volume conserved, each displaces the lightest."""
        ways = np.eye(len(self.materials))
        if (volumes := self.volumes) is None:
            return ways
        lightest = int(volumes.argmax())
        ways[lightest] = -volumes / volumes[lightest]
        return np.delete(ways, lightest, axis=1)

    def cautions(self) -> list[str]:
        """The warnings, and one more if the materials are hard to tell apart."""
        if self.condition <= POOR_CONDITION:
            return list(self.warnings)
        return [
            *self.warnings,
            f"The basis is poorly conditioned ({self.condition:.0f}): these bands barely tell its "
            "materials apart, so noise and calibration errors grow large. Use fewer materials, or bands "
            "further apart.",
        ]

    def edge_warnings(self, kev: Sequence[float]) -> list[str]:
        """One for each material whose K edge lies between the bands and one of these energies."""
        if not self.energies:
            return []
        low, high = min(self.energies), max(self.energies)
        return [
            f"The K edge of {name} lies between the bands and the energy asked for, so bone, which only "
            f"resembles {name}, comes out wrong. For bone, use {named('basis', ('water', 'calcium'))}."
            for name in self.materials
            if any(min(kev) < edge < low or high < edge < max(kev) for edge in substances.k_edges(name))
        ]

    def attenuation_at(self, kev: ArrayLike) -> Floats:
        """(material, energy): the mass attenuation in cm²/g that each amount stands for."""
        if self.unit != MG_PER_ML:
            raise TomochromeError(
                "Regions without concentrations give shares and not mg/ml, so other energies cannot be "
                f"worked out. Give {named('concentrations')}."
            )
        if unknown := [name for name in self.materials if not substances.is_known(name)]:
            raise TomochromeError(
                f"The attenuation of {unknown[0]!r} at other energies is not known. Name the material as an "
                "element, a formula or a tissue, such as iodine, CaCO3 or bone."
            )
        energies = np.atleast_1d(np.asarray(kev, float))
        parts = [(self.makeup or {}).get(name, {name: 1.0}) for name in self.materials]
        return np.array([sum(g * substances.attenuation(n, energies) for n, g in p.items()) for p in parts])

    def values_at(self, kev: ArrayLike) -> Floats:
        """(energy, material): what one unit of each amount would add to a monoenergetic image."""
        water = substances.attenuation("water", np.atleast_1d(kev))
        return response_of(self.attenuation_at(kev), self.calibration, water)


def response_of(table: Floats, calibration: Calibration, water: Floats | None) -> Floats:
    """Mass attenuation (material, band) as values per mg/ml, (band, material)."""
    gain = calibration.per_cm if calibration.air is None or water is None else -calibration.air / water
    return (table * gain / 1000).T


def check_count(scan: Scan, materials: Sequence[str], conserve_volume: bool = False) -> None:
    """Refuse materials that are too many for the bands, or repeated."""
    bands, slices = scan.shape[:2]
    if len(materials) <= conserve_volume:
        raise TomochromeError(
            f"The basis has {'one' if materials else 'no'} material. Name some, such as "
            f"{named('basis', ('water', 'iodine'))}."
        )
    if len({name.casefold() for name in materials}) < len(materials):
        raise TomochromeError(f"The basis names a material twice ({listed(materials)}). Name each once.")
    if (needed := len(materials) - conserve_volume) > bands:
        way_out = "Use fewer materials, or more bands."
        if bands == 1:
            way_out = f"Add {named('slices_as_bands', True)}, or give" if slices > 1 else "Give"
            way_out += " the scans at the other energies too."
        elif len(materials) == bands + 1:
            way_out += f" {named('conserve_volume', True)} allows one material more."
        raise TomochromeError(
            f"{len(materials)} materials need at least {needed} bands, and it has "
            f"{bands}: each band gives one equation per pixel. {way_out}",
            about=scan.name,
        )


def checked(scan: Scan, basis: Basis) -> Basis:
    """`basis`, unless the bands cannot tell its materials apart."""
    if basis.condition <= WORST_CONDITION:
        return basis
    why = "one of them looks like a mixture of the others. Leave a material out"
    if basis.energies and basis.unknowns > 2:
        why = (
            "attenuation has only two parts, and one more for each K edge between the band energies. "
            "Leave a material out" + f", or add {named('conserve_volume', True)}" * (not basis.densities)
        )
    raise TomochromeError(
        f"its bands cannot tell {listed(basis.materials)} apart (condition number "
        f"{basis.condition:.3g}): {why}.",
        about=scan.name,
    )


def listed(names: Iterable[str]) -> str:
    """As in ``a, b and c``."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
