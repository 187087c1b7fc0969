import numpy as np
import pytest
from tomochrome.formats import Band, Scan
from tomochrome.formats.model.levels import default_window, first_look, to_grey
from tomochrome.formats.model.volume import LazyVolume

RAMP = np.linspace(0, 1, 10_000).reshape(100, 100)


@pytest.mark.parametrize(("unit", "air", "window"), [("HU", -1000, (40, 400)), ("EMI", -500, (20, 200))])
def test_a_body_in_air_opens_in_the_soft_tissue_window(unit, air, window):
    assert default_window(Scan.from_array(np.where(RAMP > 0.5, 30, air), unit=unit), 0) == window


def test_the_files_own_window_comes_first():
    assert default_window(Scan.from_array(RAMP, bands=(Band("a", window=(5, 7)),)), 0) == (5, 7)


def test_a_hot_pixel_does_not_darken_the_picture():
    values = RAMP.copy()
    values[0, 0] = 1e6
    scan = Scan.from_array(values)
    assert default_window(scan, 0) == pytest.approx((0.5, 1), abs=0.01)
    assert first_look(scan).ranges[0][1] == 1e6


def test_energies_share_a_window_and_components_do_not():
    energies, components = (first_look(Scan.from_array([RAMP, RAMP * k], "BYX")).windows for k in (2, 50))
    assert energies[0] == energies[1]
    assert components[1][1] == pytest.approx(50 * components[0][1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("value", "grey"), [(0, 128), (-7, 128), (3e38, 128), (1e-40, 128), (np.nan, 0)])
def test_a_constant_image_is_mid_grey_and_an_invalid_one_black(value, grey):
    assert np.abs(to_grey(Scan.from_array(np.full((3, 3), value)), 0, 0).astype(int) - grey).max() <= 1


def test_display_levels_are_shown_as_they_are_and_inversion_spares_invalid_pixels():
    assert to_grey(Scan.from_array([[-128, 0, 127]], unit="DAT"), 0, 0).tolist() == [[0, 128, 255]]
    assert to_grey(Scan.from_array([[9, 200, np.nan]], unit="grey", inverted=True), 0, 0).tolist() == [
        [246, 55, 0]
    ]


def test_a_long_study_is_judged_by_three_slices():
    made = []
    first_look(Scan(LazyVolume((1, 2000, 100, 100), lambda z: made.append(z) or RAMP)))
    assert made == [500, 1000, 1500]
