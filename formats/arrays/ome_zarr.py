"""OME-Zarr (NGFF 0.1 to 0.5) at its full resolution, and bare Zarr arrays."""

import json
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from ..documents.text import read_text
from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime.errors import Choice, TomochromeError
from ..runtime.guard import one_line
from ..runtime.ordering import natural_key
from .assembly import assemble, bare_axes, lengths_in_mm, letters_of_named_axes, named_bands, scan_shape
from .choosing import SERIES, choose
from .npy import array_facts

_DESCRIPTIONS = ("zarr.json", ".zarray", ".zattrs", ".zgroup")
_MOST_IMAGES = 1000


def recognise(path: Path, head: bytes) -> bool:
    # A dialog that picks files cannot pick the folder itself.
    return path.name in _DESCRIPTIONS if head else any((path / name).is_file() for name in _DESCRIPTIONS)


def read(path: Path, options: ReadOptions) -> Scan:
    from .zarr_array import ZarrArray

    if not path.is_dir() and path.name not in _DESCRIPTIONS:
        raise TomochromeError(f"{path}: a Zarr store is a folder. Unpack it first if it is zipped.")
    root = path if path.is_dir() else path.absolute().parent
    group = _chosen_image(root, options.series)
    attributes = _attributes(group)
    about = attributes["multiscales"][0] if "multiscales" in attributes else {"datasets": [{"path": ""}]}
    level = about["datasets"][0]
    if (inner := PurePosixPath(level["path"].replace("\\", "/"))).is_absolute() or ".." in inner.parts:
        raise TomochromeError(f"{root}: it names an array outside its own folder, which is not read.")
    array = ZarrArray(group / inner)
    axes = [{"name": axis} if isinstance(axis, str) else axis for axis in about.get("axes", ())]
    if not axes and "multiscales" in attributes and len(array.shape) == 5:
        axes = [{"name": name} for name in "tczyx"]
    if axes and len(axes) != len(array.shape):
        raise TomochromeError(f"{root}: it names {len(axes)} axes for an array of {len(array.shape)}.")
    stated = None if options.axes else letters_of_named_axes("".join(map(_letter, axes)), array.shape)
    letters = stated or bare_axes(array.shape, options.axes, root)
    bands = scan_shape(array.shape, letters, root)[0]
    array.cut_along(letters)
    spacing, doubts = _spacing(axes, letters, [level, about])
    if axes and not stated and not options.axes:
        doubts.append(f"its axes are not named x and y, and were taken as {letters}")
    channels = attributes.get("omero", {}).get("channels", ())
    scan = assemble(
        array,
        letters,
        group / inner,
        bands=named_bands([channel.get("label") for channel in channels], bands),
        geometry=Geometry(spacing),
        header=array_facts(array.shape, array.dtype)
        | ({SERIES: one_line(about["name"], 60)} if about.get("name") else {}),
        warnings=[f"{root.name}: {doubt}." for doubt in doubts],
    )
    return scan if root == path else replace(scan, name=root.name.removesuffix(".zarr").removesuffix(".ome"))


def _attributes(group: Path) -> dict[str, Any]:
    if (described := group / "zarr.json").is_file():
        attributes = json.loads(read_text(described)).get("attributes", {})
        return attributes.get("ome", attributes)
    return json.loads(read_text(group / ".zattrs")) if (group / ".zattrs").is_file() else {}


def _is_image(group: Path) -> bool:
    if (described := group / "zarr.json").is_file() and '"array"' in (text := read_text(described)):
        return json.loads(text).get("node_type") == "array" or "multiscales" in _attributes(group)
    return (group / ".zarray").is_file() or "multiscales" in _attributes(group)


def _chosen_image(root: Path, series: str | None) -> Path:
    """The store itself, or one of the images in it, as bioformats2raw lays them out."""
    below = () if _is_image(root) else sorted(root.iterdir(), key=lambda one: natural_key(one.name))
    images = [one for one in below[:_MOST_IMAGES] if one.is_dir() and _is_image(one)] if below else [root]
    if not images:
        raise TomochromeError(f"{root}: this Zarr group holds no image. Open the folder of one inside it.")
    choices = [Choice(str(number), image.name) for number, image in enumerate(images, 1)]
    return images[int(choose(choices, series, "series", "images", root)) - 1]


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
