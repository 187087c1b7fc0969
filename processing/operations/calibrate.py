"""Calibrating one protocol of one scanner, from a phantom with known inserts."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...formats.model.joining import not_energies
from ...formats.model.scan import Scan
from ...formats.products.suffixes import DOCUMENT, TABLE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import REQUIRED, option
from ..materials.beam_settings import BeamModelParameters
from ..materials.beams import Beams
from ..materials.calibration import calibrate
from ..materials.phantom.inserts import InsertTable
from ..materials.settings import ImageParameters
from ..materials.spectra import Beam
from ..operation import Extra, Operation, Result
from ..regions import RegionSet

if TYPE_CHECKING:
    from ..materials.phantom.calibrating import Phantom

_KEV_IF_UNKNOWN = 60.0
_OVERALL = {
    "electron_density_rms_percent": "electron density {:.2f}% RMS",
    "lung_electron_density_rms_percent": "{:.2f}% in lung",
    "iodine_rms": "iodine {:.2f} mg/ml RMS",
    "iodine_worst": "{:.2f} at worst",
}


@dataclass(frozen=True)
class CalibrateParameters(ImageParameters, BeamModelParameters):
    inserts: InsertTable = option(
        REQUIRED,
        "A row for each insert: its name, then its density in g/cm³ and a column of mass percent for each "
        "element, or its material and concentration in mg/ml of water.",
        metavar="FILE.csv",
    )
    regions: tuple[RegionSet, ...] = option(
        (),
        "Regions named for the table's rows. Without them, the inserts are found and matched to the rows.",
        metavar="REGIONS",
        many="spaces",
    )


def _calibrate(scan: Scan, parameters: CalibrateParameters) -> Result:
    from ..materials.phantom.calibrating import calibrate_phantom
    from ..materials.phantom.scoring import overall, score_table

    if scan.shape[0] < 2:
        raise TomochromeError("it has one band. Give the phantom's scans at every energy.", about=scan.name)
    values = calibrate(scan, parameters.values, parameters.per_cm)
    if parameters.describes_beams or any(band.kind.is_energy for band in scan.bands):
        beams = parameters.beams_for(scan)
    else:
        beams = Beams((Beam(kev=_KEV_IF_UNKNOWN),) * scan.shape[0])
    marked = [region for regions in parameters.regions for region in regions]
    phantom = calibrate_phantom(scan, parameters.inserts, beams, values, marked, parameters.diameter)
    fitted = phantom.calibration
    spectra = replace(beams, beams=tuple(band.beam for band in fitted.bands)).in_body(fitted.diameter)
    errors = overall(phantom.scores)
    return Result(
        fitted,
        report={
            "bands": [band.band.label for band in fitted.bands],
            "energies": [spectrum.effective_energy for spectrum in spectra],
            "diameter_cm": fitted.diameter,
            "slices": [z + 1 for z in phantom.slices],
            "left_out": errors,
            "inserts": [score.to_data() for score in phantom.scores],
        },
        extras={"table": lambda: score_table(phantom.scores), "found": RegionSet(phantom.regions)},
        summary=_summary(phantom, errors),
        warnings=[*values.warning(scan, scale_matters=False), *not_energies(scan), *phantom.warnings],
        detail=phantom,
    )


def _summary(phantom: "Phantom", errors: dict[str, float | None]) -> list[str]:
    figures = [_OVERALL[name].format(error) for name, error in errors.items() if error is not None]
    width = max(len("Insert"), *(len(score.insert.name) for score in phantom.scores))
    lines = [
        f"Calibrated for {phantom.calibration.words}.",
        f"Each insert left out of the fit in turn{': ' * bool(figures)}{', '.join(figures)}.",
        f"{'Insert':{width}}"
        + "".join(f"{t:>18}" for t in ("Iodine (mg/ml)", "Electron density", "Zeff", "70 keV (HU)")),
        " " * width + f"{'true':>9}{'read':>9}" * 4,
    ]
    for score in phantom.scores:
        pairs = (
            (score.iodine, 2),
            (score.electron_density, 3),
            (score.atomic_number, 2),
            (score.monoenergetic[1], 0),
        )
        cells = "".join(f"{number:z9.{digits}f}" for pair, digits in pairs for number in pair)
        lines.append(f"{score.insert.name:{width}}{cells}")
    return lines


OPERATION = Operation(
    "calibrate",
    "Fit a scanner's beams to a phantom with known inserts, and report the errors.",
    CalibrateParameters,
    _calibrate,
    output="The calibration, for decompose and monoenergetic.",
    suffixes=DOCUMENT,
    extras=(
        Extra("table", "FILE.csv", "Each insert's true values, and those read with it left out.", TABLE),
        Extra("found", "FILE.json", "The regions that were measured, to check or to reuse.", DOCUMENT),
    ),
)
