"""Scientific Data Exchange files (De Carlo et al., 2014), as TomoPy and the APS beamlines write them."""

from pathlib import Path
from typing import Any

import h5py

from ..model.scan import Scan
from .frames import Frames, degrees, millimetres, read_frames


def holds(file: Any) -> bool:
    group = file.get("exchange")
    return isinstance(group, h5py.Group) and "data" in list(group)


def read(path: Path, file: Any) -> Scan:
    group = file["exchange"]
    # One that is named but cannot be reached is refused, since leaving it out would change every value.
    references = [
        Frames.all_of(group.get(name), path)
        if name in list(group) and getattr(group.get(name), "size", 1)
        else None
        for name in ("data_white", "data_dark")
    ]
    pitch = millimetres(file.get("measurement/instrument/detector/actual_pixel_size_x")) or millimetres(
        file.get("measurement/instrument/detection_system/objective/resolution")
    )
    views = Frames.all_of(group.get("data"), path)
    return read_frames(path, file, views, references, degrees(group.get("theta")), pitch=pitch)
