"""The class map of a canonical analysis."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import Window
from ...formats.model.scan import Band, Scan
from ...formats.model.volume import LazyVolume, volume_from_slices
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from ..regions.masks import AUTO, Mask
from .composites import Composite, Mixing
from .legend import COLOURS, Colour, Legend
from .transform import ComponentTransform
from .windows import Plane, grey_window, level_of

_OPACITY = 0.7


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
            f"only canonical analysis gives a class map. Use {named('method', 'canonical')}.", about=scan.name
        )

    def classify(z: int) -> NDArray[np.float32]:
        distances = transform.class_distances(transform.apply_to_array(scan.slab(z)))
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


def class_composite(scan: Scan, classes: Scan, colours: Sequence[Colour] = COLOURS) -> Composite:
    """A class map in colour, over the last band of the `scan` that it was made from."""
    key = list(zip(cycle(colours), classes.bands[0].facts["classes"], strict=False))
    palette = np.array([(0, 0, 0), *(colour for colour, _ in key)], np.float32)
    last = scan.shape[0] - 1
    window = grey_window(scan, last)

    # Class numbers cannot be interpolated, so each class, and none, gets a plane of its own.
    numbered = np.arange(len(palette))[:, None, None]
    shape = (len(palette), *classes.shape[1:])
    members = Scan(LazyVolume(shape, lambda z: classes.plane(0, z) == numbered))

    def paint(planes: Sequence[Plane], windows: Sequence[Window]) -> NDArray[np.uint8]:
        numbers = np.nan_to_num(planes[1:]).argmax(axis=0)
        grey = 255 * np.clip(np.nan_to_num(level_of(planes[0], windows[0])), 0, 1)[..., None]
        return np.rint(grey + _OPACITY * (numbers > 0)[..., None] * (palette[numbers] - grey)).astype(
            np.uint8
        )

    mixing = Mixing([(scan, last), *((members, band) for band in range(len(palette)))], [window], paint)
    entries = [(colour, name, f"Class {number}") for number, (colour, name) in enumerate(key, 1)]
    return Composite(classes, Legend("Classes", entries), mixing.pixels, mixing)
