"""The parameters by which a command is told what contrast to use."""

from dataclasses import dataclass, replace

from ...formats.model.scan import Scan
from ...formats.runtime.parameters import Parameters, option
from .maps import MAPS, ContrastMap, Linear
from .presets import preset_window
from .stack import Contrast


@dataclass(frozen=True)
class ContrastParameters(Parameters):
    """A starting map, and maps applied to it."""

    maps: tuple[ContrastMap, ...] = option(
        (),
        f"A map, applied in the order given: {', '.join(MAPS)}. Example: linear:center=40,width=80.",
        flag="--map",
        metavar="NAME[:KEY=VALUE,...]",
        many="repeat",
    )
    preset: str | None = option(
        None,
        "Start from a window: brain, subdural, soft-tissue, lung, bone, file or full-range.",
        metavar="NAME",
    )
    contrast: Contrast | None = option(
        None, "Start from a saved map.", flag="--map-file", metavar="FILE.json"
    )

    def chosen(self, scan: Scan, band: int, otherwise: Contrast) -> Contrast:
        """The contrast for one band. It starts from `otherwise` unless a saved map or a preset is named."""
        contrast = self.contrast or otherwise
        if self.preset is not None:
            center, width = preset_window(scan, band, self.preset.lower())
            contrast = replace(contrast, maps=(Linear(center=center, width=width),))
        for entry in self.maps:
            contrast = contrast.pushed(entry)
        return contrast
