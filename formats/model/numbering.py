"""The numbers in the names of a stack's files, which are all that says where such slices lie."""

from collections.abc import Sequence
from itertools import groupby

from .scan import Scan

SLICE_NUMBERS = "Slice numbers"
"""The header fact, as `numbering` words it."""


def numbering(numbers: Sequence[float]) -> str:
    """Rising `numbers` as runs: ``40-44, 46``."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    return ", ".join(f"{run[0]:.15g}" + f"-{run[-1]:.15g}" * (len(run) > 1) for run in runs)


def misnumbering(first: Scan, other: Scan) -> str:
    """A warning if two stacks that are being paired slice for slice are numbered differently."""
    return misnumbered(first, other.name, str(other.header.get(SLICE_NUMBERS, "")))


def misnumbered(first: Scan, name: str, theirs: str) -> str:
    """The same for a stack, such as a mask's, of which only the `numbering` is at hand."""
    ours = str(first.header.get(SLICE_NUMBERS, ""))
    if not ours or not theirs or ours == theirs:
        return ""
    ours, theirs = (text if len(text) < 40 else text[:38] + "…" for text in (ours, theirs))
    return (
        f"The slices of {first.name} are numbered {ours} and those of {name} {theirs}. They were "
        "paired in order: check that they are the same slices."
    )
