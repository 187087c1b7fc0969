"""CONMAP and STANDBY: maps from values to grey levels."""

from .apply import mapped_scan
from .maps import (
    MAPS,
    ContrastMap,
    Delta,
    FreeCurve,
    Identify,
    LevelSlice,
    Linear,
    Reverse,
    Shift,
    ThreeStage,
    Window,
)
from .stack import Contrast

__all__ = [
    "MAPS",
    "Contrast",
    "ContrastMap",
    "Delta",
    "FreeCurve",
    "Identify",
    "LevelSlice",
    "Linear",
    "Reverse",
    "Shift",
    "ThreeStage",
    "Window",
    "mapped_scan",
]
