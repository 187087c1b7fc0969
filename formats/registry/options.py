"""The options of reading, shared by `read`, every reading command and the Open dialogs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from ..runtime.parameters import Parameters, option


@dataclass(frozen=True)
class ReadOptions(Parameters):
    """What a file cannot say for itself."""

    axes: str | None = option(
        None,
        "The axes of an array whose file names none, slowest first: B bands, Z slices, Y rows, X columns.",
        metavar="LETTERS",
    )
    slices_as_bands: bool = option(False, "Take the slices as bands: one slice scanned at several energies.")
    kvp: tuple[float, ...] = option((), "Each band's tube voltage.", unit="kVp", above=0, metavar="80,90,...")
    format: str | None = option(None, "The reader to use, instead of going by content.", metavar="NAME")
    series: str | None = option(
        None,
        "Which series, study on a reel, or image in a file. Several, as 1,2, are bands.",
        metavar="NUMBER",
    )
    dataset: str | None = option(None, "Which array of an HDF5, MATLAB or NPZ file.", metavar="NAME")
    row_table: str | None = option(None, "The true row table of an EMI slice: 160 numbers.", metavar="FILE")
    pixel_offset: int = option(
        0, "Where a tape's pixels start, after the place in the thesis's text.", unit="words", metavar="WORDS"
    )
    raw_shape: tuple[int, ...] = option((), "The shape of raw binary data.", minimum=1, metavar="Z,Y,X")
    raw_type: str = option(
        "int16", "The type of raw binary values, such as uint8 or float32.", metavar="TYPE"
    )
    raw_offset: int = option(0, "Where raw binary data starts.", unit="bytes", minimum=0, metavar="BYTES")
    raw_big_endian: bool = option(False, "Raw binary values have their high byte first.")
    resample: bool = option(
        True, "Put bands that lie on different grids on the first one's. Otherwise pair them pixel for pixel."
    )
    by_energy: bool = option(
        False, "Of several inputs, open the energy bands, in rising energy, and leave the other series out."
    )
    judge_start: bool = option(
        True, "Judge from its data where each slice of a tape starts, unless a pixel offset is given."
    )

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """See `Parameters.from_data`. A pixel offset that is given counts, even if it is the default."""
        return super().from_data(
            {"judge_start": False, **data} if data.get("pixel_offset") in (0, "0") else data
        )
