"""Exact scattering by concentric cylinders, as a Bessel series. It shares no code with the solver."""

import numpy as np
from scipy import special
from tomochrome.processing.inverse.scattering import Fields


def coefficients(k0, radii, wavenumbers, densities, orders):
    """Outgoing per incoming amplitude of each order. Pressure and normal velocity are continuous."""
    n, outer = abs(orders), [*zip(wavenumbers[1:], densities[1:], strict=True), (k0, 1.0)]
    outgoing = np.zeros(len(n), complex)
    for radius, k, density, (next_k, next_density) in zip(radii, wavenumbers, densities, outer, strict=True):
        value = special.jv(n, k * radius) + outgoing * special.hankel1(n, k * radius)
        slope = special.jvp(n, k * radius) + outgoing * special.h1vp(n, k * radius)
        ratio, z = slope / value * (k / density) / (next_k / next_density), next_k * radius
        outgoing = (ratio * special.jv(n, z) - special.jvp(n, z)) / (
            special.h1vp(n, z) - ratio * special.hankel1(n, z)
        )
    return outgoing


def ring(count, radius):
    return radius * np.exp(2j * np.pi * np.arange(count) / count)


def pairs(places):
    return np.stack([places.real, places.imag], axis=-1)


def measured(frequencies, speed, layers, receivers, directions=None, sources=None, centre=0j, noise=0.0):
    """Fields at the complex `receivers`. `layers(frequency)` gives radii, wavenumbers and densities."""
    total, incident = [], []
    for frequency in frequencies:
        k0 = 2 * np.pi * frequency / speed
        radii, wavenumbers, densities = layers(frequency)
        highest = int(max(k0, *abs(np.asarray(wavenumbers))) * radii[-1]) + 8
        orders = np.arange(-highest, highest + 1)
        if sources is None:
            heading = np.exp(1j * np.radians(directions))[:, None]
            direct = np.exp(1j * k0 * (receivers / heading).real)
            incoming = np.exp(1j * k0 * (centre / heading).real) * (1j / heading) ** orders
        else:
            direct = special.hankel1(0, k0 * abs(receivers - sources[:, None]))
            offset = (sources - centre)[:, None]
            incoming = special.hankel1(orders, k0 * abs(offset)) * np.exp(-1j * orders * np.angle(offset))
        offset = receivers - centre
        waves = special.hankel1(orders[:, None], k0 * abs(offset)) * np.exp(
            1j * orders[:, None] * np.angle(offset)
        )
        scattered = incoming * coefficients(k0, radii, wavenumbers, densities, orders) @ waves
        errors = np.random.default_rng(len(total)).standard_normal((*scattered.shape, 2)) @ [1, 1j]
        total.append(direct + scattered + errors * noise * np.sqrt(np.mean(abs(scattered) ** 2) / 2))
        incident.append(direct)
    return Fields(
        frequencies=np.array(frequencies),
        speed=speed,
        receivers=pairs(receivers),
        directions=directions,
        sources=None if sources is None else pairs(sources),
        total=np.array(total),
        incident=np.array(incident),
    )


def uniform(radius, permittivity, speed):
    """The `layers` of one cylinder."""
    return lambda frequency: ([radius], [2 * np.pi * frequency / speed * np.sqrt(permittivity + 0j)], [1.0])
