"""Pixels as they are seen."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.steps import Step
from .picture_notes import STEPS_KEY, steps_text
from .saving import SavesItself
from .staging import Staging
from .suffixes import PICTURE, require_suffix


@dataclass(frozen=True, eq=False, repr=False)
class Picture(SavesItself):
    """Eight-bit pixels as seen: (row, column) grey or (row, column, 3) sRGB, and the steps behind them."""

    pixels: NDArray[np.uint8]
    steps: tuple[Step, ...] = ()

    def __repr__(self) -> str:
        return f"Picture(shape={self.pixels.shape})"

    def _repr_png_(self) -> bytes:
        from PIL import Image

        Image.fromarray(np.ascontiguousarray(self.pixels)).save(file := io.BytesIO(), "PNG")
        return file.getvalue()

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
