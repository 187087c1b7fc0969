"""Measured sinograms turned into ones that are free of hardening, a detector row at a time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....formats.model.band import Band, Kind
from ....formats.model.geometry import Geometry
from ....formats.model.scan import HU
from ....formats.model.volume import LazyVolume
from ....formats.projections.acquisition import other_facts
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ....formats.runtime.wording import Audience, current_audience
from ...materials import substances
from ...materials.decomposition import PLACE_IN_BASIS
from ...materials.headings import columns_for
from ...materials.settings import DEFAULT_BASIS
from ...materials.spectra import USUAL_SENSORS
from ..beam import Beam
from ..fan import on_rays_of
from ..hardening_settings import HardeningSettings
from ..preparation import fill_invalid
from ..sensor import sensor_grams
from ..settings import ConeSettings, InputSettings
from ..sinograms import Sinograms, Views
from ..values import Center
from ..wedge import StepWedge
from .rays import RayModel

Described = tuple[Band, dict[str, Any]]
"""A band, and the fields of its `Acquisition` that set the unit of its image."""

# An amount of 1 g/cm², in mg/ml times mm.
_MG_MM = 1e4
# A beryllium window, the air and the cover of the detector, in mm.
_BARE_TUBE_ALUMINIUM = 0.2
_WORST_MISS = 0.02
_MOST_NOISE_GAIN = 2000.0


class Correction:
    """Does what `settings` ask to the `measured` sinograms, whose axis is at `center`.

    Attributes:
        sinograms: the result. Its bands are the corrected ones, or the materials and then the energies.
        summary: what was done, and what was assumed.
        warnings: what was found in the probed rows, or could not be used.
        report: the same as figures.
    """

    def __init__(self, measured: Sinograms, center: Center | None, settings: HardeningSettings) -> None:
        self._measured, scan = measured, measured.scan
        if measured.pixel is None:
            raise TomochromeError(
                f"beam hardening depends on its size. Give {named('pitch')}.", about=scan.name
            )
        if unknown := [band.label for band in scan.bands if not band.kind.is_energy]:
            _check_described(unknown[0], settings, scan.name)
        modelled = _as_in_the_laboratory(settings, measured)
        beams = modelled.beams_for(scan)
        sensor = None if settings.sensor is None else sensor_grams(settings.sensor)
        self._spectra = [beam.spectrum(sensor) for beam in beams.beams]
        self._rays = [measured.beam(band, center) for band in range(scan.shape[0])]
        self.warnings, self.summary = list(beams.warnings), []
        self.warnings += [
            f"{band.label} names a filter, {one}, but not its thickness, so it was left out. Give "
            f"{named('filters')}."
            for band in scan.bands
            for one in band.filters
            if not one.mm and modelled is not settings and not settings.filters
        ]
        self.report: dict[str, Any] = {
            "beams": [one.words for one in beams.beams],
            "calibrated": beams.calibrated,
        }
        if settings.wedge:
            self._fit(settings.wedge)
        self.sinograms = self._for_water() if settings.water_correction else self._for_materials(settings)
        self.summary.append(
            f"Beams: {'; '.join(self.report['beams'])}{', as calibrated' * beams.calibrated}."
        )
        if not (beams.calibrated or settings.wedge or settings.spectra or settings.energies):
            self.summary.append(
                f"The values are only as right as the modelled spectra. {named('wedge')} fits them."
            )
        if beams.calibrated and not (settings.wedge or settings.water_correction):
            self.warnings.append(
                "A phantom's images fix the spectra less well than splitting projections needs, so amounts "
                f"may be off by a tenth. {named('wedge')} is surer."
            )
        usual = [USUAL_SENSORS.get(one.detector) for one in beams.beams if one.kev is None]
        assumed = [*beams.assumed]
        if sensor is None and not beams.calibrated:
            assumed += [f"{one} as its {named('sensor')}" for one in dict.fromkeys(usual) if one]
        self.summary += ["Assumed: " + "; ".join(assumed) + "."] * bool(assumed)

    def _fit(self, wedge: StepWedge) -> None:
        from .fitting import fitted

        name = self._measured.scan.name
        columns, doubts = columns_for(wedge.titles, self._measured.scan.bands)
        if columns:
            wedge = replace(wedge, measured=tuple(tuple(row[at] for at in columns) for row in wedge.measured))
        if len(wedge.titles) > 1:
            self.warnings += [f"{named('wedge')}: {doubt}" for doubt in doubts]
        self._spectra, misses = fitted(self._spectra, wedge, name)
        self.report["wedge_misfit"] = misses
        self.summary.append(
            f"The spectra were fitted to {wedge}, and miss them by at most {max(misses):.2%}."
        )
        if max(misses) > _WORST_MISS:
            self.warnings.append(
                f"{name}: no likely spectrum gives the step wedge's values: the best misses by "
                f"{max(misses):.0%}. Check its thicknesses, the order of its columns, and the voltages. "
                "Scatter does this too."
            )

    def _for_water(self) -> Sinograms:
        """Each ray as the thickness of water behind it, times what water attenuates at the usual depth."""
        measured, tables, waters = self._measured, [], []
        grams = np.r_[-1.0, 0, np.geomspace(1e-3, 300, 600)]
        for band, spectrum in enumerate(self._spectra):
            model = RayModel([spectrum], ["water"])
            curve = np.r_[-model.slopes(np.zeros(1))[0], model.line_integrals(grams[None, 1:])[0]]
            probed = np.interp([measured.level_views(band, z) for z in measured.stack.probes], curve, grams)
            # So that the values stay near those that the band gives uncorrected.
            depth = max(float(np.square(probed).sum() / max(np.abs(probed).sum(), 1e-30)), 1e-3)
            per_gram = float(np.interp(depth, grams, curve)) / depth
            tables.append((curve, grams * per_gram))
            waters.append(per_gram / 10)
        self.report["water_per_mm"] = waters
        listed = ", ".join(f"{water:.4g}" for water in waters)
        self.summary.append(f"Corrected for hardening in water, which should then read {listed} per mm.")
        like = (
            list(range(len(waters)))
            if len({len(one.angles) for one in self._rays}) == 1
            else [0] * len(waters)
        )

        def make_row(z: int) -> Views:
            views = [self._views(band, z, self._rays[other]) for band, other in enumerate(like)]
            return np.array(
                [np.interp(one, *table) for one, table in zip(views, tables, strict=True)], np.float32
            )

        return self._remade([(band, {}) for band in measured.scan.bands], like, make_row)

    def _for_materials(self, settings: HardeningSettings) -> Sinograms:
        names, measured = settings.basis or DEFAULT_BASIS, self._measured
        model = RayModel(self._spectra, names)
        self._check_basis(model, names)
        shown, mixtures = _outputs(settings, names)

        def solved(z: int) -> Views:
            return model.amounts(np.array([self._views(b, z, self._rays[0]) for b in range(len(self._rays))]))

        def make_row(z: int) -> Views:
            return np.tensordot(
                mixtures, [fill_invalid(one) if np.isnan(one).any() else one for one in solved(z)], 1
            )

        unsolved = float(np.isnan([solved(z) for z in measured.stack.probes]).mean())
        self.report |= {"basis": list(names), "unsolved_rays": unsolved}
        self.summary.append(
            f"The projections were split into {', '.join(names)} before they were reconstructed."
        )
        if unsolved > 0.2:
            raise TomochromeError(
                f"no amounts of {', '.join(names)} give {unsolved:.0%} of its rays. Check that the bands "
                "are in the order of their spectra, and that the values are line integrals.",
                about=measured.scan.name,
            )
        lowest = min(one.effective_energy for one in self._spectra)
        self.warnings += [
            f"The K edge of {name} lies between the bands and {min(settings.kev):g} keV, so bone, which only "
            f"resembles {name}, comes out wrong there. For bone, use {named('basis', ('water', 'calcium'))}."
            for name in names
            if settings.kev and any(min(settings.kev) < edge < lowest for edge in substances.k_edges(name))
        ]
        if unsolved:
            self.warnings.append(
                f"{measured.scan.name}: no amounts of the materials give {100 * unsolved:.2g}% of the rays "
                "that were probed, as behind metal or with too few photons. Those were interpolated."
            )
        return self._remade(shown, [0] * len(shown), make_row)

    def _check_basis(self, model: RayModel, names: Sequence[str]) -> None:
        name, bands = self._measured.scan.name, len(self._spectra)
        if len(names) > bands:
            way_out = (
                f"For one spectrum, give {named('water_correction', True)}" if bands == 1 else "Name fewer"
            )
            raise TomochromeError(
                f"{len(names)} materials need as many bands, and it has {bands}. {way_out}.", about=name
            )
        slopes = model.slopes(np.zeros(len(names)))
        if np.linalg.cond(slopes / np.linalg.norm(slopes, axis=0)) > _MOST_NOISE_GAIN:
            raise TomochromeError(
                f"its spectra cannot tell {', '.join(names)} apart. Check the voltages and filters, or name "
                "materials that are less alike.",
                about=name,
            )

    def _views(self, band: int, z: int, rays: Beam) -> Views:
        try:
            return on_rays_of(self._measured.level_views(band, z), self._rays[band], rays)
        except ValueError as error:
            raise TomochromeError(
                "its bands were not measured over the same arc, so their rays cannot be paired. Check "
                f"{named('angles')}.",
                about=self._measured.scan.name,
            ) from error

    def _remade(
        self, bands: Sequence[Described], like: Sequence[int], make_row: Callable[[int], Views]
    ) -> Sinograms:
        """Sinograms that are binned already, each with the rays of the measured band that it is `like`."""
        measured, stack = self._measured, self._measured.stack

        def marked(band: Band, unit: dict[str, Any], other: int) -> Band:
            known, rays = measured.acquisitions[other], self._rays[other]
            column = (measured.center(rays) - (stack.binning - 1) / 2) / stack.binning
            known = replace(
                known,
                angles=tuple(rays.angles.tolist()),
                center=float(np.clip(column, 0, stack.detectors - 1)),
                pitch=known.pitch and known.pitch * stack.binning,
                image_shape=tuple(side // stack.binning or 1 for side in known.image_shape),
                **(
                    {
                        "transmission": False,
                        "by_view": False,
                        "phantom": "",
                        "water": None,
                        "image_unit": None,
                    }
                    | unit
                ),
            )
            return replace(band, unit=None, facts={**other_facts(band), **known.to_facts()})

        shape = (len(bands), stack.slices, len(self._rays[0].angles), stack.detectors)
        scan = measured.scan.derive(
            LazyVolume(shape, make_row),
            [marked(*band, other) for band, other in zip(bands, like, strict=True)],
            unit="",
            geometry=Geometry((stack.slice_spacing and stack.slice_spacing * stack.row_binning, None, None)),
        )
        cone = ConeSettings(cone=measured.is_cone, central_row=measured.central_row)
        return Sinograms(scan, InputSettings(tilt=measured.tilt), cone)


def _outputs(settings: HardeningSettings, names: Sequence[str]) -> tuple[list[Described], Views]:
    """The bands that are wanted, and the (band, material) matrix that makes their rays of the amounts."""
    bands: list[Described] = [
        (
            Band(name, facts={PLACE_IN_BASIS: index}, kind=Kind.MATERIAL, material=name),
            {"image_unit": "mg/ml"},
        )
        for index, name in enumerate(settings.basis)
    ]
    mixtures = list(_MG_MM * np.eye(len(names))[: len(bands)])
    for kev in settings.kev:
        water = float(substances.attenuation("water", kev)) / 10
        bands.append((Band(f"{kev:g} keV", kev=kev), {"image_unit": HU, "water": water, "air": -1000.0}))
        mixtures.append(np.array([float(substances.attenuation(name, kev)) for name in names]))
    return bands, np.array(mixtures, np.float32)


def _check_described(label: str, settings: HardeningSettings, name: str) -> None:
    if not (settings.energies or settings.bins or settings.spectra or settings.calibration):
        # RECON has no control for it, since it belongs to the scan.
        voltage = "voltage under “Bands…” in LOOK" if current_audience() is Audience.WINDOW else named("kvp")
        raise TomochromeError(
            f"the spectrum of {label} is not known. Give each band's {voltage}, or {named('bins')}, "
            f"{named('spectra')} or {named('calibration')}.",
            about=name,
        )


def _as_in_the_laboratory(settings: HardeningSettings, measured: Sinograms) -> HardeningSettings:
    """The beam model takes a clinical tube's aluminium. A laboratory's has only the filters stated."""
    bare = all(known.bare_tube for known in measured.acquisitions)
    if not bare or settings.calibration or settings.energies or settings.spectra:
        return settings
    stated = [
        "+".join(f"{one.material}:{one.mm:g}" for one in band.filters if one.mm) or "none"
        for band in measured.scan.bands
    ]
    own = _BARE_TUBE_ALUMINIUM if settings.tube_aluminium is None else settings.tube_aluminium
    return replace(settings, filters=settings.filters or tuple(stated), tube_aluminium=own)
