"""Keeping slices that are slow to make in a temporary file, which takes none of the process's own memory."""

import contextlib
import math
import os
import shutil
import tempfile
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .volume import Shape, SliceMaker, as_float32


def made_once(shape: Shape, make_slice: SliceMaker) -> SliceMaker:
    """`make_slice`, but a slice that it has made is read back as float32, if the disk has room to spare."""
    try:
        if 2 * 4 * math.prod(shape) > shutil.disk_usage(tempfile.gettempdir()).free:
            return make_slice
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
    except OSError:
        return make_slice
    places: dict[int, int] = {}
    lock, owner = threading.Lock(), os.getpid()

    def remembered(z: int) -> NDArray[Any]:
        if os.getpid() != owner:
            # A forked process shares the file's position with its parent.
            return make_slice(z)
        with lock:
            if z in places:
                file.seek(places[z])
                slab = np.empty((shape[0], *shape[2:]), np.float32)
                if file.readinto(slab.data) == slab.nbytes:
                    return slab
        slab = np.ascontiguousarray(as_float32(make_slice(z)))
        # With the disk full, the slice is simply made again.
        with lock, contextlib.suppress(OSError):
            place = file.seek(0, 2)
            if file.write(slab.data) == slab.nbytes:
                places[z] = place
        return slab

    weakref.finalize(remembered, file.close)
    return remembered
