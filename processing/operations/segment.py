"""Segment in 3-D."""

from dataclasses import dataclass

import numpy as np

from ...formats.model.scan import Scan
from ...formats.model.space import space_of
from ...formats.products.suffixes import REGIONS, SCAN
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..operation import Extra, Operation, Result
from ..regions import Region, RegionSet, measure_region
from ..regions.segmentation import Segmentation
from ..regions.segmenting import Marked, Voxel, between, connected, in_any, in_capsule, selection, with_margin
from ..regions.statistics import extent_words

_VOXEL = "SLICE,ROW,COLUMN"
_SEED_DEVIATIONS = 3


@dataclass(frozen=True)
class SegmentParameters(Parameters):
    band: int = option(1, "The band whose values are tested.", minimum=1, pick="band", metavar="N")
    above: float | None = option(None, "Keep values greater than this.", unit="value", metavar="V")
    below: float | None = option(None, "Keep values less than this.", unit="value", metavar="V")
    seed: tuple[int, ...] = option(
        (),
        "Keep only what is joined to this voxel. Rows and columns count from 0.",
        minimum=0,
        pick="voxel",
        metavar=_VOXEL,
    )
    tolerance: float | None = option(
        None,
        "With a seed: keep values this close to the median round it. With no threshold, 3 SD by default.",
        unit="value",
        minimum=0,
        metavar="V",
    )
    sphere: tuple[float, ...] = option((), "Keep to a sphere round this voxel.", pick="voxel", metavar=_VOXEL)
    radius: float = option(10.0, "The sphere's radius.", unit="mm", above=0, metavar="MM")
    slices: tuple[int, int] | None = option(
        None,
        "Keep to the slices from the first to the last.",
        minimum=1,
        pick="slice",
        metavar=("FIRST", "LAST"),
    )
    within: tuple[RegionSet, ...] = option((), "Keep to these regions.", metavar="REGIONS", many="spaces")
    add: tuple[RegionSet, ...] = option(
        (), "Then add these regions (union).", metavar="REGIONS", many="spaces"
    )
    subtract: tuple[RegionSet, ...] = option(
        (), "Then take these regions away (difference).", metavar="REGIONS", many="spaces"
    )
    intersect: tuple[RegionSet, ...] = option(
        (), "Then keep only what is in these regions too.", metavar="REGIONS", many="spaces"
    )
    grow: float = option(0.0, "Then grow by this margin, in 3-D.", unit="mm", minimum=0, metavar="MM")
    shrink: float = option(0.0, "Then shrink by this margin, in 3-D.", unit="mm", minimum=0, metavar="MM")
    name: str = option("Segment", "The name of the region.")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("seed", "sphere"):
            if len(getattr(self, name)) not in (0, 3):
                raise TomochromeError(
                    f"{named(name)} takes three numbers: the slice, the row and the column."
                )
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise TomochromeError(
                f"No value is above {self.above:g} and below {self.below:g}. "
                f"Make {named('above')} less than {named('below')}."
            )
        if self.tolerance is not None and not self.seed:
            raise TomochromeError(
                f"{named('tolerance')} is about the value at a seed. Give {named('seed')} too."
            )
        if not (self.selects or self.add):
            raise TomochromeError(
                f"Say what to segment, with {named('above')}, {named('below')}, {named('seed')}, "
                f"{named('sphere')} or {named('within')}."
            )

    @property
    def has_threshold(self) -> bool:
        """Whether a limit is given."""
        return self.above is not None or self.below is not None

    @property
    def selects(self) -> bool:
        """Whether anything is chosen before regions are added."""
        return bool(self.has_threshold or self.seed or self.sphere or self.slices or self.within)


def _segment(scan: Scan, parameters: SegmentParameters) -> Result:
    band, grid = scan.band_index(parameters.band), scan.shape[2:]
    within, add, subtract, intersect = (
        [region for given in sets for region in given]
        for sets in (parameters.within, parameters.add, parameters.subtract, parameters.intersect)
    )
    for region in (*within, *add, *subtract, *intersect):
        region.check_fits(scan)
    first, last = sorted(map(scan.slice_index, parameters.slices or (1, scan.shape[1])))
    seed = _voxel(scan, parameters.seed, "seed") if parameters.seed else None
    if centre := parameters.sphere and (parameters.sphere[0] - 1, *parameters.sphere[1:]):
        _voxel(scan, parameters.sphere, "sphere")
    near = _near_seed(scan, band, seed, parameters) if seed else None

    def marked(z: int) -> Marked:
        plane = np.full(grid, parameters.selects and first <= z <= last)
        if centre:
            ball = in_capsule(scan, z, centre, centre, parameters.radius)
            plane &= ball is not None and ball
        if within:
            plane &= in_any(within, z, grid)
        if (parameters.has_threshold or near) and plane.any():
            values = scan.plane(band, z)
            plane &= between(values, parameters.above, parameters.below)
            plane &= near is None or (values >= near[0]) & (values <= near[1])
        return plane

    if seed and not marked(seed[0])[seed[1:]]:
        value = f"{scan.plane(band, seed[0])[seed[1:]]:.5g} {scan.unit_of(band)}".strip()
        raise TomochromeError(
            f"the seed, where the value is {value}, is not within the limits. Move it, or widen them.",
            about=scan.name,
        )
    chosen = connected(scan, marked, seed).plane if seed else marked

    def combined(z: int) -> Marked:
        plane = (chosen(z) | in_any(add, z, grid)) & ~in_any(subtract, z, grid)
        return plane & in_any(intersect, z, grid) if intersect else plane

    pixels = selection(scan, combined)
    for margin in filter(None, (parameters.grow, -parameters.shrink)):
        pixels = with_margin(scan, pixels, margin)
    region = Region("pixels", name=parameters.name, pixels=pixels)
    measured, made = measure_region(scan, region), Segmentation((region,), source=scan)
    tested = [f"Values tested in {scan.bands[band].label}."] * (
        scan.shape[0] > 1 and (parameters.has_threshold or bool(near))
    )
    taken = [f"Values from {near[0]:.5g} to {near[1]:.5g} {scan.unit_of(band)}".strip() + "."] if near else []
    return Result(
        made,
        report={"region": measured.to_data(), "band": band + 1, "values_near_seed": near},
        extras={"mask": made.label_map},
        summary=[f"{region.name}: {extent_words(measured)}", *tested, *taken],
        warnings=_warnings(scan, parameters, measured.pixels),
        detail=measured,
    )


def _voxel(scan: Scan, given: tuple[float, ...], name: str) -> Voxel:
    number, row, column = map(round, given)
    if not (0 <= row < scan.shape[2] and 0 <= column < scan.shape[3]):
        raise TomochromeError(
            f"{named(name)} is outside the image, which has rows 0 to {scan.shape[2] - 1} and "
            f"columns 0 to {scan.shape[3] - 1}.",
            about=scan.name,
        )
    return scan.slice_index(number), row, column


def _near_seed(
    scan: Scan, band: int, seed: Voxel, parameters: SegmentParameters
) -> tuple[float, float] | None:
    """The range of values that count as like those round the seed, unless a threshold says which count."""
    (z, row, column), tolerance = seed, parameters.tolerance
    plane = scan.plane(band, z)
    if np.isnan(value := float(plane[row, column])):
        raise TomochromeError("the pixel at the seed is invalid. Move the seed.", about=scan.name)
    if tolerance is None and parameters.has_threshold:
        return None
    round_it = plane[max(row - 3, 0) : row + 4, max(column - 3, 0) : column + 4].astype(float)
    middle = float(np.nanmedian(round_it))
    if tolerance is None:
        # From the median deviation, so that an edge nearby does not let the growth leak across it.
        tolerance = _SEED_DEVIATIONS * 1.4826 * float(np.nanmedian(np.abs(round_it - middle)))
    # The seed may lie in something thinner than its surroundings.
    middle = middle if abs(value - middle) <= tolerance else value
    return middle - tolerance, middle + tolerance


def _warnings(scan: Scan, parameters: SegmentParameters, count: int) -> list[str]:
    warnings = [] if count else [f"{scan.name}: no voxel is selected."]
    known = space_of(scan).measured or (scan.shape[1] == 1 and scan.geometry.pixel_size)
    if (parameters.sphere or parameters.grow or parameters.shrink) and not known:
        side = f"{space_of(scan).pixel[0]:g} mm"
        warnings.append(
            f"{scan.name}: its spacing is not all known, so voxels were taken to be cubes of {side}."
        )
    return warnings


OPERATION = Operation(
    "segment",
    "Segment in 3-D: threshold, grow from a seed, sphere, union, difference and margins. Gives the volume.",
    SegmentParameters,
    _segment,
    output="A regions file (.json), ImageJ's ROIs (.zip) or, by its suffix, a mask image.",
    output_required=False,
    extras=(Extra("mask", "FILE", "The mask image: 1 inside and 0 outside."),),
    suffixes=REGIONS + SCAN,
)
