"""Seeing how well two bands line up: the checkerboard and the joint histogram."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.products import Picture
from .bands import Registration
from .patches import Image

_SQUARES = 8
_BINS = 128


def checkerboard(reference: Image, band: Image, squares: int = _SQUARES) -> Image:
    """Squares of the two planes by turns. The band takes the reference's histogram, so that only
    motion breaks an edge."""
    both = np.isfinite(reference) & np.isfinite(band)
    if both.any():
        levels = np.linspace(0, 1, 513)
        own, first = np.unique(np.quantile(band[both], levels), return_index=True)
        band = np.interp(band, own, np.quantile(reference[both], levels)[first]).astype(np.float32) + 0 * band
    rows, columns = np.indices(reference.shape) // max(1, -(-max(reference.shape) // squares))
    return np.where((rows + columns) % 2 == 0, reference, band)


@dataclass(frozen=True, eq=False)
class Comparison:
    """One band against the reference on one slice, before and after.

    Attributes:
        labels: the reference's and the band's, with their units.
        planes: the reference, the band before and the band after.
    """

    labels: tuple[str, str]
    planes: tuple[Image, Image, Image]
    simulated: bool = False

    @classmethod
    def of(cls, registration: Registration, band: int | None = None, z: int | None = None) -> "Comparison":
        """By default, the band that moved most, on the middle slice. Both count from 0."""
        scan, reference = registration.scan, registration.reference
        z = scan.shape[1] // 2 if z is None else z
        if band is None:
            here = [movement for movement in registration.movements if movement.z in (z, None)]
            band = max(here, key=lambda movement: movement.mean).band
        first, second = (
            scan.bands[b].label + (f" ({scan.unit_of(b)})" if scan.unit_of(b) else "")
            for b in (reference, band)
        )
        planes = (scan.plane(reference, z), scan.plane(band, z), registration.aligned_plane(band, z))
        return cls((first, second), planes, scan.simulated)

    def checkerboards(self) -> list[NDArray[np.uint8]]:
        """Before and after, as grey levels over the reference's range."""
        low, high = _span(self.planes[0])
        boards = (checkerboard(self.planes[0], plane) for plane in self.planes[1:])
        return [np.nan_to_num(255 * np.clip((b - low) / (high - low), 0, 1)).astype(np.uint8) for b in boards]

    def histograms(self) -> tuple[list[NDArray[np.float64]], NDArray[np.float64], NDArray[np.float64]]:
        """Counts before and after as (reference bin, band bin), and the bin edges of the two."""
        x, y = (np.linspace(*_span(plane), _BINS + 1) for plane in self.planes[:2])
        counts = []
        for plane in self.planes[1:]:
            both = np.isfinite(self.planes[0]) & np.isfinite(plane)
            counts.append(np.histogram2d(self.planes[0][both], plane[both], (x, y))[0])
        return counts, x, y

    def picture(self) -> Picture:
        """Both checkerboards above both joint histograms."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        figure = Figure((9, 8.6), 100, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        counts, x, y = self.histograms()
        top = max(float(np.log1p(np.max(counts))), 1.0)
        for column, (when, board) in enumerate(zip(("Before", "After"), self.checkerboards(), strict=True)):
            above, below = figure.add_subplot(2, 2, column + 1), figure.add_subplot(2, 2, column + 3)
            above.imshow(board, cmap="gray", vmin=0, vmax=255)
            above.set(title=when + " (simulated)" * self.simulated, xticks=[], yticks=[])
            below.imshow(
                np.log1p(counts[column].T),
                "magma",
                vmin=0,
                vmax=top,
                origin="lower",
                aspect="auto",
                extent=(x[0], x[-1], y[0], y[-1]),
            )
            below.set_title("Joint histogram, log of the count", fontsize="medium")
            below.set_xlabel(self.labels[0], parse_math=False)
            below.set_ylabel(self.labels[1], parse_math=False)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            canvas.draw()
        return Picture(np.asarray(canvas.buffer_rgba())[..., :3].copy())


def _span(plane: Image) -> tuple[float, float]:
    values = plane[np.isfinite(plane)]
    low, high = np.percentile(values, (0.1, 99.9)).tolist() if values.size else (0.0, 1.0)
    return low, high if high > low else low + max(abs(low), 1.0)
