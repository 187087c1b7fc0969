"""Files of raw projections: Data Exchange, NXtomo, and the Helsinki MATLAB structures.

They open as sinograms, (band, slice, angle, detector), with an `Acquisition` in each band's facts.
"""

from pathlib import Path

from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from . import helsinki
from .acquisition import Acquisition, holds_projections

__all__ = ["Acquisition", "holds_projections", "read", "recognise"]

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MATLAB_5 = b"MATLAB 5.0"


def recognise(path: Path, head: bytes) -> bool:
    """Whether the file, whose first bytes are `head`, holds projections in one of these layouts."""
    try:
        if head.startswith(_MATLAB_5):
            return helsinki.holds_version_5(path)
        if not any(head.startswith(_HDF5, start) for start in (0, 512, 1024, 2048)):
            return False
        from . import exchange, frames, nxtomo

        with frames.opened(path) as file:
            return bool(exchange.holds(file) or helsinki.structures(list(file)) or nxtomo.entries(file))
    except Exception:  # The general readers of these containers say what is wrong with a damaged one.
        return False


def read(path: Path, options: ReadOptions) -> Scan:
    """The file's sinograms. `options.series` chooses where it holds several sets."""
    with path.open("rb") as file:
        if file.read(len(_MATLAB_5)) == _MATLAB_5:
            return helsinki.read_version_5(path, options.series)
    from . import exchange, frames, nxtomo

    with frames.opened(path) as file:
        if exchange.holds(file):
            return exchange.read(path, file, options.series)
        if helsinki.structures(list(file)):
            return helsinki.read_version_7(path, file, options.series)
        if nxtomo.entries(file):
            return nxtomo.read(path, file, options.series)
    raise TomochromeError(
        f"{path}: it is not Data Exchange, NXtomo or a Helsinki file. Leave out {named('format')}."
    )
