"""Sinograms of open scans and of test objects."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.model.geometry import Geometry
from ...formats.model.scan import HU, Band, Scan
from ...formats.model.volume import volume_from_slices
from ...formats.projections import Acquisition
from ...formats.projections.views import even_angles
from ...formats.runtime import limits
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.parameters import Parameters, option
from .beam import Beam
from .ellipses import exact_sinogram
from .methods import middle_of
from .phantoms import CHEST, OF_1977, beating_sinogram, phantom
from .projector import Projector

Views = NDArray[np.float32]

WATER_PER_MM = 0.02
CHEST_MM = 360.0


@dataclass(frozen=True)
class NoiseSettings(Parameters):
    """The noise of a simulated detector."""

    noise: float = option(
        0.0,
        "The noise's deviation, relative to a slice's greatest line integral.",
        unit="%",
        minimum=0,
        maximum=100,
    )
    seed: int = option(0, "Picks the noise.", minimum=0)

    def noisy(self, views: Views, *place: int) -> Views:
        """`views` with Gaussian noise, which is the same every time for one `place`."""
        if not self.noise:
            return views
        draws = np.random.default_rng([self.seed, *place]).standard_normal(views.shape, np.float32)
        return (views + draws * self.noise / 100 * np.abs(views).max()).astype(np.float32, copy=False)


@dataclass(frozen=True)
class ScannerSettings(NoiseSettings):
    """A simulated scanner."""

    views: int | None = option(
        None, "How many views; by default 360, or 24 for the objects of 1977.", minimum=1, maximum=20_000
    )
    arc: float | None = option(
        None,
        "The angle that they span; by default 180, or 360 for a fan.",
        unit="degrees",
        minimum=10,
        maximum=360,
    )
    fan: float = option(
        0.0,
        "The angle across a fan beam; 0 for parallel rays.",
        label="Fan angle",
        unit="degrees",
        minimum=0,
        maximum=80,
    )
    offset: float = option(
        0.0,
        "How far the axis is from the detector's middle.",
        label="Axis offset",
        unit="columns",
        minimum=-4096,
        maximum=4096,
    )

    def beam(self, detectors: int, views: int = 360) -> Beam:
        """The rays, on a detector of this many columns."""
        distance = detectors / 2 / np.tan(np.radians(self.fan / 2)) if self.fan else None
        angles = even_angles(self.views or views, self.arc or (360 if self.fan else 180))
        return Beam.of(angles, detectors, (detectors - 1) / 2 + self.offset, distance)


def _facts(beam: Beam, pixel: float | None, shape: tuple[int, int], unit: str, **more: Any) -> dict[str, Any]:
    distance = beam.source_distance and beam.source_distance * (pixel or 1)
    return Acquisition(
        angles=tuple(beam.angles.tolist()),
        center=beam.center,
        pitch=pixel or (1.0 if distance else None),
        source_distance=distance,
        detector_distance=distance,
        image_shape=shape,
        image_unit=unit,
        **more,
    ).to_facts()


def project_scan(scan: Scan, scanner: ScannerSettings) -> Scan:
    """The sinograms of every band and slice, from which `reconstruct` gives the scan back in its own unit.

    CT numbers are projected as attenuation, with water at 0.02 per mm. Invalid pixels count as empty.
    """
    bands, slices, rows, columns = scan.shape
    size, spacing = max(rows, columns), scan.geometry.pixel_size
    if spacing and not np.isclose(*spacing, rtol=0.01):
        raise TomochromeError(
            f"its pixels, {spacing[0]:g} × {spacing[1]:g} mm, are not square. Resample it first.",
            about=scan.name,
        )
    if size < 2:
        raise TomochromeError("one pixel has no sinogram. Open an image.", about=scan.name)
    pixel = spacing and spacing[1]
    across = np.hypot(rows, columns) / np.cos(np.radians(scanner.fan / 2)) + 2 * abs(scanner.offset) + 2
    beam = scanner.beam(size + 2 * int(np.ceil((across - size) / 2)))
    shape = (bands, slices, len(beam.angles), beam.detectors)
    limits.check_shape(shape, scan.name)
    projector, air = Projector(beam, size), scan.air

    def make_slice(z: int) -> Views:
        sinograms = []
        for band, plane in enumerate(scan.slab(z)):
            square = np.zeros((size, size), np.float32)
            middle_of(square, (rows, columns))[:] = plane if air is None else WATER_PER_MM * (1 - plane / air)
            sinograms.append(scanner.noisy(projector.forward(np.nan_to_num(square)) * (pixel or 1), band, z))
        return np.stack(sinograms)

    scale = {} if air is None else {"water": WATER_PER_MM, "air": air}
    described = [
        replace(
            band,
            window=None,
            unit=None,
            facts={**band.facts, **_facts(beam, pixel, (rows, columns), scan.unit_of(n), **scale)},
        )
        for n, band in enumerate(scan.bands)
    ]
    return scan.derive(
        volume_from_slices(shape, make_slice, "Projecting"),
        described,
        unit="",
        geometry=Geometry((scan.geometry.spacing[0], None, None)),
        name=f"{scan.name} sinogram",
        simulated=True,
    )


def phantom_sinogram(name: str, size: int | None, scanner: ScannerSettings) -> Scan:
    """The exact sinogram of a test object on `size` pixels of 1 mm."""
    size = size or (100 if name in OF_1977 else 256)
    beam = scanner.beam(size, 24 if name in OF_1977 else 360)
    views = scanner.noisy(exact_sinogram(phantom(name, size), beam))
    band = Band("Sinogram", facts=_facts(beam, 1.0, (size, size), "1/mm", phantom=name))
    return Scan(views[None, None], bands=(band,), name=f"{name} sinogram", simulated=True)


def chest_sinogram(size: int, views: int, beats: int, noise: NoiseSettings) -> Scan:
    """Half a turn round a chest whose heart beats once a second, with the views' times and the R peaks."""
    beam, pixel = Beam.of(even_angles(views), size), CHEST_MM / size
    times = (np.arange(views) + 0.5) * beats / views
    sinogram = noise.noisy(beating_sinogram(beam, size, times % 1) * (pixel * WATER_PER_MM / 1000))
    clock = {"times": tuple(times.tolist()), "r_peaks": tuple(range(beats + 1))}
    facts = _facts(beam, pixel, (size, size), HU, phantom=CHEST, water=WATER_PER_MM, **clock)
    return Scan(
        sinogram[None, None], bands=(Band("Sinogram", facts=facts),), name="chest sinogram", simulated=True
    )
