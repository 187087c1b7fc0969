"""The headers of derived images: one for each plane, or one for all the frames of a file.

A CT Image must say where it lies, and validators hold an Enhanced CT Image to be in HU. What cannot be either
without a made-up value is a Secondary Capture, with the same elements wherever they are known.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from ..model.band import ASSUMED, Band
from ..model.scan import HU, Scan
from .encoding import Encoded, element, encode, file_start, joined, new_uid
from .facts import IDENTITY, STUDY_UIDS
from .filters import MATERIALS
from .private import CREATOR, NOTE_GROUP, Note
from .quantise import Scale
from .terms import code, energy_group, image_term, loss_of, mapping_group, rescale_type, thickness_of

_CT, _ENHANCED_CT = "1.2.840.10008.5.1.4.1.1.2", "1.2.840.10008.5.1.4.1.1.2.1"
_CAPTURE, _CAPTURE_OF_FRAMES = "1.2.840.10008.5.1.4.1.1.7", "1.2.840.10008.5.1.4.1.1.7.3"
_AXIAL = (1, 0, 0, 0, 1, 0)
_REQUIRED_BUT_UNKNOWN = (
    "PatientName",
    "PatientID",
    "PatientBirthDate",
    "PatientSex",
    "StudyDate",
    "StudyTime",
    "StudyID",
    "AccessionNumber",
    "ReferringPhysicianName",
)
_FILTER_TERMS = {symbol: term for term, symbol in reversed(MATERIALS.items())}


class Derivation:
    """Makes the headers of one write, which share a study and a frame of reference.

    A header is asked for with a `length`, to which it is padded, or 0 for its own.
    """

    def __init__(self, scan: Scan, keep_identity: bool) -> None:
        self._scan, geometry = scan, scan.geometry
        self._series = [new_uid() for _ in scan.bands]
        offsets = geometry.slice_offsets(scan.shape[1]) if scan.shape[1] > 1 else [0.0]
        self._positions = geometry.positions
        if self._positions is None and offsets is not None and geometry.pixel_size:
            self._positions = np.outer(offsets, geometry.directions()[0]).tolist()
        self._placed = bool(self._positions and geometry.pixel_size)
        self._loss, self._thickness = loss_of(scan), thickness_of(scan)
        self._common = self._study(keep_identity) | self._image()

    @property
    def frames_are_ct(self) -> bool:
        """Whether one file of all the frames is an Enhanced CT Image. If not, its pixels are unsigned."""
        in_hu = all(self._scan.unit_of(band) == HU for band in range(self._scan.shape[0]))
        return bool(in_hu and self._placed and self._thickness and (self._loss is None or self._loss[1]))

    def series(self, band: int, scale: Scale) -> Encoded:
        """What the slices of one band share: the template for `single_frame`."""
        scan, described = self._scan, self._scan.bands[band]
        materials = [
            _FILTER_TERMS[one.material] for one in described.filters if one.material in _FILTER_TERMS
        ]
        sizes = [one.mm for one in described.filters if one.material in _FILTER_TERMS]
        term = image_term(scan, band)
        own = encode(
            ImageType=["DERIVED", "SECONDARY", "AXIAL", *filter(None, [term])],
            AcquisitionNumber=1,
            KVP=described.kvp or "",
            FilterMaterial=materials or None,
            FilterThicknessMinimum=sizes if sizes and all(sizes) else None,
            Laterality="",
            PatientPosition=self._patient_position(),
        )
        groups = (
            self._measures(),
            self._orientation(),
            self._rescale([band], scale),
            _window(described, scale),
        )
        for group in (*groups, energy_group(scan, band), mapping_group(scan, band, scale)):
            own |= group
        return self._file(_CT if self._placed else _CAPTURE, band, described.label, scale) | own

    def single_frame(self, series: Encoded, band: int, z: int, scale: Scale, length: int) -> bytes:
        """The header of one slice of one band, up to its pixels."""
        note = self._note(band, z, [self._scan.bands[band]], 1, scale)
        own = encode(InstanceNumber=z + 1) | self._position(z)
        return _header(_CT if self._placed else _CAPTURE, series | own, note, length)

    def multi_frame(self, scale: Scale, length: int) -> bytes:
        """The header of every slice of the first band, then of the second, and so on."""
        scan, is_ct = self._scan, self.frames_are_ct
        bands, slices = scan.shape[:2]
        positions = [_groups(PlanePositionSequence=self._position(z)) for z in range(slices)]
        frames = []
        for band, described in enumerate(scan.bands):
            kind = encode(FrameType=_volume_type(image_term(scan, band))) | _PLAIN_VOLUME
            own = _groups(FrameVOILUTSequence=_window(described, scale), CTImageFrameTypeSequence=kind)
            own |= energy_group(scan, band) | mapping_group(scan, band, scale)
            stack = encode(StackID=str(band + 1), FrameLabel=described.label or None)
            for z in range(slices):
                place = encode(InStackPositionNumber=z + 1, DimensionIndexValues=[band + 1, z + 1])
                frames.append(own | positions[z] | _groups(FrameContentSequence=stack | place))
        rescale = self._rescale(range(bands), scale)
        shared = _groups(
            PixelMeasuresSequence=self._measures() if self._placed else {},
            PlaneOrientationSequence=self._orientation(),
            PixelValueTransformationSequence=rescale,
        )
        if is_ct:
            anatomy = encode(
                AnatomicRegionSequence=[code("123037004", "SCT", "Body structure")], FrameLaterality="U"
            )
            event = encode(IrradiationEventUID=new_uid())
            shared |= _groups(FrameAnatomySequence=anatomy, IrradiationEventIdentificationSequence=event)
        terms = {image_term(scan, band) for band in range(bands)}
        sop_class = _ENHANCED_CT if is_ct else _CAPTURE_OF_FRAMES
        file = self._file(sop_class, 0, scan.bands[0].label if bands == 1 else f"{bands} bands", scale)
        file |= _dimensions() | encode(
            ImageType=_volume_type(terms.pop() if len(terms) == 1 else "MIXED"),
            InstanceNumber=1,
            NumberOfFrames=bands * slices,
            BurnedInAnnotation="NO",
            PresentationLUTShape="IDENTITY",
            SharedFunctionalGroupsSequence=[shared],
            PerFrameFunctionalGroupsSequence=frames,
        )
        if is_ct:
            from importlib.metadata import version

            file |= _PLAIN_VOLUME | encode(
                ManufacturerModelName=CREATOR,
                DeviceSerialNumber="0",
                SoftwareVersions=version("tomochrome"),
                ContentQualification="RESEARCH",
                AcquisitionContextSequence=[],
                PatientPosition=self._patient_position(),
                LossyImageCompression="01" if self._loss else "00",
            )
        else:
            file |= rescale | encode(Laterality="", FrameIncrementPointer="PerFrameFunctionalGroupsSequence")
        file |= _window(scan.bands[0], scale) if bands == 1 and not is_ct else {}
        file |= {} if self._placed else self._measures()
        return _header(sop_class, file, self._note(0, 0, scan.bands, slices, scale), length)

    def _study(self, keep_identity: bool) -> Encoded:
        scan = self._scan
        study = encode(
            **dict.fromkeys(_REQUIRED_BUT_UNKNOWN, ""),
            StudyDescription="Simulated" if scan.simulated else None,
            StudyInstanceUID=new_uid(),
            FrameOfReferenceUID=new_uid(),
        )
        if keep_identity:
            known = {name.casefold(): value for name, value in scan.identity.items()}
            kept = {keyword: known.get(name.casefold()) for name, keyword in (IDENTITY | STUDY_UIDS).items()}
            kept["PatientSex"] = kept["PatientSex"] if kept["PatientSex"] in ("M", "F", "O") else None
            date = scan.header.get("Study date")
            kept["StudyDate"] = str(date[0] if isinstance(date, list) else date)
            # A value that does not fit its type comes out empty, and a UID may not be.
            study |= {tag: value for tag, value in encode(**kept).items() if len(value) > 8}
        if not self._placed:
            return {tag: value for tag, value in study.items() if tag not in encode(FrameOfReferenceUID="")}
        return study | encode(PositionReferenceIndicator="")

    def _image(self) -> Encoded:
        scan, now = self._scan, datetime.now()
        made = "; ".join(step.operation for step in scan.steps)
        assumed = dict.fromkeys(str(band.facts[ASSUMED]) for band in scan.bands if ASSUMED in band.facts)
        account = ["Simulated." * scan.simulated, "For research only.", *assumed, made]
        method, ratio = self._loss or (None, None)
        return encode(
            SpecificCharacterSet="ISO_IR 192",
            Modality="CT",
            Manufacturer=CREATOR,
            DerivationDescription=" ".join(filter(None, account)),
            ContentDate=f"{now:%Y%m%d}",
            ContentTime=f"{now:%H%M%S}",
            Rows=scan.shape[2],
            Columns=scan.shape[3],
            SamplesPerPixel=1,
            # Not MONOCHROME1, whose values ITK changes as it reads them.
            PhotometricInterpretation="MONOCHROME2",
            BitsAllocated=16,
            BitsStored=16,
            HighBit=15,
            LossyImageCompression=method and "01",
            LossyImageCompressionMethod=method,
            LossyImageCompressionRatio=ratio,
        )

    def _file(self, sop_class: str, band: int, description: str, scale: Scale) -> Encoded:
        captured = sop_class in (_CAPTURE, _CAPTURE_OF_FRAMES)
        return self._common | encode(
            SOPClassUID=sop_class,
            SeriesInstanceUID=self._series[band],
            SeriesNumber=band + 1,
            SeriesDescription=description,
            ConversionType="WSD" if captured else None,
            PatientOrientation="" if captured else None,
            PixelRepresentation=int(scale.signed),
            PixelPaddingValue=("SS" if scale.signed else "US", scale.padding),
        )

    def _note(self, band: int, z: int, bands: Sequence[Band], slices: int, scale: Scale) -> Note:
        scan = self._scan
        return Note(
            self._series[0],
            (band, z),
            slices,
            tuple(replace(described, facts={}) if z else described for described in bands),
            scan.unit,
            scan.geometry.spacing[0],
            scan.simulated,
            exact=not scale.exact,
            steps=() if z else tuple(step.to_data() for step in scan.steps),
            inverted=scan.inverted,
        )

    def _patient_position(self) -> str:
        position = self._scan.header.get("Patient position", "")
        return position if isinstance(position, str) else ""

    def _measures(self) -> Encoded:
        geometry = self._scan.geometry
        return encode(
            PixelSpacing=geometry.pixel_size,
            SliceThickness=self._thickness or ("" if self._placed else None),
            SpacingBetweenSlices=geometry.spacing[0],
        )

    def _orientation(self) -> Encoded:
        orientation = self._scan.geometry.orientation
        return encode(ImageOrientationPatient=orientation or (_AXIAL if self._positions else None))

    def _position(self, z: int) -> Encoded:
        return encode(ImagePositionPatient=self._positions and self._positions[z])

    def _rescale(self, bands: Sequence[int], scale: Scale) -> Encoded:
        types = {rescale_type(self._scan, band) for band in bands}
        stated = types.pop() if len(types) == 1 else "US"
        return encode(RescaleSlope=scale.slope, RescaleIntercept=scale.intercept, RescaleType=stated)


_PLAIN_VOLUME = encode(
    PixelPresentation="MONOCHROME", VolumetricProperties="VOLUME", VolumeBasedCalculationTechnique="NONE"
)


def _volume_type(term: str) -> list[str]:
    return ["DERIVED", "PRIMARY", "VOLUME", term or "NONE"]


def _window(band: Band, scale: Scale) -> Encoded:
    center, width = band.window or ((scale.low + scale.high) / 2, scale.high - scale.low or 1.0)
    return encode(
        WindowCenter=center, WindowWidth=width, VOILUTFunction="LINEAR_EXACT" if width < 16 else None
    )


def _groups(**groups: Encoded) -> Encoded:
    return encode(**{keyword: [group] for keyword, group in groups.items() if group})


def _dimensions() -> Encoded:
    organisation = encode(DimensionOrganizationUID=new_uid())
    indices = [
        organisation | encode(DimensionIndexPointer=keyword, FunctionalGroupPointer="FrameContentSequence")
        for keyword in ("StackID", "InStackPositionNumber")
    ]
    return encode(DimensionOrganizationSequence=[organisation], DimensionIndexSequence=indices)


def _header(sop_class: str, elements: Encoded, note: Note, length: int) -> bytes:
    """The note takes up what the header lacks of `length`, as spaces."""
    instance, creator, tag = new_uid(), NOTE_GROUP << 16 | 0x10, NOTE_GROUP << 16 | 0x1001
    start, text = file_start(sop_class, instance), note.to_text().encode()
    text += b" " * (len(text) % 2)
    elements = (
        elements | encode(SOPInstanceUID=instance) | {creator: element(creator, "LO", CREATOR.encode())}
    )
    spare = length - len(start) - sum(map(len, elements.values())) - len(element(tag, "UT", text))
    return start + joined(elements | {tag: element(tag, "UT", text + b" " * spare)})
