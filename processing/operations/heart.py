"""The phases of a beating heart, from views that are sorted by the ECG."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.levels import to_grey
from ...formats.model.scan import HU, Scan
from ...formats.model.volume import volume_from_slices
from ...formats.products.animation import Animation
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import named, option
from ..operation import Extra, Operation, Result
from ..regions import Region
from ..tomography.alignment import Alignment
from ..tomography.ellipses import exact_image
from ..tomography.fbp import back_project
from ..tomography.filters import FilterName
from ..tomography.frame import Image, ImageFrame
from ..tomography.gating import HeartMethod, beat_fractions, phase_images, views_by_phase
from ..tomography.phantoms import CHEST, chest, heart_region
from ..tomography.reconstruction import rms_error
from ..tomography.settings import ImageSettings, InputSettings
from ..tomography.sinograms import Sinograms
from ..tomography.values import Center, Numbers

_CHEST_WINDOW = (-25.0, 550.0)


@dataclass(frozen=True)
class HeartParameters(InputSettings, ImageSettings):
    method: HeartMethod = option(
        "joint",
        "joint fits all phases together, with the chest still; gate uses each phase's views alone; "
        "subtract is the method of 1980, and fill its variant that does not blank the heart to air.",
    )
    phases: int = option(18, "How many equal parts a beat is cut into.", minimum=1, maximum=200)
    times: Numbers | None = option(
        None, "When each view was taken: a file, START:STOP or FIRST..LAST.", unit="s", metavar="FILE"
    )
    r_peaks: Numbers | None = option(
        None,
        "When each beat began: a file, or a list with commas.",
        label="R peaks",
        unit="s",
        metavar="FILE",
    )
    region: Region | None = option(
        None,
        "The part of the image in which the heart moves: circle:ROW,COLUMN,RADIUS or a regions file.",
        label="Heart region",
        metavar="REGION",
    )
    filter: FilterName = option("hann", "The ramp filter's window, from the sharpest to the smoothest.")
    band: int = option(1, "The band to use.", minimum=1, pick="band", metavar="N")


def _heart(projections: Scan, parameters: HeartParameters) -> Result:
    alignment = Alignment(projections, parameters, None, parameters.center == Center())
    sinograms, band = alignment.sinograms, projections.band_index(parameters.band)
    frame, beam = ImageFrame(sinograms, parameters), sinograms.beam(band, parameters.center)
    known, size, slices = sinograms.acquisitions[band], frame.size, sinograms.stack.slices
    fractions, beat = _fractions(sinograms, band, parameters)
    phases = views_by_phase(fractions, parameters.phases)
    counts = [len(views) for views in phases]
    if not min(counts):
        raise TomochromeError(
            f"no view falls in phase {counts.index(0) + 1} of {len(counts)}. Give fewer "
            f"{named('phases')}, or check {named('times')} and {named('r_peaks')}.",
            about=projections.name,
        )
    simulated = known.phantom == CHEST and known.image_shape == frame.shape
    region = (
        heart_region(size) if simulated and not parameters.region else _region(projections, parameters, size)
    )
    frame.calibrate(band, lambda z: back_project(sinograms.views(band, z), beam, size))

    def make_slice(z: int) -> Image:
        images = phase_images(
            sinograms.views(band, z), beam, phases, region, parameters.method, parameters.filter
        )
        return np.stack([frame.plane(image, band) for image in images])

    window = _CHEST_WINDOW if frame.unit_of(band) == HU else None
    bands = [frame.band(band, label=f"Phase {n + 1}", window=window) for n in range(len(phases))]
    values = volume_from_slices((len(phases), slices, *frame.shape), make_slice, "Imaging the phases")
    scan = frame.scan(values, bands, f"heart {parameters.method}")
    report: dict[str, Any] = {"center": beam.center, "views_per_phase": counts, "beat_seconds": beat}
    summary = [f"{len(phases)} phases of {' to '.join(map(str, sorted({min(counts), max(counts)})))} views"]
    if simulated and region.any():
        truths = [exact_image(chest(size, (n + 0.5) / len(phases)), size) - 1000 for n in range(len(phases))]
        report["rms_error"] = rms_error(scan.slab(0)[:, region], np.stack(truths)[:, region])
        summary.append(f"RMS error over the heart region: {report['rms_error']:.1f} HU")
    warnings = sinograms.warnings + alignment.doubts(parameters.center)
    if unplaced := len(fractions) - sum(counts):
        warnings.append(
            f"{projections.name}: {unplaced} views lie over a beat beyond the R peaks, and have no phase."
        )

    def cine() -> Animation:
        return Animation(tuple(to_grey(scan, n, slices // 2) for n in range(len(phases))))

    return Result(scan, report, {"cine": cine}, summary, warnings)


def _fractions(
    sinograms: Sinograms, band: int, parameters: HeartParameters
) -> tuple[NDArray[np.float64], float]:
    """How far through its beat each view in use is, and a beat's usual length in seconds."""
    known, count, name = sinograms.acquisitions[band], sinograms.stack.views, sinograms.scan.name
    times = parameters.times.spread(count) if parameters.times else np.array(known.times)
    if parameters.r_peaks and parameters.r_peaks.between:
        raise TomochromeError(f"{named('r_peaks')} must list each beat's time: it cannot be a range.")
    peaks = np.array(parameters.r_peaks.listed if parameters.r_peaks else known.r_peaks)
    if not times.size or not peaks.size:
        raise TomochromeError(
            f"it does not say when its views and beats were. Give {named('times')} and {named('r_peaks')}.",
            about=name,
        )
    if len(times) != count:
        raise TomochromeError(
            f"there are {len(times)} times for {count} views. Give one for each view.", about=name
        )
    return beat_fractions(times[sinograms.chosen[band]], peaks), float(np.median(np.diff(peaks)))


def _region(projections: Scan, parameters: HeartParameters, size: int) -> NDArray[np.bool_]:
    """The heart region's pixels, which serve for every slice."""
    if parameters.method == "gate" and parameters.region is None:
        return np.zeros((size, size), bool)
    if parameters.region is None:
        raise TomochromeError(
            f"{named('method', parameters.method)} needs to know where the heart is. "
            f"Reconstruct all the views, and give a {named('region')} round it.",
            about=projections.name,
        )
    region = parameters.region.only_slice(0)
    region.check_fits(Scan(np.zeros((1, 1, size, size), np.float32), name=projections.name))
    return region.select(0, (size, size))


OPERATION = Operation(
    "heart",
    "Reconstruct each phase of a beating heart from ECG-gated views.",
    HeartParameters,
    _heart,
    inputs=("SINOGRAM",),
    output="The phases, one band each. The suffix picks the format.",
    extras=(Extra("cine", "FILE.gif", "The middle slice's phases as a loop.", (".gif", ".png")),),
)
