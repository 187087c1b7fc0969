import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from tomochrome.formats import Scan, read
from tomochrome.processing.regions import masks
from tomochrome.processing.regions.parts import Parts, from_runs, to_runs


@given(st.integers(0, 999), st.tuples(st.integers(1, 3), *[st.integers(1, 60)] * 2), st.floats(0, 1))
def test_parts_are_those_of_scipy(seed, shape, share):
    random = np.random.default_rng(seed)
    pixels, other = random.random(shape) < share, random.random(shape) < 0.5
    within_an_image = np.pad(ndimage.generate_binary_structure(2, 1)[None], ((1, 1), (0, 0), (0, 0)))
    (labels, count), parts = ndimage.label(pixels, within_an_image), Parts(pixels)
    numbers, chosen = np.arange(1, count + 1), random.random(count) < 0.5
    boxes, border = ndimage.find_objects(labels), [*labels[:, [0, -1]].flat, *labels[..., [0, -1]].flat]
    assert parts.images.tolist() == [box[0].start for box in boxes]
    assert parts.areas.tolist() == np.bincount(labels.ravel())[1:].tolist()
    assert np.transpose(parts.sizes).tolist() == [[s.stop - s.start for s in box[1:]] for box in boxes]
    assert parts.overlaps(other).tolist() == np.bincount(labels[other], minlength=count + 1)[1:].tolist()
    assert (parts.enclosed == ~np.isin(numbers, border)).all()
    assert (parts.pixels(chosen) == np.isin(labels, numbers[chosen])).all()
    assert (from_runs(to_runs(pixels), pixels.shape) == pixels).all()


def test_a_slices_body_does_not_depend_on_the_slices_found_with_it(data):
    path = data / "dicom/philips-head-phantom/S2010"
    together, alone = read(path), read(path)
    slices = range(together.shape[1])
    for z, (values, body) in zip(slices, masks.AUTO.with_values(together, slices), strict=True):
        assert (values == alone.slab(z)).all() and body.any()
        assert (body == masks.AUTO.select(alone, z)).all()


def test_the_body_is_found_once_for_a_scan(monkeypatch):
    disc = np.hypot(*(np.indices((64, 64)) - 30)) < 20
    scan = Scan.from_array(np.where(disc, 0, -1000), unit="HU")
    masks.AUTO.select(scan, 0)[:] = False
    monkeypatch.delattr(masks, "bodies_in")
    assert (masks.AUTO.select(scan, 0) == disc).all()
