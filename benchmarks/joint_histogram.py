"""The joint histogram of two bands of 32 x 512 x 512 int16, beside numpy and fast-histogram."""

import sys

import numpy as np
from fast_histogram import histogram2d
from timing import at_least, side_by_side
from tomochrome.formats import Scan
from tomochrome.processing import run
from tomochrome.processing.histograms import joint_histogram, joint_histogram_of_bands
from tomochrome.processing.regions.masks import NONE

SHAPE = (32, 512, 512)


def studies() -> dict[str, np.ndarray]:
    """A head, most of whose pixels fall in a few bins, and noise that fills them all."""
    head = run("simulate-head", size=SHAPE[1]).scan.values[[0, -1]]
    noise = np.random.default_rng(0).integers(-1024, 3072, (2, *SHAPE), np.int16)
    return {
        "simulated head": head.take(range(SHAPE[0]), axis=1, mode="wrap").astype(np.int16),
        "uniform noise": noise,
    }


def compare(bands: np.ndarray) -> bool:
    scan, (x, y) = Scan(bands, unit="HU"), bands.reshape(2, -1)
    ours = joint_histogram_of_bands(scan, mask=NONE)
    ranges = ours.ranges
    # The peers are handed the range. Ours must find it, and gives the correlation as well.
    times = side_by_side(
        {
            "tomochrome": lambda: joint_histogram_of_bands(scan, mask=NONE),
            "numpy.histogram2d": lambda: np.histogram2d(x, y, 256, ranges),
            "fast_histogram.histogram2d": lambda: histogram2d(x, y, 256, ranges),
        }
    )
    same = (
        np.array_equal(ours.counts, np.histogram2d(x, y, 256, ranges)[0])
        and np.array_equal(ours.counts, histogram2d(x, y, 256, ranges))
        and np.array_equal(joint_histogram(x, y).counts, np.histogram2d(x, y, 256)[0])
    )
    print(f"The same counts: {same}")
    speed = {name: seconds / times["tomochrome"] for name, seconds in times.items()}
    over_numpy = at_least("Times faster than numpy", speed["numpy.histogram2d"], 30)
    return (
        at_least("Times faster than fast-histogram", speed["fast_histogram.histogram2d"], 1)
        and over_numpy
        and same
    )


def main() -> int:
    holds = []
    for name, bands in studies().items():
        print(name)
        holds.append(compare(bands))
    return int(not all(holds))


if __name__ == "__main__":
    sys.exit(main())
