"""The parameters that every operation on materials shares, and the decomposition that they ask for."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..regions import RegionSet
from .beam_settings import BeamParameters
from .calibration import Calibration, calibrate
from .matrix import AttenuationMatrix

if TYPE_CHECKING:
    from .basis import Basis
    from .decomposition import Decomposition

DEFAULT_BASIS = ("water", "iodine")


@dataclass(frozen=True)
class ImageParameters(Parameters):
    """What an image does not say of its values, or of the body in it."""

    diameter: float | None = option(
        None,
        "The body's water-equivalent diameter, which hardens the beam. By default (auto) it is measured on "
        "each slice.",
        unit="cm",
        minimum=0,
        maximum=100,
        metavar="auto|CM",
    )
    values: Literal["auto", "hu", "attenuation"] = option(
        "auto", "What the values are, if the file has no unit."
    )
    per_cm: float | None = option(
        None,
        "The value that stands for an attenuation of 1/cm.",
        label="Value of 1/cm",
        above=0,
        metavar="VALUE",
    )

    def __post_init__(self) -> None:
        if isinstance(self.diameter, str) and self.diameter.strip().lower() == "auto":
            object.__setattr__(self, "diameter", None)
        super().__post_init__()


@dataclass(frozen=True)
class BasisParameters(ImageParameters, BeamParameters):
    """Where the basis comes from, and how it is fitted."""

    basis: tuple[str, ...] = option(
        (),
        "The materials: elements, formulas or tissues (water iodine bone), or 'photoelectric compton'. "
        "By default water and iodine, or with volume conserved, fat, soft tissue and iodine. With a matrix, "
        "which of its rows to use.",
        label="Names",
        metavar="MATERIAL",
        many="spaces",
    )
    conserve_volume: bool = option(
        False,
        "Let the materials' volumes add up to the voxel's, so that two bands give three materials.",
    )
    densities: tuple[float, ...] = option(
        (),
        "Each pure material's density, for conserving volume, in place of the tabulated ones.",
        unit="g/ml",
        above=0,
        maximum=25,
        metavar="D,...",
    )
    matrix: AttenuationMatrix | None = option(
        None,
        "A row per material: its name, then its mass attenuation in cm²/g in each band.",
        metavar="FILE.csv",
    )
    regions: tuple[RegionSet, ...] = option(
        (),
        "Take the basis from regions named for their materials: a regions file, or shapes such as "
        "circle:ROW,COLUMN,RADIUS:NAME.",
        metavar="REGIONS",
        many="spaces",
    )
    concentrations: tuple[float, ...] = option(
        (),
        "What each region holds: first the solvent, then what is dissolved in it. Without them, the "
        "regions are pure and the result is in %.",
        unit="mg/ml",
        above=0,
        metavar="C,...",
    )
    non_negative: bool = option(False, "Allow no amount below zero.", label="Non-negative")
    denoise: int = option(
        0,
        "Smooth the later principal components over this radius, guided by the first; 0 for none.",
        unit="pixels",
        minimum=0,
        maximum=50,
        metavar="RADIUS",
    )
    joint_denoise: bool = option(
        False,
        "First denoise the bands jointly, as the denoise command does. Quieter than a radius, and slower.",
        label="Denoise jointly",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        names = [name.strip() for text in self.basis for name in text.split(",") if name.strip()]
        object.__setattr__(self, "basis", tuple(names))
        if self.regions and (self.matrix or self.basis):
            raise TomochromeError(
                f"{named('regions')} is a basis in itself. Leave out {named('basis')} and {named('matrix')}."
            )
        if self.concentrations and not self.regions:
            raise TomochromeError(
                f"{named('concentrations')} says what marked regions hold, so give {named('regions')} too."
            )
        self._refuse_beside("calibration", ("matrix", "regions"), "gives the basis its numbers")
        self._refuse_beside("regions", ("conserve_volume",), "already shows what displaces what")
        if self.densities and not self.conserve_volume:
            raise TomochromeError(f"{named('densities')} is for {named('conserve_volume', True)}. Add that.")

    def basis_for(self, scan: Scan) -> "Basis":
        """The basis that these settings give for `scan`."""
        from . import measured_basis, modelled_basis, substances
        from .basis import check_count
        from .conversions import LIVER_BASIS

        values = self._values_of(scan)
        if self.regions or self.matrix:
            beams = {
                "beams": self.beams_for(scan) if self.describes_beams else None,
                "diameter": self.diameter,
            }
            if self.matrix:
                densities = self.densities if self.conserve_volume else None
                return measured_basis.basis_from_matrix(
                    scan, self.matrix, values, self.basis, self.energies, densities=densities, **beams
                )
            marked = [region for regions in self.regions for region in regions]
            return measured_basis.basis_from_regions(scan, marked, values, self.concentrations, **beams)
        materials = self.basis or (LIVER_BASIS if self.conserve_volume else DEFAULT_BASIS)
        check_count(scan, materials, self.conserve_volume)
        densities = substances.densities_of(materials, self.densities) if self.conserve_volume else ()
        return modelled_basis.basis_from_beams(
            scan, materials, values, self.beams_for(scan), self.diameter, densities
        )

    def _values_of(self, scan: Scan) -> Calibration:
        fitted = self.calibration and self.calibration.values
        if fitted and not scan.unit and self.values == "auto" and self.per_cm is None and fitted.air is None:
            return calibrate(scan) if fitted.guessed else calibrate(scan, per_cm=fitted.per_cm)
        values = calibrate(scan, self.values, self.per_cm)
        if fitted and (fitted.air, fitted.per_cm) != (values.air, values.per_cm):
            raise TomochromeError(
                f"its values are in {values.unit or 'no unit'}, but those of the calibration's "
                f"phantom were in {fitted.unit or 'no unit'}. Use scans that were reconstructed alike.",
                about=scan.name,
            )
        return values

    def decompose(self, scan: Scan) -> "Decomposition":
        """The decomposition that these settings give. No pixel is worked out yet."""
        from .decomposition import Decomposition

        basis, smooth = self.basis_for(scan), None
        if self.joint_denoise:
            from ..denoising import denoise_slice

            smooth = partial(denoise_slice, air=basis.calibration.air)
        return Decomposition(scan, basis, self.non_negative, self.denoise, smooth)


def decompose(scan: Scan, **settings: Any) -> "Decomposition":
    """Fit basis materials to the bands of `scan`. The keywords are the fields of `BasisParameters`."""
    return BasisParameters.from_data(settings).decompose(scan)
