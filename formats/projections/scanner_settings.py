"""What Nikon's ``.xtekct`` files and Bruker's (SkyScan's) ``.log`` files state of a scan.

Neither maker publishes the signs of its offsets, so the axis and its tilt are left for the views to show.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..documents.sections import Section, Sections
from ..model.band import Filter
from ..runtime.errors import TomochromeError
from .acquisition import Acquisition, positive
from .filters import stated_filters

_NIKON_AXIS = (
    "CentreOfRotationTop",
    "CentreOfRotationBottom",
    "ObjectOffsetX",
    "ObjectRoll",
    "DetectorOffsetX",
)
_NIKON_OTHERS = ("DetectorOffsetY", "ObjectTilt", "Scattering", "CoefX4", "CoefX3", "CoefX2", "CoefX0")


@dataclass(frozen=True)
class Stated:
    """A scan's settings.

    Attributes:
        acquisition: all but the angles. Its central row is counted from the bottom.
        prefixes: how the names of the projections may begin.
        any_series: if none does, any numbered images beside the file are its projections.
        step: from one view to the next, in degrees and in our sense.
        shape: the detector's (rows, columns).
    """

    maker: str
    acquisition: Acquisition
    prefixes: tuple[str, ...]
    any_series: bool
    first_angle: float
    step: float
    views: int
    full_turn: bool | None
    shape: tuple[int, int] | None
    kvp: float | None
    filters: tuple[Filter, ...]
    header: Mapping[str, Any]
    warnings: tuple[str, ...]


def is_settings(sections: Sections) -> bool:
    """Whether they are Nikon's or Bruker's."""
    return bool(sections["XTekCT"]) or "Object to Source (mm)" in sections["Acquisition"]


def stated_in(sections: Sections) -> Stated:
    """Refuses settings that lack a length or the step."""
    return _nikon(sections) if sections["XTekCT"] else _bruker(sections)


def _nikon(sections: Sections) -> Stated:
    main, path = sections["XTekCT"], Path(sections.source)
    header = _needed(main, path, "SrcToObject", "SrcToDetector", "DetectorPixelSizeX")
    source, detector, pitch = header.values()
    views = int(main.number("Projections") or 0)
    if not (step := main.number("AngularStep") or (360 / views if views > 0 else 0)):
        raise TomochromeError(f"{path}: it states neither 'AngularStep' nor 'Projections'. Add the line.")
    if main.get("Units", "mm").lower() not in ("mm", ""):
        raise TomochromeError(
            f"{path}: its 'Units' are not mm. Open its images, and give the lengths yourself."
        )
    warnings = [
        *_unused(main, _NIKON_AXIS, "the axis is found from the views"),
        *_unused(main, _NIKON_OTHERS),
    ]
    if abs((main.number("DetectorPixelSizeY") or pitch) / pitch - 1) > 1e-3:
        warnings.append(
            "its pixels are not square, but were taken to be, so lengths along the axis are wrong."
        )
    extra = sections["CTPro"]
    return Stated(
        "Nikon",
        _cone(source, detector, pitch, open_beam=positive(main.number("WhiteLevel"))),
        (main.get("Name", path.stem) + main.get("InputSeparator", "_"), path.stem),
        True,
        -(main.number("InitialAngle") or 0.0),
        -step,
        views,
        None,
        _shape(main, "DetectorPixelsY", "DetectorPixelsX"),
        positive(sections["Xrays"].number("XraykV")),
        stated_filters(f"{extra.get('Filter_Material', '')} {extra.get('Filter_ThicknessMM', '')} mm"),
        header | {"AngularStep": step},
        tuple(warnings),
    )


def _bruker(sections: Sections) -> Stated:
    main, path = sections["Acquisition"], Path(sections.source)
    lengths = (
        "Object to Source (mm)",
        "Camera to Source (mm)",
        "Image Pixel Size (um)",
        "Rotation Step (deg)",
    )
    header = _needed(main, path, *lengths)
    source, detector, voxel, step = header.values()
    if (path_of_source := main.get("Scanning Trajectory", "round")).lower() not in ("round", ""):
        raise TomochromeError(f"{path}: its trajectory is {path_of_source[:40]}. Only round scans are read.")
    warnings = _unused(main, ("Image Rotation",), "the tilt is found from the views")
    flattened = main.get("Flat Field Correction", "on").lower().startswith("on")
    if not flattened:
        warnings.append("its flat-field correction was off, so expect rings unless you have flats.")
    if (main.number("Number Of Horizontal Offset Positions") or 1) > 1:
        warnings.append("its camera took several positions side by side, which are not stitched.")
    level = positive(main.number("Reference Intensity")) if flattened else None
    turn = main.get("Use 360 Rotation", "").lower()
    return Stated(
        "Bruker",
        _cone(
            source,
            detector,
            voxel / 1000 * detector / source,
            open_beam=level,
            central_row=main.number("Optical Axis (line)"),
        ),
        (main.get("Filename Prefix") or path.stem,),
        not sections["Reconstruction"],
        0.0,
        step if main.get("Rotation Direction", "CC").upper() == "CW" else -step,
        int(main.number("Number Of Files") or 0),
        turn in ("yes", "on") if turn else None,
        _shape(main, "Number Of Rows", "Number Of Columns"),
        positive(main.number("Source Voltage (kV)")),
        stated_filters(main.get("Filter", "")),
        header,
        tuple(warnings),
    )


def _needed(section: Section, path: Path, *names: str) -> dict[str, float]:
    found = {name: positive(section.number(name)) or 0.0 for name in names}
    if lacking := [name for name, value in found.items() if not value]:
        raise TomochromeError(
            f"{path}: it gives no '{lacking[0]}' above 0. Correct the line, or open its folder and give the "
            "geometry yourself."
        )
    return found


def _cone(source: float, detector: float, pitch: float, **others: Any) -> Acquisition:
    lengths = {"source_distance": source, "detector_distance": detector, "pitch": pitch}
    return Acquisition(cone=True, by_view=True, transmission=True, bare_tube=True, **lengths, **others)


def _shape(section: Section, *names: str) -> tuple[int, int] | None:
    rows, columns = (int(section.number(name) or 0) for name in names)
    return (rows, columns) if min(rows, columns) > 0 else None


def _unused(section: Section, names: tuple[str, ...], because: str = "") -> list[str]:
    stated = ", ".join(f"{name} = {section.number(name):g}" for name in names if section.number(name))
    return [f"it states {stated}, which is not used{because and ': ' + because}."] if stated else []
