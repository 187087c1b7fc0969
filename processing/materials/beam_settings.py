"""The parameters that say what the beams were, which every operation on spectra shares."""

import re
from dataclasses import dataclass

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from .beams import Beams, calibrated_beams, modelled_beams
from .scanner import ScannerCalibration
from .spectra import Detector
from .spectrum_table import SpectrumTable

_RANGE = re.compile(r"\s*(\d+\.?\d*)\s*[-–]\s*(\d+\.?\d*)\s*(?:kev)?\s*", re.IGNORECASE)
_OF_A_TUBE = ("bins", "filters", "spectra", "detector", "tube_aluminium")


@dataclass(frozen=True)
class BeamModelParameters(Parameters):
    """What the files do not say of each band's beam, or say wrongly."""

    energies: tuple[float, ...] = option(
        (),
        "Each band's energy, in place of its own or of its modelled spectrum.",
        unit="keV",
        minimum=1,
        maximum=800,
        metavar="KEV,...",
    )
    bins: tuple[str, ...] = option(
        (),
        "Each band's range of energies on a photon-counting detector, such as 21-26, in place of its own.",
        unit="keV",
        metavar="LOW-HIGH,...",
    )
    filters: tuple[str, ...] = option(
        (),
        "Each band's added filter in mm, in place of the file's: none, Sn:0.6, or Al:2+Cu:0.1. "
        "Au and Sn alone are the halves of a split filter.",
        metavar="FILTER,...",
    )
    spectra: tuple[SpectrumTable, ...] = option(
        (),
        "The photons that leave the tube, in place of the modelled ones: a column of keV, then a column for "
        "each band. Or a file for each band.",
        label="Spectrum table",
        metavar="FILE.csv",
        many="spaces",
    )
    detector: Detector | None = option(
        None,
        "Whether the detector integrates energy or counts photons; by default bins count, and others "
        "integrate. Choose none if a table of spectra holds the detector's response already.",
    )
    tube_aluminium: float | None = option(
        None,
        "The tube's own filtration, as aluminium. By default 9 mm, as in a clinic; micro-CT has about 1.",
        label="Tube's own Al",
        unit="mm",
        minimum=0,
        maximum=100,
        metavar="MM",
    )

    def __post_init__(self) -> None:
        typed = self.energies.split(",") if isinstance(self.energies, str) else self.energies
        if isinstance(typed, list | tuple) and any(isinstance(e, str) and _RANGE.fullmatch(e) for e in typed):
            object.__setattr__(self, "bins", typed)
            object.__setattr__(self, "energies", ())
        super().__post_init__()
        self._ranges()
        self._refuse_beside("energies", _OF_A_TUBE, "stands for the whole beam")

    def beams_for(self, scan: Scan) -> Beams:
        """The beam of each of `scan`'s bands."""
        given = self.energies, self._ranges(), self.filters, self.spectra, self.detector, self.tube_aluminium
        return modelled_beams(scan, *given)

    @property
    def describes_beams(self) -> bool:
        """Whether anything was said of them."""
        return any(map(self._is_given, ("energies", *_OF_A_TUBE)))

    def _ranges(self) -> list[tuple[float, float]]:
        ranges = []
        for text in self.bins:
            if not (found := _RANGE.fullmatch(text)) or not 1 <= float(found[1]) < float(found[2]) <= 800:
                raise TomochromeError(
                    f"{named('bins')}: {text!r} is not a range of keV. Give one such as 21-26."
                )
            ranges.append((float(found[1]), float(found[2])))
        return ranges

    def _is_given(self, name: str) -> bool:
        return (value := getattr(self, name)) not in (None, ()) and value is not False

    def _refuse_beside(self, name: str, others: tuple[str, ...], why: str) -> None:
        if self._is_given(name) and (clash := next(filter(self._is_given, others), None)):
            raise TomochromeError(f"{named(name)} {why}. Leave out {named(clash)}.")


@dataclass(frozen=True)
class BeamParameters(BeamModelParameters):
    """The beams as modelled, or as a phantom has shown them."""

    calibration: ScannerCalibration | None = option(
        None, "What 'calibrate' found for this scanner and protocol.", metavar="FILE.json"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._refuse_beside("calibration", ("energies", *_OF_A_TUBE), "holds the beams that were fitted")

    def beams_for(self, scan: Scan) -> Beams:
        return calibrated_beams(scan, self.calibration) if self.calibration else super().beams_for(scan)
