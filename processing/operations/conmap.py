"""CONMAP: a stack of contrast maps, made permanent."""

from dataclasses import dataclass

from ...formats.model.bands import select_bands
from ...formats.model.scan import Scan
from ...formats.products.suffixes import DOCUMENT
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named, option
from ..contrast.apply import data_domain, mapped_scan
from ..contrast.choosing import ContrastParameters
from ..contrast.stack import CONTRAST_FORMAT, Contrast
from ..operation import Extra, Operation, Result


@dataclass(frozen=True)
class ConmapParameters(ContrastParameters):
    band: int | None = option(None, "Map this band alone.", pick="band")
    band_maps: tuple[Contrast, ...] = option(
        (), "Start each band from a saved map of its own.", metavar="FILE.json", many="spaces"
    )


def conmap(scan: Scan, parameters: ConmapParameters) -> Result:
    """Map values to grey levels, 0..255. Without a starting map, the stack starts as a line over the data."""
    if not (parameters.maps or parameters.preset or parameters.contrast or parameters.band_maps):
        raise TomochromeError(
            f"no map is given. Add one, as in {named('maps', 'linear:center=40,width=80')}.", about=scan.name
        )
    if parameters.band is not None:
        scan = select_bands(scan, [scan.band_index(parameters.band)])
    starts = (
        parameters.band_maps or [parameters.contrast or Contrast.of([], data_domain(scan))] * scan.shape[0]
    )
    if len(starts) != scan.shape[0]:
        raise TomochromeError(
            f"{named('band_maps')} gives {len(starts)} maps for {scan.shape[0]} bands.", about=scan.name
        )
    contrasts = [parameters.chosen(scan, band, start) for band, start in enumerate(starts)]
    first = contrasts[0]
    return Result(
        mapped_scan(scan, contrasts),
        report=first.to_data(),
        extras={"save_map": CONTRAST_FORMAT.document(first.to_data())},
        warnings=first.warnings(),
        detail=contrasts,
    )


OPERATION = Operation(
    "conmap",
    "Map values to grey levels through a stack of contrast maps.",
    ConmapParameters,
    conmap,
    extras=(Extra("save_map", "FILE.json", "The stack, as a map file for conmap and its panel.", DOCUMENT),),
)
