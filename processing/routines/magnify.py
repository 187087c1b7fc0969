"""MAG: magnification about a centre."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...formats.model.scan import Scan
from ...formats.model.volume import volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.limits import check_shape

Sampling = Literal["nearest", "linear", "cubic"]


def magnified_field(
    shape: tuple[int, int], factor: float, center: tuple[float, float] | None, whole: bool = False
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """The input (row, column) coordinates at which the output's rows and columns are sampled."""
    size = [max(1, round(n * factor)) if whole else n for n in shape]
    middle = [(n - 1) / 2 for n in shape] if center is None or whole else center
    rows, columns = (c + (np.arange(n) - (n - 1) / 2) / factor for c, n in zip(middle, size, strict=True))
    return rows, columns


def magnify(
    scan: Scan,
    factor: float,
    center: tuple[float, float] | None = None,
    sampling: Sampling = "linear",
    whole: bool = False,
) -> Scan:
    """Magnify every slice, keeping true spacing and position.

    Args:
        scan: the input.
        factor: how many output pixels span one input pixel.
        center: the (row, column) that comes to the middle; by default the middle itself.
        sampling: how values between pixel centres are found.
        whole: grow the matrix to hold the whole image. Otherwise the matrix keeps its size.

    Output pixels beyond the input, or nearest to an invalid pixel, are invalid.
    """
    bands, slices, height, width = scan.shape
    if center is not None and not (-0.5 <= center[0] <= height - 0.5 and -0.5 <= center[1] <= width - 0.5):
        raise TomochromeError(
            f"the centre ({center[0]:g}, {center[1]:g}) is outside the image. "
            f"Give a row from 0 to {height - 1} and a column from 0 to {width - 1}.",
            about=scan.name,
        )
    rows, columns = magnified_field((height, width), factor, center, whole)
    shape = (bands, slices, rows.size, columns.size)
    check_shape(shape, scan.name)

    def magnified(z: int) -> NDArray[np.float32]:
        return np.stack([_sampled(plane, rows, columns, factor, sampling) for plane in scan.slab(z)])

    return scan.derive(
        volume_from_slices(shape, magnified, "Magnifying"),
        geometry=scan.geometry.resampled((rows[0], columns[0]), (1 / factor, 1 / factor)),
        name=f"{scan.name} ×{factor:g}",
        inverted=scan.inverted,
    )


def _sampled(
    plane: NDArray[np.float32],
    rows: NDArray[np.floating],
    columns: NDArray[np.floating],
    factor: float,
    sampling: Sampling,
) -> NDArray[np.float32]:
    row, column = (np.floor(at + 0.5).astype(np.intp) for at in (rows, columns))
    nearest = plane.take(row, axis=0, mode="clip").take(column, axis=1, mode="clip")
    nearest[(row < 0) | (row >= plane.shape[0])] = np.nan
    nearest[:, (column < 0) | (column >= plane.shape[1])] = np.nan
    return interpolated(plane, np.eye(2) / factor, (rows[0], columns[0]), nearest, sampling)


def interpolated(
    plane: NDArray[np.float32],
    matrix: ArrayLike,
    first: ArrayLike,
    nearest: NDArray[np.float32],
    sampling: Sampling,
) -> NDArray[np.float32]:
    """`plane` at ``matrix @ pixel + first`` for each pixel of `nearest`, and invalid where that is."""
    invalid = np.isnan(plane)
    if sampling == "nearest" or invalid.all():
        return nearest
    from scipy import ndimage

    if invalid.any():
        # Invalid pixels borrow from their nearest valid one, so that padding never bleeds into data.
        source = ndimage.distance_transform_edt(invalid, return_distances=False, return_indices=True)
        plane = plane[tuple(np.asarray(source))]
    smooth = np.empty_like(nearest)
    ndimage.affine_transform(
        plane,
        matrix,
        offset=first,  # pyright: ignore[reportArgumentType]
        output_shape=smooth.shape,
        output=smooth,
        order=1 if sampling == "linear" else 3,
        mode="nearest",
    )
    smooth[np.isnan(nearest)] = np.nan
    return smooth
