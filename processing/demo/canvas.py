"""Drawing tissues with partial volume. A shape is a field of distances in mm, negative inside."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .tissues import FIELD_OF_VIEW_MM

Field = NDArray[np.floating]
Knot = tuple[float, float, float]
"""A point of a stroke: x, y and the stroke's radius there, in mm."""

_REACH_MM = 9.0
"""How far from a stroke its distances are worked out."""


class Canvas:
    """One slice at every tube voltage. x runs to the right of the screen and y down, from the centre."""

    def __init__(self, size: int, numbers: Mapping[str, NDArray[np.float32]]) -> None:
        self._numbers = numbers
        self._pixel = FIELD_OF_VIEW_MM / size
        self._axis = ((np.arange(size) - (size - 1) / 2) * self._pixel).astype(np.float32)
        self.x, self.y = np.meshgrid(self._axis, self._axis)
        self.values = np.tile(numbers["air"][:, None, None], (1, size, size))

    def paint(self, tissue: str, shape: Field, edge: float = 0.0) -> None:
        """Fill `shape` with `tissue`, fading over `edge` mm or over the scanner's blur."""
        cover = np.clip(0.5 - shape / np.float32(max(edge, 1.5 * self._pixel)), 0, 1)
        for band, number in zip(self.values, self._numbers[tissue], strict=True):
            band += cover * (number - band)

    def ellipse(self, x: float, y: float, half_width: float, half_height: float) -> Field:
        """An upright ellipse. Distances are true only near its edge."""
        u, v = (self._axis - x) / half_width, (self._axis - y) / half_height
        return (np.sqrt(u[None] ** 2 + v[:, None] ** 2) - 1) * min(half_width, half_height)

    def strokes(self, lines: Sequence[Sequence[Knot]], mirrored: bool = False) -> Field:
        """Lines of varying thickness, each also on the other side of the midline if `mirrored`."""
        field = np.full_like(self.x, _REACH_MM)
        for line in lines:
            for start, end in pairwise(line):
                self._add_segment(field, start, end)
        return np.minimum(field, field[:, ::-1]) if mirrored else field

    def _add_segment(self, field: Field, start: Knot, end: Knot) -> None:
        (x0, y0, r0), (x1, y1, r1) = map(float, start), map(float, end)
        reach = _REACH_MM + max(r0, r1, 0)
        columns = slice(*np.searchsorted(self._axis, (min(x0, x1) - reach, max(x0, x1) + reach)))
        rows = slice(*np.searchsorted(self._axis, (min(y0, y1) - reach, max(y0, y1) + reach)))
        x, y, dx, dy = self._axis[columns][None] - x0, self._axis[rows][:, None] - y0, x1 - x0, y1 - y0
        along = np.clip((x * dx + y * dy) / (dx * dx + dy * dy), 0, 1)
        distance = np.sqrt((x - along * dx) ** 2 + (y - along * dy) ** 2) - (r0 + along * (r1 - r0))
        np.minimum(field[rows, columns], distance, out=field[rows, columns])

    def ripple(self, wavelength: float, height: float, seed: int) -> Field:
        """A smooth random field of deviation 1, continuous from one `height` (mm) to the next."""
        random, count = np.random.default_rng(seed), 24
        waves = random.normal(size=(count, 3))
        waves *= (
            2 * np.pi / wavelength * random.uniform(0.6, 1.4, (count, 1)) / np.hypot(*waves.T[:2])[:, None]
        )
        phase = random.uniform(0, 2 * np.pi, count) + np.clip(waves[:, 2], -0.3, 0.3) * height
        across, down = np.outer(self._axis, waves[:, 0]), np.outer(self._axis, waves[:, 1]) + phase
        rows = np.hstack([np.cos(down), -np.sin(down)]) * np.sqrt(2 / count)
        columns = np.vstack([np.cos(across.T), np.sin(across.T)])
        # A row at a time, or BLAS starts threads of its own, which crawl on a busy machine.
        return (rows.astype(np.float32)[:, None] @ columns.astype(np.float32))[:, 0]


def curve(*knots: Knot) -> list[Knot]:
    """A smooth line that starts and ends on its first and last knots (Chaikin's corner cutting)."""
    points = np.array(knots, float)
    for _ in range(2):
        cuts = np.stack([0.75 * points[:-1] + 0.25 * points[1:], 0.25 * points[:-1] + 0.75 * points[1:]], 1)
        points = np.vstack([points[0], cuts.reshape(-1, 3)[1:-1], points[-1]])
    return [(x, y, radius) for x, y, radius in points.tolist()]
