"""One open scan, with what the user has set for it."""

import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...formats.model.scan import Scan
from ...formats.model.volume import LazyVolume
from ...formats.reading import read
from ...formats.registry.options import ReadOptions
from ...processing.contrast.stack import Contrast


@dataclass(frozen=True)
class Source:
    """The files that a scan was read from, and how."""

    paths: tuple[Path, ...]
    options: ReadOptions

    @property
    def label(self) -> str:
        """A short name for a list."""
        first = self.paths[0]
        return f"{first.parent.name}/{first.name}" + f" and {len(self.paths) - 1} more" * (
            len(self.paths) > 1
        )

    def read(self) -> Scan:
        """Read them."""
        return read(self.paths, **self.options.changed_data())


class Holder:
    """Keeps a scan for every state of the history that has it."""

    def __init__(self, scan: Scan) -> None:
        self.scan = scan
        self.shelved = False
        self.checked_at = time.time()
        """When its source, if it has one, was last known to hold these values."""
        self.settings: Mapping[str, Any] = {}
        """What panels have set for it, as JSON values. A workspace keeps it, and undo leaves it alone.
        Replace it whole, since a save may be reading it."""

    def shelve(self) -> None:
        """Move the values to a nameless temporary file, so that undo costs no memory."""
        values = self.scan.values
        if isinstance(values, LazyVolume):
            values.release()
        if type(values) is not np.ndarray:
            return
        try:
            with tempfile.TemporaryFile() as file:
                for band in values:
                    file.write(np.ascontiguousarray(band).data)
                file.flush()
                self.scan = self.scan.stored_as(np.memmap(file, values.dtype, "r", shape=values.shape))
        except OSError:
            # With no room on the disk, the scan stays in memory.
            return


@dataclass(frozen=True)
class Entry:
    """An open scan.

    Attributes:
        id: stays the same while the scan is renamed or its contrast changes.
        name: unique among the open scans.
        contrasts: one for each band.
        linked: a change of contrast applies to every band.
        source: where it was read from; None for a result.
        parent: the entry that it was computed from, if any.
        family: shared with the scans whose voxels show the same places: its source and its results.
            Regions belong to a family. By default it is the entry's own id.
    """

    id: int
    name: str
    holder: Holder
    contrasts: tuple[Contrast, ...]
    linked: bool
    source: Source | None = None
    parent: int | None = None
    family: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "family", self.family or self.id)

    @property
    def scan(self) -> Scan:
        """The scan itself."""
        return self.holder.scan
