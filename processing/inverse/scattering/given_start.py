"""A starting image from the user, or from times of flight, as the patent proposes."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....formats.measurements.fields import Fields
from ....formats.measurements.grid import Grid
from ....formats.measurements.recognition import solver_for
from ....formats.model.scan import Scan
from ....formats.reading import read
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named

# The refractive indices that a start may hold. Beyond them it is in another unit.
_INDICES = (0.1, 12.0)


def starting_potential(start: Any, fields: Fields, grid: Grid) -> NDArray[np.float64]:
    """1 - c0²/c² on `grid`, (row, column).

    Args:
        start: a Scan or (row, column) array of speeds in m/s; or the path of such an image, or of an
            ultrasound measurement, whose times of flight give one.
    """
    if isinstance(start, str | Path):
        start = _image_in(Path(start))
    scan = start if isinstance(start, Scan) else Scan.from_array(start, name="the starting image")
    if scan.shape[1] != 1:
        raise TomochromeError(f"it has {scan.shape[1]} slices, and a start is one.", about=scan.name)
    values = scan.plane(0, 0).astype(float)
    with np.errstate(all="ignore"):
        index = np.sqrt(values) if scan.bands[0].label == "Permittivity" else fields.speed / values
    known = index[np.isfinite(values)]
    if not known.size or not ((known > _INDICES[0]) & (known < _INDICES[1])).all():
        raise TomochromeError(
            f"{named('start')} must hold speeds in m/s, of the order of the background's {fields.speed:g}.",
            about=scan.name,
        )
    size = scan.geometry.pixel_size
    pixel = np.divide(size, 1000) if size else grid.extent / np.array(values.shape)
    x, y = grid.coordinates()
    places = [
        along / step + (count - 1) / 2
        for along, step, count in zip((-y, x), pixel, values.shape, strict=True)
    ]
    smooth = ndimage.gaussian_filter(np.nan_to_num(1 - index**2), np.maximum(grid.pixel / pixel - 1, 0) / 2)
    return np.asarray(ndimage.map_coordinates(smooth, places, order=1, mode="grid-constant"))


def _image_in(path: Path) -> Scan:
    if solver_for(path) != "ultrasound":
        return read(path)
    from ..ultrasound import read_transmission, solve_ultrasound

    return solve_ultrasound(read_transmission(path), keep_forbidden=True).image
