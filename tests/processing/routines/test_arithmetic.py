import itertools

import numpy as np
import pytest
from tomochrome.formats import Band, Scan, read
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.demo import LESIONS
from tomochrome.processing.routines.arithmetic import combine_images


def scan_of(*values, **attributes):
    return Scan.from_array(np.array([values], float), **attributes)


def addsub(a, b, op, **parameters):
    return run("addsub", a, b, op=op, **parameters).scan


@pytest.mark.parametrize(
    ("op", "expected"),
    [("add", 14), ("subtract", 10), ("multiply", 24), ("divide", 6), ("log-ratio", np.log(6))],
)
def test_each_weight_goes_with_its_own_image(op, expected):
    assert addsub(scan_of(6), scan_of(4), op, weights=(2, 0.5)).to_array().item() == pytest.approx(expected)


def test_plain_numbers_and_arrays_broadcast():
    assert combine_images(6, 4, "divide") == 1.5
    assert combine_images([[2], [4]], [1, 2], "multiply").tolist() == [[2, 4], [4, 8]]


def test_sixteen_bit_values_do_not_wrap():
    big = Scan.from_array(np.array([[30000, -30000]], np.int16))
    assert big.values.dtype == np.int16
    assert addsub(big, big, "add").to_array().ravel().tolist() == [60000, -60000]
    assert addsub(big, big, "multiply").to_array().ravel().tolist() == [9e8, 9e8]


def test_what_is_undefined_or_was_invalid_is_invalid():
    a, b = scan_of(1, 0, -1, np.nan, 1, 2), scan_of(0, 0, 1, 1, np.inf, 1)
    np.testing.assert_array_equal(
        addsub(a, b, "divide").to_array().ravel(), [np.nan, np.nan, -1, np.nan, np.nan, 2]
    )
    assert np.isnan(addsub(a, b, "log-ratio").to_array().ravel()).tolist() == [True] * 5 + [False]


@pytest.mark.parametrize(("unit", "air"), [("HU", 1000), ("EMI", 500)])
def test_ratios_of_ct_numbers_are_of_attenuation_unless_raw(unit, air):
    a, b = scan_of(50, unit=unit), scan_of(25, unit=unit)
    assert addsub(a, b, "divide").to_array().item() == pytest.approx((50 + air) / (25 + air))
    assert addsub(a, b, "multiply").to_array().item() == pytest.approx((50 + air) * (25 + air))
    assert addsub(a, b, "divide", raw=True).to_array().item() == 2
    assert addsub(a, b, "add", weights=(2, 1)).to_array().item() == 125


def test_only_a_blend_is_still_in_ct_numbers():
    a = scan_of(50, 60, unit="HU")
    assert addsub(a, a, "add", weights=(0.3, 0.7)).unit == "HU"
    assert addsub(a, a, "subtract").unit == "ΔHU"
    assert addsub(a, a, "divide").unit == ""


def test_the_first_window_runs_from_least_to_greatest_and_values_are_not_stretched():
    result = addsub(scan_of(1, 5, 9), scan_of(1, 1, 1), "add")
    assert result.bands[0].window == (6, 8)
    assert result.to_array().ravel().tolist() == [2, 6, 10]


def test_one_band_combines_with_each_of_many():
    many = Scan.from_array(np.arange(3.0).reshape(3, 1, 1, 1), bands=[Band(n) for n in "abc"])
    result = addsub(many, scan_of(10, name="dark"), "subtract")
    assert result.to_array().ravel().tolist() == [-10, -9, -8]
    assert result.bands[1].label == "b − dark"


def test_scans_that_do_not_match_are_refused_or_warned_of():
    with pytest.raises(TomochromeError, match="cannot be combined"):
        addsub(scan_of(1, 2), scan_of(1, 2, 3), "add")
    with pytest.raises(TomochromeError, match="`bands`"):
        addsub(Scan.from_array(np.ones((2, 1, 1, 1))), Scan.from_array(np.ones((3, 1, 1, 1))), "add")
    coarse, fine = (scan_of(1, geometry=Geometry((None, size, size))) for size in (1.0, 0.5))
    assert "pixel size" in run("addsub", coarse, fine, op="add").warnings[0]


def test_the_ratio_of_80_to_120_kvp_shows_the_lesions_apart(demo):
    ratio = addsub(demo, demo, "divide", bands=(1, 4))
    center, width = ratio.bands[0].window
    plane = ratio.plane(0, demo.shape[1] // 2)
    greys = [255 * np.clip((plane[one.core(demo)] - center) / width + 0.5, 0, 1) for one in LESIONS.values()]
    for one, other in itertools.combinations(greys, 2):
        assert abs(one.mean() - other.mean()) > max(20, 3 * one.std(), 3 * other.std())


def test_a_real_ratio_finds_the_iodine_rod(data):
    scan = read(data / "multienergy" / "philips-monoenergetic")
    ratio = addsub(scan, scan, "divide", bands=(1, 3), mask="auto").plane(0, 0)
    low, _, high = scan.slab(0)[:, 200:300, 200:430] + 1000
    assert np.isnan(ratio[0, 0])
    np.testing.assert_allclose(ratio[200:300, 200:430], low / high, rtol=1e-6)
    assert ratio[256, 256] == pytest.approx(1, abs=0.02) and ratio[256, 368] > 1.05
