"""Turning what other libraries' parsers raise, warn and log into the product's own words."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from .errors import CancelledError, TomochromeError
from .parameters import named

_LOGGERS = ("tifffile", "imagecodecs", "roifile", "nibabel.global")
_ABOUT_THE_FILE = (UserWarning, RuntimeWarning)
_MAX_REMARKS = 5
# tifffile doubts the usual no-data value of float32, which the TIFF reader parses for itself.
_HARMLESS = "parsing GDAL_NODATA tag"

_remarks: ContextVar[list[str] | None] = ContextVar("remarks", default=None)


@contextmanager
def guarded(source: str | Path, what: str) -> Iterator[list[str]]:
    """Parse `source` as `what` (such as ``"TIFF"``), so that only the product's own errors come out.

    Yields the list that collects the parser's warnings on this thread, each naming the file.
    """
    heard: list[str] = []
    remarks: list[str] = []
    token = _remarks.set(heard)
    try:
        with _LISTENER.listening():
            yield remarks
    except (TomochromeError, CancelledError):
        raise
    except MemoryError as error:
        raise TomochromeError(
            f"{source}: there is not enough memory to read it. Close other scans, or check its header."
        ) from error
    except Exception as error:
        if isinstance(error, OSError) and error.filename and error.strerror:
            raise unreadable(error.filename, error) from error
        raise TomochromeError(
            f"{source}: it cannot be read as {what}: {one_line(error) or type(error).__name__}. It may be "
            f"damaged or cut off: copy it again, or name its format with {named('format')}."
        ) from error
    finally:
        _remarks.reset(token)
        remarks.extend(f"{Path(source).name}: {text}." for text in heard)


def unreadable(path: str | Path, error: OSError) -> TomochromeError:
    """The error for a file that the system will not open."""
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return TomochromeError(f"{path}: there is no such file or folder. Check the name.")
    way_out = (
        "Check its permissions." if isinstance(error, PermissionError) else "Check the name and the disk."
    )
    return TomochromeError(f"{path}: it cannot be opened: {error.strerror or error}. {way_out}")


def one_line(message: object, width: int = 160) -> str:
    """Text from a parser or a header, fit to stand inside a sentence."""
    text = " ".join(str(message).split()).rstrip(".")
    return text if len(text) <= width else text[: width - 1] + "…"


def _hear(message: object) -> bool:
    heard = _remarks.get()
    text = one_line(message)
    if heard is not None and len(heard) < _MAX_REMARKS and text not in heard and _HARMLESS not in text:
        heard.append(text)
    return heard is not None


class _Listener(logging.Filter):
    """Routes warnings and log records by thread.

    `warnings.catch_warnings` is global, and two threads that overlap in it undo each other. So the
    first to arrive enters it for all, and the last to leave restores it.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._users = 0
        self._installed = ExitStack()

    def filter(self, record: logging.LogRecord) -> bool:
        return record.levelno < logging.WARNING or not _hear(record.getMessage())

    @contextmanager
    def listening(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._install()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._installed.close()

    def _install(self) -> None:
        show = warnings.showwarning

        def route(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if not (issubclass(category, _ABOUT_THE_FILE) and _hear(message)):
                show(message, category, *where, **more)

        self._installed.enter_context(warnings.catch_warnings())
        warnings.showwarning = route
        for category in _ABOUT_THE_FILE:
            warnings.simplefilter("always", category)
        for logger in map(logging.getLogger, _LOGGERS):
            logger.addFilter(self)
            self._installed.callback(logger.removeFilter, self)


_LISTENER = _Listener()
