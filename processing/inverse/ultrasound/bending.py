"""Compiled kernels: rays between any two points, bent to their least time. Lengths are in pixels.

A ray is its two ends, as column + i row, and its distances aside from the line between them at even steps.
Images have a border of zeros, which stands for the water beyond them.
"""

from typing import Any

import numpy as np

from ....formats.runtime.compiling import compiled

Array = Any

_MOST_STEPS = 30
# A ray has settled when a step shortens it by less than this.
_SETTLED = 1e-4

_kernel = compiled(nogil=True, fastmath=True, error_model="numpy")


@_kernel
def _cell(image: Array, place: complex) -> tuple[int, int, float, float]:
    """The pixel above and left of `place`, and how far beyond it that lies."""
    last = len(image) - 1.001
    down, across = min(max(place.imag, 0.0), last), min(max(place.real, 0.0), last)
    return int(down), int(across), down - int(down), across - int(across)


@_kernel
def _sample(image: Array, place: complex) -> float:
    row, column, down, across = _cell(image, place)
    upper = image[row, column] + across * (image[row, column + 1] - image[row, column])
    lower = image[row + 1, column] + across * (image[row + 1, column + 1] - image[row + 1, column])
    return upper + down * (lower - upper)


@_kernel
def _time(excess: Array, start: complex, along: complex, aside: Array) -> float:
    """The optical length of a ray whose nodes are `along` apart."""
    length, total = abs(along), 0.0
    for node in range(len(aside) - 1):
        middle = start + along * complex(node + 0.5, (aside[node] + aside[node + 1]) / 2 / length)
        total += (1 + _sample(excess, middle)) * np.sqrt(length**2 + (aside[node + 1] - aside[node]) ** 2)
    return total


@_kernel
def bend(excess: Array, starts: Array, ends: Array, asides: Array) -> None:
    """Move each row of `asides` to the least time through `excess`, the refractive index less one.

    A ray is a taut string that the index pushes sideways. Each step goes towards the shape that the present
    push would give it, as far as that shortens the time.
    """
    nodes = asides.shape[1]
    shape, trial = np.zeros(nodes), np.zeros(nodes)
    for ray in range(len(starts)):
        start, aside, along = starts[ray], asides[ray], (ends[ray] - starts[ray]) / (nodes - 1)
        length, time, stride = abs(along), _time(excess, start, along, aside), 1.0
        side = 1j * along / length
        for _ in range(_MOST_STEPS):
            slope = 0.0
            for node in range(1, nodes):
                place = start + along * (node - 1) + side * aside[node - 1]
                slope += (_sample(excess, place + side / 2) - _sample(excess, place - side / 2)) * length
                shape[node] = shape[node - 1] + slope * length
            shorter = time
            while shorter >= time and stride > 0.02:
                for node in range(nodes):
                    trial[node] = aside[node] + stride * (
                        shape[node] - shape[-1] * node / (nodes - 1) - aside[node]
                    )
                shorter = _time(excess, start, along, trial)
                stride *= 1.0 if shorter < time else 0.5
            if shorter >= time:
                break
            for node in range(nodes):
                aside[node] = trial[node]
            if time - shorter < _SETTLED:
                break
            time = shorter


@_kernel
def integrate(image: Array, starts: Array, ends: Array, asides: Array, values: Array, spread: bool) -> None:
    """Fill `values` with the integrals of `image` along the rays, or `spread` them into it: the transpose."""
    nodes = asides.shape[1]
    for ray in range(len(starts)):
        along, total = (ends[ray] - starts[ray]) / (nodes - 1), 0.0
        length = abs(along)
        side, parts = 1j * along / length, int(length) + 1
        for node in range(nodes - 1):
            step = (along + side * (asides[ray, node + 1] - asides[ray, node])) / parts
            place = starts[ray] + along * node + side * asides[ray, node] + step / 2
            weight = np.sqrt(step.real**2 + step.imag**2)
            for _ in range(parts):
                if spread:
                    row, column, down, across = _cell(image, place)
                    amount = weight * values[ray]
                    image[row, column] += amount * (1 - down) * (1 - across)
                    image[row, column + 1] += amount * (1 - down) * across
                    image[row + 1, column] += amount * down * (1 - across)
                    image[row + 1, column + 1] += amount * down * across
                else:
                    total += weight * _sample(image, place)
                place += step
        if not spread:
            values[ray] = total
