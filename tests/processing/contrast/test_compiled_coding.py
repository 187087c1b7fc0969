import numpy as np
import pytest
from tomochrome.processing.contrast import Contrast, lookup


@pytest.mark.parametrize("whole", [False, True])
def test_compiled_coding_gives_the_same_pixels(monkeypatch, whole):
    plane = np.random.default_rng(0).normal(0, 900, (70, 90)).astype(np.float32)
    plane = np.rint(plane) if whole else plane
    plane[0, :3] = np.nan, *((-9000, 9000) if whole else (-1e38, 1e38))
    contrast = Contrast.of(["reverse"], (-160, 240))
    monkeypatch.setattr(lookup, "_compiled_coding", None)
    plain = lookup.CodedPlane(plane).colours(contrast)
    lookup.compile_coding()
    np.testing.assert_array_equal(lookup.CodedPlane(plane).colours(contrast), plain)
    assert len(np.unique(plain)) > 200
