"""Fitting each band's effective spectrum, scale and offset to a phantom's inserts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import least_squares

from ....formats.model.scan import Scan
from .. import physics, substances
from ..beams import Beams, calibrated_beams
from ..calibration import Calibration
from ..modelled_basis import BLEND_MATERIALS, basis_in_body
from ..scanner import FittedBand, ScannerCalibration, band_signature, equipment_of
from ..substances import Floats
from .inserts import Insert

_TILTS = np.linspace(-12, 12, 33)
# What is expected before any insert is seen, as deviations. They settle what the inserts leave open.
_TILT = {"spectrum": 4.0, "one energy": 0.5, "unknown": 10.0}
_GAIN, _OFFSET, _SOLUTE, _BLEND = 0.03, 0.03, 0.05, (0.1, 0.5, 0.1)
# How well an insert is expected to fit, relative to water: at best, and for each unit away from water.
_FLOOR, _SHARE = 0.003, 0.01
_OUTLIER = 2.0
_LEAST_TISSUES = 4


class PhantomModel:
    """What the inserts of one table would read as on one scan, for any fit.

    Args:
        scan: gives the bands and the scanner.
        beams: the starting point.
        diameter: the phantom's in cm.
        water: each band's value for water above that for nothing, roughly.
    """

    def __init__(
        self,
        scan: Scan,
        inserts: Sequence[Insert],
        beams: Beams,
        values: Calibration,
        diameter: float,
        water: Floats | None = None,
    ) -> None:
        self.scan, self.inserts, self.beams, self.values = scan, tuple(inserts), beams, values
        self.diameter = diameter
        self.solutes = list(dict.fromkeys(one.solute for one in inserts if one.concentration))
        others = dict.fromkeys(symbol for one in inserts for symbol in one.grams)
        materials = ["water", *self.solutes, *others]
        self._grams = np.array([
            [float(not one.grams), *(one.concentration / 1000 * (one.solute == s) for s in self.solutes),
             *(one.grams.get(symbol, 0.0) for symbol in others)]
            for one in inserts
        ])  # fmt: skip

        def tilted(tilt: float) -> Floats:
            changed = Beams(tuple(replace(beam, tilt=tilt) for beam in beams.beams))
            return 1000 * basis_in_body(materials, values, changed, diameter).response

        responses = np.array([tilted(tilt) for tilt in _TILTS.tolist()])
        self._curves = [PchipInterpolator(_TILTS, band) for band in responses.swapaxes(0, 1)]
        nominal = responses[len(_TILTS) // 2, :, 0]
        self.water = nominal if water is None else water
        bands, solutes = len(beams.beams), len(self.solutes)
        stated = [
            "spectrum" if beam.kev is None else "one energy" if band.kind.is_energy else "unknown"
            for beam, band in zip(beams.beams, scan.bands, strict=True)
        ]
        usual, gain = np.array([substances.displaced(name) for name in self.solutes]), self.water / nominal
        self.start = np.concatenate([np.zeros(bands), gain, np.zeros(bands), usual, np.ones(bands * solutes)])
        self._latitude = np.concatenate([
            [_TILT[kind] for kind in stated], gain * (_GAIN if values.air else 10 * _GAIN),
            _OFFSET * self.water, usual, np.full(bands * solutes, _SOLUTE),
        ])  # fmt: skip

    def predicted(self, fit: Floats) -> Floats:
        """(insert, band) values above that for nothing."""
        tilt, gain, offset, displaced, factors = self._parts(fit)
        response = np.array([curve(t) for curve, t in zip(self._curves, tilt.clip(-12, 12), strict=True)])
        dissolved = np.s_[:, 1 : 1 + len(self.solutes)]
        response[dissolved] = response[dissolved] * factors - response[:, :1] * displaced
        return self._grams @ response.T * gain + offset

    def fit(self, rows: Sequence[int], measured: Floats) -> Floats:
        """The fit to the inserts at `rows`, whose (row, band) values above nothing were `measured`."""
        chosen, relative = [self.inserts[row] for row in rows], measured / self.water
        # Scatter fills lung in, which no beam explains.
        deviation = _FLOOR + _SHARE * np.abs(relative - 1).mean(axis=1) + 0.01 * (relative[:, 0] < 0.7)
        # A solution's solvent may be a plastic that only resembles water, which moves all bands alike.
        solvent = np.array([0.0 if one.grams else 0.006 + 0.15 * one.concentration / 1000 for one in chosen])
        excused = 1 - deviation / np.sqrt(deviation**2 + measured.shape[1] * solvent**2)

        def misses(fit: Floats, robust: bool) -> Floats:
            error = (self.predicted(fit)[list(rows)] - measured) / self.water
            error = (error - (excused * error.mean(axis=1))[:, None]) / deviation[:, None]
            if robust:
                size = np.mean(error**2, axis=1, keepdims=True) / _OUTLIER**2 + 1e-12
                error = error * np.sqrt(np.log1p(size) / size)
            return error.ravel()

        def solved(fit: Floats, latitude: Floats, centre: Floats, robust: bool) -> Floats:
            found = least_squares(
                lambda x: np.concatenate([misses(centre + x * latitude, robust), x]),
                (fit - centre) / latitude,
                method="lm",
                xtol=1e-5,
                ftol=1e-6,
            )
            return centre + found.x * latitude

        fit = self.start
        for robust in (False, True):
            fit = solved(fit, self._latitude, self.start, robust)
        if self.solutes:
            # What the spectrum cannot explain of a solute is then taken as measured.
            latitude = 1e-6 * self._latitude
            latitude[-len(self.solutes) * len(self._curves) :] = 1.0
            fit = solved(fit, latitude, fit, len(rows) > len(self.solutes) + 1)
        return fit

    def calibration(self, rows: Sequence[int], measured: Floats) -> ScannerCalibration:
        """`fit`, as it is saved."""
        tilt, gain, offset, displaced, factors = (
            part.tolist() for part in self._parts(self.fit(rows, measured))
        )
        held = {self.inserts[row].solute for row in rows if self.inserts[row].concentration}

        def of_held(numbers: list[float]) -> dict[str, float]:
            return {name: x for name, x in zip(self.solutes, numbers, strict=True) if name in held}

        bands = tuple(
            FittedBand(
                band_signature(band, n + 1),
                replace(beam, tilt=min(max(tilt[n], -12.0), 12.0)),
                gain[n],
                offset[n],
                of_held(factors[n]),
            )
            for n, (band, beam) in enumerate(zip(self.scan.bands, self.beams.beams, strict=True))
        )
        scanner = ScannerCalibration(
            bands, self.values, self.diameter, len(rows), of_held(displaced), (), equipment_of(self.scan)
        )
        return replace(scanner, electron_blend=self._blend(scanner, rows, measured))

    def _blend(self, scanner: ScannerCalibration, rows: Sequence[int], measured: Floats) -> tuple[float, ...]:
        """Electron density as a linear blend of the bands (Saito 2012), with the least relative error."""
        solid = [at for at, row in enumerate(rows) if self.inserts[row].grams]
        if len(solid) < _LEAST_TISSUES:
            return ()
        beams = calibrated_beams(self.scan, replace(scanner, displaced={}))
        basis = basis_in_body(BLEND_MATERIALS, self.values, beams, self.diameter)
        amounts = (measured[solid] - basis.offset) @ np.linalg.pinv(1000 * basis.response).T
        true = np.array([physics.electron_density(self.inserts[rows[at]].grams) for at in solid])
        weights = 1 / (_SHARE * np.maximum(true, 0.25))
        expected = np.array([*(physics.electron_density({name: 1.0}) for name in BLEND_MATERIALS), 0.0])
        equations = np.vstack(
            [np.c_[amounts, np.ones(len(solid))] * weights[:, None], np.diag(1 / np.array(_BLEND))]
        )
        return tuple(np.linalg.lstsq(equations, np.r_[true * weights, expected / _BLEND])[0].tolist())

    def _parts(self, fit: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        bands, solutes = len(self._curves), len(self.solutes)
        tilt, gain, offset, displaced, factors = np.split(fit, np.cumsum([bands, bands, bands, solutes]))
        return tilt, gain, offset, displaced, factors.reshape(bands, solutes)
