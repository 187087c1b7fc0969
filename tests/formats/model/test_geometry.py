import numpy as np
import pytest
from numpy.testing import assert_allclose
from tomochrome.formats import Geometry

# Coronal: columns run to the patient's left and rows towards the feet.
CORONAL = Geometry((2, 0.5, 0.25), (1, 0, 0, 0, 0, -1), ((10, 20, 30), (10, 22, 31), (10, 27, 33.5)))


def test_an_unknown_geometry_is_axial_with_no_distances():
    assert Geometry().directions().tolist() == [[0, 0, 1], [0, 1, 0], [1, 0, 0]]
    assert (Geometry().pixel_size, Geometry().slice_offsets(3)) == (None, None)
    assert Geometry((2.5, 1, None)).slice_offsets(3).tolist() == [0, 2.5, 5]


def test_offsets_are_across_the_slices_whatever_the_tilt_or_the_order():
    assert CORONAL.slice_offsets(3).tolist() == [0, 2, 7]
    backwards = CORONAL.of_slices([2, 1, 0])
    assert backwards.slice_offsets(3).tolist() == [0, 5, 7]
    assert_allclose(backwards.directions()[0], -CORONAL.directions()[0])


def test_a_resampled_grid_covers_the_same_places():
    finer = CORONAL.resampled(first=(4, 8), step=(0.5, 2))
    assert finer.spacing == pytest.approx((2, 0.25, 0.5))
    assert_allclose(finer.positions, np.add(CORONAL.positions, (2, 0, -2)))


def test_without_a_pixel_size_a_moved_grid_has_no_position():
    assert Geometry(positions=((0, 0, 0),)).resampled((1, 1), (1, 1)).positions is None
