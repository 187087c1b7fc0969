"""The beating heart: sorting views by phase, imaging one phase from its few views, and planning a scan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parallel import parallel_map
from ...formats.runtime.parameters import named
from ...formats.runtime.progress import track
from .beam import Beam, field_of_view
from .fbp import back_project
from .projector import Projector

Image = NDArray[np.float32]
HeartMethod = Literal["joint", "fill", "subtract", "gate"]

_LABEL = "Imaging the phases"
_STEPS = 40
_STRENGTH = 0.01


def beat_fractions(times: NDArray[np.float64], r_peaks: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far through its beat (0 to 1) each time is. NaN if over a beat beyond the R peaks."""
    if len(r_peaks) < 2 or not (np.diff(r_peaks) > 0).all():
        raise TomochromeError(f"{named('r_peaks')} needs at least two times, each later than the one before.")
    peaks = np.pad(r_peaks, 1, mode="reflect", reflect_type="odd")
    return np.interp(times, peaks, np.arange(len(peaks)), np.nan, np.nan) % 1


def views_by_phase(fractions: NDArray[np.float64], phases: int) -> list[NDArray[np.intp]]:
    """The views in each of `phases` equal parts of the beat."""
    # A view taken just as a phase begins must not fall into the one before by rounding.
    phase = np.floor(fractions * phases + 1e-6) % phases
    return [np.flatnonzero(phase == number) for number in range(phases)]


def phase_images(
    sinogram: Image,
    beam: Beam,
    phases: Sequence[NDArray[np.intp]],
    region: NDArray[np.bool_],
    method: HeartMethod,
    filter: str = "ramp",
) -> Image:
    """(phase, row, column) attenuation per pixel.

    Args:
        sinogram: (angle, detector), of all phases.
        beam: its rays.
        phases: the views of each phase.
        region: the pixels of the square image in which the heart moves.
        method: ``gate`` uses a phase's views alone. The others start from the image of all views.
            ``subtract`` blanks its region to air, and ``fill`` to the level around it, and both then
            reconstruct what a phase's views hold beyond that. ``joint`` fits all phases together.
        filter: the window of every filtered back-projection.
    """
    size = len(region)

    def image_of(views: Image, rays: Beam) -> Image:
        return back_project(views, rays, size, filter) * field_of_view(rays, size)

    gated = [(sinogram[views], beam.of_views(views)) for views in phases]
    if method == "gate":
        return np.stack([image_of(*one) for one in track(gated, _LABEL)])
    still = image_of(sinogram, beam)
    if method == "joint":
        return _fitted_together(gated, still, region, field_of_view(beam, size))
    rim = region & np.logical_not(ndimage.binary_erosion(region, iterations=2))
    still[region] = np.median(still[rim]) if method == "fill" else 0
    differences = [(views - Projector(rays, size).forward(still), rays) for views, rays in gated]
    return np.stack([still + region * image_of(*one) for one in track(differences, _LABEL)])


def _fitted_together(
    gated: Sequence[tuple[Image, Beam]], still: Image, region: NDArray[np.bool_], inside: NDArray[np.bool_]
) -> Image:
    """FISTA under total variation on all phases, which share every pixel outside the region.

    Those pixels cannot simply be kept from the image of all views. Its streaks carry the motion, so that
    it already explains each phase's views, and leaves nothing from which to find the change.
    """
    from .denoiser import Denoiser
    from .regularised import UNBOUNDED, Misfit

    def shared(images: list[Image]) -> Image:
        return np.where(region, images, np.mean(images, axis=0))

    numbers = range(len(gated))
    misfits = list(parallel_map(lambda one: Misfit(one[1], inside), gated))
    step = min(misfit.step for misfit in misfits)
    weight = step * _STRENGTH * float(np.ptp(np.percentile(still[region], (2, 98))))
    limit = inside * np.float32(UNBOUNDED)
    denoisers = [Denoiser(-limit, limit, steps=4) for _ in gated]
    images = ahead = np.stack([still] * len(gated))
    for index in track(range(_STEPS), _LABEL):
        slopes = parallel_map(lambda n, at=ahead: misfits[n].gradient(at[n], gated[n][0]), numbers)
        moved = ahead - step * shared(list(slopes))
        before, images = (
            images,
            shared(list(parallel_map(lambda n, at=moved: denoisers[n](at[n], weight), numbers))),
        )
        ahead = images + index / (index + 4) * (images - before)
    return images


@dataclass(frozen=True)
class ScanPlan:
    """A source that turns 180° / `beats` in each of the `phases` intervals of a beat."""

    phases: int
    beats: int

    @property
    def degrees_per_interval(self) -> float:
        """How far the source turns while the heart is in one phase."""
        return 180 / self.beats

    @property
    def revolutions(self) -> float:
        """How often it goes round in the whole scan."""
        return self.phases * self.beats * self.degrees_per_interval / 360

    def sectors(self, phase: int) -> list[int]:
        """For each beat, which of the equal sectors of 180° the source crosses in `phase`. All from 0."""
        return [(phase + beat * self.phases) % self.beats for beat in range(self.beats)]

    @property
    def coverage(self) -> float:
        """The degrees from which each phase is seen: 180 if the two counts share no factor."""
        return len(set(self.sectors(0))) * self.degrees_per_interval
