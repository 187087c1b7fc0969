"""Ready-made windows."""

import json

from ...formats.model.levels import Window, first_look, window_over
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...resources import resource_path

FILE = "file"
FULL_RANGE = "full-range"

_CT_WINDOWS_HU = json.loads(resource_path("presets.json").read_text(encoding="utf-8"))


def presets_for(scan: Scan, band: int) -> dict[str, Window]:
    """The (center, width) of each preset that applies to a band, in its unit."""
    own = scan.bands[band].window
    windows = ({FILE: own} if own else {}) | {FULL_RANGE: window_over(*first_look(scan).ranges[band])}
    if scan.air is not None and scan.unit_of(band) == scan.unit:
        scale = scan.air / -1000
        windows |= {name: (scale * w["center"], scale * w["width"]) for name, w in _CT_WINDOWS_HU.items()}
    return windows


def preset_window(scan: Scan, band: int, name: str) -> Window:
    """The (center, width) of the preset `name`."""
    windows = presets_for(scan, band)
    if name not in windows:
        cause = "its values are not CT numbers" if name in _CT_WINDOWS_HU else "there is no such window"
        raise TomochromeError(
            f"preset {name!r} does not apply: {cause}. Use {', '.join(windows)}.", about=scan.name
        )
    return windows[name]
