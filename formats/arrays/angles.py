"""A list of angles that is stored beside a sinogram, in a container with no layout of its own."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..model.scan import Scan
from .choosing import Listing

ANGLES = "angles"
"""The key in `Band.facts`. The numbers are as stored, so they may be radians."""

_NAME = re.compile(r"(?i)(?:rotation_?|proj(?:ection)?_?)?(?:angles?|thetas?)(?:_?(?:deg|rad)\w*)?")
_MOST = 100_000


def angle_list(arrays: Listing, image: str) -> str | None:
    """The name of the one list of angles in the group of `image` that is as long as one of its axes."""
    group, shape = image.rpartition("/")[0], arrays[image][0]
    found = [
        name
        for name, (own, dtype) in arrays.items()
        if name.rpartition("/")[0] == group
        and _NAME.fullmatch(name.rpartition("/")[2])
        and dtype.kind in "iuf"
        and 1 < math.prod(own) == max(own) <= _MOST
        and max(own) in shape
    ]
    return found[0] if len(found) == 1 else None


def with_angles(scan: Scan, name: str | None, load: Callable[[str], ArrayLike]) -> Scan:
    """`scan` with the list that `angle_list` named, if any, in the facts of each band."""
    if name is None:
        return scan
    angles = np.ravel(np.asarray(load(name), float))
    if not np.isfinite(angles).all() or len(angles) not in scan.shape[1:]:
        return scan
    facts = {ANGLES: angles.tolist()}
    return replace(scan, bands=tuple(replace(band, facts={**band.facts, **facts}) for band in scan.bands))
