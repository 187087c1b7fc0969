"""A file's frames: each one's place, energy and way to physical values."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..model.band import Kind
from ..model.geometry import Geometry, Point
from . import codecs
from .dictionary import entry
from .elements import Elements, Header, MalformedError
from .meaning import Meaning, meaning_of
from .private import Note, read_note
from .rescaling import Rescale, as_stored, chosen_rescale, mapped_rescale, modality_rescale
from .sources import Source
from .storage import Storage, describe_storage

_SECONDARY_CAPTURE = "1.2.840.10008.5.1.4.1.1.7"


@dataclass(frozen=True, slots=True)
class Series:
    """What tells a file's series from others. `patient` is only ever compared."""

    uid: str
    number: int | None
    description: str
    modality: str
    patient: tuple[str, str]
    study: str
    date: str
    reference: str


@dataclass(frozen=True, slots=True, eq=False)
class Image:
    """What the frames of one file share.

    Attributes:
        source: the file as it was found.
        aside: it is a scout, or a captured screen such as a dose report.
        inverted: low values are meant to show white.
        padding: the least and greatest stored value that the header calls padding.
        contrast: the header names a contrast agent.
    """

    source: Source
    storage: Storage
    series: Series
    uid: str
    kernel: str
    aside: bool
    lossy: bool
    inverted: bool
    padding: tuple[float, float] | None
    contrast: bool
    note: Note | None


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """One plane of pixels.

    Attributes:
        index: its place in the file.
        location: the header's Slice Location, of use where there is no position.
        spacing: (row, column) in mm.
        thickness: the slice's, in mm.
        pitch: the header's distance between slices, in mm.
        stated_window: the header's (center, width).
        variant: what may tell apart images of one place and energy: its type, kernel, echo, cardiac phase
            and comment.
        turn: orders the frames that share a position and an energy: its time point, acquisition and number.
        time: when its acquisition began, as HHMMSS, or ``""``.
        dose: its tube current in mA, exposure in mAs and CTDIvol in mGy.
        sample: which of a colour image's samples it is.
    """

    image: Image
    index: int
    position: Point | None
    location: float | None
    orientation: tuple[float, ...] | None
    spacing: tuple[float, float] | None
    thickness: float | None
    pitch: float | None
    rescale: Rescale
    meaning: Meaning
    stated_window: tuple[float, float] | None
    variant: tuple[str, ...]
    turn: tuple[float, ...]
    time: str
    dose: tuple[float | None, ...]
    sample: int = 0

    @property
    def unit(self) -> str:
        """The unit of its values."""
        return self.rescale.unit

    @property
    def window(self) -> tuple[float, float] | None:
        """The (center, width) at which to show it, in its unit."""
        return self.rescale.window(self.stated_window)

    @property
    def noted_place(self) -> tuple[int, int] | None:
        """The (band, slice) that it had in the scan from which Tomochrome wrote it."""
        if (note := self.image.note) is None:
            return None
        band, z = divmod(self.index, note.slices)
        return note.first[0] + band, note.first[1] + z


def frames_of(header: Header, source: Source) -> list[Frame]:
    """The frames of a file that has pixels. Raises `MalformedError`."""
    file = header.elements
    image = _image(header, source)
    count = image.storage.count
    shared, own = (
        file.items("SharedFunctionalGroupsSequence")[:1],
        file.items("PerFrameFunctionalGroupsSequence"),
    )
    if own and len(own) != count:
        raise MalformedError(f"it has {count} frames, but describes {len(own)}")
    frames = [_frame(image, index, file, own[index : index + 1] + shared) for index in range(count)]
    if count > 1 and not own:
        frames = _spread(frames, file)
    return [replace(f, sample=n) if n else f for f in frames for n in range(image.storage.samples)]


def _image(header: Header, source: Source) -> Image:
    file, storage = header.elements, describe_storage(header)
    number = file.number("SeriesNumber")
    series = _shared_series(
        file.code("SeriesInstanceUID"),
        None if number is None else int(number),
        file.text("SeriesDescription", file.code("SpecificCharacterSet")),
        file.code("Modality"),
        (file.code("PatientID"), file.code("PatientName")),
        file.code("StudyInstanceUID"),
        file.code("StudyDate")[:10],
        file.code("FrameOfReferenceUID"),
    )
    note = read_note(file)
    if note is not None and (len(note.bands) * note.slices != storage.count or storage.samples != 1):
        note = None
    placed = note or file.code("ImagePositionPatient") or file.items("PerFrameFunctionalGroupsSequence")
    captured = file.code("SOPClassUID").startswith(_SECONDARY_CAPTURE) and not placed
    inverse = storage.photometric == "MONOCHROME1" or file.code("PresentationLUTShape") == "INVERSE"
    kind = file.code("ImageType").upper()
    return Image(
        source,
        storage,
        series,
        file.code("SOPInstanceUID"),
        file.code("ConvolutionKernel"),
        aside=captured or "LOCALIZER" in kind or "SCOUT" in kind,
        lossy=header.syntax in codecs.LOSSY_METHODS or file.code("LossyImageCompression") == "01",
        inverted=inverse or bool(note and note.inverted),
        padding=_padding(file, storage),
        contrast=bool(file.code("ContrastBolusAgent") or file.items("ContrastBolusAgentSequence")),
        note=note,
    )


_shared_series = lru_cache(maxsize=16)(Series)


def _frame(image: Image, index: int, file: Elements, groups: list[Elements]) -> Frame:
    holder = partial(_holder, file, groups)
    measures, content = holder("PixelMeasuresSequence"), holder("FrameContentSequence")
    image_type = (holder("CTImageFrameTypeSequence").code("FrameType") or file.code("ImageType")).upper()
    modality = modality_rescale(holder("PixelValueTransformationSequence"), file, image.storage)
    rescale, meaning = _values(image, index, file, groups, modality, image_type)
    return Frame(
        image=image,
        index=index,
        orientation=_orientation(holder("PlaneOrientationSequence").numbers("ImageOrientationPatient")),
        spacing=_spacing(measures.numbers("PixelSpacing") or file.numbers("ImagerPixelSpacing")),
        thickness=abs(measures.number("SliceThickness") or 0) or None,
        pitch=abs(measures.number("SpacingBetweenSlices") or 0) or None,
        rescale=rescale,
        meaning=meaning,
        variant=(
            image_type,
            holder("CTReconstructionSequence").code("ConvolutionKernel"),
            file.code("EchoNumbers"),
            f"{holder('CardiacSynchronizationSequence').number('NominalPercentageOfCardiacPhase') or ''}",
            (content.code("FrameComments") or file.code("ImageComments"))[:64],
        ),
        **_own(file, groups),
    )


def sibling_frame(model: Frame, header: Header) -> Frame | None:
    """The frame of a file whose header is that of `model` but for `OWN_TAGS`, which `header` holds."""
    own = _own(header.elements, [])
    storage, uid = model.image.storage.of_sibling(header), header.elements.code("SOPInstanceUID")
    image = replace(model.image, source=header.source, storage=storage, uid=uid)
    return replace(model, image=image, **own) if own["position"] else None


def _holder(file: Elements, groups: list[Elements], sequence: str) -> Elements:
    """A frame's own functional group of this kind, or the shared one, or the file."""
    for group in groups:
        if items := group.items(sequence):
            return items[0]
    return file


def _own(file: Elements, groups: list[Elements]) -> dict[str, Any]:
    """The fields of a frame that differ from slice to slice. Their elements are the `OWN_TAGS`."""
    holder = partial(_holder, file, groups)
    position = holder("PlanePositionSequence").numbers("ImagePositionPatient")
    content, display, exposure = map(
        holder, ("FrameContentSequence", "FrameVOILUTSequence", "CTExposureSequence")
    )
    center, width = display.number("WindowCenter"), display.number("WindowWidth")
    return {
        "position": position if len(position) == 3 else None,
        "location": file.number("SliceLocation"),
        "stated_window": (center, width) if center is not None and width is not None and width > 0 else None,
        "turn": (
            content.number("TemporalPositionIndex") or file.number("TemporalPositionIdentifier") or 0,
            content.number("FrameAcquisitionNumber") or file.number("AcquisitionNumber") or 0,
            file.number("InstanceNumber") or 0,
        ),
        "time": file.code("AcquisitionTime")[:6] or file.code("AcquisitionDateTime")[8:14],
        "dose": (
            exposure.number("XRayTubeCurrent") or exposure.number("XRayTubeCurrentInmA"),
            exposure.number("Exposure") or exposure.number("ExposureInmAs"),
            exposure.number("CTDIvol"),
        ),
    }


def _own_tags() -> frozenset[int]:
    _own(nothing := Elements(b"", "<", True), [])
    return frozenset((*nothing.asked, entry("SOPInstanceUID")[0]))


OWN_TAGS = _own_tags()
"""The elements that each slice of a series has its own values for."""


def _values(
    image: Image, index: int, file: Elements, groups: list[Elements], modality: Rescale, image_type: str
) -> tuple[Rescale, Meaning]:
    """How a frame's samples become values, and what those are."""
    if note := image.note:
        band = note.bands[index // note.slices]
        return modality, Meaning.of(band)
    mappings = (scope.items("RealWorldValueMappingSequence") for scope in (*groups, file))
    mapped = mapped_rescale(next(filter(None, mappings), []), image.storage)
    ct = image.series.modality == "CT" and image.storage.samples == 1 and not image.aside
    # A CT image in HU may offer another quantity beside it, and is an image of attenuation all the same.
    by_unit = modality.kind or (mapped.kind if mapped and not modality.unit else Kind.UNSTATED)
    if image.series.modality != "CT" and by_unit is Kind.FRACTION:
        by_unit = Kind.UNSTATED
    contents = (item for group in groups for item in group.items("FrameContentSequence"))
    label = next((item.text("FrameLabel", file.code("SpecificCharacterSet")) for item in contents), "")
    description = image.series.description
    meaning = meaning_of(file, groups, image_type, description, by_unit, mapped.name if mapped else "", label)
    return chosen_rescale(modality, mapped, meaning.kind, file, ct, description), meaning


def _orientation(cosines: tuple[float, ...]) -> tuple[float, ...] | None:
    if len(cosines) != 6:
        return None
    across, down = cosines[:3], cosines[3:]
    square = abs(sum(a * b for a, b in zip(across, down, strict=True))) < 0.02
    return cosines if square and all(abs(math.hypot(*axis) - 1) < 0.02 for axis in (across, down)) else None


def _spacing(sizes: tuple[float, ...]) -> tuple[float, float] | None:
    return (sizes[0], sizes[-1]) if len(sizes) in (1, 2) and min(sizes) > 1e-12 else None


def _spread(frames: list[Frame], file: Elements) -> list[Frame]:
    """Place the frames of an older multi-frame file, whose one position is that of the first."""
    first = frames[0]
    offsets = file.numbers("GridFrameOffsetVector")
    if len(offsets) != len(frames):
        step = file.number("SpacingBetweenSlices") or first.thickness
        offsets = [step * index for index in range(len(frames))] if step else []
    if first.position is None or not offsets:
        return [replace(frame, position=None, location=None) for frame in frames]
    normal = Geometry(orientation=first.orientation).directions()[0]
    places = first.position + np.outer(np.subtract(offsets, offsets[0]), normal)
    return [
        replace(frame, position=tuple(place)) for frame, place in zip(frames, places.tolist(), strict=True)
    ]


def _padding(file: Elements, storage: Storage) -> tuple[float, float] | None:
    prefix = {"f4": "Float", "f8": "DoubleFloat"}.get(storage.dtype.str[1:], "")
    if (value := file.number(prefix + "PixelPaddingValue")) is None:
        return None
    limit = file.number(prefix + "PixelPaddingRangeLimit")
    ends = [as_stored(end, storage) for end in (value, value if limit is None else limit)]
    return min(ends), max(ends)
