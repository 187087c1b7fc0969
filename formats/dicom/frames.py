"""A file's frames: each one's place, energy and way to physical values."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Geometry, Point
from ..model.scan import HU
from . import codecs
from .elements import Elements, Header, MalformedError
from .energy import described_energy, standard_energy
from .private import Note, read_note
from .sources import Source
from .storage import Storage, describe_storage

_SECONDARY_CAPTURE = "1.2.840.10008.5.1.4.1.1.7"
_NO_UNIT = ("US", "1", "UNSPECIFIED")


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
        table: a modality look-up table: the first stored value it maps, and its entries.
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
    table: tuple[int, NDArray[Any]] | None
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
        turn: orders the frames that share a position and an energy.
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
    slope: float
    intercept: float
    unit: str
    kvp: float | None
    kev: float | None
    window: tuple[float, float] | None
    turn: tuple[float, ...]
    sample: int = 0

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
    described = described_energy(image.series.description, file.code("ImageComments"))
    frames = [
        _frame(image, index, file, own[index : index + 1] + shared, described) for index in range(count)
    ]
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
    captured = file.code("SOPClassUID").startswith(_SECONDARY_CAPTURE) and not file.code(
        "ImagePositionPatient"
    )
    kind = file.code("ImageType").upper()
    return Image(
        source,
        storage,
        series,
        file.code("SOPInstanceUID"),
        file.code("ConvolutionKernel"),
        aside=captured or "LOCALIZER" in kind or "SCOUT" in kind,
        lossy=header.syntax in codecs.LOSSY or file.code("LossyImageCompression") == "01",
        inverted=storage.photometric == "MONOCHROME1" or file.code("PresentationLUTShape") == "INVERSE",
        padding=_padding(file, storage),
        table=_table(file, storage),
        note=note,
    )


_shared_series = lru_cache(maxsize=16)(Series)


def _frame(
    image: Image, index: int, file: Elements, groups: list[Elements], described: float | None
) -> Frame:
    def holder(sequence: str) -> Elements:
        """The frame's own functional group of this kind, or the shared one, or the file."""
        for group in groups:
            if items := group.items(sequence):
                return items[0]
        return file

    measures, content = holder("PixelMeasuresSequence"), holder("FrameContentSequence")
    position = holder("PlanePositionSequence").numbers("ImagePositionPatient")
    energies = [standard_energy(scope, file) for scope in (*groups, file)]
    kev = next((kev for _, kev in energies if kev), described)
    # The tube voltage of a monoenergetic image says nothing about its contrast.
    kvp = None if kev else next((kvp for kvp, _ in energies if kvp), None)
    display = holder("FrameVOILUTSequence")
    center, width = display.number("WindowCenter"), display.number("WindowWidth")
    mapping = holder("RealWorldValueMappingSequence").items("RealWorldValueMappingSequence")
    return Frame(
        image,
        index,
        (position[0], position[1], position[2]) if len(position) == 3 else None,
        file.number("SliceLocation"),
        _orientation(holder("PlaneOrientationSequence").numbers("ImageOrientationPatient")),
        _spacing(measures.numbers("PixelSpacing") or file.numbers("ImagerPixelSpacing")),
        abs(measures.number("SliceThickness") or 0) or None,
        abs(measures.number("SpacingBetweenSlices") or 0) or None,
        *_rescale(
            holder("PixelValueTransformationSequence"),
            mapping[0] if mapping else holder("RealWorldValueMappingSequence"),
            file,
            image,
        ),
        kvp,
        kev,
        (center, width) if center is not None and width is not None and width > 0 else None,
        (
            content.number("TemporalPositionIndex") or file.number("TemporalPositionIdentifier") or 0,
            file.number("AcquisitionNumber") or 0,
            file.number("InstanceNumber") or 0,
        ),
    )


def _rescale(rescale: Elements, mapping: Elements, file: Elements, image: Image) -> tuple[float, float, str]:
    """The slope, intercept and unit of a frame's values."""
    slopes, intercepts = rescale.numbers("RescaleSlope"), rescale.numbers("RescaleIntercept")
    slope, intercept = (slopes or (1.0,))[0], (intercepts or (0.0,))[0]
    if slope == 0:
        raise MalformedError("its rescale slope is 0")
    unit = rescale.code("RescaleType")
    if image.series.modality == "CT" and image.storage.samples == 1 and not image.aside:
        original = unit.upper() in _NO_UNIT and file.code("ImageType").startswith("ORIGINAL")
        if not unit or unit.upper() == HU or original:
            return slope, intercept, HU
    if mapped_slope := mapping.number("RealWorldValueSlope"):
        mapped = (mapped_slope, mapping.number("RealWorldValueIntercept") or 0.0)
        if (slope, intercept) in (mapped, (1.0, 0.0)):
            codes = [item.code("CodeValue") for item in mapping.items("MeasurementUnitsCodeSequence")]
            (slope, intercept), unit = mapped, codes[0].replace("[hnsf'U]", HU) if codes else ""
    if not unit and (scaling := file.number("DoseGridScaling")):
        return scaling, 0.0, file.code("DoseUnits").capitalize()
    return slope, intercept, "" if unit.upper() in _NO_UNIT else unit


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
    ends = [_as_stored(end, storage) for end in (value, value if limit is None else limit)]
    return min(ends), max(ends)


def _table(file: Elements, storage: Storage) -> tuple[int, NDArray[Any]] | None:
    for item in file.items("ModalityLUTSequence")[:1]:
        descriptor, entries = item.numbers("LUTDescriptor"), item.numbers("LUTData")
        if len(descriptor) != 3 or len(entries) != (descriptor[0] or 2**16) or storage.dtype.kind == "f":
            raise MalformedError("its modality look-up table is damaged")
        return int(_as_stored(descriptor[1], storage)), np.array(entries, np.uint16)
    return None


def _as_stored(word: float, storage: Storage) -> float:
    """A 16-bit header value with the pixels' own sign, whichever type the header gave it."""
    return word - 2**16 if storage.dtype.kind == "i" and word >= 2**15 else word
