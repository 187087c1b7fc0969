"""Noticing that a file has changed while a scan still reads from it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import CancelledError, TomochromeError

UNFINISHED = ".tomochrome-unfinished"
"""Lies in a folder while its files are replaced one by one, where that is the only way."""


class SourceChangedError(TomochromeError):
    """A file that an open scan reads from was rewritten, shortened, replaced or removed."""


class SourceFile:
    """A file as it was when it was opened. Read from it inside `unchanged`.

    Args:
        path: the file.
        status: its `os.stat`, if that has just been taken.
    """

    __slots__ = ("_stamp", "path")

    def __init__(self, path: str | os.PathLike[str], status: os.stat_result | None = None) -> None:
        # The working folder may change before the next read.
        self.path = os.path.abspath(path)  # noqa: PTH100
        self._stamp = _stamp(status or os.stat(path))  # noqa: PTH116

    def check(self) -> None:
        """Raise `SourceChangedError` unless it is still the same file with the same content."""
        try:
            if _stamp(os.stat(self.path)) == self._stamp:  # noqa: PTH116 (called for every slice)
                return
            cause = "has changed"
        except OSError:
            cause = "has been moved or deleted"
        raise SourceChangedError(f"{Path(self.path)}: the file {cause} since it was opened. Open it again.")

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Check after the enclosed read, so that what it gave, or how it failed, is never another file's."""
        try:
            yield
        except CancelledError:
            raise
        except Exception:
            self.check()
            raise
        self.check()


def _stamp(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_size, status.st_mtime_ns, status.st_ino
