"""A 30 cm body with bone and iodine, seen through SpekPy's spectra. It shares no physics with the product."""

from functools import cache

import numpy as np
import pytest
from analytic_views import disc_views, radii

WIDTH_MM = 340.0
VOLTAGES = (80, 140)
ALUMINIUM, TIN, SENSOR = 6.0, 0.4, "Gd2O2S:1.2"
BONES = ((-75, 0), (75, 0))
IODINE = {(0, 80): 10.0, (0, -80): 5.0, (-70, 75): 2.0}
"""mg/ml, added to the water at each (x, y) in mm."""
BONE_RADIUS, ROD_RADIUS, BONE_DENSITY = 22, 16, 1.85


@cache
def _tables():
    return pytest.importorskip("spekpy.DataTables").MuData("pene_mu.dat")


def attenuation(name, kev):
    """In cm²/g, from SpekPy's own tables."""
    mixed, _ = _tables().get_mu_over_rho_composition(name, np.atleast_1d(np.asarray(kev, float)))
    return mixed


@cache
def spectrum(kvp, sensor=0.88):
    """The energies, and each one's share of what so many g/cm² of gadolinium oxysulphide make of them."""
    tube = pytest.importorskip("spekpy").Spek(kvp=kvp, th=10, dk=2).filter("Al", ALUMINIUM)
    kev, photons = (tube.filter("Sn", TIN) if kvp > 100 else tube).get_spectrum()
    signal = photons * kev * -np.expm1(-sensor * attenuation("Gadolinium Oxysulfide", kev))
    return kev, signal / signal.sum()


def body_views(size, angles, bones=True, sensor=0.88):
    """(band, angle, detector) line integrals of a parallel beam, whose pitch is `WIDTH_MM` / `size`."""
    pixel = WIDTH_MM / size

    def centimetres(place, radius):
        middles = (size - 1) / 2 + np.arange(-3, 4, 2) / 8
        rays = [
            disc_views(angles, size, middle, np.divide(place, pixel), radius / pixel) for middle in middles
        ]
        return np.mean(rays, axis=0) * pixel / 10

    bone = sum(centimetres(place, BONE_RADIUS) for place in BONES) * bones
    grams = {
        "Water, Liquid": centimetres((0, 0), 150) - bone,
        "Bone, Cortical (ICRU)": BONE_DENSITY * bone,
        "I": sum(mg / 1000 * centimetres(place, ROD_RADIUS) for place, mg in IODINE.items()),
    }
    bands = []
    for kvp in VOLTAGES:
        kev, shares = spectrum(kvp, sensor)
        paths = sum(amount[..., None] * attenuation(name, kev) for name, amount in grams.items())
        bands.append(-np.log(np.exp(-paths) @ shares))
    return np.array(bands, np.float32)


def mean_at(image, place, radius=10):
    """The mean within `radius` mm of `place`."""
    pixel = WIDTH_MM / len(image)
    return float(image[radii(len(image), np.divide(place, pixel)) < radius / pixel].mean())


def true_hu(kev):
    """At places in water, the first of them between the bones, and in the rods."""
    contrast = float((attenuation("I", kev) / attenuation("Water, Liquid", kev))[0])
    water = dict.fromkeys([(0, 0), (35, 0), (120, 0), (70, -75), (0, 125)], 0.0)
    return water | {place: mg * contrast for place, mg in IODINE.items()}


def wedge_table():
    """A step wedge of water and aluminium, as the text of a CSV file."""
    lines = ["water (mm),Al (mm)," + ",".join(f"{kvp} kVp" for kvp in VOLTAGES)]
    for water, aluminium in [(w, a) for w in (20, 80, 160, 280) for a in (0, 15, 35)]:
        values = []
        for kev, shares in map(spectrum, VOLTAGES):
            path = water / 10 * attenuation("Water, Liquid", kev) + 0.2699 * aluminium * attenuation(
                "Al", kev
            )
            values.append(f"{-np.log(np.exp(-path) @ shares):.4f}")
        lines.append(",".join([str(water), str(aluminium), *values]))
    return "\n".join(lines)
