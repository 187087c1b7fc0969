"""HDF5 and what is built on it: NeXus, netCDF-4 and MATLAB 7.3."""

import math
import posixpath
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Geometry
from ..model.scan import Scan
from ..registry.options import ReadOptions
from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.guard import one_line
from ..runtime.parameters import named
from .angles import angle_list, with_angles
from .assembly import assemble, bare_axes, check_packed, check_type, close_after, lengths_in_mm
from .choosing import check_count, choose_dataset
from .hdf5_heaps import checked_hdf5
from .npy import array_facts
from .stated import Coordinates, stated_axes, stated_calibration, stated_unit, with_coordinates

MAGIC = b"\x89HDF\r\n\x1a\n"

# Large enough for the chunks that one slice cuts through to stay decoded for the next.
_CHUNK_CACHE_BYTES = 128 * 2**20
_MAX_ATTRIBUTES = 100
_SPACING_NAMES = ("spacing", "resolution", "voxel_size", "pixel_size", "voxelsize", "pixelsize")


def recognise(path: Path, head: bytes) -> bool:
    return any(head.startswith(MAGIC, at) for at in (0, 512, 1024, 2048))


def read(path: Path, options: ReadOptions, matlab: bool = False) -> Scan:
    """`matlab` turns the axes back into the order that MATLAB shows, and hides its bookkeeping."""
    import h5py

    with checked_hdf5(path) as file:
        datasets = _datasets(file, path, options.dataset)
        if matlab:
            datasets = {name: _Reversed(one) for name, one in _matlab_arrays(file, datasets, path).items()}
        listing = {name: (one.shape or (), one.dtype) for name, one in datasets.items()}
        name = choose_dataset(listing, options.dataset, path)
        address, attributes = datasets[name].name, _attributes(datasets[name])
        scales = [] if matlab else _scales(datasets[name], datasets)
        listed = {one.name for one in datasets.values()}
        angles = angle_list(listing, name)
        angles = datasets[angles].name if angles and _is_plain(datasets[angles]) else None
    file = h5py.File(path, "r", rdcc_nbytes=_CHUNK_CACHE_BYTES, rdcc_nslots=10_007)
    try:
        dataset: Any = _Reversed(file[address]) if matlab else file[address]
        axes = [
            _coordinates(file[scale], length, unit) if scale in listed else None
            for (scale, unit), length in zip(scales, dataset.shape or (), strict=False)
        ]
        if scales and not {"DIMENSION_LABELS", "axes"} & set(attributes):
            attributes["axes"] = [posixpath.basename(scale) for scale, _ in scales]
        scan = _scan(dataset, attributes, axes, name, path, options)
        scan = with_angles(scan, angles, lambda one: np.asarray(file[one]))
    except BaseException:
        file.close()
        raise
    close_after(scan, file.close)
    return scan


def _datasets(file: Any, path: Path, wanted: str | None) -> dict[str, Any]:
    """Every dataset in the file itself. A link to another file is never followed."""
    import h5py

    links: dict[str, Any] = {}

    def note(name: str, link: Any) -> bool | None:
        links[name] = link
        return len(links) > limits.MAX_DATASETS or None

    file.visititems_links(note)
    check_count(len(links), path)
    items = {name: file[name] for name, link in links.items() if isinstance(link, h5py.HardLink)}
    datasets = {name: item for name, item in items.items() if isinstance(item, h5py.Dataset)}
    name = (wanted or "").strip("/")
    if isinstance(link := links.get(name), h5py.SoftLink):
        target = posixpath.normpath(posixpath.join("/", posixpath.dirname(name), link.path)).strip("/")
        datasets |= {name: datasets[target]} if target in datasets else {}
    for at, link in links.items():
        if isinstance(link, h5py.ExternalLink) and (f"{name}/".startswith(f"{at}/") or not datasets):
            raise _elsewhere(path, at, link.filename)
    return datasets


def _is_plain(dataset: Any) -> bool:
    """Whether reading it opens no other file, and unpacks little."""
    return not (dataset.external or dataset.is_virtual) and math.prod(dataset.chunks or ()) <= 2**20


def _elsewhere(path: Path, name: str, other: str) -> TomochromeError:
    return TomochromeError(
        f"{path}: '{one_line(name)}' is kept in another file, {one_line(other)}, and such links are not "
        "followed. Open that file instead."
    )


def _matlab_arrays(file: Any, datasets: dict[str, Any], path: Path) -> dict[str, Any]:
    """The arrays under MATLAB's own names. A cell holds references, and its items are ``name/1`` onwards."""
    import h5py

    arrays: dict[str, Any] = {}
    waiting = deque((name, one) for name, one in datasets.items() if not name.startswith("#"))
    met = len(waiting)
    while waiting:
        name, node = waiting.popleft()
        members: list[tuple[Any, Any]] = []
        if isinstance(node, h5py.Group):
            own = (key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink))
            members = [(key, node[key]) for key in own]
        elif h5py.check_ref_dtype(node.dtype) is h5py.Reference and _is_plain(node):
            check_count(node.size or 0, path)
            members = [(n, file[item]) for n, item in enumerate(np.ravel(node[()]), 1) if item]
        elif node.attrs.get("MATLAB_class") != b"char":
            arrays[name] = node
        # The count also ends a cell that holds itself.
        check_count(met := met + len(members), path)
        waiting.extend((f"{name[:1000]}/{key}", member) for key, member in members)
    return arrays


class _Reversed:
    """A dataset with its axes in the opposite order."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self.shape = (dataset.shape or ())[::-1]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._dataset, name)

    def __getitem__(self, key: tuple[Any, ...]) -> NDArray[Any]:
        return self._dataset[key[::-1]].T


def _scan(
    dataset: Any,
    attributes: dict[str, Any],
    axes: list[Coordinates | None],
    name: str,
    path: Path,
    options: ReadOptions,
) -> Scan:
    if dataset.external:
        raise _elsewhere(path, name, dataset.external[0][0])
    if dataset.is_virtual:
        sources = [source.file_name for source in dataset.virtual_sources()]
        raise _elsewhere(path, name, sources[0] if sources else "unnamed")
    check_type(dataset.dtype, path)
    shape = dataset.shape or ()
    stated = attributes.get("DIMENSION_LABELS", attributes.get("axes"))
    known = options.axes or stated_axes(stated, len(shape))
    letters = bare_axes(shape, known, path)
    check_packed(shape, letters, dataset.dtype, path)
    chunk = math.prod(dataset.chunks or ())
    limits.check_expansion(path.stat().st_size, chunk * dataset.dtype.itemsize, path, chunk)
    sizes = np.atleast_1d(attributes.get("element_size_um", [])).tolist()
    unused = stated and not known
    doubt = f"{path.name}: its axes, {one_line(stated, 60)}, were taken as {letters}. See {named('axes')}."
    unread = [
        f"{path.name}: its attribute '{key}' has no standard unit or order, and was not used."
        for key in attributes
        if key.lower() in _SPACING_NAMES and not sizes
    ]
    scan = assemble(
        dataset,
        letters,
        path,
        stated_calibration(attributes),
        geometry=Geometry(
            lengths_in_mm([None] * 3 if len(sizes) not in (2, 3) else [None, *sizes][-3:], "um")
        ),
        unit=stated_unit(attributes),
        warnings=[doubt] * bool(unused) + unread,
        header={"Dataset": name}
        | array_facts(shape, dataset.dtype)
        | {key: one_line(value) for key, value in attributes.items()},
    )
    return with_coordinates(scan, {x: one for x, one in zip(letters, axes, strict=False) if one}, path.name)


def _attributes(dataset: Any) -> dict[str, Any]:
    """The small attributes that are numbers or text."""
    found = {}
    for name in list(dataset.attrs)[:_MAX_ATTRIBUTES]:
        try:
            about = dataset.attrs.get_id(name)
            is_text = about.dtype.kind == "S" or (about.dtype.metadata or {}).get("vlen") in (str, bytes)
            if (
                about.shape is None
                or math.prod(about.shape) > 16
                or not (is_text or about.dtype.kind in "biuf")
            ):
                continue
            items = np.ravel(dataset.attrs[name]).tolist()
        except (OSError, TypeError):
            continue
        items = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]
        found[str(name)] = items[0] if len(items) == 1 else items
    return found


def _scales(dataset: Any, datasets: dict[str, Any]) -> list[tuple[str, str]]:
    """For each axis, the address and unit of its coordinates: NeXus's ``axes``, or netCDF's dimensions."""
    group, rank = _attributes(dataset.parent), len(dataset.shape or ())
    names = group.get("axes") if group.get("signal") == posixpath.basename(dataset.name) else None
    addresses = [posixpath.join(dataset.parent.name, str(name)) for name in names or ()]
    if not isinstance(names, list) and "DIMENSION_LIST" in dataset.attrs:
        addresses = [str(axis[0].name) if len(axis) else "" for axis in dataset.dims]
    found = (datasets.get(address.strip("/")) for address in addresses)
    units = ["" if one is None else stated_unit(_attributes(one)) for one in found]
    return list(zip(addresses, units, strict=True)) if len(addresses) == rank else []


def _coordinates(dataset: Any, length: int, unit: str) -> Coordinates | None:
    if not (_is_plain(dataset) and dataset.dtype.kind in "iuf" and dataset.shape == (length,)):
        return None
    values = np.asarray(dataset, float)
    # netCDF fills a dimension that has no coordinates with zeros.
    usable = values.any() and bool((np.abs(values) < 1e15).all())
    return Coordinates(posixpath.basename(dataset.name), values, unit) if usable else None
