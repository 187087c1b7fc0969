"""The suffixes that each kind of product is written as, the usual one first."""

from collections.abc import Sequence
from pathlib import Path

from ..runtime.errors import TomochromeError
from .writing import scan_suffix

PICTURE = (".png", ".tif", ".tiff")
PLOT = (".png", ".svg", ".csv")
TABLE = (".csv",)
DOCUMENT = (".json",)
REGIONS = (".json", ".zip", ".roi")
FOLDER = ("folder",)
"""A folder of any name."""
SCAN = ("scan",)
"""Whatever a Scan is written as. Add it to others where the suffix picks the kind of product."""

_UNDECLARED = (*PLOT, *DOCUMENT, ".gif", ".html")


def check_written_suffix(path: Path, declared: Sequence[str]) -> None:
    """Refuse, before any work is done, an output that cannot be one with the `declared` suffixes."""
    # An operation that declares none gives a Scan, or was written before they could be declared.
    own = [suffix for suffix in declared if suffix.startswith(".")] if declared else _UNDECLARED
    if FOLDER[0] in declared or path.is_dir() or path.name.lower().endswith(tuple(own)):
        return
    if not declared or SCAN[0] in declared:
        scan_suffix(path)
        return
    as_what = f"as {path.suffix}" if path.suffix else "with no suffix"
    raise TomochromeError(f"{path}: this cannot be written {as_what}. Use {' or '.join(own)}.")


def usual_suffix(declared: Sequence[str]) -> str:
    """The suffix to give an output with the `declared` suffixes when the user names none."""
    first = (*declared, *SCAN)[0]
    return {SCAN[0]: ".tif", FOLDER[0]: ""}.get(first, first)


def require_suffix(path: Path, allowed: Sequence[str], what: str) -> str:
    """The lower-case suffix of `path`, which must be one that `what` can be written as."""
    if (suffix := path.suffix.lower()) not in allowed:
        raise TomochromeError(f"{path}: {what} is written as {' or '.join(allowed)}. Change the suffix.")
    return suffix
