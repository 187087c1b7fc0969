"""Between a Geometry and the matrix by which NIfTI and NRRD place their voxels."""

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Geometry

RAS_TO_LPS = np.diag([-1.0, -1.0, 1.0, 1.0])
"""NIfTI's axes point right and forward, and DICOM's the other way. The matrix is its own inverse."""


def to_affine(geometry: Geometry, sheared: bool = True) -> NDArray[np.float64]:
    """The 4 x 4 matrix from (column, row, slice, 1) to DICOM's patient axes in mm.

    An unknown spacing is 1. Uneven slices get their mean step, since a matrix has room for only one.
    Unless `sheared`, the step of a tilted gantry is reduced to its part across the slices.
    """
    directions = geometry.directions()
    steps = directions * np.array([abs(length or 1.0) for length in geometry.spacing])[:, None]
    positions = np.array(geometry.positions or [(0.0, 0.0, 0.0)])
    mean_step = (positions[-1] - positions[0]) / max(1, len(positions) - 1)
    if (across := float(mean_step @ directions[0])) > 1e-9:
        steps[0] = mean_step if sheared else across * directions[0]
    affine = np.eye(4)
    affine[:3] = np.column_stack([*steps[::-1], positions[0]])
    return affine + 0.0


def from_affine(affine: NDArray[np.float64], slices: int) -> Geometry:
    """The inverse of `to_affine`. A matrix that places nothing gives an unknown geometry."""
    if not np.isfinite(affine).all() or np.abs(affine).max() > 1e15:
        return Geometry()
    along_row, down_column, step, origin = affine[:3].T
    width, height = np.linalg.norm([along_row, down_column], axis=1).tolist()
    normal = np.cross(along_row, down_column)
    if not (area := float(np.linalg.norm(normal))) > 1e-6 * width * height:
        return Geometry()
    depth = abs(float(step @ normal)) / area
    return Geometry(
        (_tidy(depth) or None, _tidy(height), _tidy(width)),
        tuple(np.concatenate([along_row / width + 0.0, down_column / height + 0.0]).tolist()),
        tuple(map(tuple, (origin + np.arange(slices)[:, None] * step + 0.0).tolist())),
    )


def same_place(kept: Geometry, native: Geometry) -> bool:
    """Whether a file's own matrix is still the one that was written for `kept`."""
    ours, theirs = to_affine(kept), to_affine(native)
    if native.positions is None:
        return bool(np.allclose(*(np.linalg.norm(m[:3, :2], axis=0) for m in (ours, theirs)), rtol=1e-4))
    return bool(np.allclose(ours, theirs, rtol=1e-4, atol=1e-5))


def _tidy(length: float) -> float:
    """Without the noise of float32: 0.7, not 0.699999988."""
    return float(f"{length:.7g}")
