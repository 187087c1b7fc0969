"""Editing maps by hand: where a new map starts, where its handles are, and what dragging one does."""

from dataclasses import replace

import numpy as np

from .maps import (
    MAPS,
    ContrastMap,
    Delta,
    FreeCurve,
    Identify,
    LevelSlice,
    Linear,
    Shift,
    ThreeStage,
    Window,
    ramp,
)
from .stack import Contrast

Handle = tuple[float, float]
"""A value in the scan's unit, and a grey level."""


def starting_map(name: str, contrast: Contrast) -> ContrastMap:
    """A map of the kind `name` that suits the values being looked at under `contrast`."""
    low, high = _working_window(contrast)
    center, width = (low + high) / 2, high - low
    settings = {
        Linear.name: {"center": center, "width": width},
        Window.name: {"center": center, "width": width},
        Delta.name: {"level": center, "width": width / 20},
        Identify.name: {"level": center, "width": width / 20},
        ThreeStage.name: {
            "x1": center - width / 4,
            "x2": center + width / 4,
            "center": center,
            "width": 2 * width,
        },
        FreeCurve.name: {"x": np.linspace(low, high, 5), "y": np.linspace(0, 255, 5)},
        Shift.name: {"by": width / 10},
        LevelSlice.name: {"width": 32},
    }
    return MAPS[name](**settings.get(name, {}))


def _working_window(contrast: Contrast) -> tuple[float, float]:
    """The window that `starting_map` would have made the first map from."""
    low, high = contrast.window
    factor = {Delta: 20.0, ThreeStage: 0.5}.get(type(contrast.maps[0]), 1.0)
    center, half = (low + high) / 2, factor * (high - low) / 2
    return center - half, center + half


def handles(contrast: Contrast, index: int) -> list[Handle]:
    """The handles of the stack's entry `index`."""
    entry = contrast.maps[index]
    low, high = entry.extent(contrast.domain) or _window_before(contrast, index)
    match entry:
        case Linear():
            found = [(low, 0.0), (entry.center, 127.5), (high, 255.0)]
        case Delta():
            found = [(entry.level, 255.0), (high, 127.5)]
        case ThreeStage():
            u1, u2 = ramp(np.array([entry.x1, entry.x2]), low, high)
            greys = np.clip([u1 * entry.y1 / 255, entry.y2 + u2 * (255 - entry.y2) / 255], 0, 255)
            found = [(entry.x1, float(greys[0])), (entry.x2, float(greys[1]))]
        case FreeCurve():
            found = list(zip(entry.x, entry.y, strict=True))
        case Shift():
            found = [((low + high) / 2 + entry.by, 127.5)]
        case LevelSlice():
            found = [((low + high) / 2 + entry.offset, min(entry.width, 255.0))]
        case _:
            found = []
    return [(x + _later_shift(contrast, index), grey) for x, grey in found]


def dragged(contrast: Contrast, index: int, handle: int, to: Handle) -> Contrast:
    """The stack after handle number `handle` of entry `index` has been moved to `to`."""
    entry = contrast.maps[index]
    x, grey = to[0] - _later_shift(contrast, index), float(np.clip(to[1], 0, 255))
    low, high = entry.extent(contrast.domain) or _window_before(contrast, index)
    narrowest = max((contrast.domain[1] - contrast.domain[0]) * 1e-6, abs(x) * 1e-7)
    match entry, handle:
        case (Linear(), 1) | (Delta(), 0):
            entry = entry.moved(x - (low + high) / 2)
        case Linear(), _:
            low, high = (min(x, high - narrowest), high) if handle == 0 else (low, max(x, low + narrowest))
            entry = replace(entry, center=(low + high) / 2, width=high - low)
        case Delta(), _:
            entry = replace(entry, width=max(2 * (x - entry.level), narrowest))
        case ThreeStage(), _:
            entry = _dragged_breakpoint(entry, handle, (x, grey), (low, high))
        case FreeCurve(), _:
            xs, ys = list(entry.x), list(entry.y)
            left, right = ([-np.inf, *xs, np.inf][handle + side] for side in (0, 2))
            if left + narrowest < right - narrowest:
                xs[handle] = float(np.clip(x, left + narrowest, right - narrowest))
            ys[handle] = grey
            entry = replace(entry, x=xs, y=ys)
        case Shift(), _:
            entry = replace(entry, by=x - (low + high) / 2)
        case LevelSlice(), _:
            entry = replace(entry, width=max(round(grey), 1), offset=x - (low + high) / 2)
    return contrast.edited(index, entry)


def with_point_toggled(contrast: Contrast, at: Handle, handle: int | None) -> Contrast:
    """A free curve without the point `handle`, or with a new one `at` if no handle is given."""
    entry = contrast.maps[0]
    if not isinstance(entry, FreeCurve):
        return contrast
    points = dict(zip(entry.x, entry.y, strict=True))
    if handle is None:
        points[at[0] - _later_shift(contrast, 0)] = float(np.clip(at[1], 0, 255))
    elif len(points) > 2:
        del points[entry.x[handle]]
    return contrast.edited(0, FreeCurve(x=tuple(sorted(points)), y=tuple(points[x] for x in sorted(points))))


def _dragged_breakpoint(entry: ThreeStage, handle: int, to: Handle, extent: Handle) -> ThreeStage:
    # Kept off the domain's ends, where an intercept has no effect and cannot be solved for.
    margin = (extent[1] - extent[0]) / 255
    x = float(np.clip(to[0], extent[0] + margin, extent[1] - margin))
    u = float(ramp(np.array(x), *extent))
    if handle == 0:
        return replace(entry, x1=min(x, entry.x2), y1=255 * to[1] / u)
    return replace(entry, x2=max(x, entry.x1), y2=255 * (to[1] - u) / (255 - u))


def _window_before(contrast: Contrast, index: int) -> tuple[float, float]:
    return replace(contrast, maps=contrast.maps[:index]).window


def _later_shift(contrast: Contrast, index: int) -> float:
    return contrast.window[0] - _window_before(contrast, index + 1)[0]
