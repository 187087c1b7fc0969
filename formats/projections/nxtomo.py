"""NeXus files of the NXtomo definition: one stack of frames, each keyed as view, flat or dark."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..model.scan import Scan
from ..runtime.errors import TomochromeError
from .acquisition import chosen_set
from .frames import Frames, degrees, millimetres, numbers, read_frames, text

_VIEW, _FLAT, _DARK = 0, 1, 2


def entries(file: Any) -> list[str]:
    """The groups that follow the definition: entries, or sub-entries of theirs."""
    tops = {name: node for name in file if isinstance(node := file.get(name), h5py.Group)}
    below = {
        f"{top}/{name}": node
        for top, group in tops.items()
        for name in list(group)[:200]
        if isinstance(node := group.get(name), h5py.Group)
    }
    return [name for name, group in (tops | below).items() if text(group.get("definition")) == "NXtomo"]


def read(path: Path, file: Any, wanted: str | None) -> Scan:
    name = chosen_set(path, entries(file), wanted)

    def first(*places: str) -> Any:
        return next((node for place in places if (node := file[name].get(place)) is not None), None)

    frames = Frames.all_of(first("instrument/detector/data", "data/data"), path)
    # The control key also marks the extra views that are taken to check alignment.
    keys = numbers(
        first("instrument/detector/image_key_control", "instrument/detector/image_key", "data/image_key")
    )
    keys = np.zeros(len(frames.chosen)) if keys is None else keys
    angles = degrees(first("sample/rotation_angle", "data/rotation_angle"))
    for what, values in (("image keys", keys), ("angles", angles)):
        if values is not None and len(values) != len(frames.chosen):
            raise TomochromeError(
                f"{path}: it has {len(values)} {what} for {len(frames.chosen)} frames. It is inconsistent."
            )
    views, *references = (
        replace(frames, chosen=np.flatnonzero(keys == key)) for key in (_VIEW, _FLAT, _DARK)
    )
    if not len(views.chosen):
        raise TomochromeError(f"{path}: it holds flats or darks only. Open the file of the projections.")
    pitch = millimetres(first("sample/x_pixel_size", "instrument/detector/x_pixel_size"))
    angles = None if angles is None else angles[views.chosen]
    return read_frames(path, file, views, references, angles, pitch=pitch)
