"""What a TIFF file says about its pixels, in ImageJ's, OME's, GDAL's or the baseline's words."""

import contextlib
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from ..runtime.guard import one_line
from .assembly import Calibration, lengths_in_mm

_X_RESOLUTION, _Y_RESOLUTION, _GDAL_METADATA, _GDAL_NO_DATA = 282, 283, 42112, 42113
_INCH = 2
_RESOLUTION_UNITS = {_INCH: "inch", 3: "cm", 4: "mm", 5: "um"}
_NO_UNITS = (None, "", "pixel", "pixels", "px")
_LINEAR = 0
# These come from a screen or a printer, not from a scanner.
_PRINT_RESOLUTIONS = (1, 72, 96, 100, 120, 144, 150, 200, 240, 300, 600, 1200)


@dataclass
class TiffFacts:
    """What the tags say.

    Attributes:
        spacing: (slice, row, column) in mm.
        labels: one for each band, or for each page; or none.
        notes: the free text that may hold Tomochrome's metadata.
    """

    spacing: tuple[Any, ...] = (None, None, None)
    labels: list[Any] = field(default_factory=list)
    unit: str = ""
    calibration: Calibration = field(default_factory=Calibration)
    header: dict[str, Any] = field(default_factory=dict)
    notes: object = None
    warnings: list[str] = field(default_factory=list)


def tiff_facts(tiff: Any, page: Any, image: int) -> TiffFacts:
    """The facts of the series that starts at `page` and is the file's `image`-th (from 0)."""
    facts = TiffFacts(header={"Compression": getattr(page.compression, "name", str(page.compression))})
    if isinstance(page.software, str) and page.software:
        facts.header["Software"] = page.software
    if tiff.is_ome:
        add_ome(facts, tiff.ome_metadata, image)
    elif tiff.is_imagej:
        _add_imagej(facts, tiff.imagej_metadata or {}, page)
    else:
        _add_baseline(facts, page)
    if page.is_geotiff or _GDAL_NO_DATA in page.tags or _GDAL_METADATA in page.tags:
        _add_gdal(facts, page)
    if page.tags.valueof("Orientation", 1) != 1:
        facts.warnings.append("its Orientation tag was not applied: rows and columns are as stored.")
    return facts


def _pixel_pitch(page: Any) -> list[float | None]:
    """(row, column) distances in the resolution's unit."""
    ratios = (page.tags.valueof(tag) for tag in (_Y_RESOLUTION, _X_RESOLUTION))
    return [r[1] / r[0] if isinstance(r, tuple) and len(r) == 2 and r[0] else None for r in ratios]


def _add_baseline(facts: TiffFacts, page: Any) -> None:
    pitch = _pixel_pitch(page)
    unit = _RESOLUTION_UNITS.get(page.tags.valueof("ResolutionUnit", _INCH))
    per_inch = pitch[1] and (1 if unit == "inch" else 2.54) / pitch[1]
    printed = (
        per_inch
        and unit in ("inch", "cm")
        and any(abs(per_inch - usual) < 0.05 for usual in _PRINT_RESOLUTIONS[: None if unit == "inch" else 3])
    )
    if not printed:
        facts.spacing = (None, *lengths_in_mm(pitch, unit))


def _add_imagej(facts: TiffFacts, imagej: dict[str, Any], page: Any) -> None:
    facts.header["Flavour"] = "ImageJ"
    unit = imagej.get("unit")
    row, column = _pixel_pitch(page)
    # ImageJ leaves out a slice spacing of 1.
    depth = imagej.get("spacing", 1.0 if "slices" in imagej and page.software != "Tomochrome" else None)
    facts.spacing = (
        *lengths_in_mm([depth], imagej.get("zunit", unit)),
        *lengths_in_mm([row], imagej.get("yunit", unit)),
        *lengths_in_mm([column], unit),
    )
    _note_unknown(facts, [imagej.get(key) for key in ("unit", "yunit", "zunit")])
    labels = imagej.get("Labels", [])
    # After its first line a label can hold a whole DICOM header, with the patient's name.
    facts.labels = [str(text).split("\n")[0] for text in ([labels] if isinstance(labels, str) else labels)]
    facts.notes = imagej.get("Info")
    if imagej.get("cf") == _LINEAR:
        facts.calibration = Calibration(float(imagej.get("c1", 1)), float(imagej.get("c0", 0)))
        facts.unit = (
            "" if imagej.get("vunit", "Gray Value") in ("Gray Value", "gray value") else str(imagej["vunit"])
        )
    elif "cf" in imagej:
        facts.warnings.append("its ImageJ calibration is not a straight line, and was not applied.")


def add_ome(facts: TiffFacts, xml: str, image: int) -> None:
    """Add what an OME description says of its `image`-th image (from 0)."""
    facts.header["Flavour"] = "OME"
    with contextlib.suppress(ElementTree.ParseError, IndexError, ValueError):
        pixels = ElementTree.fromstring(xml).findall(".//{*}Pixels")[image]
        facts.labels = [channel.get("Name") for channel in pixels.findall("{*}Channel")]
        facts.spacing = tuple(
            lengths_in_mm([float(pixels.get(size, "nan"))], pixels.get(size + "Unit", "µm"))[0]
            for size in ("PhysicalSizeZ", "PhysicalSizeY", "PhysicalSizeX")
        )
        _note_unknown(facts, [pixels.get(f"PhysicalSize{axis}Unit") for axis in "XYZ"])


def _note_unknown(facts: TiffFacts, units: list[Any]) -> None:
    if unknown := [unit for unit in units if unit not in _NO_UNITS and lengths_in_mm([1], unit) == (None,)]:
        facts.warnings.append(f"its spacing is in '{one_line(unknown[0], 20)}', and was not used.")


def _add_gdal(facts: TiffFacts, page: Any) -> None:
    facts.header["Flavour"] = "GeoTIFF"
    scale = page.tags.valueof("ModelPixelScaleTag")
    # tifffile tries as many keys as the directory claims, which may be billions.
    directory = page.tags.valueof("GeoKeyDirectoryTag", ())
    whole = isinstance(directory, tuple) and len(directory) >= 4 and 4 * directory[3] < len(directory)
    keys = (page.geotiff_tags or {}) if whole else {}
    if isinstance(scale, tuple) and len(scale) >= 2:
        facts.header["Map pixel size"] = [float(n) for n in scale[:2]]
        # The scale is a length only on a projected map, and 9001 is the metre.
        if keys.get("GTModelTypeGeoKey") == 1 and keys.get("ProjLinearUnitsGeoKey", 9001) == 9001:
            facts.spacing = (None, *lengths_in_mm(scale[1::-1], "m"))
    if "GTCitationGeoKey" in keys:
        facts.header["Map projection"] = str(keys["GTCitationGeoKey"])
    if (no_data := page.tags.valueof(_GDAL_NO_DATA)) is not None:
        facts.header["No-data value"] = str(no_data).strip()
        facts.calibration = Calibration(no_data=float(str(no_data).replace(",", ".")))
    with contextlib.suppress(ElementTree.ParseError, TypeError, ValueError):
        items = ElementTree.fromstring(page.tags.valueof(_GDAL_METADATA)).findall("Item")
        names = {int(i.get("sample", -1)): i.text for i in items if i.get("role") == "description"}
        facts.labels = [names.get(sample) for sample in range(page.samplesperpixel)] if names else []
        neutral = {"scale": 1.0, "offset": 0.0}
        if any(
            i.get("role") == role and float(i.text or n) != n for i in items for role, n in neutral.items()
        ):
            facts.warnings.append("its GDAL scale and offset were not applied: the values are as stored.")
