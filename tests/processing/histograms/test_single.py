import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from tomochrome.formats import Scan
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.histograms import histogram_of_bands
from tomochrome.processing.regions.masks import NONE

FLOATS = arrays(np.float32, (2, 3, 5), elements=st.floats(-1e6, 1e6, width=32))


@given(FLOATS | arrays(np.int16, (2, 3, 5)), st.integers(1, 300))
def test_every_pixel_is_counted_as_numpy_counts_it(values, bins):
    found = histogram_of_bands(Scan.from_array(values), bins=bins)
    assert found.counts[0].tolist() == np.histogram(values.astype(float), found.edges)[0].tolist()
    assert found.percent.sum() == pytest.approx(100)


def test_a_large_slice_in_a_given_range_is_counted_as_numpy_counts_it():
    values = np.random.default_rng(0).integers(-32768, 32768, (400, 400), np.int16)
    report = run("histopix", Scan.from_array(values), range=(-1000, 3000), bins=100).report
    expected = np.histogram(values, 100, (-1000, 3000))[0]
    assert report["counts"][0].tolist() == expected.tolist()
    assert report["outside"][0] == values.size - expected.sum()


def test_evenly_spread_whole_numbers_give_no_comb():
    (series,) = run("histopix", Scan.from_array(np.arange(1000)[None])).main.series
    assert set(series.y) == {4}


def test_a_frame_gets_a_bin_for_each_of_its_256_levels():
    found = histogram_of_bands(Scan.from_array([[-5, 0, 0, 9]], unit="DAT"), mask=NONE)
    assert (found.edges[0], found.edges[-1], found.counts[0, 128]) == (-128.5, 127.5, 2)


def test_the_slice_the_mask_and_validity_choose_the_pixels():
    values = np.arange(32.0).reshape(2, 4, 4)
    values[1, 0, 0] = np.nan
    scan = Scan.from_array(values)
    assert run("histopix", scan).report["pixels"] == 31
    report = run("histopix", scan, slice=2, mask="rectangle:0,0,1,1").report
    assert (report["pixels"], report["mean"][0]) == (3, pytest.approx(np.mean([17, 20, 21])))
    assert report["deviation"][0] == pytest.approx(np.std([17, 20, 21], ddof=1))


def test_the_table_gives_the_percentage_in_each_bin():
    table = run("histopix", Scan.from_array([[1, 1, 1, 3]], unit="EMI"), bins=2, range=(0, 4)).product(
        "table"
    )
    assert list(table.columns) == ["From (EMI)", "To (EMI)", "Pixels", "%"]
    assert table.rows == [(0, 2, 3, 75), (2, 4, 1, 25)]


def test_nothing_to_count_is_said_plainly():
    with pytest.raises(TomochromeError, match="no pixel is valid"):
        run("histopix", Scan.from_array(np.full((3, 3), np.nan)))
    with pytest.raises(TomochromeError, match="finds no body"):
        run("histopix", Scan.from_array(np.full((64, 64), -1000), unit="HU"))
