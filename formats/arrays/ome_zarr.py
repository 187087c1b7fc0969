"""OME-Zarr (NGFF 0.1 to 0.5) at its full resolution, and bare Zarr arrays."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import Choice, TomochromeError
from ..runtime.guard import one_line
from ..runtime.ordering import natural_key
from .assembly import assemble, bare_axes, lengths_in_mm, letters_of_named_axes, named_bands, scan_shape
from .choosing import SERIES, choose
from .npy import array_facts
from .stated import stated_axes, stated_calibration, stated_unit
from .zarr_places import DESCRIPTIONS, Place, description, file_of, zipped_root

_DEEPEST = 3
_MOST_IMAGES = 1000


def recognise(path: Path, head: bytes) -> bool:
    if head.startswith(b"PK\3\4"):
        return zipped_root(path) is not None
    # A dialog that picks files cannot pick the folder itself.
    return path.name in DESCRIPTIONS if head else any((path / name).is_file() for name in DESCRIPTIONS)


def read(path: Path, options: ReadOptions) -> Scan:
    from .zarr_array import ZarrArray

    store = _root(path)
    root, group = file_of(store), _chosen_image(store, options.series)
    attributes = _attributes(group)
    about = attributes["multiscales"][0] if "multiscales" in attributes else {"datasets": [{"path": ""}]}
    level = about["datasets"][0]
    if (inner := PurePosixPath(level["path"].replace("\\", "/"))).is_absolute() or ".." in inner.parts:
        raise TomochromeError(f"{root}: it names an array outside its own folder, which is not read.")
    array = ZarrArray(place := group.joinpath(*inner.parts) if inner.parts else group)
    axes = [{"name": axis} if isinstance(axis, str) else axis for axis in about.get("axes", ())]
    if not axes and "multiscales" in attributes and len(array.shape) == 5:
        axes = [{"name": name} for name in "tczyx"]
    if axes and len(axes) != len(array.shape):
        raise TomochromeError(f"{root}: it names {len(axes)} axes for an array of {len(array.shape)}.")
    stated = None if options.axes else letters_of_named_axes("".join(map(_letter, axes)), array.shape)
    own = None if axes else stated_axes(array.axis_names, len(array.shape))
    letters = stated or bare_axes(array.shape, options.axes or own, root)
    bands = scan_shape(array.shape, letters, root)[0]
    array.cut_along(letters)
    spacing, doubts = _spacing(axes, letters, [level, about])
    if (axes or any(array.axis_names)) and not (stated or own or options.axes):
        doubts.append(f"its axes have no names that are known, and were taken as {letters}")
    channels = attributes.get("omero", {}).get("channels", ())
    scan = assemble(
        array,
        letters,
        file_of(place),
        stated_calibration(array.attributes),
        unit=stated_unit(array.attributes),
        bands=named_bands([channel.get("label") for channel in channels], bands),
        geometry=Geometry(spacing),
        header=array_facts(array.shape, array.dtype)
        | ({SERIES: one_line(about["name"], 60)} if about.get("name") else {}),
        warnings=[f"{root.name}: {doubt}." for doubt in doubts],
    )
    name = re.sub(r"(?i)(\.ome)?(\.zarr)?(\.zip|\.ozx)?$", "", root.name, count=1)
    return scan if path.is_dir() else replace(scan, name=name or Scan.name)


def _root(path: Path) -> Place:
    if path.is_dir() or path.name in DESCRIPTIONS:
        return path if path.is_dir() else path.absolute().parent
    if (inner := zipped_root(path)) is None:
        raise TomochromeError(f"{path}: a Zarr store is a folder, or a zip of one, and this is neither.")
    return zipfile.Path(path, inner)


def _attributes(group: Place) -> dict[str, Any]:
    if described := description(group, "zarr.json"):
        attributes = described.get("attributes", {})
        return attributes.get("ome", attributes)
    return description(group, ".zattrs")


def _shape(group: Place) -> list[int]:
    return (description(group, "zarr.json") or description(group, ".zarray")).get("shape", [])


def _images(group: Place, name: str = "") -> Iterator[tuple[str, Place]]:
    """The group itself, or the images in it, as bioformats2raw, a plate or xarray lays them out."""
    if "multiscales" in _attributes(group) or len(_shape(group)) > (1 if name else 0):
        yield name, group
    elif name.count("/") < _DEEPEST and not _shape(group):
        for one in sorted(group.iterdir(), key=lambda one: natural_key(one.name)):
            if one.is_dir() and any((one / file).exists() for file in DESCRIPTIONS):
                yield from _images(one, f"{name}/{one.name}")


def _chosen_image(root: Place, series: str | None) -> Place:
    if not (images := list(islice(_images(root), _MOST_IMAGES))):
        raise TomochromeError(f"{file_of(root)}: this Zarr group holds no image. Choose another.")
    choices = [Choice(str(n), name[1:] or file_of(root).name) for n, (name, _) in enumerate(images, 1)]
    return images[int(choose(choices, series, "series", "images", file_of(root))) - 1][1]


def _letter(axis: dict[str, Any]) -> str:
    name = str(axis.get("name")).upper()
    return name if name in ("X", "Y", "Z") else "T" if axis.get("type") == "time" or name == "T" else "C"


def _spacing(axes: list[Any], letters: str, holders: list[Any]) -> tuple[tuple[Any, ...], list[str]]:
    """The (slice, row, column) spacing in mm, and what was stated but not used."""
    scales, doubts = [1.0] * len(axes), []
    for change in (one for holder in holders for one in holder.get("coordinateTransformations", ())):
        if "scale" in change and len(change["scale"]) == len(axes):
            scales = [old * float(new) for old, new in zip(scales, change["scale"], strict=True)]
        elif change.get("type") != "identity" and any(change.get("translation", [True])):
            doubts.append(f"its {one_line(change.get('type'), 20)} was not used, so it has no position")
    lengths = {}
    for axis, letter, scale in zip(axes, letters, scales, strict=False):
        if letter != "B" and _letter(axis) in "XYZ":
            (lengths[letter],) = lengths_in_mm([scale], axis.get("unit"))
            if lengths[letter] is None and (scale != 1 or "unit" in axis):
                doubts.append("its scale has no known unit of length, and was not used")
    return tuple(map(lengths.get, "ZYX")), list(dict.fromkeys(doubts))
