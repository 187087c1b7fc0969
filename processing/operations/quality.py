"""Image quality: noise, resolution and CNR."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...formats.model.band import Kind
from ...formats.model.scan import Scan
from ...formats.products import Table
from ...formats.products.captions import aligned, plot_title, shared_unit, with_unit
from ...formats.products.plot import Plot, Series
from ...formats.products.suffixes import PLOT, TABLE
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, named, option
from ..materials.curves import USUAL_KEV, energy_curve
from ..operation import Extra, Operation, Result
from ..quality import contrast_to_noise, edge_resolution, noise_spectrum
from ..regions import Region, RegionSet, measure_region
from ..regions.statistics import band_axis

# With this many VMIs, the scan's own bands are the curve against keV.
_ENOUGH_VMIS = 4


@dataclass(frozen=True)
class QualityParameters(Parameters):
    noise: Region | None = option(
        None,
        "A uniform region, for the SD and the noise power spectrum.",
        label="Noise ROI",
        metavar="REGION",
    )
    edge: Region | None = option(
        None,
        "A region round one round insert, with a margin, for the MTF.",
        label="Insert ROI",
        metavar="REGION",
    )
    signal: tuple[RegionSet, ...] = option(
        (), "Regions whose CNR is wanted.", label="Signal ROIs", metavar="REGIONS", many="spaces"
    )
    background: Region | None = option(
        None,
        "What the CNR is taken against. By default the noise region.",
        label="Background ROI",
        metavar="REGION",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.noise or self.edge or self.signal):
            raise TomochromeError(
                f"Give {named('noise')} for the NPS, {named('edge')} for the MTF, or "
                f"{named('signal')} for the CNR."
            )
        if self.signal and not (self.background or self.noise):
            raise TomochromeError(f"A CNR is taken against a uniform region. Give {named('background')} too.")


@dataclass
class _Findings:
    """What the three measurements add up. Each of `columns` has a figure for each band."""

    report: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, Any] = field(default_factory=dict)
    plots: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _quality(scan: Scan, parameters: QualityParameters) -> Result:
    found, length = _Findings(), "mm" if scan.geometry.pixel_size else "pixel"
    if length != "mm" and (parameters.noise or parameters.edge):
        found.warnings.append(
            f"{scan.name}: its pixel size is unknown, so frequencies are in cycles per pixel, not per mm."
        )
    if parameters.noise:
        _noise(scan, parameters.noise, length, found)
    if parameters.edge:
        _resolution(scan, parameters.edge, length, found)
    if parameters.signal and (background := parameters.background or parameters.noise):
        _contrast(scan, [region for given in parameters.signal for region in given], background, found)
    rows = [
        (band.label, *(float(figures[n]) for figures in found.columns.values()))
        for n, band in enumerate(scan.bands)
    ]
    table = Table(("Band", *found.columns), rows)
    rounded = [(label, *(float(f"{figure:.4g}") for figure in figures)) for label, *figures in rows]
    bands = [{"label": band.label, "unit": scan.unit_of(n)} for n, band in enumerate(scan.bands)]
    return Result(
        table,
        report={"bands": bands, "frequency_unit": f"cycles per {length}", **found.report},
        extras=found.plots,
        summary=[*aligned([table.columns, *rounded]), *found.notes],
        warnings=found.warnings,
        detail=found.notes,
    )


def _by_band(scan: Scan, x: Any, curves: Any) -> tuple[Series, ...]:
    return tuple(Series(band.label, x, curve) for band, curve in zip(scan.bands, curves, strict=True))


def _noise(scan: Scan, region: Region, length: str, found: _Findings) -> None:
    nps, unit = noise_spectrum(scan, region), shared_unit(scan, range(scan.shape[0]))
    found.report |= {
        "variance": nps.variance,
        "noise_sd": np.sqrt(nps.integral),
        "nps_integral": nps.integral,
        "nps_peak_frequency": nps.peak_frequency,
        "nps_mean_frequency": nps.mean_frequency,
        "nps_frequencies": nps.frequencies,
        "nps": nps.radial,
        "noise_pixels": nps.pixels,
    }
    found.columns |= {
        with_unit("Noise SD", unit): np.sqrt(nps.integral),
        f"NPS mean (/{length})": nps.mean_frequency,
    }
    squared = f"({unit})² " if "/" in unit or " " in unit else f"{unit}² " * bool(unit)
    found.plots["nps"] = Plot(
        plot_title(scan, None, "noise power spectrum"),
        f"Frequency (cycles/{length})",
        f"NPS ({squared}{length}²)",
        _by_band(scan, nps.frequencies, nps.radial),
    )
    found.notes.append("The noise SD leaves out a smooth trend, so it can be below the ROI's own SD.")
    found.warnings += nps.warnings


def _resolution(scan: Scan, region: Region, length: str, found: _Findings) -> None:
    edge = edge_resolution(scan, region)
    half, tenth = edge.frequency_at(0.5), edge.frequency_at(0.1)
    found.report |= {
        "mtf50": half,
        "mtf10": tenth,
        "mtf_frequencies": edge.frequencies,
        "mtf": edge.mtf,
        "insert": {"centre": edge.centre, "diameter": edge.diameter, "contrast": edge.contrast},
    }
    found.columns |= {f"MTF50 (/{length})": half, f"MTF10 (/{length})": tenth}
    nyquist, ends = edge.frequencies[-1] / 2, tenth[np.isfinite(tenth)]
    shown = edge.frequencies <= max(nyquist, 1.2 * ends.max(initial=0))
    found.plots["mtf"] = Plot(
        plot_title(scan, None, "MTF"),
        f"Frequency (cycles/{length})",
        "MTF",
        _by_band(scan, edge.frequencies[shown], edge.mtf[:, shown]),
    )
    found.notes.append(
        f"The insert is {np.nanmedian(edge.diameter):.4g} {length}{'s' * (length != 'mm')} across."
    )
    found.warnings += edge.warnings
    if (np.isfinite(edge.diameter) & ~(half <= nyquist)).any():
        found.warnings.append(
            f"{scan.name}: the MTF50 lies beyond the Nyquist frequency, {nyquist:.3g} cycles per {length}. "
            "The pixels are too large to show so sharp an edge."
        )


def _contrast(scan: Scan, signals: list[Region], background: Region, found: _Findings) -> None:
    against = measure_region(scan, background)
    ratios = [contrast_to_noise(measure_region(scan, region), against) for region in signals]
    found.report["cnr"] = [
        {"name": one.name, "cnr": ratio} for one, ratio in zip(signals, ratios, strict=True)
    ]
    found.columns |= {f"CNR {one.name}": ratio for one, ratio in zip(signals, ratios, strict=True)}
    if not (against.deviation > 0).all():
        found.warnings.append(
            f"{scan.name}: {background.name!r} has no noise, so there is no CNR against it."
        )
    x, x_label, ticks = band_axis(scan)
    energies = {(band.kvp, band.kev, band.filters) for band in scan.bands if band.kind.is_energy}
    if len(energies) > 1 and sum(band.kind is Kind.VMI for band in scan.bands) < _ENOUGH_VMIS:
        try:
            ratios = _against_energy(scan, signals, background, found)
            x, x_label, ticks = np.array(USUAL_KEV), "VMI energy (keV)", ()
        except TomochromeError as error:
            found.warnings.append(f"There is no CNR against keV. {error}")
    order = np.argsort(x)
    series = (
        Series(one.name, x[order], y[order], "line-points") for one, y in zip(signals, ratios, strict=True)
    )
    found.plots["cnr"] = Plot(plot_title(scan, None, "CNR"), x_label, "CNR", tuple(series), x_ticks=ticks)


def _against_energy(scan: Scan, signals: list[Region], background: Region, found: _Findings) -> list[Any]:
    from ..materials.account import basis_warnings
    from ..materials.settings import decompose

    decomposition = decompose(scan)
    against = energy_curve(decomposition, background)
    ratios = [contrast_to_noise(energy_curve(decomposition, region), against) for region in signals]
    materials = decomposition.basis.materials
    found.report |= {"kev": USUAL_KEV, "basis": materials}
    for record, ratio in zip(found.report["cnr"], ratios, strict=True):
        record["cnr_by_kev"] = ratio
        if np.isfinite(ratio).any():
            best = int(np.nanargmax(ratio))
            found.notes.append(
                f"{record['name']}: the best CNR, {ratio[best]:.3g}, is at {USUAL_KEV[best]:g} keV."
            )
    found.notes.append(f"The VMIs are from a basis of {' and '.join(materials)}, with no denoising.")
    found.notes += filter(None, [decomposition.basis.assumed])
    found.warnings += basis_warnings(decomposition, False)
    return ratios


OPERATION = Operation(
    "quality",
    "Image quality: the noise power spectrum (NPS), the MTF from a round insert, and CNR against keV.",
    QualityParameters,
    _quality,
    output="The figures of each band (.csv).",
    output_required=False,
    extras=(
        Extra("nps", "FILE.png", "The noise power spectra, as PNG, SVG or CSV.", PLOT),
        Extra("mtf", "FILE.png", "The MTF curves, as PNG, SVG or CSV.", PLOT),
        Extra("cnr", "FILE.png", "The CNR against keV, or by band, as PNG, SVG or CSV.", PLOT),
    ),
    suffixes=TABLE,
)
