"""Cylinders in the Institut Fresnel's chamber of 2001, by the exact series, with the faults of real data.

It shares no code with the solver. The cylinders scatter onto each other, by Graf's addition theorem.
"""

import numpy as np
from layered_cylinder import coefficients, pairs, ring
from scipy import special
from tomochrome.processing.inverse.scattering import Fields

LIGHT = 299_792_458.0
ONE, TWO = (0.03j,), (0.045j + 0.005, -0.045j - 0.008)
RADIUS, PERMITTIVITY = 0.015, 3.0


def outgoing(orders, k, offsets):
    return special.hankel1(orders, k * abs(offsets)) * np.exp(1j * orders * np.angle(offsets))


def series(k, centres, sources, receivers, te=False):
    """The scattered field, (source, receiver). In TE, permittivity acts as density does on sound."""
    n = np.arange(-(highest := int(k * RADIUS * PERMITTIVITY**0.5) + 5), highest + 1)
    response = coefficients(k, [RADIUS], [k * PERMITTIVITY**0.5], [PERMITTIVITY if te else 1.0], n)[:, None]
    coupling = np.block(
        [
            [0 * np.eye(len(n)) if a == b else response * outgoing(n - n[:, None], k, a - b) for b in centres]
            for a in centres
        ]
    )
    arriving = np.vstack([response * outgoing(-n[:, None], k, centre - sources) for centre in centres])
    amplitudes = np.linalg.solve(np.eye(len(coupling)) - coupling, arriving)
    waves = np.vstack([outgoing(n[:, None], k, receivers - centre) for centre in centres])
    return amplitudes.T @ waves


def chamber(gigahertz, centres=TWO, error=0.25, spoilt=None, seed=0, te=False, views=36):
    """`error` is the RMS share of the scattered field that is wrong. `spoilt` is (GHz, how)."""
    random = np.random.default_rng(seed)
    sources, around = ring(views, 0.72), ring(72, 0.76)
    heard = (72 // views * np.arange(views)[:, None] + np.arange(12, 61)) % 72
    receivers = around[heard]

    def noise(*shape):
        return random.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)

    total, incident = [], []
    for frequency in gigahertz:
        k = 2e9 * np.pi * frequency / LIGHT
        exact = np.take_along_axis(series(k, centres, sources, around, te), heard, 1)
        # The horn has a beam, which narrows as the frequency rises.
        aside = np.angle((receivers - sources[:, None]) / -sources[:, None])
        direct = special.hankel1(0, k * abs(receivers - sources[:, None])) * np.exp(
            -(1 + frequency / 4) * aside**2
        )
        askew = np.take_along_axis(series(k, centres, sources * np.exp(0.02j), around + 0.01, te), heard, 1)
        faults = [
            noise(*exact.shape),
            askew - exact,
            exact * (np.exp(1j * random.uniform(-2.4, -0.8)) + 0.4 * noise(views, 1)),  # calibration
            direct * noise(views, 1),  # drift between the runs with and without the object
            np.roll(exact, 9, axis=1) * noise(1),  # an echo
        ]
        wrong = sum(fault / np.linalg.norm(fault) for fault in faults)
        scattered = exact + error * np.linalg.norm(exact) / np.linalg.norm(wrong) * wrong
        if spoilt and spoilt[0] == frequency:
            extra = {"noise": faults[0], "drift": faults[3], "phase": exact * (np.exp(2j) - 1)}[spoilt[1]]
            scattered += 1.7 * np.linalg.norm(exact) / np.linalg.norm(extra) * extra
        gain = noise(1)
        total.append(gain * (direct + scattered))
        incident.append(gain * direct)
    return Fields(
        frequencies=1e9 * np.array(gigahertz),
        speed=LIGHT,
        sources=pairs(sources),
        receivers=pairs(receivers),
        total=np.array(total),
        incident=np.array(incident),
    )
