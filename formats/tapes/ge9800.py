"""GE 9800 images. The layout is the one recorded in D. Clunie's dicom3tools."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Geometry
from ..model.scan import HU, Band, Scan
from ..registry.options import ReadOptions
from ..runtime import progress
from ..runtime.errors import TomochromeError
from .layout import RowLayout
from .records import BLOCK_WORDS, TapeFile, filled, flip, float_at, text_at, word_at, words_of
from .start import given_offset
from .study import Slice, byte_order, study_scan, whole_slices

SCANNER = "GE 9800"

_MATRICES = (256, 320, 512)
_STORED_WATER = 1024
# For the exam header, image header, row map and pixels: the word that points to it, and its usual block.
_POINTERS = ((34, 1), (35, 2), (37, 4), (38, 6))
_FARTHEST_HEADER_BYTES = 2 * (2**16 + BLOCK_WORDS)


@dataclass(frozen=True)
class Image:
    """One file, in Data General byte order, and what its headers say. Lengths are in mm."""

    file: TapeFile
    flipped: bool
    exam: int
    patient: tuple[str, str]
    number: int
    kvp: int
    thickness: float
    position: float
    pixel_size: float
    matrix: int
    row_map_byte: int | None
    pixels_byte: int

    @classmethod
    def of(cls, file: TapeFile) -> "Image":
        """Read the headers."""
        flipped = b"9800" not in file.data[:6] and b"9800" in flip(file.data[:6])
        file = file.flipped() if flipped else file
        data = file.data
        pointers = [(word_at(data, 2 * word) & 0xFFFF, block) for word, block in _POINTERS]
        exam, image, row_map, pixels = (2 * (at - 1 if at else block * BLOCK_WORDS) for at, block in pointers)
        thickness, position, pixel_size = (round(float_at(data, image + 2 * w), 5) for w in (88, 96, 215))
        return cls(
            file,
            flipped,
            exam=word_at(data, exam + 2 * 3) & 0xFFFF,
            patient=(text_at(data, exam + 2 * 11, 12), text_at(data, exam + 2 * 17, 30)),
            number=word_at(data, image + 2 * 47),
            kvp=word_at(data, image + 2 * 90),
            thickness=thickness,
            position=position,
            pixel_size=pixel_size,
            matrix=word_at(data, image + 2 * 123),
            row_map_byte=row_map if word_at(data, image + 2 * 174) == 1 else None,
            pixels_byte=pixels,
        )


def recognise(path: Path, head: bytes) -> bool:
    if not _has_signature(head):
        return False
    with path.open("rb") as file:
        return is_image(file.read(_FARTHEST_HEADER_BYTES))


def read(path: Path, options: ReadOptions) -> Scan:
    return read_images([Image.of(TapeFile.load(path))], str(path), path.stem, options)


def is_image(data: bytes) -> bool:
    """Whether `data` begin as an image does, in either byte order. A table of numbers may start alike."""
    return _has_signature(data) and b"\0" in data[: 2 * BLOCK_WORDS]


def studies(files: Sequence[TapeFile]) -> list[list[Image]]:
    """The images in groups that can each be one Scan."""
    exams: dict[object, list[Image]] = {}
    for image in map(Image.of, files):
        exams.setdefault((image.exam, image.patient, image.matrix, image.pixel_size), []).append(image)
    groups = []
    for images in exams.values():
        bands = _by_voltage(images)
        aligned = len({tuple(image.position for image in band) for band in bands}) == 1
        groups += [images] if aligned else bands
    return groups


def describe(images: Sequence[Image]) -> str:
    """One line for the contents of a reel."""
    first, voltages = images[0], ", ".join(str(band[0].kvp) for band in _by_voltage(images))
    count = f"{len(images)} image{'s' * (len(images) != 1)}"
    return f"{SCANNER}, exam {first.exam}, {count} of {first.matrix} × {first.matrix} at {voltages} kVp"


def read_images(images: Sequence[Image], source: str, name: str, options: ReadOptions) -> Scan:
    """One group from `studies` in HU: a band for each tube voltage, and slices by rising position."""
    bands = _by_voltage(images)
    ordered = [image for band in bands for image in band]
    notes: list[str] = []
    offset = given_offset(options, source) or 0
    slices = [_unpacked(image, offset, notes) for image in progress.track(ordered, "Reading images")]
    kept, losses = whole_slices(slices, source)
    depth = len(bands[0])
    whole = sorted({index % depth for index in kept})
    if len(bands) > 1:
        # A slice that the other voltages still hold stays, with its lost pixels invalid.
        losses = [note.replace("and is left out", "and the rest is invalid") for note in losses]
    first = ordered[0]
    voltages = [band[0].kvp if 0 < band[0].kvp < 1000 else None for band in bands]
    header = {
        "Scanner": SCANNER,
        "Exam number": first.exam,
        "Image numbers": [image.number for image in ordered],
        "kVp": voltages[0] if len(bands) == 1 else voltages,
        "Slice thickness (mm)": first.thickness,
        "Slice positions (mm)": [bands[0][z].position for z in whole],
        "Pixel size (mm)": first.pixel_size,
        "Matrix": first.matrix,
        "Byte order": byte_order(first.flipped),
    }
    geometry = _geometry([bands[0][z] for z in whole], notes)
    return study_scan(
        [[slices[band * depth + z] for z in whole] for band in range(len(bands))],
        source,
        notes + losses,
        name=name,
        unit=HU,
        bands=[Band(f"{v} kVp", kvp=float(v)) if v else Band(f"Band {n}") for n, v in enumerate(voltages, 1)],
        geometry=geometry,
        header=filled(header),
        identity=filled(dict(zip(("Patient ID", "Patient name"), first.patient, strict=True))),
    )


def decode(data: bytes) -> tuple[NDArray[np.int32], NDArray[np.intp], NDArray[np.intp]]:
    """Difference-coded pixels.

    Returns:
        Their 12-bit values, the byte after each one's code, and for each the byte at which the last
        two-byte value began, since its value rests on every byte from there on.
    """
    codes = np.frombuffer(data, np.uint8).astype(np.int32)
    place = np.arange(len(codes))
    # A byte with its top bit set always ends a code, so in a run of other bytes high halves alternate.
    run_length = place - np.maximum.accumulate(np.where(codes >= 0x80, place, -1))
    high_half = run_length % 2 == 1
    ends = np.flatnonzero(~high_half)
    absolute = (ends > 0) & high_half[ends - 1]
    steps = np.cumsum(np.where(absolute, 0, ((codes[ends] & 0x7F) ^ 0x40) - 0x40))
    anchor = np.maximum.accumulate(np.where(absolute, np.arange(len(ends)), 0))
    base = np.where(absolute, (codes[ends - 1] << 8 | codes[ends]) - steps, 0)
    return ((base[anchor] + steps) & 0xFFF).astype(np.int32), ends + 1, (ends - absolute)[anchor]


def _has_signature(data: bytes) -> bool:
    return b"9800" in data[:6] or b"9800" in flip(data[:6])


def _by_voltage(images: Sequence[Image]) -> list[list[Image]]:
    ordered = sorted(images, key=lambda image: (image.position, image.number))
    return [[image for image in ordered if image.kvp == kvp] for kvp in sorted({i.kvp for i in images})]


def _layout(image: Image) -> RowLayout:
    size, source = image.matrix, image.file.source
    if size not in _MATRICES:
        raise TomochromeError(
            f"{source}: a {SCANNER} image is 256, 320 or 512 pixels across, but its header says {size}. "
            "It is damaged or cut off; copy it again."
        )
    if image.row_map_byte is None:
        return RowLayout(np.full(size, size // 2))
    halves = words_of(image.file.data[image.row_map_byte :][: 2 * size])
    if len(halves) < size or halves.min() < 0 or not 0 < halves.max() <= size // 2:
        raise TomochromeError(f"{source}: its row map is damaged or cut off. Copy it again.")
    return RowLayout(halves)


def _unpacked(image: Image, offset: int, notes: list[str]) -> Slice:
    layout, file = _layout(image), image.file
    start = max(image.pixels_byte + 2 * offset, 0)
    coded = file.data[start : start + 2 * layout.count]
    values, ends, anchors = (found[: layout.count] for found in decode(coded))
    good = file.trusted_bytes()
    if not good[:start].all():
        notes.append(f"the header of image {image.number} comes from a damaged record, so check its size.")
    faults = np.concatenate([[0], np.cumsum(~good[start : start + len(coded)])])
    trusted = faults[ends] == faults[anchors]
    # Codes differ in length, so damage can move every later pixel. If it did not, they end where the data do.
    content = len(file.data[start:].rstrip(b"\0"))
    if not (len(values) == layout.count and content <= ends[-1] <= content + 1):
        trusted = faults[ends] == 0
    if len(values) < layout.count and not file.damaged:
        # The zeros that pad the last block are no pixels.
        values, trusted = values[ends <= content + 1], trusted[ends <= content + 1]
        notes.append(
            f"image {image.number} holds too few pixels. If a record is missing before its end, "
            "the rows after that record are out of place."
        )
    return Slice.unpack(layout, values - _STORED_WATER, trusted, file.closed)


def _geometry(images: Sequence[Image], notes: list[str]) -> Geometry:
    first, heights = images[0], [image.position for image in images]
    pixel = first.pixel_size if 0.01 <= first.pixel_size <= 10 else None
    thickness = first.thickness if 0 < first.thickness <= 100 else None
    if pixel is None or max(map(abs, heights)) > 10_000:
        return Geometry((thickness, pixel, pixel))
    steps = np.diff(heights)
    if steps.size and np.ptp(steps) > 0.05:
        notes.append(f"its slices are unevenly spaced, from {steps.min():g} to {steps.max():g} mm apart.")
    distance = float(np.median(steps)) if steps.size else 0.0
    corner = -pixel * (first.matrix - 1) / 2
    return Geometry((distance or thickness, pixel, pixel), None, tuple((corner, corner, z) for z in heights))
