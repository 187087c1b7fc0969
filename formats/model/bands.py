"""Rearranging bands and slices. Values are moved and never changed, so int16 stays int16."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..runtime import limits
from ..runtime.errors import TomochromeError
from ..runtime.parameters import named
from .band import Band, Kind
from .geometry import Geometry
from .numbering import misnumbering
from .origin import FRAME_OF_REFERENCE, Origin
from .privacy import SEVERAL_PATIENTS
from .private_text import paired, public_text
from .scan import Scan
from .steps import HISTORY, unrecorded
from .volume import LazyVolume, Shape, Volume, volume_from_slices

_Pixels = tuple[Volume, NDArray[np.bool_] | None]


def merge_bands(scans: Sequence[Scan]) -> Scan:
    """One scan of all the bands of `scans`, in order, under the first known geometry."""
    if not scans:
        raise TomochromeError("There is nothing to merge. Give at least one scan.")
    first = scans[0]
    if len(scans) == 1:
        return first
    for other in scans[1:]:
        if other.shape[1:] != first.shape[1:]:
            raise TomochromeError(
                f"{first.name} is {_size(first)} but {other.name} is {_size(other)} (slice, row, column), so "
                "they cannot be bands of one scan. 'tomochrome register' resamples one onto the other."
            )
    shape = (sum(scan.shape[0] for scan in scans), *first.shape[1:])
    limits.check_shape(shape, first.name)
    units = [scan.unit_of(band) for scan in scans for band in range(scan.shape[0])]
    bands = [band for scan in scans for band in scan.bands]
    bands = [
        replace(band, label=label, unit=unit if len(set(units)) > 1 else None)
        for band, label, unit in zip(bands, _merged_labels(scans), units, strict=True)
    ]
    placed = max(scans, key=lambda scan: (bool(scan.geometry.positions), bool(scan.geometry.pixel_size)))
    warnings = [warning for scan in scans for warning in scan.warnings]
    warnings += filter(None, (_misplacement(placed, other) for other in scans))
    warnings += filter(None, (misnumbering(first, other) for other in scans))
    if len({scan.identity.get("Patient ID") for scan in scans} - {None, ""}) > 1:
        warnings.append(SEVERAL_PATIENTS)
    values, valid = _joined(scans, shape)
    histories = [scan.header.get(HISTORY) for scan in scans]
    earlier = [line for lines in histories if isinstance(lines, list) for line in lines]
    return replace(
        first,
        values=values,
        valid=valid,
        bands=tuple(bands),
        geometry=placed.geometry,
        unit=units[0] if len(set(units)) == 1 else "",
        header={**first.header, **({HISTORY: earlier} if earlier else {})},
        identity={name: text for scan in reversed(scans) for name, text in scan.identity.items()},
        warnings=tuple(dict.fromkeys(warnings)),
        steps=unrecorded([scan.steps for scan in scans], "merging"),
        inverted=all(scan.inverted for scan in scans),
        simulated=any(scan.simulated for scan in scans),
        origin=_merged_origin(scans),
    )


def slices_as_bands(scan: Scan) -> Scan:
    """A scan of one band and n slices as n bands of one slice: a slice scanned at several energies."""
    count, slices, rows, columns = scan.shape
    if slices == 1:
        return scan
    if count > 1:
        raise TomochromeError(
            f"it has {count} bands already, so its {slices} slices cannot become bands. Keep "
            f"one band first, or leave out {named('slices_as_bands')}.",
            about=scan.name,
        )
    shape = (slices, 1, rows, columns)
    limits.check_shape(shape, scan.name)
    values = scan.values
    if isinstance(values, LazyVolume):
        values = np.asarray(values)
    warnings = scan.warnings
    offsets = scan.geometry.slice_offsets(slices) if scan.geometry.positions else None
    if offsets is not None and (spread := float(np.ptp(offsets))) > scan.geometry.tolerance:
        warnings += (f"{scan.name}: the slices taken as bands lie up to {spread:g} mm apart.",)
    # One energy for the whole stack cannot be true of slices that differ in energy.
    only = scan.bands[0].without_energy()
    return replace(
        scan,
        values=values.swapaxes(0, 1),
        valid=None if scan.valid is None else scan.valid.swapaxes(0, 1),
        bands=tuple(replace(only, label=f"Band {n + 1}") for n in range(slices)),
        geometry=scan.geometry.of_slices([0]),
        warnings=warnings,
    )


def with_kvp(scan: Scan, kvps: Sequence[float]) -> Scan:
    """`scan` with one tube voltage in kV for each band. Labels that were only placeholders follow."""
    return _with_energies(scan, kvps, "kvp", "kVp")


def with_kev(scan: Scan, kevs: Sequence[float]) -> Scan:
    """`scan` with one photon energy in keV for each band. Labels that were only placeholders follow."""
    return _with_energies(scan, kevs, "kev", "keV")


def with_labels(scan: Scan, labels: Sequence[str]) -> Scan:
    """`scan` with one label for each band. An empty label keeps the old one."""
    _require_one_each(scan, len(labels), "labels")
    names = distinct([new.strip() or band.label for band, new in zip(scan.bands, labels, strict=True)])
    return replace(scan, bands=tuple(replace(b, label=n) for b, n in zip(scan.bands, names, strict=True)))


def select_bands(scan: Scan, indices: Sequence[int]) -> Scan:
    """The bands at `indices` (counted from 0), in that order."""
    indices = [scan.band_index(index + 1) for index in indices]
    if not indices:
        raise TomochromeError("no band would be left. Keep at least one.", about=scan.name)
    values, valid = _taken(scan, 0, indices)
    scan = replace(scan, origin=scan.origin.of_bands(scan.shape, indices))
    labels = distinct([scan.bands[index].label for index in indices])
    units = {scan.unit_of(index) for index in indices}
    bands = [replace(scan.bands[i], label=label) for i, label in zip(indices, labels, strict=True)]
    if len(units) == 1:
        return replace(
            scan,
            values=values,
            valid=valid,
            bands=tuple(replace(b, unit=None) for b in bands),
            unit=units.pop(),
        )
    return replace(scan, values=values, valid=valid, bands=tuple(bands))


def in_rising_energy(scan: Scan) -> Scan:
    """`scan` with its bands in order of energy, if they are all energy bands of one kind."""
    order = sorted(range(scan.shape[0]), key=lambda index: scan.bands[index].energy_order)
    alike = len({band.kind for band in scan.bands}) == 1 and scan.bands[0].kind.is_energy
    return select_bands(scan, order) if alike and order != sorted(order) else scan


def select_slices(scan: Scan, indices: Sequence[int]) -> Scan:
    """The slices at `indices` (counted from 0), in that order."""
    indices = [scan.slice_index(index + 1) for index in indices]
    if not indices:
        raise TomochromeError("no slice would be left. Keep at least one.", about=scan.name)
    values, valid = _taken(scan, 1, indices)
    geometry = scan.geometry.of_slices(indices)
    steps = {abs(step) for step in np.diff(indices).tolist()}
    if steps - {1} and (distance := geometry.spacing[0]) is not None:
        even = distance * steps.pop() if len(steps) == 1 else None
        geometry = replace(geometry, spacing=(even or None, *geometry.spacing[1:]))
    origin = scan.origin.of_slices(scan.shape, indices)
    return replace(scan, values=values, valid=valid, geometry=geometry, origin=origin)


def distinct(labels: Sequence[str]) -> list[str]:
    """`labels`, with a number after each repeat: A, A (2), A (3)."""
    taken, seen, result = set(labels), Counter[str](), []
    for label in labels:
        seen[label] += 1
        name = label
        if seen[label] > 1:
            while (name := f"{label} ({seen[label]})") in taken:
                seen[label] += 1
        taken.add(name)
        result.append(name)
    return result


def _is_placeholder(band: Band) -> bool:
    """Whether a label says nothing that the user or the file chose."""
    word, _, number = band.label.partition(" ")
    return (word == "Band" and number.isdigit()) or band.label == band.energy_label


def _with_energies(scan: Scan, energies: Sequence[float], field: str, unit: str) -> Scan:
    _require_one_each(scan, len(energies), f"{unit} values")
    if not all(math.isfinite(energy) and energy > 0 for energy in energies):
        raise TomochromeError(f"every {unit} value must be greater than 0.", about=scan.name)
    # A band is polychromatic or not: a stale energy of the other kind would mislead the physics.
    cleared: dict[str, Any] = {"kvp": None, "kev": None, "kev_range": None, "kind": Kind.UNSTATED}
    bands = [
        replace(
            band,
            label=f"{energy:g} {unit}" if _is_placeholder(band) else band.label,
            **cleared | {field: float(energy)},
        )
        for band, energy in zip(scan.bands, energies, strict=True)
    ]
    return with_labels(replace(scan, bands=tuple(bands)), [""] * len(bands))


def _require_one_each(scan: Scan, given: int, what: str) -> None:
    count, slices = scan.shape[:2]
    if given != count:
        hint = (
            f"Add {named('slices_as_bands', True)}."
            if count == 1 and given == slices
            else "Give one for each band."
        )
        bands = "1 band" if count == 1 else f"{count} bands"
        raise TomochromeError(f"it has {bands}, but the {what} number {given}. {hint}", about=scan.name)


def _merged_labels(scans: Sequence[Scan]) -> list[str]:
    """A band with no label of its own is called after its scan."""
    labels, public = [], []
    for place, scan in enumerate(scans, 1):
        for number, band in enumerate(scan.bands, 1):
            ending, bare = f" {number}" * (scan.shape[0] > 1), band.label == f"Band {number}"
            labels.append(scan.name + ending if bare else band.label)
            public.append(f"input {place}{ending}" if bare else public_text(band.label))
    return [paired(*both) for both in zip(distinct(labels), distinct(public), strict=True)]


def _merged_origin(scans: Sequence[Scan]) -> Origin:
    frames = {scan.identity.get(FRAME_OF_REFERENCE) for scan in scans} - {None}
    headers = (
        [
            [scan.origin.header(scan.shape, band, z) for z in range(scan.shape[1])]
            for scan in scans
            for band in range(scan.shape[0])
        ]
        if any(scan.origin.headers for scan in scans)
        else ()
    )
    return Origin(
        tuple(offer for scan in scans for offer in scan.origin.left_out),
        headers,
        len(frames) > 1 or any(scan.origin.separate_scans for scan in scans),
    )


def _size(scan: Scan) -> str:
    return " × ".join(map(str, scan.shape[1:]))


def _misplacement(first: Scan, other: Scan) -> str:
    """A warning if the pixels of the two scans are known not to coincide."""
    difference = _difference(first.geometry, other.geometry)
    return difference and (
        f"{other.name} and {first.name} {difference}, and were merged pixel for pixel. "
        "'tomochrome register' aligns them."
    )


def same_place(a: Geometry, b: Geometry) -> bool:
    """Whether nothing that is known of two grids of one size says that their pixels differ."""
    return not _difference(a, b)


def _difference(a: Geometry, b: Geometry) -> str:
    if a.pixel_size and b.pixel_size and not np.allclose(a.pixel_size, b.pixel_size, rtol=1e-3, atol=0):
        return "differ in pixel size ({:g} × {:g} and {:g} × {:g} mm)".format(*b.pixel_size, *a.pixel_size)
    if a.orientation and b.orientation and not np.allclose(a.orientation, b.orientation, atol=1e-3):
        return "differ in orientation"
    if a.positions and b.positions:
        apart = float(np.linalg.norm(np.subtract(a.positions, b.positions), axis=1).max())
        return f"lie up to {apart:.3g} mm apart" if apart > min(a.tolerance, b.tolerance) else ""
    if a.spacing[0] and b.spacing[0] and not math.isclose(a.spacing[0], b.spacing[0], rel_tol=1e-3):
        return f"differ in slice spacing ({b.spacing[0]:g} and {a.spacing[0]:g} mm)"
    return ""


def _copies_cheaply(scans: Sequence[Scan], shape: Shape) -> bool:
    if any(isinstance(scan.values, LazyVolume) for scan in scans):
        return False
    size = max(scan.values.dtype.itemsize for scan in scans) * math.prod(shape)
    return size <= limits.IN_MEMORY_BYTES or shape[1] == 1


def _unbroadcast(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A mask without the axes along which it only repeats."""
    return mask[tuple(slice(None) if stride else slice(1) for stride in mask.strides)]


def _joined(scans: Sequence[Scan], shape: Shape) -> _Pixels:
    if not _copies_cheaply(scans, shape):
        return volume_from_slices(
            shape, lambda z: np.concatenate([s.slab(z) for s in scans]), "Merging"
        ), None
    values = np.concatenate([np.asarray(scan.values) for scan in scans])
    if all(scan.valid is None for scan in scans):
        return values, None
    masks = [np.ones((1, 1, 1, 1), bool) if s.valid is None else _unbroadcast(s.valid) for s in scans]
    within = np.broadcast_shapes(*(mask.shape[1:] for mask in masks))
    return values, np.concatenate(
        [np.broadcast_to(mask, (scan.shape[0], *within)) for scan, mask in zip(scans, masks, strict=True)]
    )


def _taken(scan: Scan, axis: int, indices: list[int]) -> _Pixels:
    """The bands (axis 0) or slices (axis 1) at `indices`: a view if they are evenly spaced."""
    bands, slices, rows, columns = scan.shape
    shape = (len(indices), slices, rows, columns) if axis == 0 else (bands, len(indices), rows, columns)
    steps = set(np.diff(indices).tolist()) or {1}
    if len(steps) == 1 and (step := steps.pop()) and not isinstance(scan.values, LazyVolume):
        stop = indices[-1] + step
        key = (slice(None),) * axis + (slice(indices[0], stop if stop >= 0 else None, step),)
        return scan.values[key], None if scan.valid is None else scan.valid[key]
    if not _copies_cheaply([scan], shape):
        make = (lambda z: scan.slab(z)[indices]) if axis == 0 else (lambda z: scan.slab(indices[z]))
        return volume_from_slices(shape, make, "Selecting"), None
    mask = None if scan.valid is None else _unbroadcast(scan.valid)
    if mask is not None and mask.shape[axis] > 1:
        mask = mask.take(indices, axis)
    return np.asarray(scan.values)[(slice(None),) * axis + (indices,)], mask
