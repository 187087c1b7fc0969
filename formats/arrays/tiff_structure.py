"""Checks of a TIFF file's structure, made before tifffile builds its series from it."""

import math
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..runtime import limits
from ..runtime.errors import TomochromeError

# Left to itself, tifffile opens any other file that a header names, wherever it is.
THIS_FILE_ONLY: dict[str, Any] = {"_multifile": False, "is_mmstack": False, "is_ndtiff": False}


def check_last_page(tiff: Any, path: Path) -> None:
    """tifffile stops quietly at a link to a page that is not there, and a stack would look shorter."""
    # ImageJ counts its images itself, and past 4 GB it links none of them.
    if tiff.is_imagej or not len(tiff.pages):
        return
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    link = tiff.filehandle.read(tiff.tiff.offsetsize)
    if len(link) < tiff.tiff.offsetsize or any(link):
        raise TomochromeError(
            f"{path}: it is cut off or damaged after page {len(tiff.pages)}. Copy it again from its source."
        )


def ome_planes_are_here(tiff: Any, path: Path) -> bool:
    """Whether the file holds every plane that its OME header lists."""
    # tifffile makes a list of the length that the header claims, so the claim is checked first.
    try:
        claims = _claimed_planes(ElementTree.fromstring(tiff.ome_metadata), path)
    except (ElementTree.ParseError, ValueError, ZeroDivisionError):
        return False
    return all(0 <= claim <= len(tiff.pages) for claim in claims) and all(
        series.kind == "ome" and all(page is not None for page in series.pages) for series in tiff.series
    )


def _claimed_planes(root: ElementTree.Element, path: Path) -> list[float]:
    claims: list[float] = []
    for pixels in root.findall(".//{*}Pixels"):
        if not (runs := pixels.findall("{*}TiffData")):
            continue
        sizes = {axis: int(pixels.get("Size" + axis, 1)) for axis in "CZTYX"}
        limits.check_shape((sizes["C"], sizes["Z"], sizes["Y"], sizes["X"]), path)
        channel = pixels.find("{*}Channel")
        samples = 1 if channel is None else int(channel.get("SamplesPerPixel", 1))
        claims.append(math.prod(sizes[axis] for axis in "CZT") // samples)
        claims += (int(run.get(name, 0)) for run in runs for name in ("NumPlanes", "PlaneCount"))
    for extra_axis in root.iter():
        if extra_axis.tag[:-1].endswith("Along") and "Start" in extra_axis.attrib:
            start, end, step = (float(extra_axis.get(name, 1)) for name in ("Start", "End", "Step"))
            claims.append((end - start) / step)
    return claims
