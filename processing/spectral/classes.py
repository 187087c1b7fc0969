"""The class map of a canonical analysis."""

import numpy as np
from numpy.typing import NDArray

from ...formats.errors import TomochromeError
from ...formats.scan import Band, Scan
from ...formats.volume import volume_from_slices
from ..masks import AUTO, Mask
from .transform import ComponentTransform


def class_map(
    scan: Scan, transform: ComponentTransform, mask: Mask = AUTO, reject: float | None = None
) -> Scan:
    """Each pixel's nearest class, counted from 1, by Mahalanobis distance. 0 is no class.

    Args:
        scan: the bands.
        transform: from canonical analysis.
        mask: pixels outside it get no class.
        reject: nor do those more than this many deviations from every class.
    """
    if not transform.classes:
        raise TomochromeError(
            f"{scan.name}: only canonical analysis gives a class map. Use --method canonical."
        )
    centres = transform.class_centres.astype(np.float32)[..., None, None]

    def classify(z: int) -> NDArray[np.float32]:
        components = transform.apply_to_array(scan.slab(z))
        distances = np.array([np.linalg.norm(components - centre, axis=0) for centre in centres])
        nearest = distances.min(axis=0)
        near = mask.select(scan, z) & (nearest <= (np.inf if reject is None else reject))
        numbers = np.where(near, distances.argmin(axis=0) + 1, 0)
        return np.where(np.isnan(nearest), np.nan, numbers).astype(np.float32)[None]

    names = list(transform.classes)
    band = Band("Class", window=(len(names) / 2, float(len(names))), facts={"classes": names})
    values = volume_from_slices((1, *scan.shape[1:]), classify, "Classifying")
    key = ", ".join(f"{number} {name}" for number, name in enumerate(names, 1))
    return scan.derive(
        values, [band], unit="", name=f"{scan.name} · classes", header={**scan.header, "Classes": key}
    )
