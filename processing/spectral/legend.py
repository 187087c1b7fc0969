"""The legend of a composite."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.model.scan import Scan
from ..rendering.lettering import FAINT_INK, scaled, true_shape, write

Colour = tuple[int, int, int]

COLOURS = ((230, 159, 0), (86, 180, 233), (0, 190, 130), (240, 228, 66), (220, 110, 190), (213, 94, 0))
"""For things that differ in kind. They are told apart with any colour vision (after Okabe and Ito)."""

# In multiples of the text's size.
_WIDTH = 14
_SMALLEST_PICTURE = 384


@dataclass(frozen=True, eq=False)
class Legend:
    """What a composite's colours mean.

    Attributes:
        entries: a colour (None for a grey ramp), what it stands for, and its range.
        key: a picture of the colours along the `axes`. With no axes, it is the whole legend.
        axes: what runs across the key and, if there are two, up it.
        notes: lines at the foot.
    """

    title: str
    entries: Sequence[tuple[Colour | None, str, str]]
    key: NDArray[np.uint8] | None = None
    axes: Sequence[str] = ()
    notes: Sequence[str] = ()

    def draw(self, size: int) -> NDArray[np.uint8]:
        """As sRGB on black, with text of `size` pixels."""
        from PIL import Image

        if self.key is not None and not self.axes:
            return self.key
        image = Image.new("RGB", (_WIDTH * size, (16 + 4 * len(self.entries) + 2 * len(self.notes)) * size))
        room, y = image.width - 2 * size, 3 * size
        write(image, (size, size * 0.7), self.title, round(1.15 * size), room)
        for colour, name, span in self.entries:
            ramp = np.linspace(1, 0, 2 * size)[:, None, None] * (colour or (255, 255, 255))
            image.paste(scaled(ramp.astype(np.uint8), size, 2.4 * size), (size, y))
            write(image, (2.6 * size, y), name, size, room - 1.2 * size)
            write(
                image, (2.6 * size, y + 1.3 * size), span, round(0.9 * size), room - 0.8 * size, ink=FAINT_INK
            )
            y += round(3.4 * size)
        if self.key is not None:
            side, middle = 7 * size, image.width / 2
            key = scaled(self.key, side, side * self.key.shape[0] / self.key.shape[1])
            top = y + round(1.8 * size)
            image.paste(key, (round(middle - side / 2), top))
            level, small, y = top + key.height / 2, round(0.85 * size), top + key.height + round(2.4 * size)
            write(image, (middle - side / 2 - 2, level), f"−{self.axes[0]}", small, 3.45 * size, "rm")
            write(image, (middle + side / 2 + 2, level), f"+{self.axes[0]}", small, 3.45 * size, "lm")
            for name in self.axes[1:]:
                write(image, (middle, top - 3), f"+{name}", small, room, "md")
                write(image, (middle, top + key.height + 3), f"−{name}", small, room, "ma")
        for line, note in enumerate(self.notes):
            write(image, (size, y + 1.4 * size * line), note, round(0.9 * size), room + size, ink=FAINT_INK)
        return np.asarray(image)[: y + round(1.4 * size * len(self.notes))]


def beside(pixels: NDArray[np.uint8], legend: Legend, scan: Scan) -> NDArray[np.uint8]:
    """A slice of `scan` with square pixels, and its legend on the right."""
    from PIL import Image

    width, height = true_shape(scan)
    # A small image is enlarged by a whole factor, to stand beside the lettering.
    zoom = -(-_SMALLEST_PICTURE // round(max(width, height)))
    image = scaled(pixels, zoom * width, zoom * height)
    key = Image.fromarray(legend.draw(max(14, image.height // 40)))
    sheet = Image.new("RGB", (image.width + key.width, max(image.height, key.height)))
    sheet.paste(image, (0, 0))
    sheet.paste(key, (image.width, 0))
    return np.asarray(sheet)
