"""From unpacked slices to a Scan, with the first window and the account of what was lost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.scan import Scan
from ..model.volume import compact
from ..runtime.errors import TomochromeError
from .layout import RowLayout

WINDOW_WIDTH = 256
_MAX_WARNINGS = 20


@dataclass(frozen=True, eq=False)
class Slice:
    """One unpacked slice.

    Attributes:
        values: CT numbers, (row, column).
        valid: True where a pixel was read from a good record.
        lost: True where a pixel should be but none was.
        cut_short: its data stop before its last pixel, and not at a tape mark.
    """

    values: NDArray[Any]
    valid: NDArray[np.bool_]
    lost: NDArray[np.bool_]
    cut_short: bool

    @classmethod
    def unpack(
        cls, layout: RowLayout, packed: NDArray[Any], trusted: NDArray[np.bool_], closed: bool
    ) -> "Slice":
        """Spread `packed` CT numbers over `layout`."""
        values, valid = layout.unpack(packed, trusted)
        return cls(
            np.where(valid, values, 0),
            valid,
            layout.stored & ~valid,
            len(packed) < layout.count and not closed,
        )


def whole_slices(slices: Sequence[Slice], source: str) -> tuple[list[int], list[str]]:
    """Which slices to keep, and a sentence for each loss.

    A slice that is cut short is left out, unless nothing else is there to show.
    """
    kept = [index for index, found in enumerate(slices) if not found.cut_short]
    if not any(slices[index].valid.any() for index in kept):
        kept = [index for index, found in enumerate(slices) if found.valid.any()]
    if not kept:
        raise TomochromeError(
            f"{source}: none of its pixels survive: it is cut off or damaged. Copy the tape again."
        )
    notes, keeping = [], set(kept)
    for index, found in enumerate(slices):
        lost, stored = int(found.lost.sum()), int((found.lost | found.valid).sum())
        if index not in keeping:
            notes.append(
                f"slice {index + 1} is cut off after {stored - lost:,} of {stored:,} pixels, and is left out."
            )
        elif lost:
            rows = np.flatnonzero(found.lost.any(axis=1))
            cause = "it is cut off" if found.cut_short else "a record is damaged or missing"
            notes.append(
                f"slice {index + 1} lost {lost:,} of its {stored:,} pixels, in rows {rows[0]} to {rows[-1]}, "
                f"because {cause}. They are marked invalid."
            )
    return kept, notes


def missing_note(records: Sequence[int], where: str = "") -> list[str]:
    """The sentence for records that `recovery` found to be missing, if any."""
    if not records:
        return []
    which = f"record {records[0]} is" if len(records) == 1 else f"records {', '.join(map(str, records))} are"
    return [f"{where}{which} missing (counted from 0), going by where neighbouring rows agree."]


def study_scan(
    slices: Sequence[Sequence[Slice]], source: str, notes: Sequence[str], **attributes: Any
) -> Scan:
    """The Scan of slices by band. `attributes` are the Scan's own."""
    values = np.array([[found.values for found in band] for band in slices])
    valid = np.array([[found.valid for found in band] for band in slices])
    if len(notes) > _MAX_WARNINGS:
        notes = [*notes[:_MAX_WARNINGS], f"{len(notes) - _MAX_WARNINGS} more such faults are not listed."]
    warnings = [f"{source}: {note}" for note in notes]
    scan = Scan(compact(values)[0], None if valid.all() else valid, warnings=tuple(warnings), **attributes)
    # The first window shows 256 CT numbers about the soft tissue, as the display of 1980 did.
    pixels = values[valid]
    tissue = pixels[pixels > (scan.air or 0) / 2]
    center = round(float(np.median(tissue if tissue.size else pixels)))
    low, high = center - WINDOW_WIDTH // 2, center + WINDOW_WIDTH // 2
    counts = {
        "First window": f"{low} to {high} {scan.unit}",
        "Pixels over range": int((pixels > high).sum()),
        "Pixels under range": int((pixels < low).sum()),
    }
    return replace(
        scan,
        bands=tuple(replace(band, window=(float(center), float(WINDOW_WIDTH))) for band in scan.bands),
        header={**scan.header, **counts},
    )


def byte_order(flipped: bool) -> str:
    """The header's wording for how the words were found."""
    return "already flipped (low byte first)" if flipped else "Data General (high byte first)"
