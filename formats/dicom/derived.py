"""The headers of derived images: a CT Image for one plane, and a multi-frame image for several."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from pydicom import config, uid
from pydicom.datadict import dictionary_VR
from pydicom.dataelem import DataElement
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.valuerep import format_number_as_ds

from ..model.scan import HU, Band, Scan
from .facts import IDENTITY, STUDY_UIDS
from .private import CREATOR, NOTE_GROUP, Note
from .quantise import PADDING, Scale

_IMAGE_TYPE = ["DERIVED", "SECONDARY", "AXIAL"]
_LONGEST = {"SH": 16, "LO": 64, "PN": 64, "ST": 1024}
_FORMS = {"DA": r"\d{8}", "UI": r"[\d.]{1,64}", "CS": r"[A-Z0-9_ ]{1,16}"}


class Derivation:
    """Makes the headers of one write, which share a study and a frame of reference."""

    def __init__(self, scan: Scan, scales: list[Scale], keep_identity: bool) -> None:
        self._scan, self._scales = scan, scales
        self._series = [_new_uid() for _ in scan.bands]
        self._common = self._describe_study(keep_identity)
        geometry = scan.geometry
        self._positions = geometry.positions
        if self._positions is None and (offsets := geometry.slice_offsets(scan.shape[1])) is not None:
            self._positions = np.outer(offsets, geometry.directions()[0]).tolist()
        self._orientation = geometry.orientation or ((1, 0, 0, 0, 1, 0) if self._positions else None)

    def single_frame(self, band: int, z: int) -> Dataset:
        """The header of one slice of one band."""
        described = self._scan.bands[band]
        file = self._file(uid.CTImageStorage, band, described.label, self._note(band, z, [described], 1))
        file.update(_item(InstanceNumber=z + 1, AcquisitionNumber=1, KVP=described.kvp or ""))
        for group in (self._shared_groups(band) | self._frame_groups(band, z)).values():
            file.update(group)
        if described.kev:
            del file.MonoenergeticEnergyEquivalent
            file.MultienergyCTCharacteristicsSequence = [_item(MonoenergeticEnergyEquivalent=described.kev)]
        return file

    def multi_frame(self) -> Dataset:
        """The header of every slice of the first band, then of the second, and so on."""
        scan = self._scan
        bands, slices = scan.shape[:2]
        label = scan.bands[0].label if bands == 1 else f"{bands} bands"
        file = self._file(uid.EnhancedCTImageStorage, 0, label, self._note(0, 0, list(scan.bands), slices))
        frames = []
        for band, z in np.ndindex(bands, slices):
            content = _item(
                StackID=str(band + 1), InStackPositionNumber=z + 1, DimensionIndexValues=[band + 1, z + 1]
            )
            frames.append(_sequences(self._frame_groups(band, z) | {"FrameContentSequence": content}))
        organisation = _new_uid()
        dimensions = [
            _item(
                DimensionOrganizationUID=organisation,
                DimensionIndexPointer=tag,
                FunctionalGroupPointer=0x00209111,
            )
            for tag in (0x00209056, 0x00209057)
        ]
        file.update(
            _item(
                ImageType=[*_IMAGE_TYPE, "NONE"],
                InstanceNumber=1,
                NumberOfFrames=bands * slices,
                DimensionOrganizationSequence=[_item(DimensionOrganizationUID=organisation)],
                DimensionIndexSequence=dimensions,
                SharedFunctionalGroupsSequence=[_sequences(self._shared_groups(0))],
                PerFrameFunctionalGroupsSequence=frames,
            )
        )
        return file

    def _describe_study(self, keep_identity: bool) -> Dataset:
        scan, now = self._scan, datetime.now()
        made = "; ".join(step.operation for step in scan.steps)
        common = _item(
            SpecificCharacterSet="ISO_IR 192",
            ImageType=_IMAGE_TYPE,
            Modality="CT",
            Manufacturer=CREATOR,
            DerivationDescription=f"{'Simulated. ' * scan.simulated}For research only. {made}".strip(),
            StudyDescription="Simulated" if scan.simulated else None,
            StudyInstanceUID=_new_uid(),
            FrameOfReferenceUID=_new_uid(),
            ContentDate=f"{now:%Y%m%d}",
            ContentTime=f"{now:%H%M%S}",
            PatientPosition=str(scan.header.get("Patient position", "")),
            Rows=scan.shape[2],
            Columns=scan.shape[3],
            SamplesPerPixel=1,
            # Not MONOCHROME1, whose values ITK changes as it reads them.
            PhotometricInterpretation="MONOCHROME2",
            PresentationLUTShape="INVERSE" if scan.inverted else "IDENTITY",
            BitsAllocated=16,
            BitsStored=16,
            HighBit=15,
            PixelRepresentation=1,
            **dict.fromkeys(("PatientName", "PatientID", "PatientBirthDate", "PatientSex", "StudyDate"), ""),
            **dict.fromkeys(("StudyTime", "StudyID", "AccessionNumber", "ReferringPhysicianName"), ""),
            PositionReferenceIndicator="",
        )
        common.add_new("PixelPaddingValue", "SS", PADDING)
        if keep_identity:
            known = {name.casefold(): value for name, value in scan.identity.items()}
            kept = {keyword: known.get(name.casefold()) for name, keyword in (IDENTITY | STUDY_UIDS).items()}
            for element in _item(StudyDate=str(scan.header.get("Study date", "")), **kept):
                if element.value:
                    common.add(element)
        return common

    def _file(self, kind: uid.UID, band: int, description: str, note: Note) -> Dataset:
        file = _item(
            SOPClassUID=kind,
            SOPInstanceUID=_new_uid(),
            SeriesInstanceUID=self._series[band],
            SeriesNumber=band + 1,
            SeriesDescription=description,
        )
        file.update(self._common)
        file.private_block(NOTE_GROUP, CREATOR, create=True).add_new(1, "UT", note.to_text())
        file.file_meta = FileMetaDataset()
        file.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
        return file

    def _note(self, band: int, z: int, bands: list[Band], slices: int) -> Note:
        scan = self._scan
        return Note(
            self._series[0],
            (band, z),
            slices,
            tuple(replace(described, facts={}) if z else described for described in bands),
            scan.unit,
            scan.geometry.spacing[0],
            scan.simulated,
            exact=not self._scales[band].exact,
            steps=() if z else tuple(step.to_data() for step in scan.steps),
        )

    def _shared_groups(self, band: int) -> dict[str, Dataset]:
        scale, geometry = self._scales[band], self._scan.geometry
        units = {self._scan.unit_of(n) for n, other in enumerate(self._scales) if other is scale or n == band}
        unit = units.pop() if len(units) == 1 else ""
        return {
            "PixelMeasuresSequence": _item(
                PixelSpacing=geometry.pixel_size,
                SliceThickness=geometry.spacing[0] or "",
                SpacingBetweenSlices=geometry.spacing[0],
            ),
            "PlaneOrientationSequence": _item(ImageOrientationPatient=self._orientation),
            "PixelValueTransformationSequence": _item(
                RescaleSlope=scale.slope,
                RescaleIntercept=scale.intercept,
                RescaleType=unit if unit == HU or (unit and unit.isascii()) else "US",
            ),
        }

    def _frame_groups(self, band: int, z: int) -> dict[str, Dataset]:
        described, scale = self._scan.bands[band], self._scales[band]
        center, width = described.window or ((scale.low + scale.high) / 2, scale.high - scale.low or 1.0)
        return {
            "PlanePositionSequence": _item(ImagePositionPatient=self._positions and self._positions[z]),
            "FrameVOILUTSequence": _item(
                WindowCenter=center, WindowWidth=width, VOILUTFunction="LINEAR_EXACT" if width < 16 else None
            ),
            "CTXRayDetailsSequence": _item(KVP=described.kvp),
            "MultienergyCTCharacteristicsSequence": _item(
                MonoenergeticEnergyEquivalent=described.kev or None
            ),
        }


def _new_uid() -> uid.UID:
    return uid.generate_uid(prefix=None)


def _sequences(groups: dict[str, Dataset]) -> Dataset:
    return _item(**{keyword: [group] for keyword, group in groups.items() if len(group)})


def _item(**values: Any) -> Dataset:
    """A data set of the values that are not None, each made to fit its type."""
    item = Dataset()
    for keyword, value in values.items():
        if value is None:
            continue
        vr = dictionary_VR(keyword)
        if vr == "DS" and not isinstance(value, str):
            value = [format_number_as_ds(number) for number in np.ravel(value).astype(float).tolist()]
        elif vr in _LONGEST:
            plain = "".join(c if c.isprintable() and c != "\\" else " " for c in value)
            value = plain.encode()[: _LONGEST[vr]].decode(errors="ignore")
        elif vr in _FORMS and isinstance(value, str) and not re.fullmatch(_FORMS[vr], value):
            value = ""
        item.add(DataElement(keyword, vr, value, validation_mode=config.IGNORE))
    return item
