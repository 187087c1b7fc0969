"""Something to try things on."""

from .formats.model.scan import Scan
from .processing.operations import run


def demo() -> Scan:
    """The simulated head that ``tomochrome demo`` opens: 7 slices at four tube voltages, in HU.

    >>> [band.kvp for band in demo().bands]
    [80.0, 90.0, 110.0, 120.0]
    """
    return run("simulate-head").scan
