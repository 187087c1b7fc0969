"""The beam behind each band of a scan, from what its file and its user say, and what had to be assumed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...formats.model.band import Band, Filter
from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named
from . import physics
from .scanner import ScannerCalibration
from .spectra import TUBE_ALUMINIUM, Beam, Detector, Spectrum
from .spectrum_table import SpectrumTable, spectra_for

# Rays through a point of a round body cross this much of its diameter, on average.
_MEAN_PATH = 0.9
# Iodine hardens the beam that measures it. The response is made exact for 10 mg/ml in a rod of 28 mm:
# back-projection weights the paths through its centre as 4/π diameters, and half that lies ahead on average.
_IODINE_G_CM2 = 0.01 * 2.8 * 2 / math.pi
_SMALLEST_BODY_FOR_ROD_CM = 12.0
# What the generic tube's aluminium stands for, when a file names it with no thickness.
_TUBES_OWN = ("Al", "Ti", "Cu", "C", "Be")
# Siemens's dual-source scanners, and the voltage at which each has a tin filter for dual energy.
_TIN_KVP = {"somatom force": 150, "definition flash": 140, "somatom drive": 140}
_DETECTORS = {
    "integrating": "an energy-integrating detector",
    "counting": "a photon-counting detector",
    "none": "no detector response",
}


@dataclass(frozen=True)
class Beams:
    """A `Beam` for each band.

    Attributes:
        assumed: sentences on what neither the file nor the user stated.
        warnings: what the file states that could not be used.
        scanner: the calibration that they were fitted in, with its bands in the scan's order.
    """

    beams: tuple[Beam, ...]
    assumed: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    scanner: ScannerCalibration | None = None

    @property
    def calibrated(self) -> bool:
        """Whether they were fitted to a phantom."""
        return self.scanner is not None

    @property
    def polychromatic(self) -> bool:
        """Whether any has more than one energy, so that the size of the body matters."""
        return any(beam.kev is None for beam in self.beams)

    def in_body(self, diameter: float) -> tuple[Spectrum, ...]:
        """The spectra that set the CT numbers in a body of this water-equivalent diameter in cm."""
        iodine = _IODINE_G_CM2 * min(diameter / _SMALLEST_BODY_FOR_ROD_CM, 1.0)
        path = {"water": _MEAN_PATH * diameter, "I": iodine}
        return tuple(beam.spectrum().behind(path) for beam in self.beams)


def calibrated_beams(scan: Scan, scanner: ScannerCalibration) -> Beams:
    """The beams that `scanner` fitted for `scan`'s bands."""
    scanner, warnings = scanner.matched_to(scan)
    return Beams(tuple(band.beam for band in scanner.bands), (), tuple(warnings), scanner)


def modelled_beams(
    scan: Scan,
    energies: Sequence[float] = (),
    bins: Sequence[tuple[float, float]] = (),
    filters: Sequence[str] = (),
    tables: Sequence[SpectrumTable] = (),
    detector: Detector | None = None,
    aluminium: float | None = None,
) -> Beams:
    """The beams of `scan`'s bands. The arguments are as in `BeamParameters`, and win over the file."""
    filters = list(filters) * len(scan.bands) if len(filters) == 1 else filters
    for name, given in (("energies", energies), ("bins", bins), ("filters", filters)):
        if given and len(given) != len(scan.bands):
            raise TomochromeError(
                f"it has {len(scan.bands)} bands, but {named(name)} gives {len(given)}. Give one for each.",
                about=scan.name,
            )
    if energies:
        return Beams(tuple(Beam(kev=float(kev)) for kev in energies))
    bands = [replace(band, kev_range=bins[n]) if bins else band for n, band in enumerate(scan.bands)]
    spectra, warnings = spectra_for(tables, bands) if tables else ([None] * len(bands), [])
    top = max((band.kev_range[1] for band in bands if band.kev_range), default=0.0)
    beams, assumed = [], []
    for index, (band, table) in enumerate(zip(bands, spectra, strict=True)):
        if band.kev and not band.kev_range:
            beams.append(Beam(kev=band.kev))
            if filters or tables:
                warnings.append(f"{band.label} is monoenergetic, so filters and spectra do not apply to it.")
            continue
        kvp = band.kvp or (None if table or not band.kev_range else max(top, physics.KVP_RANGE[0]))
        if not (kvp or table):
            raise TomochromeError(
                f"the energy of {band.label} is not known. Give each band's keV with "
                f"{named('energies')} or its tube voltage with {named('kvp')}, or use a {named('matrix')}.",
                about=scan.name,
            )
        if kvp and not band.kvp:
            assumed.append(f"a tube at {kvp:g} kVp, where the last bin ends")
        stated = _typed_filters(filters[index]) if filters else [] if table else _stated(band, warnings)
        if not (filters or table or stated) and _usually_has_tin(scan, band):
            typed = tuple("Sn" if one is band else "none" for one in bands)
            warnings.append(
                f"This scanner usually filters {band.label} with tin, but its file names none, so none was "
                f"modelled. If there was tin, iodine reads far too high: give "
                f"{named('filters', typed)}. If there was not, give {named('filters', ('none',))}."
            )
        thick = tuple((one.material, one.mm or _usual_mm(one, band, assumed)) for one in stated)
        sensor = detector or ("counting" if band.kev_range else "integrating")
        own = TUBE_ALUMINIUM if aluminium is None else aluminium
        beams.append(Beam(kvp, thick, own, sensor, band.kev_range, table))
        assumed += [f"a tungsten tube behind {own:g} mm of aluminium"] * (not table)
        assumed.append(_DETECTORS[sensor])
    return Beams(tuple(beams), tuple(dict.fromkeys(assumed)), tuple(dict.fromkeys(warnings)))


def _usually_has_tin(scan: Scan, band: Band) -> bool:
    """Whether `band` is the high one of a dual-source pair. Anonymising can strip what names its filter."""
    model = str(scan.header.get("Model", "")).lower()
    is_pair = len({one.kvp for one in scan.bands}) == len(scan.bands) == 2 and not band.kev_range
    return is_pair and any(name in model and band.kvp == kvp for name, kvp in _TIN_KVP.items())


def typed_layer(text: str) -> tuple[str, float | None]:
    """The material and the mm of ``Sn:0.6``. The thickness is None if absent, and NaN if it is no number."""
    material, colon, thickness = (word.strip() for word in text.partition(":"))
    try:
        return material, float(thickness.lower().removesuffix("mm")) if colon else None
    except ValueError:
        return material, math.nan


def _typed_filters(text: str) -> list[Filter]:
    """From ``none``, ``Sn``, ``Sn:0.6`` or ``Al:2+Cu:0.1``."""
    found = []
    for part in [] if text.strip().lower() in ("", "none") else text.split("+"):
        material, mm = typed_layer(part)
        if not material or not (mm is None or 0 <= mm <= 100):
            raise TomochromeError(
                f"{named('filters')}: {part!r} is not a filter. Give a material and up to 100 mm for each "
                "band, as in none,Sn:0.6 or Al:2+Cu:0.1."
            )
        made_of = physics.composition(material)
        found += [Filter(next(iter(made_of)) if len(made_of) == 1 else material, mm)] * (mm != 0)
    return found


def _stated(band: Band, warnings: list[str]) -> list[Filter]:
    """Those of the file's filters that add to the generic tube's."""
    if sum(one.split for one in band.filters) > 1:
        raise TomochromeError(
            f"{band.label} was scanned through a split filter, and its file does not say through which "
            f"half. Give each band's, as in {named('filters', ('Au', 'Sn'))}."
        )
    kept = []
    for one in band.filters:
        if one.material in ("Sn", "Au") or (one.mm and one.material != "Al"):
            kept.append(one)
        elif one.material not in _TUBES_OWN:
            warnings.append(
                f"{band.label} names a filter of {one.material} but not its thickness, so it was left out "
                f"of the spectrum. Give it, as in {named('filters', f'{one.material}:0.2')}."
            )
    return kept


def _usual_mm(one: Filter, band: Band, assumed: list[str]) -> float:
    if one.material not in ("Sn", "Au"):
        raise TomochromeError(
            f"{named('filters')}: give the thickness of {one.material} in mm, as in {one.material}:0.2."
        )
    mm = 0.05 if one.material == "Au" else 0.4 if band.kvp == 140 and not one.split else 0.6
    assumed.append(f"{mm:g} mm of {'gold' if one.material == 'Au' else 'tin'} for {band.label}")
    return mm
