"""One slice by one or more methods, computed off the GUI thread."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .....formats.model.levels import first_look
from .....formats.model.scan import Band, Scan
from .....formats.products import Table
from .....formats.runtime.parameters import in_use
from .....processing.contrast.stack import Contrast
from .....processing.tomography.alignment import Alignment, finds_geometry
from .....processing.tomography.methods import APPLIES_TO, TITLES, MethodSettings
from .....processing.tomography.reconstruction import Reconstruction, rms_error
from .....processing.tomography.settings import ReconstructParameters
from ...viewer.views import Mark, View

_KEPT_IMAGES = 8


def short_title(method: str) -> str:
    """A method's name, in half the panel's width."""
    return "Filtered (FBP)" if method == "fbp" else TITLES[method].partition(" (")[0]


@dataclass(frozen=True)
class Preview:
    """A slice's sinogram and its images.

    Attributes:
        center: the detector's column of the axis. `axis` is the same in `sinogram`.
        outputs: the materials and energies that the bands were turned into, if they were.
        title: what the chosen method is called.
        images: by method, the chosen one first, each with the seconds that it took.
        truth: what they should be, where that is known.
        slices: how many there are to choose from, if the viewer's slider does not move through them; else 1.
        geometry: the direction, tilt and sense that were used, as the settings that would give them.
    """

    sinogram: Scan
    center: float
    images: Mapping[str, tuple[Scan, float]]
    truth: Scan | None
    slices: int
    summary: str
    warnings: Sequence[str]
    title: str
    geometry: Mapping[str, Any]
    axis: float
    outputs: Sequence[str]

    def views(self, contrast: Contrast, errors: bool) -> list[View]:
        """The sinogram beside its image; or several methods' images, or their errors, beside the truth."""
        titles = TITLES | {next(iter(self.images)): self.title}
        images = [
            View(scan=scan, title=titles[name], contrast=contrast) for name, (scan, _) in self.images.items()
        ]
        if errors and (truth := self.truth):
            reach = (contrast.window[1] - contrast.window[0]) / 4
            images = [
                View(
                    scan=truth.derive(scan.to_array() - truth.to_array()),
                    title=f"{titles[name]}: error",
                    contrast=Contrast.of((), (-reach, reach)),
                )
                for name, (scan, _) in self.images.items()
            ]
        if self.truth and (errors or len(images) > 1):
            return [*images, View(scan=self.truth, title="Truth", contrast=contrast)]
        if len(images) > 1:
            return images
        axis = Mark([(-0.5, self.axis), (self.sinogram.shape[2] - 0.5, self.axis)])
        return [View(scan=self.sinogram, title="Sinogram", marks=(axis,), bare=True), *images]

    def table(self) -> Table:
        """Each method's time, and its error where the truth is known."""
        rows = [(short_title(name), round(1000 * seconds)) for name, (_, seconds) in self.images.items()]
        if (truth := self.truth) is None:
            return Table(("Method", "Time (ms)"), rows)
        errors = [rms_error(scan.plane(0, 0), truth.plane(0, 0)) for scan, _ in self.images.values()]
        return Table(
            ("Method", "RMS error", "Time (ms)"),
            [(name, error, took) for (name, took), error in zip(rows, errors, strict=True)],
        )


class Previewer:
    """Keeps what is slow to find again while a control is dragged. One job uses it at a time.

    Args:
        scan: the projections.
        given: the fields of `InputSettings` and `ConeSettings`, as the controls hold them.
    """

    def __init__(self, scan: Scan, given: Mapping[str, Any]) -> None:
        self._scan, self.given = scan, given
        self._read: dict[str, Any] | None = None
        self._alignments: dict[bool, Alignment] = {}
        self._images: dict[object, tuple[Scan, float]] = {}

    @in_use(ReconstructParameters)
    def preview(
        self,
        settings: Mapping[str, Any],
        others: Sequence[str],
        bands: tuple[int, int],
        places: tuple[int, float],
        source: Scan | None,
    ) -> Preview:
        """Reconstruct one slice.

        Args:
            settings: the remaining fields of `ReconstructParameters`.
            others: more methods to show.
            bands: the band shown, and which of the `outputs` is wanted.
            places: the slice shown, and for a stack of projections the slice wanted (NaN for the middle).
            source: the scan that was projected, if it is open.
        """
        if self._read is None:
            read = ReconstructParameters.from_data(self.given)
            self._read = {name: getattr(read, name) for name in self.given}
        chosen = ReconstructParameters.from_data({**self._read, **settings, "slices": None})
        if (find := finds_geometry(self._scan, chosen.center)) not in self._alignments:
            self._alignments[find] = Alignment(self._scan, chosen, chosen, find)
        alignment = self._alignments[find]
        measured, stack = alignment.sinograms, alignment.sinograms.stack
        own_slider = stack.layout == "projections" or stack.slices != self._scan.shape[1]
        z = (
            int(min(np.nan_to_num(places[1], nan=stack.slices // 2), stack.slices - 1))
            if own_slider
            else places[0]
        )
        first = Reconstruction(alignment, chosen)
        sinograms = first.sinograms
        outputs = [band.label for band in sinograms.scan.bands] if chosen.basis or chosen.kev else []
        band = min(bands[1], len(outputs) - 1) if outputs else bands[0]
        images = {chosen.method: self._image(first, band, z)}
        for method in others:
            if method not in images:
                images[method] = self._image(Reconstruction(alignment, _as(method, chosen)), band, z)
        views = sinograms.views(band, z)
        # A few views would make a sliver.
        views = np.repeat(views, max(1, views.shape[1] // len(views)), axis=0)
        sinogram = Scan(views[None, None], simulated=self._scan.simulated)
        first_look(sinogram)
        image, truth = images[chosen.method][0], first.truth(band)
        if (
            source
            and not chosen.corrects
            and source.shape == (self._scan.shape[0], stack.slices, *image.shape[2:])
        ):
            alike = source.unit_of(band) == image.unit and not chosen.is_on_film
            truth = source.plane(band, z) if alike else None
        known = None if truth is None else image.derive(truth[None, None], [Band("Truth")])
        slices = stack.slices if own_slider else 1
        geometry = {
            "axis_along": "rows" if stack.along_rows else chosen.axis_along,
            "tilt": measured.tilt or chosen.tilt,
            "reverse": measured.reversed,
        }
        done, *found = first.summary([band])
        return Preview(
            sinogram,
            first.center(bands[0]),
            images,
            known,
            slices,
            " ".join([f"{done}.", *found]),
            first.warnings,
            first.title,
            geometry,
            first.beam(band).center,
            outputs,
        )

    def _image(self, reconstruction: Reconstruction, band: int, z: int) -> tuple[Scan, float]:
        if (key := (reconstruction.settings, band, z)) not in self._images:
            start = time.perf_counter()
            image = reconstruction.preview(band, z)
            self._images = dict(list(self._images.items())[1 - _KEPT_IMAGES :])
            self._images[key] = image, time.perf_counter() - start
            first_look(image)
        return self._images[key]


def _as(method: Any, chosen: ReconstructParameters) -> ReconstructParameters:
    """`chosen` for another method, which takes its own number of steps and is never on film."""
    plain = MethodSettings(method=method)
    reset = [name for name in APPLIES_TO if name in ("iterations", "film") or not plain.heeds(name)]
    return replace(
        chosen,
        method=method,
        cone=chosen.cone and method == "fbp",
        **{name: getattr(plain, name) for name in reset},
    )
