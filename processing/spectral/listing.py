"""Principal components of ``.DAT`` frames, by the arithmetic of the thesis's program PCAT.

That program takes the covariance over the whole frame, background and all, and then scales each component by
its deviation over a circle's worth of pixels. Its components are therefore not those of the body.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.errors import TomochromeError
from ..regions.body import WEDGE_COLUMNS
from .moments import Floats
from .transform import WINDOW_DEVIATIONS

# The program takes this many pixels to lie outside the circle, and to have the level of this one.
_OUTSIDE, _BLANK_AT = 181_828, (74, 74)


@dataclass(frozen=True, eq=False)
class ListingComponents:
    """What the program writes and prints.

    Attributes:
        frames: (component, row, column), from -128 to 127.
        covariance: (band, band).
        eigenvalues: in falling order.
        eigenvectors: one per row.
        variances: of the components, before they were scaled.
        too_full: fewer pixels are blank than CT masking takes away, so the scale is off.
    """

    frames: NDArray[np.int16]
    covariance: Floats
    eigenvalues: Floats
    eigenvectors: Floats
    variances: Floats
    too_full: bool


def listing_components(levels: NDArray[np.floating], ct_masking: bool = True) -> ListingComponents:
    """The components of (band, 512, 512) levels from -128 to 127.

    With `ct_masking` the wedge's columns count as black in the covariance, and the pixels outside a CT
    circle are taken from the deviations.
    """
    bright = levels.astype(float) + 128
    counted = bright.copy()
    counted[:, :, : WEDGE_COLUMNS * ct_masking] = 0
    covariance = np.cov(counted.reshape(len(levels), -1))
    eigenvalues, eigenvectors = _jacobi(covariance)
    components = np.tensordot(eigenvectors, bright, 1)
    # The mean and deviation come from a histogram of whole numbers.
    whole = np.trunc(components).reshape(len(levels), -1)
    blank, outside = np.trunc(components[:, *_BLANK_AT]), _OUTSIDE * ct_masking
    count = whole.shape[1] - outside
    means = (whole.sum(axis=1) - outside * blank) / count
    variances = ((whole**2).sum(axis=1) - outside * blank**2) / count - means**2
    if (variances < -1e-6).any():
        raise TomochromeError("so few pixels are blank that the program's variance comes out negative.")
    reach = np.where(variances > 0, WINDOW_DEVIATIONS * np.sqrt(np.abs(variances)), 1)
    scaled = (components - means[:, None, None]) * 127 / reach[:, None, None]
    too_full = bool(((whole == blank[:, None]).sum(axis=1) < outside).any())
    frames = np.trunc(np.clip(scaled, -128, 127)).astype(np.int16)
    return ListingComponents(frames, covariance, eigenvalues, eigenvectors, variances, too_full)


def _jacobi(covariance: Floats) -> tuple[Floats, Floats]:
    """Jacobi's method under a falling threshold. The order of its rotations settles the vectors' signs."""
    size = len(covariance)
    matrix, vectors = covariance.copy(), np.eye(size)
    threshold = float(np.linalg.norm(matrix - np.diag(np.diag(matrix))))
    last = 1e-6 * threshold / size
    while threshold > last:
        threshold /= size
        while np.abs(np.triu(matrix, 1)).max() >= threshold:
            for q, p in zip(*np.tril_indices(size, -1), strict=True):
                if abs(matrix[p, q]) >= threshold:
                    gap = matrix[p, p] - matrix[q, q]
                    angle = math.atan2(-2 * matrix[p, q] * (-1 if gap < 0 else 1), abs(gap)) / 2
                    turn = np.eye(size)
                    turn[[p, q], [p, q]] = math.cos(angle)
                    turn[p, q], turn[q, p] = math.sin(angle), -math.sin(angle)
                    matrix, vectors = turn.T @ matrix @ turn, vectors @ turn
    order = np.argsort(-np.diag(matrix), kind="stable")
    return np.diag(matrix)[order], vectors.T[order]
