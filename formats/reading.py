"""From paths to a Scan: finding the reader by content, and applying the reading options."""

import os
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from .errors import UnknownFormatError
from .options import ReadOptions
from .scan import Scan
from .steps import source_step

# Name to module, in the order asked. Each module has `recognise(path, head) -> bool`, where `head` is the
# file's first bytes (empty for a folder), and `read(path, options) -> Scan`. Formats with a signature come
# before those known only by size or plausibility.
READERS = {
    "npy": ".arrays.npy",
}

HEAD_BYTES = 4096

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def read(path: Paths, *more: str | os.PathLike[str], **options: Any) -> Scan:
    """Read a file or folder. Several become the bands of one scan, in the order given.

    The keywords are the fields of `ReadOptions`.
    """
    paths = [Path(one) for one in ([path] if isinstance(path, str | os.PathLike) else path)] + [
        *map(Path, more)
    ]
    settings = ReadOptions.from_data(options)
    (only,) = paths
    for name, module in READERS.items():
        reader = import_module(module, __package__)
        with only.open("rb") as file:
            if reader.recognise(only, file.read(HEAD_BYTES)):
                step = source_step([only.name], str(only.absolute()), settings.changed_data())
                return replace(reader.read(only, settings), format=name, steps=(step,))
    raise UnknownFormatError(f"{only}: not a format that Tomochrome reads.")
