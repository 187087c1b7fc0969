import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import Scan
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.routines.stereo import stereo_pair

STACK = np.random.default_rng(0).integers(0, 200, (12, 6, 80))
SCAN = Scan.from_array(STACK)


def panes(**parameters):
    return run("stereo", SCAN, **parameters).product("panes").to_array()[:, 0]


def test_the_panes_are_weighted_means_of_the_moved_slices():
    weights, moves = (1, 2, 3, 4, 5), (-4, -2, 0, 2, 4)
    for pane, way in zip(panes(slices=(3, 7), shift=2, weights=weights), (1, -1), strict=True):
        moved = [np.roll(plane, way * d, axis=1) for plane, d in zip(STACK[2:7], moves, strict=True)]
        np.testing.assert_allclose(pane[:, 4:-4], np.average(moved, 0, weights)[:, 4:-4], rtol=1e-6)


def test_slices_3_to_7_at_plus_2_equal_7_to_3_at_minus_2_with_the_weights_reversed():
    forward = panes(slices=(3, 7), shift=2, weights=(1, 2, 3, 4, 5))
    np.testing.assert_allclose(forward, panes(slices=(7, 3), shift=-2, weights=(5, 4, 3, 2, 1)), rtol=1e-6)
    assert not np.allclose(forward, panes(slices=(7, 3), shift=-2, weights=(1, 2, 3, 4, 5)))


@given(st.lists(st.floats(0.1, 9), min_size=1, max_size=12), st.floats(-20, 20))
def test_reversal_holds_for_any_count_and_shift(weights, shift):
    stack, shift = STACK[: len(weights)], round(shift, 3)
    np.testing.assert_allclose(
        stereo_pair(stack, shift, weights), stereo_pair(stack[::-1], -shift, weights[::-1]), atol=1e-3
    )


def test_nothing_wraps_round():
    stack = np.zeros((3, 1, 10))
    stack[2, 0, -1] = 90
    left, right = stereo_pair(stack, 2)
    assert not left.any()
    assert right[0].tolist() == [0] * 7 + [30, 0, 0]


def test_half_a_pixel_is_shared_between_neighbours():
    stack = np.zeros((2, 1, 7))
    stack[1, 0, 3] = 8
    assert stereo_pair(stack, 1)[0][0].tolist() == [0, 0, 0, 2, 2, 0, 0]


def test_invalid_pixels_are_left_out_of_the_mean():
    stack = np.full((3, 2, 9), 5.0)
    stack[0, 0, 4] = stack[:, 1] = np.nan
    left, _ = stereo_pair(stack, 1)
    assert (left[0] == 5).all() and np.isnan(left[1]).all()


def near_dot(**parameters):
    stack = np.zeros((3, 1, 41))
    stack[0, 0, 20] = 255
    return run("stereo", Scan.from_array(stack, unit="grey"), **parameters).main.frames


@pytest.mark.parametrize("shift", [3, -3])
def test_the_first_slice_is_nearest_through_red_cyan_glasses(shift):
    # What is near lies farther to the right for the left eye, which wears red.
    (picture,) = near_dot(view="anaglyph", shift=shift)
    assert picture[0].argmax(axis=0).tolist() == [23, 17, 17]


def test_a_wiggle_swings_between_the_two_panes_and_back():
    places = [int(frame.argmax()) for frame in near_dot(view="wiggle", shift=4)]
    assert (places[0], places[6]) == (16, 24)
    assert places[:7] == sorted(places[:7]) and places[7:] == places[5:0:-1]


def test_mapping_first_keeps_bone_in_one_slice_from_hiding_the_others():
    scan = Scan.from_array(np.array([2000, 0]).reshape(2, 1, 1) * np.ones((1, 8)), unit="HU")
    greys = [
        run("stereo", scan, preset="brain", map_first=first).main.frames[0][0, 4] for first in (False, True)
    ]
    assert greys == [255, 128]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"weights": (1, 2)}, "12 slices but 2 weights"),
        ({"slices": (1, 13)}, "no slice 13"),
        ({"weights": (0,) * 12}, "above 0"),
    ],
)
def test_bad_settings_are_refused(parameters, words):
    with pytest.raises(TomochromeError, match=words):
        panes(**parameters)
