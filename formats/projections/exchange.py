"""Scientific Data Exchange files (De Carlo et al., 2014), as TomoPy and the APS beamlines write them."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py

from ..arrays import hdf5
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import TomochromeError
from ..runtime.ordering import natural_key
from ..runtime.parameters import named
from .acquisition import chosen_set
from .frames import Frames, degrees, millimetres, read_frames, text

_GROUP = re.compile(r"exchange(?:_?\d+)?")
_NOT_ANGLES = ("x", "y", "z", "energy", "channel", "band")


def holds(file: Any) -> bool:
    return bool(_groups(file))


def _groups(file: Any) -> list[str]:
    names = sorted(filter(_GROUP.fullmatch, file), key=natural_key)
    return [
        name for name in names if isinstance(group := file.get(name), h5py.Group) and "data" in list(group)
    ]


def read(path: Path, file: Any, wanted: str | None = None) -> Scan:
    """The group that `wanted` names or numbers, else the first: as sinograms, unless its axes say not."""
    names = _groups(file)
    group = file[chosen_set(path, names, wanted) if wanted else names[0]]
    axes = re.findall(r"\w+", text(getattr(group.get("data"), "attrs", {}).get("axes")).lower())
    measured = {"theta", "data_white", "data_dark"} & set(group)
    if axes and set(axes) <= set(_NOT_ANGLES) and not measured:
        scan = replace(hdf5.read(path, ReadOptions(dataset=f"{group.name}/data".strip("/"))), format="hdf5")
    else:
        scan = _projections(path, file, group, axes)
    if wanted or len(names) == 1:
        return scan
    others = f"{path.name}: the first of its {len(names)} groups was read. See {named('series')}."
    return replace(scan, warnings=(*scan.warnings, others))


def _projections(path: Path, file: Any, group: Any, axes: list[str]) -> Scan:
    if len(axes) == 3 and ("x" in axes[:2] or axes[2] == "y" or axes[2].startswith("theta")):
        raise TomochromeError(
            f"{path}: its axes are {':'.join(axes)}, and projections must be theta:y:x or y:theta:x. "
            f"Open it with {named('dataset')} and {named('axes')}."
        )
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
    # The axes attribute names the dataset of angles.
    angles = next((name for name in axes if name not in _NOT_ANGLES and name in list(group)), "theta")
    return read_frames(path, file, views, references, degrees(group.get(angles)), pitch=pitch)
