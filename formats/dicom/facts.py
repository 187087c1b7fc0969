"""Header facts under plain names. Those that name a person, or lead to one, are kept apart."""

from typing import Any

from pydicom import config
from pydicom.uid import UID

from .elements import Header

IDENTITY = {
    "Patient name": "PatientName",
    "Patient ID": "PatientID",
    "Birth date": "PatientBirthDate",
    "Accession number": "AccessionNumber",
    "Referring physician": "ReferringPhysicianName",
    "Operator": "OperatorsName",
    "Institution": "InstitutionName",
}
STUDY_UIDS = {"Study UID": "StudyInstanceUID", "Frame of reference UID": "FrameOfReferenceUID"}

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
    "Kernel": "ConvolutionKernel",
    "Derivation": "DerivationDescription",
}
_NUMBERS = {
    "Series number": "SeriesNumber",
    "Tube voltage (kVp)": "KVP",
    "Tube current (mA)": "XRayTubeCurrent",
    "Exposure (mAs)": "Exposure",
    "CTDIvol (mGy)": "CTDIvol",
    "Slice thickness (mm)": "SliceThickness",
    "Reconstruction diameter (mm)": "ReconstructionDiameter",
    "Gantry tilt (degrees)": "GantryDetectorTilt",
    "Bits stored": "BitsStored",
}


def facts_of(headers: list[Header]) -> dict[str, Any]:
    """The facts of a scan, from one header of each band. Where the bands differ, a fact is a list."""
    each = [_facts(header) for header in headers]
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
    uid = UID(value, config.IGNORE)
    return uid.name if uid.type else ""


def _facts(header: Header) -> dict[str, Any]:
    facts: dict[str, Any] = _texts(header, _TEXTS)
    for name, keyword in _NUMBERS.items():
        if (number := header.elements.number(keyword)) is not None:
            facts[name] = int(number) if number.is_integer() else number
    if encoding := uid_name(header.syntax):
        facts["Encoding"] = encoding
    return facts


def _texts(header: Header, keywords: dict[str, str]) -> dict[str, str]:
    character_set = header.elements.code("SpecificCharacterSet")
    texts = {name: header.elements.text(keyword, character_set)[:1024] for name, keyword in keywords.items()}
    return {name: text for name, text in texts.items() if text}
