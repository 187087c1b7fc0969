"""Writes tape files from the published layouts, pixel by pixel and with none of the readers' code."""

import math
import struct

import numpy as np

RECORD = 8192


def phantom(size=320, seed=0):
    """EMI numbers of a noisy head that is symmetric in neither direction."""
    y, x = np.mgrid[-1 : 1 : size * 1j, -1 : 1 : size * 1j]
    image = np.full((size, size), -500.0)
    image[(x / 0.7) ** 2 + (y / 0.92) ** 2 < 1] = 400
    image[(x / 0.63) ** 2 + (y / 0.86) ** 2 < 1] = 18
    image[np.hypot(x - 0.2, y + 0.3) < 0.12] = 60 + 10 * seed
    return np.rint(image + np.random.default_rng(seed).normal(0, 3, image.shape)).clip(min=-512)


def dg_float(value):
    exponent = 64
    while abs(value) >= 16.0 ** (exponent - 64):
        exponent += 1
    fraction = int(abs(value) / 16.0 ** (exponent - 64) * 2**24)
    return bytes([exponent | (0x80 if value < 0 else 0)]) + fraction.to_bytes(3, "big")


def outline(halves):
    stored = np.zeros((len(halves), len(halves)), bool)
    for row, half in enumerate(halves):
        stored[row, len(halves) // 2 - half : len(halves) // 2 + half] = True
    return stored


def ellipse(pixel=0.8, x=20, y=25):
    a, b = (min(160, math.floor(5 * d / pixel + 0.5)) for d in (x, y))
    lower = [
        math.floor(a * math.sqrt(1 - ((i - 0.5) / b) ** 2) + 0.5) if i <= b else 1 for i in range(1, 161)
    ]
    return outline(lower[::-1] + lower)


HEAD, FULL_CIRCLE = ellipse(), ellipse(1.34853364, 43.15, 43.15)


def emi_disc():
    y, x = np.mgrid[:320, :320] - 159.5
    on_rim = x**2 + y**2 == 25562.5
    return (x**2 + y**2 <= 25562.5) & ~(on_rim & (np.abs(y) == np.abs(y[on_rim]).max()))


def expected(images, stored):
    return np.where(stored, images, np.nan)


def flipped(data):
    return bytes(np.frombuffer(data, np.uint8).reshape(-1, 2)[:, ::-1].ravel())


def padded(data, size=RECORD):
    return bytes(data) + bytes(-len(data) % size)


def ge8800(images, stored=HEAD, *, pixel=0.8, x=20, y=25, head=1, flag=0, run="RUN 7", count=None, offset=0):
    """`offset` is how many words late the pixels start, in every slice or in each."""
    header = bytearray(512)
    for byte, field in {
        0: run.encode(),
        14: b"ID-123",
        26: b"DOE JANE",
        56: b"DR REFER",
        120: b"FOUR VOLTAGES",
        202: struct.pack(">h", head),
        284: struct.pack(">3h", len(images) if count is None else count, 1, len(images)),
        386: dg_float(pixel) + struct.pack(">h", flag) + dg_float(y) + dg_float(x),
        438: struct.pack(">3h", 2, 14, 80),
    }.items():
        header[byte : byte + len(field)] = field
    slices = np.zeros((len(images), 80896), ">i2")
    for index, image in enumerate(images):
        slices[index, 13] = index + 1
        slices[index, 256 + np.broadcast_to(offset, len(images))[index] :][: stored.sum()] = (
            image[stored] + 512
        )
    return padded(header + slices.tobytes())


def emi5005(image, stored=None, offset=0):
    pixels = np.rint(40 * image[emi_disc() if stored is None else stored])
    return padded(bytes(512 + 2 * offset) + pixels.astype(">i2").tobytes())


def difference_coded(values):
    coded, running = bytearray(), None
    for value in map(int, values):
        near = running is not None and -64 <= value - running <= 63
        coded += bytes([0x80 | (value - running) & 0x7F]) if near else struct.pack(">h", value)
        running = value
    return bytes(coded)


def ge9800(image, halves=None, *, exam=5, number=1, kvp=120, position=0.0):
    """Every pointer is zero, so the parts are in their usual blocks."""
    data = bytearray(b"CT9800".ljust(6 * 512, b"\0"))
    for word, field in {
        256 + 3: struct.pack(">h", exam),
        256 + 17: b"ROE JOHN",
        512 + 47: struct.pack(">h", number),
        512 + 88: dg_float(10),
        512 + 90: struct.pack(">h", kvp),
        512 + 96: dg_float(position),
        512 + 123: struct.pack(">h", len(image)),
        512 + 174: struct.pack(">h", 2 if halves is None else 1),
        512 + 215: dg_float(0.75),
        1024: b"" if halves is None else np.array(halves, ">i2").tobytes(),
    }.items():
        data[2 * word : 2 * word + len(field)] = field
    pixels = image.ravel() if halves is None else image[outline(halves)]
    return padded(data + difference_coded(pixels + 1024), 512)


def record(data, *, bad=False, e11=False):
    length = struct.pack("<I", len(data) | bad << 31)
    return length + data + bytes(0 if e11 else len(data) % 2) + length


def tap(files, *, bad=(), missing=(), e11=False):
    """`bad` and `missing` hold (file, record) pairs, from 0. A bad record's bytes are spoilt."""
    reel = b""
    for number, data in enumerate(files):
        for index, start in enumerate(range(0, len(data), RECORD)):
            part, spoilt = data[start : start + RECORD], (number, index) in bad
            if (number, index) not in missing:
                reel += record(part[::-1] if spoilt else part, bad=spoilt, e11=e11)
        reel += bytes(4)
    return reel + bytes(4)
