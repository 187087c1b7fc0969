"""A registration's motion in figures and in words."""

from itertools import groupby
from typing import Any

from ...formats.products import Table
from .movements import Movement, Registration

_LARGE_DEGREES = 30.0


def motion_report(registration: Registration) -> dict[str, Any]:
    """JSON values. Bands and slices count from 1; shifts are (row, column) or (slice, row, column)."""
    scan = registration.scan
    millimetres = min(scan.geometry.pixel_size) if scan.geometry.pixel_size else None

    def entry(movement: Movement) -> dict[str, Any]:
        motion = movement.motion
        return {
            "band": movement.band + 1,
            "label": scan.bands[movement.band].label,
            "slice": None if movement.z is None else movement.z + 1,
            "shift": motion.index_shift.tolist(),
            "shift_mm": millimetres and (motion.shift * millimetres).tolist(),
            "rotation": float(motion.angles[0]),
            "tilts": motion.angles[1:].tolist(),
            "warped": motion.warp is not None,
            "mean_displacement": movement.mean,
            "largest_displacement": movement.largest,
            "agreement_before": movement.before,
            "agreement_after": movement.after,
            "matched": movement.matched,
            "applied": movement.applied,
        }

    return {
        "reference": registration.reference + 1,
        "dimensions": 3 if registration.in_3d else 2,
        "motion": [entry(movement) for movement in registration.movements],
    }


def motion_summary(registration: Registration) -> list[str]:
    """A line for each band."""
    scan = registration.scan
    how = " in 3-D" if registration.in_3d else ", slice by slice" if scan.shape[1] > 1 else ""
    lines = [f"Motion against {scan.bands[registration.reference].label}{how}:"]
    for band, movements in groupby(registration.movements, lambda movement: movement.band):
        most = max(movements, key=lambda movement: (movement.largest, movement.matched))
        where = (
            f" (most on slice {most.z + 1})"
            if most.z is not None and scan.shape[1] > 1 and most.applied
            else ""
        )
        lines.append(f"  {scan.bands[band].label}{where}: {_in_words(most)}")
    return lines


def motion_table(registration: Registration, z: int) -> Table:
    """A row for each band on slice `z` (from 0): its shift in samples, its turn, and how far it moved."""
    axes = ("Slices", "Rows", "Columns")[not registration.in_3d :]
    rows = []
    for movement in (one for one in registration.movements if one.z in (z, None)):
        figures = (*movement.motion.index_shift, movement.motion.angles[0], movement.largest)
        cells = [round(float(figure), 2) if movement.matched else None for figure in figures]
        rows.append((registration.scan.bands[movement.band].label, *cells))
    return Table(("Band", *axes, "Turn °", "Most px"), rows)


def motion_warnings(registration: Registration) -> list[str]:
    """What went less than well."""
    scan, warnings = registration.scan, []
    for band, group in groupby(registration.movements, lambda movement: movement.band):
        movements, label = list(group), scan.bands[band].label
        if unmatched := [movement.z for movement in movements if not movement.matched]:
            where = f" on {len(unmatched)} of {len(movements)} slices" if len(movements) > 1 else ""
            warnings.append(
                f"{label} shares too little detail with the reference{where}, and was left as it was there."
            )
        if max(abs(movement.motion.angles).max() for movement in movements) > _LARGE_DEGREES:
            warnings.append(f"{label} turned by over {_LARGE_DEGREES:g}°. Check it on the checkerboard.")
    return warnings


def _in_words(movement: Movement) -> str:
    if not movement.matched:
        return "no match"
    if not movement.applied:
        return "already aligned, and left untouched"
    motion = movement.motion
    names = ("slices", "rows", "columns")[-len(motion.shape) :]
    parts = [f"{shift:+.2f} {name}" for shift, name in zip(motion.index_shift, names, strict=True)]
    parts.append(f"turned {motion.angles[0]:+.2f}°")
    if len(motion.shape) == 3:
        parts.append("tilted {:+.2f}° and {:+.2f}°".format(*motion.angles[1:]))
    parts += ["warped"] * (motion.warp is not None)
    return f"{', '.join(parts)}; moved {movement.mean:.2f} pixels on average, {movement.largest:.2f} at most"
