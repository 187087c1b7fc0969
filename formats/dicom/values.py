"""From a frame's stored samples to physical values and their validity."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.scan import HU
from ..model.volume import as_float32
from ..runtime.errors import TomochromeError
from .elements import MalformedError
from .frames import Frame

Plane = tuple[NDArray[Any], NDArray[np.bool_] | None]

_LOWEST_AIR_HU = -1024
_SUSPECT_HU = -1100
_IMPOSSIBLE_HU = -1500
_TISSUE_HU = (-1000, 3071)


def damaged(name: str, cause: MalformedError) -> TomochromeError:
    """The error for a file that cannot be read as DICOM."""
    return TomochromeError(f"{name}: {cause}. Export or copy the file again.")


def is_whole(frame: Frame) -> bool:
    """Whether the header promises whole numbers."""
    note = frame.image.note
    integers = frame.image.storage.dtype.kind != "f" and not (note and note.exact)
    return integers and frame.rescale.slope.is_integer() and frame.rescale.intercept.is_integer()


def read_into(frame: Frame, out: NDArray[np.float32]) -> None:
    """Fill (row, column) `out` with a frame, NaN where it is padding."""
    rescale, storage = frame.rescale, frame.image.storage
    if is_whole(frame) and rescale.slope == 1 and not rescale.table and storage.dtype.itemsize <= 2:
        # The usual CT slice, in one pass.
        stored, padding = _samples(frame)
        np.add(stored, rescale.intercept, out=out, dtype=np.float32)
    else:
        out[...], padding = read_plane(frame)
    if padding is not None:
        np.copyto(out, np.nan, where=padding)


def read_plane(frame: Frame) -> Plane:
    """A frame as (row, column) int16 or float32, and where it is padding (or None if nowhere)."""
    image = frame.image
    stored, padding = _samples(frame)
    if (table := frame.rescale.table) is not None:
        first, entries = table
        values = entries.take(stored.astype(np.int64) - first, mode="clip")
        return as_float32(values * frame.rescale.slope + frame.rescale.intercept), padding
    values = _rescaled(frame, stored, padding)
    if image.note and image.note.exact and (exact := image.storage.exact_frame(frame.index)) is not None:
        with np.errstate(all="ignore"):
            agrees = np.abs(exact - values) <= abs(frame.rescale.slope) + 1e-6 * np.abs(values)
        # If another program has changed the pixels, they are what counts.
        if (agrees if padding is None else agrees | padding).all():
            values = exact
    return values, padding


def _samples(frame: Frame) -> Plane:
    """A frame's stored values, and where they are padding."""
    image = frame.image
    try:
        raw, bits = image.storage.frame(frame.index, frame.sample)
    except MalformedError as error:
        raise damaged(image.source.name, error) from error
    stored = _used_bits(raw, bits, image.storage.bits[2])
    padding = _declared_padding(frame, raw, stored, bits)
    header_is_right = padding is not None and all(_corners(padding)) and not image.lossy
    in_doubt = frame.unit == HU and image.note is None and not header_is_right
    if in_doubt and (found := _evident_padding(frame, stored)) is not None:
        padding = found if padding is None else padding | found
    return stored, padding


def _used_bits(raw: NDArray[Any], bits: int, high_bit: int) -> NDArray[Any]:
    """The samples without their unused bits and with their sign extended."""
    if raw.dtype.kind == "f" or bits == 8 * raw.dtype.itemsize:
        return raw
    least, greatest = _bit_range(raw, bits)
    if (least == 0 or least <= raw.min()) and raw.max() <= greatest:
        return raw
    width = 8 * raw.dtype.itemsize
    # Old files may keep their bits at the top of the word. More often the header's High Bit is wrong.
    if bits <= high_bit < width and not (raw & (2 ** (high_bit + 1 - bits) - 1)).any():
        raw = raw >> (high_bit + 1 - bits)
    return (raw << (width - bits)) >> (width - bits)


def _bit_range(samples: NDArray[Any], bits: int) -> tuple[int, int]:
    return (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if samples.dtype.kind == "i" else (0, 2**bits - 1)


def _declared_padding(
    frame: Frame, raw: NDArray[Any], stored: NDArray[Any], bits: int
) -> NDArray[np.bool_] | None:
    if frame.image.padding is None:
        return None
    low, high = frame.image.padding
    if stored.dtype.kind != "f":
        low, high = int(low), int(high)
        least, greatest = _bit_range(stored, bits)
        if high < least or low > greatest:
            stored = raw
    padding = stored == low if low == high else (stored >= low) & (stored <= high)
    if frame.unit == HU and frame.image.note is None and low != -(2 ** (bits - 1)):
        # A header that calls water or bone padding is wrong, unless that value does fill a corner.
        in_tissue = _TISSUE_HU[0] < low * frame.rescale.slope + frame.rescale.intercept < _TISSUE_HU[1]
        if in_tissue and not any(_corners(padding)):
            return None
    return padding if padding.any() else None


def _evident_padding(frame: Frame, stored: NDArray[Any]) -> NDArray[np.bool_] | None:
    """Padding that the header does not declare: corners filled with a value far below air."""
    corners = _corners(stored)
    fill = min(corners, key=lambda value: value * frame.rescale.slope)
    level = fill * frame.rescale.slope + frame.rescale.intercept
    if not level < _SUSPECT_HU or min(stored.shape) < 2:
        return None
    if frame.image.lossy and level <= _IMPOSSIBLE_HU:
        halfway = ((level + _LOWEST_AIR_HU) / 2 - frame.rescale.intercept) / frame.rescale.slope
        return stored < halfway if frame.rescale.slope > 0 else stored > halfway
    padding = stored == fill
    repeated = level <= _IMPOSSIBLE_HU and np.count_nonzero(padding) >= 4
    return padding if repeated or corners.count(fill) == 4 else None


def _corners(plane: NDArray[Any]) -> list[Any]:
    return [plane.item(row, column) for row in (0, -1) for column in (0, -1)]


def _rescaled(frame: Frame, stored: NDArray[Any], padding: NDArray[np.bool_] | None) -> NDArray[Any]:
    slope, intercept = frame.rescale.slope, frame.rescale.intercept

    def fits(*ends: float) -> bool:
        return all(-(2**15) <= end * slope + intercept < 2**15 for end in ends)

    if is_whole(frame):
        exact = fits(*_bit_range(stored, frame.image.storage.bits[1])) or fits(
            int(stored.min()), int(stored.max())
        )
        if not exact and padding is not None:
            exact = padding.all() or fits(int(stored[~padding].min()), int(stored[~padding].max()))
        if exact:
            # Sixteen-bit arithmetic wraps round, and so is right whenever the result fits.
            words = stored.view(np.uint16) if stored.itemsize == 2 else stored.astype(np.uint16)
            if slope != 1:
                words = words * np.uint16(int(slope) % 2**16)
            return (words + np.uint16(int(intercept) % 2**16) if intercept else words).view(np.int16)
    with np.errstate(all="ignore"):
        return (stored.astype(np.float64) * slope + intercept).astype(np.float32)
