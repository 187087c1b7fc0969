"""Compressed frames to arrays, through imagecodecs, whose decoders neither abort nor print.

Each stream states its own size. That is compared with the header's before anything is allocated.
"""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .elements import MalformedError

_ROOT = "1.2.840.10008.1.2."
RLE = _ROOT + "5"
JPEG = frozenset(_ROOT + f"4.{n}" for n in (50, 51, 53, 55, 57, 70, 80, 81))
JPEG_2000 = frozenset(_ROOT + f"4.{n}" for n in (90, 91, 201, 202, 203))
LOSSY_METHODS = {
    **{_ROOT + f"4.{n}": "ISO_10918_1" for n in (50, 51, 53, 55)},
    _ROOT + "4.81": "ISO_14495_1",
    _ROOT + "4.91": "ISO_15444_1",
    _ROOT + "4.203": "ISO_15444_15",
}
"""The syntaxes that may lose something, with their terms for Lossy Image Compression Method."""
DECODABLE = JPEG | JPEG_2000 | {RLE}
STREAM_STARTS = (b"\xff\xd8\xff", b"\xff\x4f\xff\x51", b"\0\0\0\x0cjP")

_JPEG_LS = 0xF7
_LOSSLESS = 0xC3
_FRAME_MARKERS = (0xC0, 0xC1, 0xC2, _LOSSLESS, _JPEG_LS)

Size = tuple[int, int, int]


def decode(data: bytes, syntax: str, size: Size, bits: int, rgb: bool) -> tuple[NDArray[Any], int]:
    """One frame as integers of `size` (rows, columns, samples), and how many bits the stream gives each.

    Args:
        bits: the bits allocated to a sample.
        rgb: three samples are red, green and blue as they stand.
    """
    try:
        if syntax == RLE:
            return _run_lengths(data, size, bits // 8), bits
        # The stream is believed over the syntax, which is sometimes wrong.
        pixels, precision = _jpeg(data, size, rgb) if data.startswith(b"\xff\xd8") else _jpeg_2000(data, size)
        return pixels.reshape(size), precision
    except (RuntimeError, ValueError, IndexError, OverflowError, struct.error) as error:
        raise MalformedError("its compressed pixels are damaged") from error


def _require(stated: Size, size: Size, data: bytes) -> None:
    if stated != size:
        raise MalformedError(
            f"its header says {size[0]} × {size[1]} pixels, but its compressed data do not agree"
        )
    # The decoders would fill in what is missing without a word.
    if b"\xff\xd9" not in data[-64:] and not data.rstrip(b"\0").endswith(b"\xff\xd9"):
        raise MalformedError("its compressed pixels are cut off")


def _jpeg(data: bytes, size: Size, rgb: bool) -> tuple[NDArray[Any], int]:
    import imagecodecs

    at = 2
    while (marker := data[at + 1]) not in _FRAME_MARKERS:
        if data[at] != 0xFF:
            raise ValueError("no marker")
        at += 1 if marker == 0xFF else 2 + int.from_bytes(data[at + 2 : at + 4], "big")
    precision, rows, columns, samples = struct.unpack_from(">BHHB", data, at + 4)
    _require((rows, columns, samples), size, data)
    if marker == _JPEG_LS:
        pixels = imagecodecs.jpegls_decode(data)
        return (pixels if samples == 1 or pixels.shape == size else np.moveaxis(pixels, 0, -1)), precision
    colours: dict[str, Any] = {}
    if samples == 3:
        colours = {"colorspace": "RGB" if rgb or marker == _LOSSLESS else "YCbCr", "outcolorspace": "RGB"}
    return imagecodecs.jpeg8_decode(data, **colours), precision


def _jpeg_2000(data: bytes, size: Size) -> tuple[NDArray[Any], int]:
    import imagecodecs

    data = data[data.index(b"\xff\x4f\xff\x51") :]
    right, bottom, left, top, tile_width, tile_height = struct.unpack_from(">6L", data, 8)
    samples, depth = struct.unpack_from(">HB", data, 40)
    _require((bottom - top, right - left, samples), size, data)
    # Every tile costs the decoder kilobytes, and takes at least 14 bytes of a true stream.
    if 14 * (size[0] // max(1, tile_height)) * (size[1] // max(1, tile_width)) > len(data):
        raise ValueError("too many tiles")
    return imagecodecs.jpeg2k_decode(data), (depth & 0x7F) + 1


def _run_lengths(data: bytes, size: Size, width: int) -> NDArray[Any]:
    """PS3.5 annex G: one PackBits segment for each byte of each sample, the high byte first."""
    import imagecodecs

    rows, columns, samples = size
    count, *offsets = struct.unpack_from("<16L", data)
    if count != samples * width or not count or rows * columns * count > 64 * len(data):
        raise ValueError("wrong segments")
    planes = np.empty((rows * columns, count), np.uint8)
    for index, (start, end) in enumerate(zip(offsets[:count], [*offsets[1:count], len(data)], strict=True)):
        segment = data[start:end]
        try:
            unpacked = imagecodecs.packbits_decode(segment)
        except RuntimeError:
            # A zero that pads the segment to an even length reads as the start of a run.
            unpacked = imagecodecs.packbits_decode(segment[:-1])
        planes[:, index] = np.frombuffer(unpacked, np.uint8, rows * columns)
    return planes.view(f">u{width}").reshape(size)
