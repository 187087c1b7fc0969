"""A stack of maps with its domain and colours: everything that decides how a band looks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...formats.documents.stored import StoredFormat
from ...formats.model.levels import default_window, first_look, window_over
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from .colours import COLOUR_MAPS
from .maps import ContrastMap, Curve, Delta, Interval, LevelSlice, Linear, Reverse, Shift, ThreeStage, Values

CONTRAST_FORMAT = StoredFormat("contrast map", 1, keys=("maps", "domain", "colours"))


@dataclass(frozen=True)
class Contrast:
    """A complete contrast map. Calling it turns values into grey levels, 0..255, with NaN kept.

    Attributes:
        maps: one map that stands alone, then those that alter it, in order. Build it with `of`.
        domain: the least and greatest value of the data. Three-stage and shift need it.
        colours: the name of the colour map that the grey levels are shown in.
    """

    maps: tuple[ContrastMap, ...]
    domain: Interval
    colours: str = "grey"

    def __post_init__(self) -> None:
        if self.colours not in COLOUR_MAPS:
            raise TomochromeError(
                f"There are no colours {self.colours!r}. Choose from {', '.join(COLOUR_MAPS)}."
            )

    @classmethod
    def of(cls, maps: Sequence[ContrastMap | str], domain: Interval, colours: str = "grey") -> "Contrast":
        """Apply `maps` in turn, starting from a straight line over `domain`."""
        center, width = window_over(*domain)
        stack: list[ContrastMap] = [Linear(center=center, width=width)]
        for entry in (ContrastMap.parse(m) if isinstance(m, str) else m for m in maps):
            stack = [entry] if entry.replaces else [*stack, entry]
        return cls(tuple(stack), (center - width / 2, center + width / 2), colours)

    @classmethod
    def default(cls, scan: Scan, band: int) -> "Contrast":
        """How a band is shown when it is opened."""
        center, width = default_window(scan, band)
        maps = [Linear(center=center, width=width), *([Reverse()] if scan.inverted else [])]
        look = first_look(scan)
        alike = [limits for b, limits in enumerate(look.ranges) if look.windows[b] == look.windows[band]]
        return cls.of(maps, (min(low for low, _ in alike), max(high for _, high in alike)))

    def __call__(self, values: ArrayLike) -> Values:
        x = np.asarray(values, np.float64)
        return np.where(np.isfinite(x), self.curve(np.nan_to_num(x, posinf=0, neginf=0)), np.nan)

    def __getstate__(self) -> dict[str, Any]:
        # The cached curve is a closure, which cannot be pickled.
        return {name: value for name, value in vars(self).items() if name != "curve"}

    @cached_property
    def curve(self) -> Curve:
        """The stack as one function of finite values."""
        curve: Curve = np.asarray
        for entry in self.maps:
            curve = entry.curve(curve, self.domain)
        return curve

    @cached_property
    def window(self) -> Interval:
        """The values that the first map spreads from black to white, after any shifts."""
        return self._extent(1)

    @cached_property
    def span(self) -> Interval:
        """The values over which the map varies, which is what a wedge should show."""
        low, high = self._extent(len(self.maps))
        margin = high - low if isinstance(self.maps[0], Delta) else 0.0
        return low - margin, high + margin

    def _extent(self, marking: int) -> Interval:
        low, high = np.inf, -np.inf
        for index, entry in enumerate(self.maps):
            if index < marking and (own := entry.extent(self.domain)):
                low, high = min(low, own[0]), max(high, own[1])
            by = (
                entry.by if isinstance(entry, Shift) else entry.offset if isinstance(entry, LevelSlice) else 0
            )
            low, high = low + by, high + by
        # A width far below the centre's precision must still leave an interval.
        return float(low), float(max(high, low + 1e-9 * abs(low), low + 1e-300))

    def warnings(self) -> list[str]:
        """What the user should know about the stack."""
        return [warning for entry in self.maps for warning in entry.warnings()]

    def pushed(self, entry: ContrastMap) -> "Contrast":
        """With `entry` applied: on top if it alters the map, and in its place if it replaces it."""
        return replace(self, maps=(entry,) if entry.replaces else (*self.maps, entry))

    def edited(self, index: int, entry: ContrastMap | None) -> "Contrast":
        """With one entry changed, or removed if `entry` is None."""
        maps = [*self.maps[:index], *([entry] if entry else []), *self.maps[index + 1 :]]
        if entry is not None and entry.replaces == (index == 0):
            return Contrast(tuple(maps), self.domain, self.colours)
        return replace(Contrast.of(maps, self.domain, self.colours), domain=self.domain)

    def windowed(self, center: float, width: float) -> "Contrast":
        """With a linear map as the first entry. The entries that alter it stay."""
        return self.edited(0, Linear(center=center, width=width))

    def adjusted(self, by: float, factor: float) -> "Contrast":
        """With the first map moved `by` and widened by `factor`, as a right-drag does."""
        return self.edited(0, self.maps[0].moved(by).stretched(factor, self.domain))

    def scanned(self, index: int, by: float) -> "Contrast":
        """With one entry swept `by` along x. Reverse has no place of its own, so the first map moves."""
        index = 0 if isinstance(self.maps[index], Reverse) else index
        return self.edited(index, self.maps[index].moved(by))

    def place_of(self, index: int) -> float:
        """The value at the middle of what `scanned` moves."""
        entry = self.maps[index]
        if isinstance(entry, ThreeStage):
            return (entry.x1 + entry.x2) / 2
        return sum(entry.extent(self.domain) or self.window) / 2

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        return {
            "maps": [m.to_data() for m in self.maps],
            "domain": list(self.domain),
            "colours": self.colours,
        }

    @classmethod
    def from_data(cls, data: Any) -> "Contrast":
        """The inverse of `to_data`."""
        low, high = map(float, data["domain"])
        if not -np.inf < low < high < np.inf:
            raise TomochromeError("the map's domain must run from a lower to a higher value.")
        built = cls.of([ContrastMap.from_data(entry) for entry in data["maps"]], (low, high), data["colours"])
        return replace(built, domain=(low, high))

    @classmethod
    def parse(cls, text: str) -> "Contrast":
        """From the name of a saved map file."""
        return CONTRAST_FORMAT.load(text, cls.from_data)
