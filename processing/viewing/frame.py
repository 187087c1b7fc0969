"""A scene's pixels, read and ready to be shown under any contrast."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..contrast.stack import Contrast
from ..rendering.picture import coloured
from ..rendering.sections import Section
from ..spectral.legend import Legend
from .view import Pixels


@dataclass(frozen=True)
class ColourBar:
    """The values that a contrast's colours stand for."""

    contrast: Contrast
    unit: str


@dataclass(frozen=True, eq=False)
class Frame:
    """It has `values` to be mapped, or else a finished `picture`.

    Attributes:
        section: the plane of the scan's own band; None for a picture that lies on no scan.
        values: (row, column), NaN where black.
        picture: sRGB (row, column, 3).
        veil: sRGB and opacity (row, column, 4), laid over the mapped values.
        bar: what the veil's colours mean, if they are a colour map.
        fused: the values that it stands for then.
        legend: what they, or the picture's, mean otherwise.
        warnings: why it may mislead.
        held: what the next frame can use again. See `shared`.
    """

    section: Section | None
    values: NDArray[np.float32] | None = None
    picture: Pixels | None = None
    veil: Pixels | None = None
    bar: ColourBar | None = None
    fused: NDArray[np.float32] | None = None
    legend: Legend | None = None
    warnings: tuple[str, ...] = ()
    held: tuple[object, ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        """(rows, columns)."""
        pixels = self.values if self.picture is None else self.picture
        assert pixels is not None
        return pixels.shape[0], pixels.shape[1]

    def pixels(self, contrast: Contrast | None, stride: int = 1) -> Pixels:
        """Every `stride`-th row and column as sRGB, (row, column, 3)."""
        if self.picture is not None:
            return self.picture[::stride, ::stride]
        assert self.values is not None and contrast is not None
        mapped = coloured(self.values[::stride, ::stride], contrast)
        return mapped if self.veil is None else veiled(mapped, self.veil[::stride, ::stride])

    def bars(self, contrast: Contrast | None, unit: str) -> list[ColourBar]:
        """The colour bars that explain it: its own contrast's, and then the veil's."""
        own = [ColourBar(contrast, unit)] if self.picture is None and contrast is not None else []
        return [*own, *filter(None, [self.bar])]


def veiled(pixels: Pixels, veil: Pixels) -> Pixels:
    """sRGB `pixels` seen through an sRGB and opacity `veil`."""
    opacity = veil[..., 3:].astype(np.uint16)
    return ((pixels * (255 - opacity) + veil[..., :3] * opacity + 127) // 255).astype(np.uint8)
