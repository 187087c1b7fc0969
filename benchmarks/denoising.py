"""Joint denoising beside scikit-image's non-local means, for quality and for time.

The method's constants were chosen on noise shaped in the Fourier domain. These are other noises: that of
scikit-image's filtered back-projection, and a clinical scanner's own, cut from a water phantom.
The peer is given the true covariance of the noise, to whiten the bands with.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy import ndimage, optimize, special
from skimage.restoration import denoise_nl_means
from skimage.transform import iradon
from timing import at_least, at_most, side_by_side
from tomochrome.formats import Scan, read
from tomochrome.processing import run

Array, Place = np.ndarray, tuple[int, int]

DATA = Path(__file__).resolve().parents[2] / "shared/data"
SIZE, PIXEL_MM, EDGE_MM, ROUNDS = 256, 0.65, 1.57, 4
# HU for 1 mg/ml of iodine at 70 kVp, 140 kVp and 40 keV, and the two bands' noise.
LOW, HIGH, AT_40_KEV, NOISE = 48.0, 20.0, 80.0, np.array([26.0, 16.0])
INSERTS = {(40, 48): 2, (40, 128): 5, (40, 208): 10}
LESIONS = [(row, column) for row in (96, 132) for column in range(38, 230, 36)]
EVEN = np.s_[164:246, 10:-10]
# The distance from 10% to 90% of a Gaussian edge, in its deviations.
RISE = 2.563


def distance(center: Place) -> Array:
    return np.hypot(*(np.indices((SIZE, SIZE)) - np.reshape(center, (2, 1, 1)))) * PIXEL_MM


def edge(radius: Array, at: float, width: float) -> Array:
    return special.erfc((radius - at) * RISE / width / np.sqrt(2)) / 2


def phantom() -> Array:
    """Inserts of 28 mm, and lesions of 6 mm and 2 mg/ml that leave the mean of the bands as it is."""
    inserts = sum(amount * edge(distance(at), 14, EDGE_MM) for at, amount in INSERTS.items())
    lesions = sum(2 * edge(distance(at), 3, EDGE_MM) for at in LESIONS)
    return np.array([40 + gain * (inserts + lesions) - (LOW + HIGH) / 2 * lesions for gain in (LOW, HIGH)])


def back_projected_noise(seed: int) -> Array:
    sinograms = np.random.default_rng(seed).standard_normal((2, 364, 240))
    return np.array([iradon(one, None, SIZE, "hann", circle=False) for one in sinograms])


def scanner_noise(seed: int) -> Array:
    """Turned and mirrored, so that the bands' noises are independent."""
    water = read(DATA / "multienergy/philips-monoenergetic/100.dcm").plane(0, 0)[128:384, 80:336]
    noise = water - ndimage.gaussian_filter(water, 24)
    return np.array([np.rot90(noise, seed), np.rot90(noise, seed + 1).T])


def iodine(bands: Array) -> Array:
    return (bands[0] - bands[1]) / (LOW - HIGH)


def at_40_kev(bands: Array) -> Array:
    return bands[1] + (AT_40_KEV - HIGH) * iodine(bands)


def ours(bands: Array) -> Array:
    return run("denoise", Scan.from_array(bands, "BYX", unit="HU")).scan.slab(0)


def non_local_means(bands: Array, covariance: Array) -> Array:
    colouring = np.linalg.cholesky(covariance).astype(np.float32)
    white = np.tensordot(np.linalg.inv(colouring), bands, 1)
    return np.tensordot(colouring, denoise_nl_means(white, 5, 8, 0.65, sigma=1, channel_axis=0), 1)


def edge_width(image: Array, center: Place) -> float:
    near = np.abs(distance(center) - 14) < 5
    fitted = optimize.curve_fit(
        lambda r, at, width, height, base: base + height * edge(r, at, width),
        distance(center)[near],
        image[near],
        (14, EDGE_MM, INSERTS[center], 0),
    )
    return fitted[0][1]


def scores(noisy: list[Array], denoised: list[Array]) -> tuple[float, ...]:
    """Iodine and 40 keV noise cut, percentage of the lesions kept, widest edge, and largest shift."""
    cuts = [
        np.mean([image(a)[EVEN].std() / image(b)[EVEN].std() for a, b in zip(noisy, denoised, strict=True)])
        for image in (iodine, at_40_kev)
    ]
    before, after = iodine(np.mean(noisy, axis=0)), iodine(np.mean(denoised, axis=0))
    cores = np.any([distance(at) < 2 for at in LESIONS], axis=0)
    kept = 100 * after[cores].mean() / iodine(phantom())[cores].mean()
    widening = max(edge_width(after, at) / edge_width(before, at) for at in INSERTS)
    shift = max(abs(after[distance(at) < 10].mean() - amount) for at, amount in INSERTS.items())
    return *cuts, kept, widening, shift


def quality(name: str, fields: Iterable[Array]) -> list[bool]:
    noises = [field / field.std() * NOISE[:, None, None] for field in fields]
    # With each noise goes its negative, so the mean input is exact and what the mean result lacks is bias.
    noisy = [(phantom() + sign * noise).astype(np.float32) for noise in noises for sign in (1, -1)]
    mine = scores(noisy, [ours(bands) for bands in noisy])
    peer = scores(noisy, [non_local_means(bands, np.diag(NOISE**2)) for bands in noisy])
    print(f"{name:<24}  iodine cut  40 keV cut  lesion kept  widest edge  shift, mg/ml")
    for method, found in (("denoise", mine), ("non-local means", peer)):
        print("  {:<22}{:11.1f}x{:11.1f}x{:12.0f}%{:12.2f}x{:14.3f}".format(method, *found))
    return [
        at_least("Iodine noise cut", mine[0], 6),
        at_least("40 keV noise cut", mine[1], 5),
        at_least("Faint lesion kept, %", mine[2], 65),
        at_most("Widest edge, times the input's", mine[3], 1.1),
        at_most("Largest shift in mg/ml", mine[4], 0.1),
    ]


def speed() -> bool:
    noise = back_projected_noise(0)
    bands = np.tile(phantom() + noise / noise.std() * NOISE[:, None, None], (1, 2, 2)).astype(np.float32)
    print("Two bands of 512 x 512")
    covariance = np.diag(NOISE**2)
    tasks = {"denoise": lambda: ours(bands), "non-local means": lambda: non_local_means(bands, covariance)}
    times = side_by_side(tasks, rounds=3)
    return at_least("Times faster", times["non-local means"] / times["denoise"], 3)


def main() -> bool:
    held = quality("Back-projected noise", map(back_projected_noise, range(ROUNDS)))
    held += quality("A scanner's noise", map(scanner_noise, range(ROUNDS)))
    return speed() and all(held)


if __name__ == "__main__":
    sys.exit(not main())
