"""Progress and cancellation for long work, which need not know who is watching."""

import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

from .errors import CancelledError

T = TypeVar("T")
R = TypeVar("R")


class Monitor:
    """Watches the work of one thread. The methods may raise `CancelledError` to stop it."""

    def advance(self, label: str, fraction: float) -> None:
        """`fraction` (0..1) of the stage called `label` is done."""

    def check(self) -> None:
        """The work could stop here."""

    def preview(self, partial: object) -> None:
        """An unfinished result, such as a solver's current image."""

    def warn(self, text: str) -> None:
        """Something for the user to know, from work that has no result to carry it."""
        warnings.warn(text, stacklevel=3)


class _CancelOnly(Monitor):
    def __init__(self, monitor: Monitor, abandoned: Event | None) -> None:
        self._monitor, self._abandoned = monitor, abandoned

    def advance(self, label: str, fraction: float) -> None:
        self.check()

    def check(self) -> None:
        if self._abandoned is not None and self._abandoned.is_set():
            raise CancelledError
        self._monitor.check()

    def warn(self, text: str) -> None:
        self._monitor.warn(text)


_NOBODY = Monitor()
_monitor: ContextVar[Monitor] = ContextVar("monitor", default=_NOBODY)


@contextmanager
def monitored(monitor: Monitor) -> Iterator[None]:
    """Send the progress of the enclosed work to `monitor`."""
    token = _monitor.set(monitor)
    try:
        yield
    finally:
        _monitor.reset(token)


def cancellable(function: Callable[[T], R], abandoned: Event | None = None) -> Callable[[T], R]:
    """`function` for another thread: it reports nothing, and stops on a cancel here or once `abandoned`."""
    watcher = _CancelOnly(_monitor.get(), abandoned)

    def watched(item: T) -> R:
        with monitored(watcher):
            return function(item)

    return watched


def advance(label: str, fraction: float) -> None:
    """Report that `fraction` (0..1) of a stage is done. Raises `CancelledError` after a cancel."""
    _monitor.get().advance(label, fraction)


def check_cancelled() -> None:
    """Raise `CancelledError` if the user has cancelled."""
    _monitor.get().check()


def preview(partial: object) -> None:
    """Offer an unfinished result to whoever is watching."""
    _monitor.get().preview(partial)


def warn(text: str) -> None:
    """Warn whoever watches. An operation puts its warnings in its result instead."""
    _monitor.get().warn(text)


def track(items: Collection[T], label: str) -> Iterator[T]:
    """Iterate over `items`, reporting progress before each and at the end."""
    for done, item in enumerate(items):
        advance(label, done / len(items))
        yield item
    advance(label, 1.0)
