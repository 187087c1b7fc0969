"""How one file stores its pixels, checked against the bytes that it really has."""

import struct
from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime.limits import MAX_SLICES
from . import codecs
from .elements import (
    DOUBLE_PIXEL_DATA,
    ITEM,
    PIXEL_DATA,
    SEQUENCE_END,
    UNDEFINED,
    Header,
    MalformedError,
    UnsupportedError,
)
from .private import EXACT_HEADER_BYTES, exact_header
from .sources import Source, UnpackedSource

MAX_FRAME_PIXELS = 2**27
_MAX_FRAGMENTS = 1_000_000
_CUT_OFF = "it is cut off, or its header claims more pixels than it holds"

Span = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Storage:
    """Where a file's frames are and how they are encoded.

    Attributes:
        dtype: of a stored sample, in the file's byte order.
        bits: (allocated, stored, the highest one's number).
        planar: colour samples are stored a plane at a time.
        swapped: 8-bit samples are stored in big-endian pairs.
        offset: where the pixel element's value starts.
        fragments: for compressed pixels, the (offset, length) of the pieces of each frame.
    """

    source: Source
    syntax: str
    count: int
    rows: int
    columns: int
    samples: int
    photometric: str
    dtype: np.dtype[Any]
    bits: tuple[int, int, int]
    planar: bool
    swapped: bool
    offset: int
    fragments: tuple[tuple[Span, ...], ...] | None

    def frame(self, index: int, sample: int) -> tuple[NDArray[Any], int]:
        """One frame's (row, column) samples with their unused bits, and how many bits are used."""
        size, (allocated, stored, _) = (self.rows, self.columns, self.samples), self.bits
        coded_colour = False
        if self.fragments is None:
            pixels = self._uncompressed(index)
        else:
            spans = self.fragments[index]
            start = spans[0][0]
            block = self._bytes(start, sum(spans[-1]) - start)
            data = b"".join(block[at - start : at - start + length] for at, length in spans)
            pixels, precision = codecs.decode(data, self.syntax, size, allocated, self.photometric == "RGB")
            stored, coded_colour = min(stored, precision), self.syntax != codecs.RLE
        if self.photometric.startswith("YBR") and self.samples == 3 and not coded_colour:
            from pydicom.pixels.processing import convert_color_space

            pixels = convert_color_space(pixels.astype(np.uint8), "YBR_FULL", "RGB")
        return pixels[..., sample].astype(self.dtype.newbyteorder("="), copy=False), stored

    def of_sibling(self, header: Header) -> "Storage":
        """That of another file of one frame, whose header describes its pixels as this one's does."""
        source, offset = header.source, header.offset
        if self.fragments is None and source.size - offset < header.length:
            raise MalformedError(_CUT_OFF)
        return replace(
            self, source=source, offset=offset, fragments=self.fragments and _fragments(source, offset, 1)
        )

    def exact_frame(self, index: int) -> NDArray[np.float32] | None:
        """The float32 originals of a frame that Tomochrome wrote, if they are still there."""
        pixels = self.rows * self.columns
        start = self.offset + 2 * pixels * self.count
        if self.fragments or self.source.read(start, EXACT_HEADER_BYTES) != exact_header(
            4 * pixels * self.count
        ):
            return None
        data = self.source.read(start + EXACT_HEADER_BYTES + 4 * pixels * index, 4 * pixels)
        return (
            np.frombuffer(data, "<f4").reshape(self.rows, self.columns) if len(data) == 4 * pixels else None
        )

    def _uncompressed(self, index: int) -> NDArray[Any]:
        count = self.rows * self.columns * self.samples
        if self.bits[0] == 1:
            first, skip = divmod(index * count, 8)
            packed = np.frombuffer(self._bytes(self.offset + first, (skip + count + 7) // 8), np.uint8)
            flat = np.unpackbits(packed, bitorder="little")[skip : skip + count]
        elif self.swapped:
            skip = index * count % 2
            data = self._bytes(self.offset + index * count - skip, (skip + count + 1) // 2 * 2)
            flat = np.frombuffer(data, np.uint16).byteswap().view(self.dtype)[skip : skip + count]
        else:
            length = count * self.dtype.itemsize
            flat = np.frombuffer(self._bytes(self.offset + index * length, length), self.dtype)
        if self.planar:
            return np.moveaxis(flat.reshape(self.samples, self.rows, self.columns), 0, -1)
        return flat.reshape(self.rows, self.columns, self.samples)

    def _bytes(self, offset: int, length: int) -> bytes:
        if len(data := self.source.read(offset, length)) < length:
            raise MalformedError(_CUT_OFF)
        return data


def describe_storage(header: Header) -> Storage:
    """The storage of a file that has pixels. Raises `MalformedError` if the header cannot be true."""
    elements, source = header.elements, header.source
    rows, columns = int(elements.number("Rows") or 0), int(elements.number("Columns") or 0)
    count = int((elements.numbers("NumberOfFrames") or (1,))[0]) or 1
    samples = int(elements.number("SamplesPerPixel") or 1)
    if not rows or not columns or count < 0 or samples not in (1, 3):
        raise MalformedError("its header gives no possible size for its pixels")
    if rows * columns > MAX_FRAME_PIXELS or count > MAX_SLICES:
        raise MalformedError(
            f"it claims {count:,} × {rows} × {columns} pixels, beyond the limit of {MAX_SLICES:,} frames "
            f"of {MAX_FRAME_PIXELS:,} pixels"
        )
    dtype, bits = _sample_type(header)
    photometric = elements.code("PhotometricInterpretation")
    if source.packed and count > 4:
        source = UnpackedSource(source)
    fragments = None
    if header.length == UNDEFINED:
        if header.syntax not in codecs.DECODABLE or bits[0] == 1 or dtype.kind == "f":
            raise UnsupportedError(f"its compression (transfer syntax {header.syntax[:64]}) is not supported")
        fragments = _fragments(source, header.offset, count)
    elif samples == 3 and photometric.endswith(("422", "420")):
        raise UnsupportedError("its colour is subsampled, which is not supported")
    else:
        needed = (count * rows * columns * samples * bits[0] + 7) // 8
        if needed > min(header.length, source.size - header.offset):
            raise MalformedError(_CUT_OFF)
        if header.length - needed > max(1024, needed // count - 1) or header.length >= 2 * needed > 2:
            raise MalformedError("it holds more pixels than its header says, so their layout is unknown")
    planar = samples > 1 and elements.number("PlanarConfiguration") == 1
    swapped = bits[0] == 8 and header.words and elements.order == ">"
    size = (count, rows, columns, samples)
    return Storage(
        source, header.syntax, *size, photometric, dtype, bits, planar, swapped, header.offset, fragments
    )


def _sample_type(header: Header) -> tuple[np.dtype[Any], tuple[int, int, int]]:
    elements = header.elements
    if header.pixel_tag != PIXEL_DATA:
        bits = 64 if header.pixel_tag == DOUBLE_PIXEL_DATA else 32
        return np.dtype(f"{elements.order}f{bits // 8}"), (bits, bits, bits - 1)
    allocated = int(elements.number("BitsAllocated") or 0)
    if allocated not in (1, 8, 16, 32):
        raise MalformedError(f"it allocates {allocated} bits to a pixel, where 1, 8, 16 or 32 are supported")
    stored = min(int(elements.number("BitsStored") or allocated), allocated)
    kind = "i" if elements.number("PixelRepresentation") == 1 and allocated > 1 else "u"
    high = int(elements.number("HighBit") or stored - 1)
    return np.dtype(f"{elements.order}{kind}{max(1, allocated // 8)}"), (allocated, stored, high)


def _fragments(source: Source, at: int, count: int) -> tuple[tuple[Span, ...], ...]:
    """The pieces of each compressed frame (PS3.5, A.4)."""
    spans: list[Span] = []
    opens_stream: list[bool] = []
    block, block_at = b"", at
    while True:
        if at + 16 > block_at + len(block):
            # Few reads of a packed source, each of which unpacks it from the start.
            block, block_at = source.read(at, 2**22 if source.packed else 4096), at
        item = block[at - block_at : at - block_at + 16]
        if len(item) < 8:
            if at == source.size and len(spans) > 1:
                break
            raise MalformedError(_CUT_OFF)
        group, element, length = struct.unpack_from("<HHL", item)
        if (tag := group << 16 | element) == SEQUENCE_END:
            break
        if tag != ITEM or len(spans) > _MAX_FRAGMENTS:
            raise MalformedError("its compressed pixels are damaged")
        spans.append((at + 8, length))
        opens_stream.append(item[8:].startswith(codecs.STREAM_STARTS))
        at += 8 + length
    pieces = spans[1:]
    if len(pieces) < count:
        raise MalformedError(_CUT_OFF)
    if count == 1 or len(pieces) == count:
        firsts = list(range(count))
    elif spans[0][1] == 4 * count and len(table := source.read(*spans[0])) == 4 * count:
        starts = [start - pieces[0][0] for start, _ in pieces]
        firsts = [bisect_left(starts, offset) for offset in struct.unpack(f"<{count}L", table)]
    else:
        firsts = [index for index, opens in enumerate(opens_stream[1:]) if opens]
    frames = tuple(tuple(pieces[first:last]) for first, last in pairwise([*firsts, len(pieces)]))
    if len(frames) != count or not all(frames):
        raise MalformedError(f"its compressed data do not hold the {count} frames that its header says")
    return frames
