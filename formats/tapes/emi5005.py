"""EMI 5005 slices, as the thesis's program CTDISP read them."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..documents.text import read_numbers
from ..model.scan import EMI, Scan
from ..registry.options import ReadOptions
from ..runtime import progress
from ..runtime.errors import TomochromeError
from .layout import RowLayout, roughness_at
from .records import BLOCK_WORDS, RECORD_BYTES, TapeFile, words_of
from .recovery import Words, restore_missing_records
from .start import given_offset, judged_offsets, start_report
from .study import Slice, byte_order, missing_note, study_scan, whole_slices

SCANNER = "EMI 5005"
FILE_BYTES = 20 * RECORD_BYTES

_HALF = 160
_PIXELS = 80_320
_RADIUS_SQUARED = 25_562.5
_STEPS_PER_NUMBER = 40


def recognise(path: Path, head: bytes) -> bool:
    return bool(head) and path.stat().st_size <= FILE_BYTES and is_slice(path.read_bytes())


def read(path: Path, options: ReadOptions) -> Scan:
    return read_slices([TapeFile.load(path)], str(path), path.stem, options)


def is_slice(data: bytes) -> bool:
    """Whether `data` look like a slice, whole or cut short. Its header is unknown, so the pixels tell."""
    if not 2 * RECORD_BYTES <= len(data) <= FILE_BYTES:
        return False
    pixels = words_of(data)[BLOCK_WORDS : BLOCK_WORDS + _PIXELS]
    pixels = pixels.byteswap() if _is_flipped(pixels) else pixels
    if _share_of_whole_numbers(pixels) > 0.9:
        return True
    disc = _default_layout().roughness(pixels)
    if len(data) < FILE_BYTES:
        # The rows of a plain rectangle agree at one fixed distance.
        sample = pixels[: 8 * _HALF * _HALF // 4]
        return _default_layout().roughness(sample) < 0.8 * min(
            roughness_at(sample, n) for n in range(32, 1025)
        )
    unrelated = roughness_at(np.random.default_rng(0).permutation(pixels), 1)
    return disc < 0.7 * unrelated and 0.7 * disc < min(
        roughness_at(pixels, n) for n in (128, 160, 256, 320, 512, 640)
    )


def describe(files: Sequence[TapeFile]) -> str:
    """One line for the contents of a reel."""
    return f"{SCANNER}, {len(files)} slice{'s' * (len(files) != 1)}"


def read_slices(files: Sequence[TapeFile], source: str, name: str, options: ReadOptions) -> Scan:
    """One slice from each file, on the EMI scale."""
    given = given_offset(options, source)
    layout = _default_layout() if options.row_table is None else _layout_from(Path(options.row_table))
    restored, notes, orders = [], [], set()
    if layout.count != _PIXELS:
        notes.append(f"the row table gives {layout.count:,} pixels, where an EMI slice has {_PIXELS:,}.")
    for number, file in enumerate(progress.track(files, "Reading slices"), 1):
        values, trusted = file.words(), file.trusted_words()
        flipped = _is_flipped(values[BLOCK_WORDS:][trusted[BLOCK_WORDS:]])
        found = Words(values.byteswap() if flipped else values, trusted)
        words = restore_missing_records(found, layout, [BLOCK_WORDS + (given or 0)], FILE_BYTES // 2)
        restored.append(words)
        notes += missing_note(words.missing, f"in slice {number}, ")
        if len(file.data) > FILE_BYTES:
            notes.append(f"slice {number} has {len(file.data):,} bytes, not {FILE_BYTES:,}. Check its rows.")
        orders.add(byte_order(flipped))
    offsets = (
        [given] * len(files)
        if given is not None
        else judged_offsets([(w, BLOCK_WORDS) for w in restored], layout)
    )
    slices = []
    for file, words, offset in zip(files, restored, offsets, strict=True):
        packed = slice(BLOCK_WORDS + offset, None)
        numbers = words.values[packed].astype(np.float32) / _STEPS_PER_NUMBER
        slices.append(Slice.unpack(layout, numbers, words.trusted[packed], file.closed))
    start, late = start_report(offsets, given)
    kept, losses = whole_slices(slices, source)
    header = {
        "Scanner": SCANNER,
        "Row table": "the default, which may not be EMI's own"
        if options.row_table is None
        else Path(options.row_table).name,
        "Outline": f"a disc of {layout.count:,} pixels",
        "Pixel start": start,
        "Byte order": " and ".join(sorted(orders)),
    }
    return study_scan(
        [[slices[index] for index in kept]], source, notes + late + losses, name=name, unit=EMI, header=header
    )


def _share_of_whole_numbers(pixels: NDArray[np.int16]) -> float:
    pixels = pixels[pixels != 0]
    return float(np.mean(pixels % _STEPS_PER_NUMBER == 0)) if pixels.size else 0.0


def _is_flipped(pixels: NDArray[np.int16]) -> bool:
    """In the wrong order the noisy low byte counts most, and neighbours differ wildly."""
    as_found, exchanged = _share_of_whole_numbers(pixels), _share_of_whole_numbers(pixels.byteswap())
    if max(as_found, exchanged) > 0.9 and as_found != exchanged:
        return exchanged > as_found
    return roughness_at(pixels.byteswap(), 1) < roughness_at(pixels, 1)


@cache
def _default_layout() -> RowLayout:
    """The disc nearest to EMI's, whose own table is lost, that has the right number of pixels."""
    heights = np.arange(_HALF, 0, -1) - 0.5
    halves = np.floor(np.sqrt(_RADIUS_SQUARED - heights**2) + 0.5)
    on_the_rim = np.flatnonzero((halves - 0.5) ** 2 + heights**2 == _RADIUS_SQUARED)
    halves[on_the_rim[0]] -= 1
    return RowLayout.mirrored(halves)


def _layout_from(table: Path) -> RowLayout:
    empty = read_numbers(table, count=_HALF)
    if len(empty) != _HALF:
        raise TomochromeError(
            f"{table}: a row table has {_HALF} numbers, not {len(empty)}: the empty pixels to the left of "
            "each row, from the top to the middle."
        )
    if (wrong := np.flatnonzero((empty < 0) | (empty > _HALF) | (empty != np.rint(empty)))).size:
        raise TomochromeError(
            f"{table}: number {wrong[0] + 1} is {empty[wrong[0]]:g}. "
            f"Each must be a whole number from 0 to {_HALF}."
        )
    if empty[0] < empty[-1]:
        raise TomochromeError(
            f"{table}: its rows get shorter towards the middle. List them from the top down."
        )
    layout = RowLayout.mirrored(_HALF - empty)
    if not 0 < layout.count <= (room := FILE_BYTES // 2 - BLOCK_WORDS):
        raise TomochromeError(
            f"{table}: it gives {layout.count:,} pixels, but a slice has {_PIXELS:,} and room for {room:,}. "
            "List the empty pixels to the left of each row."
        )
    return layout
