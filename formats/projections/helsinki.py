"""The ``CtData`` structures of the University of Helsinki's CT laboratories, in MATLAB 5 and 7.3 files."""

import os
import struct
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays.matlab5 import variables
from ..model.scan import Band, Scan
from ..model.volume import LazyVolume, Volume, as_float32
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from ..runtime.sources import SourceFile
from .acquisition import Acquisition, chosen_set, positive
from .filters import stated_filters

_PREFIX = "CtData"
_PEOPLE = "measurers"
_PACKED = 15
_MOST_VARIABLES = 1000


def structures(names: Sequence[str]) -> list[str]:
    """Those of a file's variables that are named like projections."""
    return [name for name in names if name.startswith(_PREFIX)]


def holds_version_5(path: Path) -> bool:
    """Whether a variable is named like projections. Only the start of each is unpacked."""
    with path.open("rb") as file:
        order = "<" if file.read(128).endswith(b"IM") else ">"
        for _ in range(_MOST_VARIABLES):
            if len(tag := file.read(8)) < 8:
                break
            kind, size = struct.unpack(order + "II", tag)
            start = file.read(min(size, 1024))
            file.seek(size - len(start), os.SEEK_CUR)
            if _PREFIX.encode() in (
                zlib.decompressobj().decompress(start, 64) if kind == _PACKED else start[:56]
            ):
                return True
    return False


def read_version_5(path: Path, wanted: str | None) -> Scan:
    found = variables(path)
    name = _chosen(
        path, [key.removesuffix("/sinogram") for key in found if key.endswith("/sinogram")], wanted
    )
    prefix = f"{name}/parameters/"
    parameters = {key.removeprefix(prefix): value for key, value in found.items() if key.startswith(prefix)}
    return _scan(path, _in_memory(path, np.asarray(found[f"{name}/sinogram"]).T, parameters), parameters)


def read_version_7(path: Path, file: Any, wanted: str | None) -> Scan:
    from .frames import check_pixels, numbers, opened

    group = file[_chosen(path, list(file), wanted)]
    parameters: dict[str, Any] = {}
    for key, node in dict(group["parameters"]).items():
        if (found := numbers(node)) is not None and not node.attrs.get("MATLAB_empty"):
            is_text = node.attrs.get("MATLAB_class") in (b"char", "char")
            parameters[key] = (
                found.astype("<u2").tobytes().decode("utf-16-le", "replace") if is_text else found
            )
    check_pixels(node := group.get("sinogram"), path)
    shape = (1, *(1,) * (3 - len(np.shape(node))), *np.shape(node))
    if len(shape) == 4:
        limits.check_shape(shape, path)
    if len(np.shape(node)) != 3 or 4 * node.size <= limits.IN_MEMORY_BYTES:
        return _scan(path, _in_memory(path, np.asarray(node), parameters), parameters)
    name, source = node.name, SourceFile(path)

    def read_slice(z: int) -> Any:
        with source.unchanged(), opened(Path(source.path), pixels=True) as again:
            return again[name][z]  # pyright: ignore[reportIndexIssue]

    return _scan(path, LazyVolume((1, *node.shape), read_slice), parameters)


def _chosen(path: Path, names: Sequence[str], wanted: str | None) -> str:
    if not (found := structures(names)):
        raise TomochromeError(
            f"{path}: it holds no {_PREFIX} sinogram. Name one of its arrays with {named('dataset')}."
        )
    return chosen_set(path, found, wanted)


def _in_memory(path: Path, stored: np.ndarray, parameters: Mapping[str, Any]) -> Volume:
    """`stored` has MATLAB's axes reversed: (detector, angle), or (slice, angle, detector)."""
    if stored.ndim not in (2, 3) or stored.dtype.kind not in "iuf":
        raise TomochromeError(f"{path}: its sinogram is not a 2-D or 3-D array of real numbers.")
    if stored.ndim == 2:
        views = np.size(parameters.get("angles", ()))
        stored = (stored if len(stored) == views != stored.shape[1] else stored.T)[None]
    return np.ascontiguousarray(as_float32(stored))[None]


def _scan(path: Path, values: Volume, parameters: Mapping[str, Any]) -> Scan:
    plain = {key: np.ravel(value)[0].item() for key, value in parameters.items() if _is_single(value)}

    def number(*keys: str) -> float | None:
        return next((found for key in keys if (found := positive(plain.get(key)))), None)

    angles = np.ravel(parameters.get("angles", ()))
    if angles.dtype.kind not in "iuf" or not np.isfinite(angles).all():
        raise TomochromeError(f"{path}: its angles are not all numbers. The file is damaged.")
    pitch = number("pixelSizePost")
    if pitch is None and (raw := number("pixelSize")):
        # Older files give the size after binning, and keep the detector's own under another name.
        pitch = raw if "pixelSizeRaw" in plain else raw * (number("binningPost") or 1)
    acquisition = Acquisition(
        angles=tuple(angles.tolist()),
        pitch=pitch,
        source_distance=number("distanceSourceOrigin"),
        detector_distance=number("distanceSourceDetector"),
        bare_tube=True,
    )
    kvp = number("voltage")
    filters = stated_filters(f"{plain.get('xRayFilter', '')} {plain.get('xRayFilterThickness', '')} mm")
    band = Band(f"{kvp:g} kVp" if kvp else "Band 1", kvp=kvp, filters=filters, facts=acquisition.to_facts())
    people = {"Measurers": str(plain.pop(_PEOPLE))} if _PEOPLE in plain else {}
    return Scan(values, bands=(band,), name=path.stem, header=plain, identity=people)


def _is_single(value: Any) -> bool:
    if isinstance(value, str):
        return True
    if not isinstance(value, int | float | np.ndarray | np.number):
        return False
    array = np.asarray(value)
    return array.size == 1 and array.dtype.kind in "iuf" and bool(np.isfinite(array).all())
