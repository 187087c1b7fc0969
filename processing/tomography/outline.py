"""What the views of a round object say of its outline and its material."""

import numpy as np
from numpy.typing import NDArray

from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from .beam import Beam
from .ellipses import Ellipse, exact_sinogram

_SHADOW = 0.1
_SOLID_SHARE = 0.1


def fitted_circle(sinogram: NDArray[np.float32], beam: Beam) -> Ellipse:
    """The circle that best touches the first and last ray to meet the object in each view.

    A narrow arc of views fixes it well, and so supplies the part of the outline that no ray grazes.
    """
    shadow = sinogram > _SHADOW * np.percentile(sinogram, 99)
    seen = np.flatnonzero(shadow.any(axis=1) & ~shadow[:, 0] & ~shadow[:, -1])
    if len(seen) < 2:
        raise TomochromeError(
            "No outline can be fitted, since the views do not show air on both sides. Leave out "
            f"{named('prior')}."
        )
    degrees, offsets = beam.rays()
    model, touched = [], []
    for side, first in ((-1, shadow.argmax(axis=1)), (1, -1 - shadow[:, ::-1].argmax(axis=1))):
        turn = np.radians(degrees[seen, first[seen]])
        model.append(np.stack([np.cos(turn), np.sin(turn), np.full(len(seen), side)], axis=1))
        touched.append(offsets[seen, first[seen]])
    x, y, radius = np.linalg.lstsq(np.vstack(model), np.concatenate(touched))[0].tolist()
    # The edge lies between the last ray in the shadow and the first outside it.
    return Ellipse(1.0, x, y, radius + 0.5, radius + 0.5)


def as_one_material(
    sinogram: NDArray[np.float32], beam: Beam, circle: Ellipse
) -> tuple[NDArray[np.float32], float]:
    """The views of a disc of one material with holes, freed of beam hardening, and that material's value.

    For its line integral p, a ray that misses every hole has the shortest chord, a p + b p². So the
    curve is fitted under the chords, by quantile regression.
    """
    chords = exact_sinogram([circle], beam)
    air = sinogram[chords == 0]
    views = sinogram - (np.median(air) if air.size else 0)
    through = chords > circle.a / 3
    every = max(1, int(through.sum()) // 20_000)
    seen, length = views[through][::every].astype(float), chords[through][::every].astype(float)
    model, weights = np.stack([seen, seen**2], axis=1), np.ones(len(seen))
    linear = square = 0.0
    for _ in range(40):
        linear, square = np.linalg.lstsq(model * weights[:, None], length * weights)[0].tolist()
        hollow = length - model @ (linear, square)
        weights = np.sqrt(np.where(hollow > 0, _SOLID_SHARE, 1 - _SOLID_SHARE) / (np.abs(hollow) + 0.01))
    if not linear > 0:
        raise TomochromeError(
            f"The views do not fit a disc of one material. Use {named('prior', 'round')}, or none."
        )
    return (views + square / linear * views**2).astype(np.float32), 1 / linear
