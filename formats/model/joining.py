"""Scans as the bands of one, put on one grid by where they lie."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ..runtime.wording import Audience, current_audience
from .bands import merge_bands, same_place
from .scan import Scan
from .steps import HISTORY

RESAMPLED = "Resampled"
"""The header fact that says which bands, as they were read, were put on the first one's grid."""
MADE_BY = "Made by"
"""The header fact that lists the steps behind a DICOM file of ours."""


def join_bands(scans: Sequence[Scan], resample: bool = True) -> Scan:
    """One scan of all the bands of `scans`, in order, on the first one's grid.

    A scan that lies on another grid is resampled, with a warning that says so. One that does not say where
    it lies, or lies elsewhere altogether, is merged pixel for pixel, as all are without `resample`.
    """
    if len(scans) == 1:
        return scans[0]
    first, placed, notes, moved = scans[0], [], [], []
    for scan in scans:
        if resample and needs_resampling(scan, first):
            from .regridding import on_grid_of

            notes.append(_resampling_note(scan, first))
            before = sum(one.shape[0] for one in placed)
            moved += [f"band {before + n + 1}" for n in range(scan.shape[0])]
            scan = on_grid_of(scan, first)
        placed.append(scan)
    merged = merge_bands(placed)
    header = {**merged.header, **_facts_by_band(scans), **({RESAMPLED: ", ".join(moved)} if moved else {})}
    if notes and merged.origin.separate_scans:
        way = "REGISTER" if current_audience() is Audience.WINDOW else "'tomochrome register'"
        notes.append(f"They are separate scans (their frames of reference differ). {way} undoes any motion.")
    return replace(merged, header=header, warnings=(*merged.warnings, *notes))


def needs_resampling(scan: Scan, reference: Scan) -> bool:
    """Whether the two say that they show the same part of the subject on different grids."""
    own, other = scan.geometry, reference.geometry
    if not (own.positions and other.positions and own.pixel_size and other.pixel_size):
        return False
    alike = scan.shape[1:] == reference.shape[1:]
    if alike and same_place(own, other):
        return False
    axes = other.directions()
    (low, high), (other_low, other_high) = (_box(one, axes) for one in (scan, reference))
    shared = np.minimum(high, other_high) - np.maximum(low, other_low)
    if scan.shape[1] == reference.shape[1] == 1:
        # One slice cannot be moved along the table, so two are paired as they are.
        level = replace(own, positions=(tuple(own.positions[0] + axes[0] * (other_low - low)[0]),))
        if (alike and same_place(level, other)) or abs(own.directions()[0] @ axes[0]) < 0.9999:
            return False
        shared = shared[1:]
    return bool((shared >= 0).all())


def _box(scan: Scan, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest of a scan's corner pixels along `axes`, in mm."""
    geometry = scan.geometry
    sides = geometry.directions()[1:] * (np.subtract(scan.shape[2:], 1) * geometry.pixel_size)[:, None]
    ends = np.array(geometry.positions)[[0, -1]]
    corners = (
        np.array([end + np.dot(far, sides) for end in ends for far in product((0, 1), repeat=2)]) @ axes.T
    )
    return corners.min(axis=0), corners.max(axis=0)


def _resampling_note(scan: Scan, reference: Scan) -> str:
    own, other = scan.geometry, reference.geometry
    causes = []
    if not np.allclose(own.directions()[1:], other.directions()[1:], atol=1e-3):
        causes.append("differ in orientation")
    if not np.allclose(np.array(own.pixel_size), np.array(other.pixel_size), rtol=1e-3, atol=0):
        causes.append(f"have pixels of {other.spacing[2]:.4g} and {own.spacing[2]:.4g} mm")
    elif scan.shape[2:] != reference.shape[2:]:
        causes.append(
            "have slices of {} × {} and {} × {} pixels".format(*reference.shape[2:], *scan.shape[2:])
        )
    if scan.shape[1] != reference.shape[1]:
        causes.append(f"have {reference.shape[1]} and {scan.shape[1]} slices")
    starts = [np.array(geometry.positions) @ other.directions().T for geometry in (own, other)]
    step = float(np.median(np.abs(starts[0][:, :1] - starts[1][:, 0]).min(axis=1)))
    sideways = float(np.hypot(*(starts[0][0, 1:] - starts[1][0, 1:])))
    along = abs(float(starts[0][0, 0] - starts[1][0, 0]))
    if min(step, along) > (other.spacing[0] or 1) / 20 and step <= (other.spacing[0] or 0):
        causes.append(f"lie {step:.3g} mm out of step")
    elif not causes:
        apart = float(np.hypot(along, sideways))
        causes.append(f"lie {apart:.3g} mm apart" if apart else "differ in slice spacing")
    name, grid = _called(scan), _called(reference)
    return (
        f"{grid} and {name} {' and '.join(causes)}, so {name} was resampled onto the grid of {grid}. "
        "It is invalid where it does not reach."
    )


def _called(scan: Scan) -> str:
    labels = [band.label for band in scan.bands]
    return scan.name if len(labels) > 3 or re.fullmatch(r"Band \d+", labels[0]) else ", ".join(labels)


def _facts_by_band(scans: Sequence[Scan]) -> dict[str, Any]:
    """The facts in which DICOM series differ, with a value for each band, as a folder of them gives."""
    if not all(scan.origin.headers for scan in scans):
        return {}

    def by_band(scan: Scan, name: str) -> list[Any]:
        fact = scan.header.get(name)
        return fact if isinstance(fact, list) and len(fact) == scan.shape[0] else [fact] * scan.shape[0]

    names = dict.fromkeys(
        name for scan in scans for name in scan.header if name not in (HISTORY, MADE_BY, RESAMPLED)
    )
    each = {name: [value for scan in scans for value in by_band(scan, name)] for name in names}
    return {name: values for name, values in each.items() if values.count(values[0]) < len(values)}


def not_energies(scan: Scan) -> list[str]:
    """For an analysis that mixes the bands: a warning if images made from energy bands stand among them."""
    derived = [band for band in scan.bands if band.kind.is_derived]
    if not derived or not any(band.kind.is_energy for band in scan.bands):
        return []
    listed = ", ".join(f"{band.label} ({band.kind.words})" for band in derived)
    return [f"Not every band is an energy band: {listed}. Leave those out, since they distort the result."]
