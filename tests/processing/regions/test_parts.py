import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from tomochrome.formats import Scan
from tomochrome.processing.regions import masks
from tomochrome.processing.regions.parts import Parts, from_runs, to_runs


@given(st.integers(0, 999), st.integers(1, 60), st.integers(1, 60), st.floats(0, 1))
def test_parts_are_those_of_scipy(seed, rows, columns, share):
    random = np.random.default_rng(seed)
    pixels, other = random.random((2, rows, columns)) < [[[share]], [[0.5]]]
    (labels, count), parts = ndimage.label(pixels), Parts(pixels)
    numbers, chosen = np.arange(1, count + 1), random.random(count) < 0.5
    sizes = [[side.stop - side.start for side in box] for box in ndimage.find_objects(labels)]
    assert parts.areas.tolist() == np.bincount(labels.ravel())[1:].tolist()
    assert np.transpose(parts.sizes).tolist() == sizes
    assert parts.overlaps(other).tolist() == np.bincount(labels[other], minlength=count + 1)[1:].tolist()
    assert (parts.enclosed == ~np.isin(numbers, [*labels[[0, -1]].flat, *labels[:, [0, -1]].flat])).all()
    assert (parts.pixels(chosen) == np.isin(labels, numbers[chosen])).all()
    assert (from_runs(to_runs(pixels), pixels.shape) == pixels).all()


def test_the_body_is_found_once_for_a_scan(monkeypatch):
    disc = np.hypot(*(np.indices((64, 64)) - 30)) < 20
    scan = Scan.from_array(np.where(disc, 0, -1000), unit="HU")
    masks.AUTO.select(scan, 0)[:] = False
    monkeypatch.delattr(masks, "body_pixels")
    assert (masks.AUTO.select(scan, 0) == disc).all()
