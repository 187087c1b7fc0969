"""A few pictures shown in turn, for ever."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..model.steps import Step
from .picture_notes import STEPS_KEY, steps_text
from .staging import Staging
from .suffixes import require_suffix

FRAME_MILLISECONDS = 80


@dataclass(frozen=True, eq=False)
class Animation:
    """Eight-bit (row, column) or (row, column, 3) frames. Written as a GIF or an animated PNG."""

    frames: tuple[NDArray[np.uint8], ...]
    steps: tuple[Step, ...] = ()

    def stage(self, path: Path, staging: Staging) -> None:
        from PIL import Image, PngImagePlugin

        kind = require_suffix(path, (".gif", ".png"), "an animation")[1:]
        history, text = steps_text(self.steps), PngImagePlugin.PngInfo()
        text.add_text(STEPS_KEY, history, zip=True)
        notes = {"comment": history} if kind == "gif" else {"pnginfo": text}
        first, *rest = (Image.fromarray(np.ascontiguousarray(frame)) for frame in self.frames)
        first.save(
            staging.file(path),
            kind,
            save_all=True,
            append_images=rest,
            duration=FRAME_MILLISECONDS,
            loop=0,
            **notes,
        )
