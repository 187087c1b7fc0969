"""CONMAP's maps. Each sends a value x, in the scan's unit, to a grey level from 0 to 255."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, Parameters, named, option
from ...formats.runtime.wording import Audience, addressing, current_audience

Values = NDArray[np.float64]
Curve = Callable[[Values], Values]
Interval = tuple[float, float]


def _value(default: Any, help: str, **presentation: Any) -> Any:
    return option(default, help, unit="value", **presentation)


@dataclass(frozen=True)
class ContrastMap(Parameters):
    """One entry of a map stack, written ``NAME:KEY=VALUE,...``."""

    name: ClassVar[str]
    replaces: ClassVar[bool] = True
    """True if the map stands alone, False if it alters the one before it."""
    positions: ClassVar[tuple[str, ...]] = ()
    """The fields that move when the map is scanned along x."""

    def curve(self, current: Curve, domain: Interval) -> Curve:
        """The map that results from applying this entry to the `current` one."""
        raise NotImplementedError

    def extent(self, domain: Interval) -> Interval | None:
        """The values that this entry singles out, if it has any of its own."""
        return None

    def warnings(self) -> list[str]:
        """What the user should know about these settings."""
        return []

    def moved(self, by: float) -> Self:
        """The map swept `by` along x."""
        return replace(
            self, **{k: getattr(self, k) + by for k in self.positions if getattr(self, k) is not None}
        )

    def stretched(self, factor: float, domain: Interval) -> Self:
        """The map widened about its middle."""
        return replace(self, width=getattr(self, "width") * factor)  # noqa: B009

    def __str__(self) -> str:
        settings = {key: value for key, value in Parameters.to_data(self).items() if value is not None}
        words = [
            f"{k}={str(v).lower() if isinstance(v, bool) else format(v, '.6g')}" for k, v in settings.items()
        ]
        return self.name + (":" + ",".join(words) if words else "")

    def to_data(self) -> dict[str, Any]:
        return {"name": self.name, **super().to_data()}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Any:
        settings = dict(data)
        name = settings.pop("name") if cls is ContrastMap else settings.pop("name", cls.name)
        if name not in MAPS:
            raise TomochromeError(f"There is no map {name!r}. Choose from {', '.join(MAPS)}.")
        # On the command line, these settings are keys and not flags.
        in_window = current_audience() is Audience.WINDOW
        try:
            with addressing(Audience.WINDOW if in_window else Audience.PYTHON):
                return super(ContrastMap, MAPS[name]).from_data(settings)
        except TomochromeError as error:
            if in_window:
                raise
            raise TomochromeError(f"{named('maps', name)}: {error}") from error

    @classmethod
    def parse(cls, text: str) -> Any:
        """From ``linear:center=40,width=80``. A free curve is ``curve:X=GREY,X=GREY,...``."""
        name, _, rest = text.strip().lower().partition(":")
        pairs = [
            [part.strip() for part in pair.partition("=")[::2]] for pair in rest.split(",") if pair.strip()
        ]
        if name == FreeCurve.name:
            return cls.from_data({"name": name, "x": [x for x, _ in pairs], "y": [y for _, y in pairs]})
        settings: dict[str, Any] = {"center" if key == "centre" else key: value for key, value in pairs}
        if len(settings) < len(pairs) or "name" in settings:
            raise TomochromeError(f"{named('maps', text)}: give each of the map's keys once.")
        if "alternate" in settings:
            settings["alternate"] = _SWITCH.get(settings["alternate"], settings["alternate"])
        return cls.from_data({"name": name, **settings})


_SWITCH = dict.fromkeys(("", "true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


def ramp(x: Values, low: float, high: float) -> Values:
    """0 at `low` rising to 255 at `high`, clipped."""
    return np.clip(255 * (x - low) / ((high - low) or 1.0), 0, 255)


@dataclass(frozen=True)
class Linear(ContrastMap):
    """Black below the window, white above it."""

    name = "linear"
    positions = ("center",)
    center: float = _value(REQUIRED, "The value shown mid-grey.", label="Centre")
    width: float = _value(REQUIRED, "The range of values from black to white.", above=0)

    def extent(self, domain: Interval) -> Interval:
        return self.center - self.width / 2, self.center + self.width / 2

    def curve(self, current: Curve, domain: Interval) -> Curve:
        return lambda x: ramp(x, *self.extent(domain))


@dataclass(frozen=True)
class Window(Linear):
    """As linear, but black above the window too."""

    name = "window"

    def curve(self, current: Curve, domain: Interval) -> Curve:
        low, high = self.extent(domain)
        return lambda x: np.where(x > high, 0.0, ramp(x, low, high))


@dataclass(frozen=True)
class Delta(ContrastMap):
    """White at one level, black elsewhere."""

    name = "delta"
    positions = ("level",)
    level: float = _value(REQUIRED, "The value shown white.")
    width: float = _value(1.0, "Values within half this of the level are white.", above=0)

    def extent(self, domain: Interval) -> Interval:
        return self.level - self.width / 2, self.level + self.width / 2

    def curve(self, current: Curve, domain: Interval) -> Curve:
        return lambda x: np.where(np.abs(x - self.level) <= self.width / 2, 255.0, 0.0)


@dataclass(frozen=True)
class Identify(Delta):
    """The current map, with one level white."""

    name = "identify"
    replaces = False

    def curve(self, current: Curve, domain: Interval) -> Curve:
        marked = super().curve(current, domain)
        return lambda x: np.maximum(current(x), marked(x))


@dataclass(frozen=True)
class ThreeStage(ContrastMap):
    """Three straight pieces: contrast is spent between two breakpoints, and the rest stays visible."""

    name = "three-stage"
    positions = ("x1", "x2")
    x1: float = _value(REQUIRED, "The lower breakpoint.", label="Breakpoint x1")
    x2: float = _value(REQUIRED, "The upper breakpoint.", label="Breakpoint x2")
    y1: float = option(85.0, "Where the first piece would end at the top.", label="Intercept y1", unit="grey")
    y2: float = option(
        170.0, "Where the last piece would start at the foot.", label="Intercept y2", unit="grey"
    )
    center: float | None = _value(None, "The middle of the map's domain.", label="Domain centre")
    width: float | None = _value(None, "The width of the map's domain.", label="Domain width", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.x1 > self.x2:
            raise TomochromeError(f"x1 ({self.x1:g}) must not lie above x2 ({self.x2:g}).")

    def extent(self, domain: Interval) -> Interval:
        center = sum(domain) / 2 if self.center is None else self.center
        width = self.width or domain[1] - domain[0]
        return center - width / 2, center + width / 2

    def curve(self, current: Curve, domain: Interval) -> Curve:
        low, high = self.extent(domain)
        u1, u2 = ramp(np.array([self.x1, self.x2]), low, high)

        def first(u: Any) -> Any:
            return u * self.y1 / 255

        def last(u: Any) -> Any:
            return self.y2 + u * (255 - self.y2) / 255

        def mapped(x: Values) -> Values:
            u = ramp(x, low, high)
            middle = first(u1) + (u - u1) * (last(u2) - first(u1)) / ((u2 - u1) or 1.0)
            return np.clip(np.where(u <= u1, first(u), np.where(u > u2, last(u), middle)), 0, 255)

        return mapped

    def warnings(self) -> list[str]:
        return [
            f"The three-stage map is {'over' if y > 255 else 'under'} range at {key} = {y:.4g}. "
            "Its output is clipped to 0..255."
            for key, y in (("y1", self.y1), ("y2", self.y2))
            if not 0 <= y <= 255
        ]

    def stretched(self, factor: float, domain: Interval) -> Self:
        middle, half = (self.x1 + self.x2) / 2, (self.x2 - self.x1) / 2 * factor
        return replace(self, x1=middle - half, x2=middle + half)


@dataclass(frozen=True)
class FreeCurve(ContrastMap):
    """Straight lines through any points."""

    name = "curve"
    x: tuple[float, ...] = _value(REQUIRED, "The points' values, rising.", label="Values")
    y: tuple[float, ...] = option(REQUIRED, "Their grey levels.", label="Greys", minimum=0, maximum=255)

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.x) < 2 or len(self.x) != len(self.y) or np.any(np.diff(self.x) <= 0):
            raise TomochromeError("give two or more points as VALUE=GREY, with rising values.")

    def extent(self, domain: Interval) -> Interval:
        return self.x[0], self.x[-1]

    def curve(self, current: Curve, domain: Interval) -> Curve:
        return lambda x: np.interp(x, self.x, self.y)

    def moved(self, by: float) -> Self:
        return replace(self, x=tuple(x + by for x in self.x))

    def stretched(self, factor: float, domain: Interval) -> Self:
        middle = (self.x[0] + self.x[-1]) / 2
        return replace(self, x=tuple(middle + (x - middle) * factor for x in self.x))

    def __str__(self) -> str:
        return "curve:" + ",".join(f"{x:.6g}={y:.4g}" for x, y in zip(self.x, self.y, strict=True))


@dataclass(frozen=True)
class Reverse(ContrastMap):
    """The negative of the current map."""

    name = "reverse"
    replaces = False

    def curve(self, current: Curve, domain: Interval) -> Curve:
        return lambda x: 255 - current(x)


@dataclass(frozen=True)
class Shift(ContrastMap):
    """The current map moved along x. What leaves the domain is lost."""

    name = "shift"
    replaces = False
    positions = ("by",)
    by: float = _value(REQUIRED, "How far to move the map. Positive is to the right.", label="Shift by")

    def curve(self, current: Curve, domain: Interval) -> Curve:
        return lambda x: current(np.clip(x - self.by, *domain))


@dataclass(frozen=True)
class LevelSlice(ContrastMap):
    """The current map in flat steps, or in black and white stripes."""

    name = "slice"
    replaces = False
    positions = ("offset",)
    width: float = option(REQUIRED, "The height of a step.", label="Step", unit="grey", above=0)
    alternate: bool = option(False, "Show even steps black and odd steps white.")
    offset: float = _value(0.0, "Moves the steps along x.")

    def curve(self, current: Curve, domain: Interval) -> Curve:
        def mapped(x: Values) -> Values:
            # The nudge keeps a level that lies exactly on a step from rounding to the one below.
            step = np.floor(current(x - self.offset) / self.width + 1e-9)
            return 255 * (step % 2) if self.alternate else step * self.width

        return mapped


MAPS: dict[str, type[ContrastMap]] = {
    kind.name: kind
    for kind in (Linear, Window, Delta, ThreeStage, FreeCurve, Identify, Reverse, Shift, LevelSlice)
}
