"""What a parameter declares if it lies somewhere in space, as a mask image does."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from .scan import Scan


class Placeable(ABC):
    """An operation is given these on the grid of its first input."""

    @abstractmethod
    def placed_on(self, scan: Scan, warn: Callable[[str], object] = lambda _: None) -> "Placeable":
        """Itself on the grid of `scan`. `warn` takes what is doubtful about that."""
