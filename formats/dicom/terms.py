"""What a result is, and what it has been through, in the standard's terms."""

from typing import Any

from ..model.band import Kind
from ..model.geometry import THICKNESS
from ..model.scan import DAT, GREY, HU, Scan
from .encoding import Encoded, encode
from .facts import LOSSY, LOSSY_RATIO
from .meaning import IMAGE_TYPES
from .quantise import Scale
from .rescaling import MG_PER_ML, RESCALE_TYPES

# Of two terms for one kind, the first.
_TERMS = {kind: term for term, kind in reversed(IMAGE_TYPES.items())}


def image_term(scan: Scan, band: int) -> str:
    """The fourth value of Image Type, such as ``VMI`` or ``MAT_SPECIFIC``; empty if the standard has none."""
    return "" if scan.unit_of(band) in (GREY, DAT) else _TERMS.get(scan.bands[band].kind, "")


def rescale_type(scan: Scan, band: int) -> str:
    """The term for a band's unit, such as ``HU``, ``MGML`` or ``Z_EFF``. Any other unit stands as it is."""
    unit, kind = scan.unit_of(band), scan.bands[band].kind
    for term, (its_unit, its_kind) in RESCALE_TYPES.items():
        if unit.casefold() == its_unit.casefold() and (kind is its_kind or its_unit == MG_PER_ML):
            return term
    return unit if unit == HU or (unit and unit.isascii()) else "US"


def energy_group(scan: Scan, band: int) -> Encoded:
    """The keV of a monoenergetic band."""
    kev = scan.bands[band].kev if scan.bands[band].kind is Kind.VMI else None
    return encode(MultienergyCTCharacteristicsSequence=kev and [encode(MonoenergeticEnergyEquivalent=kev)])


def mapping_group(scan: Scan, band: int, scale: Scale) -> Encoded:
    """A concentration's unit as a coded real-world value, which viewers show beside a measurement."""
    if rescale_type(scan, band) != "MGML" or not scan.bands[band].kind:
        return {}
    described, vr = scan.bands[band], "SS" if scale.signed else "US"
    mapping = encode(
        LUTExplanation=described.label or "Concentration",
        LUTLabel=described.material.upper() or "MGML",
        MeasurementUnitsCodeSequence=[code("mg/mL", "UCUM", "mg/mL")],
        RealWorldValueFirstValueMapped=(vr, scale.padding + 1),
        RealWorldValueLastValueMapped=(vr, scale.padding + 2**16 - 1),
        RealWorldValueIntercept=scale.intercept,
        RealWorldValueSlope=scale.slope,
    )
    return encode(RealWorldValueMappingSequence=[mapping])


def code(value: str, scheme: str, meaning: str) -> Encoded:
    """The item of a code sequence."""
    return encode(CodeValue=value, CodingSchemeDesignator=scheme, CodeMeaning=meaning)


def thickness_of(scan: Scan) -> float | None:
    """The slice thickness that the source stated, of its thickest band. Failing that, the slices' spacing."""
    stated = [value for value in _each(scan.header.get(THICKNESS)) if isinstance(value, int | float)]
    return max(stated, default=None) or scan.geometry.spacing[0]


def loss_of(scan: Scan) -> tuple[str, float | None] | None:
    """The method and the ratio, if known, of the lossy compression that any source has been through."""
    methods = [str(method) for method in _each(scan.header.get(LOSSY))]
    ratios = [ratio for ratio in _each(scan.header.get(LOSSY_RATIO)) if isinstance(ratio, int | float)]
    return (methods[0], max(ratios, default=None)) if methods else None


def _each(fact: Any) -> list[Any]:
    return [value for value in (fact if isinstance(fact, list | tuple) else [fact]) if value]
