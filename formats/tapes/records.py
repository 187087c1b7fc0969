"""One file off a tape, and the Data General words, floats and text in it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime.errors import TomochromeError
from ..runtime.parameters import named

RECORD_WORDS = 4096
RECORD_BYTES = 2 * RECORD_WORDS
BLOCK_WORDS = 256

# The longest reel held about 180 MB.
MAX_TAPE_BYTES = 2**30


@dataclass(frozen=True)
class TapeFile:
    """The bytes of one file, with what is known of their damage.

    Attributes:
        source: what messages call it.
        data: the content. Where a record is known to be missing, zeros hold its place.
        damaged: (start, stop) byte ranges that cannot be trusted.
        closed: a tape mark followed it, so whatever it lacks was not lost by cutting the tape short.
    """

    source: str
    data: bytes
    damaged: tuple[tuple[int, int], ...] = ()
    closed: bool = False

    @classmethod
    def load(cls, path: Path) -> "TapeFile":
        """A plain file copied off a reel."""
        if not path.is_file():
            raise TomochromeError(
                f"{path}: this is not a file. Give one tape file, or leave out {named('format')}."
            )
        if (size := path.stat().st_size) > MAX_TAPE_BYTES:
            raise TomochromeError(f"{path}: at {size:,} bytes it is larger than any reel. Is it a tape?")
        return cls(str(path), path.read_bytes())

    def flipped(self) -> "TapeFile":
        """The file with each pair of bytes exchanged."""
        return replace(self, data=flip(self.data))

    def words(self) -> NDArray[np.int16]:
        """The content as big-endian words."""
        return words_of(self.data)

    def trusted_bytes(self) -> NDArray[np.bool_]:
        """True for each byte that came from a good record."""
        trusted = np.ones(len(self.data), bool)
        for start, stop in self.damaged:
            trusted[start:stop] = False
        return trusted

    def trusted_words(self) -> NDArray[np.bool_]:
        """True for each word that came from a good record."""
        trusted = self.trusted_bytes()[: len(self.data) // 2 * 2]
        return trusted[0::2] & trusted[1::2]


def words_of(data: bytes) -> NDArray[np.int16]:
    """Big-endian words. An odd last byte is dropped."""
    return np.frombuffer(data, ">i2", len(data) // 2).astype(np.int16)


def flip(data: bytes) -> bytes:
    """`data` with each pair of bytes exchanged. An odd last byte, whose partner is lost, is dropped."""
    return np.frombuffer(data, np.uint16, len(data) // 2).byteswap().tobytes()


def word_at(data: bytes, byte: int) -> int:
    """The word that starts at `byte`, or 0 beyond the end."""
    return int.from_bytes(data[byte : byte + 2].ljust(2, b"\0"), "big", signed=True)


def float_at(data: bytes, byte: int) -> float:
    """The Data General float at `byte`: a sign, an exponent of 16 in excess 64, and a 24-bit fraction."""
    lead, *fraction = data[byte : byte + 4].ljust(4, b"\0")
    magnitude = math.ldexp(int.from_bytes(fraction, "big"), 4 * ((lead & 0x7F) - 64) - 24)
    return -magnitude if lead & 0x80 else magnitude


def text_at(data: bytes, byte: int, length: int) -> str:
    """A text field, without parity bits, control characters or padding."""
    letters = (code & 0x7F for code in data[byte : byte + length])
    return "".join(chr(code) if 32 <= code < 127 else " " for code in letters).strip()


def filled(facts: dict[str, Any]) -> dict[str, Any]:
    """The header facts that say something."""
    return {name: value for name, value in facts.items() if value not in ("", None)}
