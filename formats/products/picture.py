"""Pixels as they are seen."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.steps import Step
from .picture_notes import STEPS_KEY, steps_text
from .staging import Staging
from .suffixes import PICTURE, require_suffix


@dataclass(frozen=True, eq=False)
class Picture:
    """Eight-bit pixels as seen: (row, column) grey or (row, column, 3) sRGB, and the steps behind them."""

    pixels: NDArray[np.uint8]
    steps: tuple[Step, ...] = ()

    def stage(self, path: Path, staging: Staging) -> None:
        from PIL import Image, PngImagePlugin

        suffix = require_suffix(path, PICTURE, "a picture")
        image = Image.fromarray(np.ascontiguousarray(self.pixels))
        history = steps_text(self.steps)
        if suffix == ".png":
            text = PngImagePlugin.PngInfo()
            text.add_text(STEPS_KEY, history, zip=True)
            image.save(staging.file(path), "PNG", pnginfo=text)
        else:
            image.save(staging.file(path), "TIFF", description=history)
