"""numba's compiler, with a cache wherever one can be kept."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[F], F]:
    """A decorator, as ``numba.njit(**options)`` is."""

    def decorate(function: Any) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            # Neither the install nor the home folder is writable, so each process compiles anew.
            return numba.njit(**options)(function)

    return decorate
