"""CT images of discs under SpekPy's spectra and xraydb's tables, sharing no physics with the product."""

from functools import cache

import numpy as np
import xraydb
from skimage.transform import iradon
from tomochrome.formats import Scan
from tomochrome.formats.model.band import Band, Filter
from tomochrome.formats.model.geometry import Geometry

WATER = {"H": 0.1119, "O": 0.8881}


def solution(element, mg_per_ml):
    """g/ml of each element."""
    return WATER | {element: mg_per_ml / 1000}


@cache
def _tube(kvp, angle):
    import spekpy

    kev, photons = spekpy.Spek(kvp=kvp, th=angle, dk=2).get_spectrum()
    return kev[kev > 14], photons[kev > 14]


@cache
def _mu(element, kev):
    return xraydb.mu_elam(element, 1000 * np.array(kev))


def attenuation(grams, kev):
    return sum(g * _mu(element, tuple(np.atleast_1d(kev).tolist())) for element, g in grams.items())


def spectrum(kvp, tin=0.0, aluminium=7.0, copper=0.0, angle=8, sensor=(("Cs", 0.35), ("I", 0.33))):
    """keV and the signal of an energy-integrating detector. Filters are in mm, and the sensor in g/cm²."""
    kev, photons = _tube(kvp, angle)
    path = attenuation({"Al": 0.27 * aluminium, "Sn": 0.731 * tin, "Cu": 0.896 * copper}, kev)
    signal = photons * np.exp(-path) * kev * (1 - np.exp(-attenuation(dict(sensor), kev)))
    return kev, signal / signal.sum()


def ct_image(beam, body, inserts, size=128, field=None, views=120, photons=None, seed=0):
    """HU after a water correction.

    Args:
        beam: from `spectrum`.
        body: (diameter in cm, grams).
        inserts: each (x, y, diameter, grams), in cm from the centre, y down.
        photons: per ray, for noise.
    """
    (kev, signal), (diameter, grams) = beam, body
    pixel = (field or 1.15 * diameter) / size
    angles = np.arange(views) * np.pi / views
    offsets = (np.arange(size) - size // 2)[:, None] * pixel

    def chords(x, y, across):
        apart = offsets - x * np.cos(angles) + y * np.sin(angles)
        shifts = np.array([-1, 0, 1])[:, None, None] * pixel / 3
        return 2 * np.sqrt(np.maximum(across**2 / 4 - (apart + shifts) ** 2, 0)).mean(axis=0)

    base, water = attenuation(grams, kev), attenuation(WATER, kev)
    lengths = np.stack([chords(0, 0, diameter), *(chords(*one[:3]) for one in inserts)], axis=-1)
    left = np.exp(-lengths @ np.array([base, *(attenuation(one[3], kev) - base for one in inserts)])) @ signal
    if photons:
        left = np.maximum(np.random.default_rng(seed).poisson(photons * left), 0.5) / photons
    depths = np.linspace(-2, 120, 1000)
    as_water = np.interp(-np.log(left), -np.log(np.exp(-np.outer(depths, water)) @ signal), depths)
    return 1000 * (iradon(as_water / pixel, np.degrees(angles), filter_name="hamming") - 1)


def as_scan(images, protocol, field):
    """(band, row, column) or (band, slice, row, column) HU. `protocol` is each band's (kVp, mm of tin)."""
    images = np.asarray(images, np.float32)
    pixel = 10 * field / images.shape[-1]
    return Scan.from_array(
        images,
        "BYX" if images.ndim == 3 else "BZYX",
        unit="HU",
        bands=[Band(f"{kvp} kVp", kvp=kvp, filters=(Filter("Sn"),) * bool(tin)) for kvp, tin in protocol],
        geometry=Geometry((3.0, pixel, pixel)),
    )


def iodine_phantom(protocol, diameter, size=128, **tube):
    """A water disc with 2, 5, 10 and 15 mg/ml in rods of 28 mm, and a mask for each rod's core."""
    places = [(0.28, 0), (0, -0.28), (-0.28, 0), (0, 0.28)] * np.array(diameter)
    rods = [(*at, 2.8, solution("I", c)) for at, c in zip(places, (2, 5, 10, 15), strict=True)]
    images = [ct_image(spectrum(kvp, tin, **tube), (diameter, WATER), rods, size) for kvp, tin in protocol]
    y, x = (np.mgrid[:size, :size] - size // 2) * 1.15 * diameter / size
    return as_scan(images, protocol, 1.15 * diameter), [np.hypot(x - a, y - b) < 0.85 for a, b in places]
