"""Header facts under plain names. Those that name a person, or lead to one, are kept apart."""

from collections.abc import Sequence
from typing import Any

from ..model.geometry import THICKNESS
from ..model.origin import FRAME_OF_REFERENCE
from .codecs import LOSSY_METHODS
from .elements import Header
from .frames import Frame

IDENTITY = {
    "Patient name": "PatientName",
    "Patient ID": "PatientID",
    "Birth date": "PatientBirthDate",
    "Accession number": "AccessionNumber",
    "Referring physician": "ReferringPhysicianName",
    "Sex": "PatientSex",
    "Study ID": "StudyID",
    "Study time": "StudyTime",
    "Operator": "OperatorsName",
    "Institution": "InstitutionName",
}
STUDY_UIDS = {"Study UID": "StudyInstanceUID", FRAME_OF_REFERENCE: "FrameOfReferenceUID"}

DOSE_FACTS = ("Tube current (mA)", "Exposure (mAs)", "CTDIvol (mGy)")
LOSSY, LOSSY_RATIO = "Lossy compression", "Lossy compression ratio"

_USUAL_SYNTAXES = {
    "1.2.840.10008.1.2": "Implicit VR Little Endian",
    "1.2.840.10008.1.2.1": "Explicit VR Little Endian",
}
_TEXTS = {
    "Modality": "Modality",
    "Manufacturer": "Manufacturer",
    "Model": "ManufacturerModelName",
    "Study date": "StudyDate",
    "Series description": "SeriesDescription",
    "Body part": "BodyPartExamined",
    "Patient position": "PatientPosition",
    "Image type": "ImageType",
    "Contrast agent": "ContrastBolusAgent",
    "Filter": "FilterType",
    "Filter material": "FilterMaterial",
    "Kernel": "ConvolutionKernel",
    "Derivation": "DerivationDescription",
}
_NUMBERS = {
    "Series number": "SeriesNumber",
    "Tube voltage (kVp)": "KVP",
    "Reconstruction diameter (mm)": "ReconstructionDiameter",
    "Gantry tilt (degrees)": "GantryDetectorTilt",
    "Bits stored": "BitsStored",
}


def facts_of(headers: Sequence[Header], bands: Sequence[Sequence[Frame]]) -> dict[str, Any]:
    """The facts of a scan, from one header and all the frames of each band.

    Where the bands differ, a fact is a list. Where the slices do, it is their range.
    """
    each = [
        _facts(header) | _along(frames) | _loss(header, frames)
        for header, frames in zip(headers, bands, strict=True)
    ]
    facts = {}
    for name in dict.fromkeys(name for found in each for name in found):
        values = [found.get(name) for found in each]
        facts[name] = values[0] if len(set(values)) == 1 else values
    return facts


def identity_of(header: Header) -> dict[str, str]:
    """The facts that say whose scan it is."""
    return _texts(header, IDENTITY | STUDY_UIDS)


def uid_name(value: str) -> str:
    """What the standard calls a UID, or ``""``."""
    if value in _USUAL_SYNTAXES:
        return _USUAL_SYNTAXES[value]
    from pydicom import config
    from pydicom.uid import UID

    uid = UID(value, config.IGNORE)
    return uid.name if uid.type else ""


def plain_number(number: float) -> float:
    """A whole number as an int, so that it prints without a point."""
    return int(number) if float(number).is_integer() else number


def _along(frames: Sequence[Frame]) -> dict[str, Any]:
    facts = {}
    columns = zip(*((*frame.dose, frame.thickness) for frame in frames), strict=True)
    for name, column in zip((*DOSE_FACTS, THICKNESS), columns, strict=True):
        if values := {value for value in column if value is not None}:
            facts[name] = (
                plain_number(min(values)) if len(values) == 1 else f"{min(values):.4g} to {max(values):.4g}"
            )
    return facts


def _loss(header: Header, frames: Sequence[Frame]) -> dict[str, Any]:
    """The method and the ratio of lossy compression, if any frame has been through it."""
    lossy = next((frame.image.storage for frame in frames if frame.image.lossy), None)
    if lossy is None:
        return {}
    method = header.elements.code("LossyImageCompressionMethod").split("\\")[0][:16]
    ratio = header.elements.number("LossyImageCompressionRatio")
    if not ratio and lossy.fragments and (packed := sum(length for _, length in lossy.fragments[0])):
        ratio = round(lossy.rows * lossy.columns * lossy.samples * lossy.dtype.itemsize / packed, 2)
    return {LOSSY: method or LOSSY_METHODS.get(lossy.syntax, "UNKNOWN")} | (
        {LOSSY_RATIO: ratio} if ratio else {}
    )


def _facts(header: Header) -> dict[str, Any]:
    facts: dict[str, Any] = _texts(header, _TEXTS)
    for name, keyword in _NUMBERS.items():
        if (number := header.elements.number(keyword)) is not None:
            facts[name] = plain_number(number)
    if encoding := uid_name(header.syntax):
        facts["Encoding"] = encoding
    return facts


def _texts(header: Header, keywords: dict[str, str]) -> dict[str, str]:
    character_set = header.elements.code("SpecificCharacterSet")
    texts = {name: header.elements.text(keyword, character_set)[:1024] for name, keyword in keywords.items()}
    return {name: text for name, text in texts.items() if text}
