"""From a scan of a phantom to its calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....formats.model.scan import Scan
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ...regions import Region, measure_region
from ..basis import listed
from ..beams import Beams
from ..body_size import body_size
from ..calibration import Calibration
from ..doubts import Slab
from ..scanner import ScannerCalibration
from ..substances import Floats
from .finding import Rod, edge_step, find_rods, phantom_slices
from .fitting import PhantomModel
from .inserts import InsertTable, name_key
from .matching import doubtful_rows, match_rods
from .scoring import Score, left_out_scores

# The share of a rod's radius that is measured, which keeps clear of its blurred edge.
_CORE = 0.6
_CLEARLY = 1.5
# A rod within this of the disc, relative to water, is a soft one.
_SOFT = 0.12


@dataclass(frozen=True)
class Phantom:
    """A phantom, measured and fitted.

    Attributes:
        scores: for each insert that was measured.
        regions: where each was, under its row's name.
        slices: those measured (from 0), unless a region names its own.
    """

    calibration: ScannerCalibration
    scores: tuple[Score, ...]
    regions: tuple[Region, ...]
    slices: tuple[int, ...]
    warnings: tuple[str, ...]


def calibrate_phantom(
    scan: Scan,
    table: InsertTable,
    beams: Beams,
    values: Calibration,
    regions: Sequence[Region] = (),
    diameter: float | None = None,
) -> Phantom:
    """Measure the inserts in `regions` that carry their names, or else find them, and fit `beams` to them."""
    slices = phantom_slices(scan, values.zero)
    middle = slices[len(slices) // 2]
    size = body_size(scan.only_slice(middle), beams, values, diameter)
    warnings = [*beams.warnings, *size.warnings]
    if table.unused:
        warnings.append(
            f"The table's column {listed(map(repr, table.unused))} is not known, and was not used."
        )
    model = PhantomModel(scan, table.inserts, beams, values, size.diameter)
    unscaled = values.guessed and values.air is None
    if regions:
        rows, measured, regions = _marked(scan, table, regions, slices, warnings)
        measured -= values.zero
        if unscaled:
            water = model.water * np.median(measured / model.predicted(model.start)[rows])
            model = PhantomModel(scan, table.inserts, beams, values, size.diameter, water)
    else:
        bands = np.sum([scan.slab(z) for z in slices], axis=0) / len(slices) - np.float32(values.zero)
        rods, background = find_rods(scan, bands, len(table.inserts))
        if unscaled:
            model = PhantomModel(scan, table.inserts, beams, values, size.diameter, background)
        rows, measured, regions = _matched(model, bands, rods, background, middle + 1, warnings)
    if not (measured > -0.2 * model.water).all() or not (model.water > 0).all():
        raise TomochromeError(
            f"its inserts attenuate less than nothing. Check {named('values')}.", about=scan.name
        )
    scores = left_out_scores(model, rows, measured)
    if (far := [one.insert.name for one in scores if one.far_off]) and len(scores) > 3:
        warnings.append(
            f"Left out of the fit, {listed(far)} read{'s' * (len(far) == 1)} far from the table. Check that "
            "each row describes its insert, and that each region lies on the right one."
        )
    return Phantom(
        model.calibration(rows, measured), tuple(scores), tuple(regions), tuple(slices), tuple(warnings)
    )


def _matched(
    model: PhantomModel, bands: Slab, rods: list[Rod], background: Floats, on_slice: int, warnings: list[str]
) -> tuple[list[int], Floats, list[Region]]:
    """The rows that have rods, their (row, band) means in `bands`, and regions on those rods."""
    cores = [Region.ellipse(rod.centre, (_CORE * rod.radii[0], _CORE * rod.radii[1])) for rod in rods]
    means = np.array([bands[:, core.select(0, model.scan.shape[2:])].mean(axis=1) for core in cores], float)
    means, names = means.reshape(-1, len(bands)), [insert.name for insert in model.inserts]
    valid = np.flatnonzero(np.isfinite(means).all(axis=1))
    clarities = np.array([rod.clarity for rod in rods])
    readings, errors = means[valid], np.zeros(len(valid))
    for at, rod in enumerate(valid):
        step, error = edge_step(bands, rods[rod])
        # Soft rods differ by no more than a streak shifts their means, so they are told apart by their edges.
        if np.abs(step / model.water).max() < _SOFT:
            readings[at], errors[at] = background + step, error
    pairs = match_rods(model, readings, clarities[valid], background)
    doubts = doubtful_rows(model, pairs, readings, errors) if len(pairs) > 1 else []
    pairs = {row: int(valid[rod]) for row, rod in pairs.items()}
    if len(pairs) < max(2, min(len(names), len(valid)) / 2):
        raise TomochromeError(
            f"{len(valid)} rods were found, and {len(pairs)} of them read like a row of the table. Check "
            f"that it is this phantom's, or mark the inserts with {named('regions')}.",
            about=model.scan.name,
        )
    if missing := [name for row, name in enumerate(names) if row not in pairs]:
        warnings.append(
            f"No rod was found for {listed(missing)}, which the fit leaves out. If the phantom has one "
            f"that is too faint to find, mark the inserts with {named('regions')}."
        )
    if doubts:
        warnings.append(
            "Noise or streaks leave it in doubt which rod is which: "
            f"{'; '.join(f'{names[one]} or {names[other]}' for one, other in doubts)}. Check the regions "
            f"that were found. If one is wrong, mark the inserts with {named('regions')}."
        )
    if faint := [names[row] for row, rod in pairs.items() if clarities[rod] < _CLEARLY]:
        warnings.append(
            f"Noise or streaks nearly hide {listed(faint)}. Check the regions that were found, or scan the "
            "phantom with more dose."
        )
    regions = [replace(cores[rod], name=names[row], slice=on_slice) for row, rod in pairs.items()]
    return list(pairs), means[list(pairs.values())], regions


def _marked(
    scan: Scan, table: InsertTable, regions: Sequence[Region], slices: list[int], warnings: list[str]
) -> tuple[list[int], Floats, list[Region]]:
    """The rows that have regions, their (row, band) means, and those regions."""
    rows, means, keys = [], [], [name_key(one.name) for one in table]
    for row, key in enumerate(keys):
        parts = []
        for region in (one for one in regions if name_key(one.name) == key):
            # A shape that lies on every slice would take in the air beyond the phantom's ends.
            everywhere = all(map(region.lies_on, range(scan.shape[1]))) and region.slice is None
            found = [measure_region(scan, region, z) for z in (slices if everywhere else [None])]
            if everywhere and not any(one.pixels for one in found):
                found = [measure_region(scan, region)]
            if not any(one.pixels for one in found):
                raise TomochromeError(
                    f"the region {region.name!r} holds no valid pixel. Move it.", about=scan.name
                )
            parts += [one for one in found if one.pixels]
        if parts:
            rows.append(row)
            means.append(np.average([one.mean for one in parts], 0, [one.pixels for one in parts]))
    if len(rows) < 2:
        raise TomochromeError(
            f"{named('regions')} must carry the names of two or more of the table's rows, but "
            f"{'only one does' if rows else 'none does'}. The rows are {listed(one.name for one in table)}."
        )
    if missing := [one.name for row, one in enumerate(table) if row not in rows]:
        warnings.append(f"No region is named for {listed(missing)}, which the fit leaves out.")
    if strays := dict.fromkeys(one.name for one in regions if name_key(one.name) not in keys):
        warnings.append(f"The table has no row for the region {listed(strays)}, which the fit leaves out.")
    return rows, np.array(means), [one for one in regions if name_key(one.name) in keys]
