"""Costly things that several panes, or one plane after another, have in common."""

import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ...formats.model.scan import Scan

T = TypeVar("T")

_made: weakref.WeakValueDictionary[Hashable, Any] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def shared(key: tuple[Hashable, ...], make: Callable[[], T]) -> T:
    """What `make` gives, made once for as long as a frame holds it, so that a closed scan can go."""
    name = tuple(weakref.ref(part) if isinstance(part, Scan) else part for part in key)
    with _lock:
        known = _made.get(name)
    if known is not None:
        return known
    fresh = make()
    with _lock:
        return _made.setdefault(name, fresh)
