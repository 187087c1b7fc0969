"""Simulated transmission measurements of known objects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....formats.measurements.grid import Grid
from ....formats.measurements.ring import Ring
from ....formats.measurements.transmission import Transmission
from ....formats.model.scan import Band, Scan
from ....formats.projections.views import even_angles
from ....formats.runtime.errors import TomochromeError
from ....formats.runtime.parameters import named
from ....formats.runtime.progress import advance, track
from ...tomography import forward_projection
from .eikonal import Scanner
from .radial import radial_delays
from .rays import Rays
from .ring_solver import ring_grid
from .settings import UltrasoundSimulation

# The pulse and the record, in periods of the centre frequency.
_PULSE_WIDTH = 0.8
_ECHO_DELAY = 7
_QUIET = 10
_SAMPLES_PER_PERIOD = 6
_MAX_VALUES = 2**28
_RING_PIXELS = 400
# In radii of the lump: where it is under 1% of its peak, and where it is cut off.
_LUMP_EDGE, _LUMP_END = 2.2, 3.5


def simulate_ultrasound(**given: Any) -> tuple[Transmission | Ring, Scan]:
    """Received traces and the true image. The keywords are the fields of `UltrasoundSimulation`.

    A lump or cylinder between point transducers gets its exact delays. The others' come from the eikonal
    equation on a grid twice as fine. Absorption acts along straight lines. A ring gets delays, not traces.
    """
    settings = UltrasoundSimulation.from_data(given)
    grid, angles = Grid(settings.positions * settings.pitch, settings.positions), even_angles(settings.views)
    _check_fit(settings, grid)
    advance("Simulating", 0)
    if settings.ring:
        return _simulate_ring(settings, settings.ring)
    absorption = _phantom(settings, grid)[1]
    delays = _path_delays(settings, angles) / settings.speed * settings.frequency
    amplitudes = np.exp(-settings.pitch * forward_projection(absorption, angles))
    first, last = min(delays.min(), 0) - _QUIET, max(delays.max(), 0) + _ECHO_DELAY + _QUIET / 2
    if (last - first) * _SAMPLES_PER_PERIOD * delays.size > _MAX_VALUES:
        raise TomochromeError(
            f"These traces would take over 1 GB. Lower {named('views')}, {named('positions')} or "
            f"{named('frequency')}."
        )
    times = np.arange(first, last, 1 / _SAMPLES_PER_PERIOD)
    random, traces = np.random.default_rng(settings.seed), np.empty((*delays.shape, len(times)), np.float32)
    for view in track(range(settings.views), "Simulating the traces"):
        since = times - delays[view, :, None]
        heard = amplitudes[view, :, None] * _pulse(since) + settings.echo * _pulse(since - _ECHO_DELAY)
        traces[view] = heard + settings.noise / 100 * random.standard_normal(heard.shape)
    measurement = Transmission(
        pitch=settings.pitch,
        separation=settings.separation,
        speed=settings.speed,
        traces=traces,
        sample_rate=_SAMPLES_PER_PERIOD * settings.frequency,
        start=settings.separation / settings.speed + first / settings.frequency,
        reference=_pulse(times),
        angles=angles,
        transmitter=settings.transmitter,
        simulated=True,
        name=f"Simulated {settings.phantom}",
    )
    return measurement, _truth(settings, grid, measurement.name)


def _simulate_ring(settings: UltrasoundSimulation, count: int) -> tuple[Ring, Scan]:
    """Each element is heard by the half of the ring that faces it."""
    places = settings.separation / 2 * np.exp(2j * np.pi * np.arange(count) / count)
    senders, steps = np.meshgrid(np.arange(count), np.arange(count // 4, count // 2 + 1))
    pairs = senders.ravel(), (senders + steps).ravel() % count
    fine, ends = Grid(settings.separation, _RING_PIXELS), (places[pairs[0]], places[pairs[1]])
    excess, absorption = _phantom(settings, fine)
    straight = Rays.between(fine, *ends)
    if settings.phantom == "tissue":
        bent = straight.bent(excess)
        paths = (bent.detours + bent.project(excess)) * fine.pixel
    else:
        paths = _exact_delays(settings, *(end.reshape(-1, count) for end in ends)).ravel()
    measured = np.full((2, count, count), np.nan)
    for first, second in (pairs, pairs[::-1]):
        measured[:, first, second] = paths / settings.speed, straight.project(absorption) * fine.pixel
    noise = settings.noise / 100 * np.random.default_rng(settings.seed).standard_normal(measured.shape)
    ring = Ring(
        elements=np.column_stack([places.real, places.imag]),
        speed=settings.speed,
        delays=measured[0] + noise[0] / settings.frequency,
        attenuation=measured[1] + noise[1],
        simulated=True,
        name=f"Simulated {settings.phantom}",
    )
    return ring, _truth(settings, ring_grid(ring), ring.name)


def _truth(settings: UltrasoundSimulation, grid: Grid, name: str) -> Scan:
    excess, absorption = _phantom(settings, grid)
    bands = [
        (Band("Speed", unit="m/s"), settings.speed / (1 + excess)),
        (Band("Absorption", unit="Np/m"), absorption),
    ]
    return grid.scan(bands, name=f"{name} truth", simulated=True)


def _check_fit(settings: UltrasoundSimulation, grid: Grid) -> None:
    if settings.separation < grid.extent + 6 * settings.pitch:
        raise TomochromeError(
            f"The transducers would sweep through the image, which is {grid.extent:g} m wide. Choose a "
            f"{named('separation')} of at least {grid.extent + 7 * settings.pitch:g} m."
        )
    reach = np.hypot(*settings.centre) + settings.radius * (_LUMP_EDGE if settings.phantom == "lump" else 1)
    if settings.phantom != "tissue" and reach > grid.extent / 2:
        raise TomochromeError(
            f"The {settings.phantom} reaches {reach:.3g} m from the axis, and the scan only "
            f"{grid.extent / 2:g} m. Lower {named('radius')}, or raise {named('positions')}."
        )


def _pulse(periods: NDArray[Any]) -> NDArray[Any]:
    return np.exp(-((periods / _PULSE_WIDTH) ** 2)) * np.cos(2 * np.pi * periods)


def _path_delays(settings: UltrasoundSimulation, angles: NDArray[Any]) -> NDArray[np.float64]:
    """Each first arrival's optical path less the separation, in metres."""
    pitch, count = settings.pitch, settings.positions
    if settings.phantom == "tissue" or settings.transmitter == "plane":
        fine = Grid((count - 0.5) * pitch, 2 * count - 1)
        scanner = Scanner(
            angles, fine.size, settings.separation / fine.pixel, settings.transmitter == "plane"
        )
        return scanner.project(_phantom(settings, fine)[0]).bent[:, ::2] * fine.pixel
    half = settings.separation / 2
    offsets, turns = (np.arange(count) - (count - 1) / 2) * pitch, np.exp(1j * np.radians(angles))[:, None]
    return _exact_delays(settings, turns * (offsets - 1j * half), turns * (offsets + 1j * half))


def _exact_delays(settings: UltrasoundSimulation, *places: NDArray[Any]) -> NDArray[np.float64]:
    """As `_path_delays` for a lump or cylinder, between transmitters and receivers at x + i y."""
    centre, half, contrast = complex(*settings.centre), settings.separation / 2, settings.index - 1
    ends = [place - centre for place in places]
    if settings.phantom == "cylinder":
        return radial_delays(lambda r: np.full_like(r, settings.index), settings.radius, *ends)
    end = min(_LUMP_END * settings.radius, 0.999 * (half - abs(centre)))
    return radial_delays(lambda r: 1 + contrast * np.exp(-((r / settings.radius) ** 2)), end, *ends)


def _phantom(settings: UltrasoundSimulation, grid: Grid) -> tuple[NDArray[Any], NDArray[Any]]:
    """The refractive index less one, and the absorption in Np/m."""
    x, y = grid.coordinates()
    places, width = x + 1j * y, settings.positions * settings.pitch

    def lump(centre: complex, radius: float, power: int = 2) -> NDArray[Any]:
        return np.exp(-((abs(places / width - centre) / radius) ** power))

    distance = abs(places - complex(*settings.centre))
    match settings.phantom:
        case "tissue":
            body, tumour = lump(0, 0.38, 10), lump(-0.13 + 0.12j, 0.11)
            slowness = 0.2 * body + 0.8 * tumour - 0.35 * lump(0.17 + 0.06j, 0.1)
            loss = 0.25 * body + 0.35 * tumour + 0.75 * lump(-0.02 - 0.19j, 0.06, 4)
        case "lump":
            slowness = loss = np.exp(-((distance / settings.radius) ** 2))
        case "cylinder":
            slowness = loss = np.clip(0.5 + (settings.radius - distance) / grid.pixel, 0, 1)
    return (settings.index - 1) * slowness, settings.absorption * loss
