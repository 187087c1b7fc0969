"""The parameters that every operation on materials shares, and the decomposition that they ask for."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..regions import RegionSet
from .matrix import AttenuationMatrix

if TYPE_CHECKING:
    from .basis import Basis
    from .decomposition import Decomposition

DEFAULT_BASIS = ("water", "iodine")


@dataclass(frozen=True)
class BasisParameters(Parameters):
    """Where the basis comes from, and how it is fitted."""

    basis: tuple[str, ...] = option(
        (),
        "The materials: elements, formulas or tissues (water iodine bone), or 'photoelectric compton'. "
        "By default water and iodine. With a matrix, which of its rows to use.",
        label="Names",
        metavar="MATERIAL",
        many="spaces",
    )
    energies: tuple[float, ...] = option(
        (),
        "Each band's energy, in place of its own or of its kVp's effective energy.",
        unit="keV",
        minimum=1,
        maximum=800,
        metavar="KEV,...",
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
    non_negative: bool = option(False, "Allow no amount below zero.", label="Non-negative")
    denoise: int = option(
        0,
        "Smooth the later principal components over this radius, guided by the first; 0 for none.",
        unit="pixels",
        minimum=0,
        maximum=50,
        metavar="RADIUS",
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

    def basis_for(self, scan: Scan) -> "Basis":
        """The basis that these settings give for `scan`."""
        from . import basis
        from .calibration import calibrate

        calibration = calibrate(scan, self.values, self.per_cm)
        if self.regions:
            marked = [region for regions in self.regions for region in regions]
            return basis.basis_from_regions(scan, marked, calibration, self.concentrations)
        if self.matrix:
            return basis.basis_from_matrix(scan, self.matrix, calibration, self.basis, self.energies)
        return basis.basis_from_energies(scan, self.basis or DEFAULT_BASIS, calibration, self.energies)

    def decompose(self, scan: Scan) -> "Decomposition":
        """The decomposition that these settings give. No pixel is worked out yet."""
        from .decomposition import Decomposition

        return Decomposition(scan, self.basis_for(scan), self.non_negative, self.denoise)


def decompose(scan: Scan, **settings: Any) -> "Decomposition":
    """Fit basis materials to the bands of `scan`. The keywords are the fields of `BasisParameters`."""
    return BasisParameters.from_data(settings).decompose(scan)


def basis_warnings(decomposition: "Decomposition", scale_matters: bool = True) -> list[str]:
    """What to know before trusting it. The scale of the values does not matter to images in their unit."""
    basis = decomposition.basis
    tabulated = basis.mass_attenuation is not None
    return [*basis.calibration.warning(decomposition.scan, scale_matters and tabulated), *basis.cautions()]


def basis_report(decomposition: "Decomposition") -> dict[str, Any]:
    """The basis and its fit, as JSON values."""
    basis = decomposition.basis
    return {
        "materials": list(basis.materials),
        "unit": basis.unit,
        "energies": list(basis.energies) or None,
        "mass_attenuation": basis.mass_attenuation,
        "response": basis.response.T,
        "condition_number": basis.condition,
        "noise_gain": basis.noise_gain,
        "residual_rms": decomposition.typical_residual,
    }


def basis_summary(decomposition: "Decomposition") -> list[str]:
    """The basis and its fit, in words."""
    basis, bands = decomposition.basis, decomposition.scan.bands
    lines = [f"Basis: {', '.join(basis.materials)} ({basis.unit}); condition number {basis.condition:.3g}."]
    if basis.energies and tuple(band.kev for band in bands) != basis.energies:
        pairs = zip(bands, basis.energies, strict=True)
        lines.append("Energies: " + ", ".join(f"{band.label} as {kev:g} keV" for band, kev in pairs) + ".")
    if len(bands) > len(basis.materials):
        residual = f"{decomposition.typical_residual:.3g} {basis.calibration.unit}".strip()
        lines.append(f"Residual: {residual} RMS{' on the middle slice' * (decomposition.scan.shape[1] > 1)}.")
    return lines
