import numpy as np
import pytest
from skimage.measure import profile_line
from tomochrome.formats import Scan
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.routines.profiles import line_profile

VALUES = np.random.default_rng(0).integers(-99, 99, (2, 3, 20, 30))
SCAN = Scan.from_array(VALUES, unit="HU", geometry=Geometry((5.0, 2.0, 0.5)))


def test_a_row_or_a_column_gives_its_pixels_in_every_band_against_millimetres():
    plot = run("reliefmp", SCAN, row=4, slice=3).main
    assert [series.y.tolist() for series in plot.series] == VALUES[:, 2, 4].tolist()
    assert (plot.x_label, plot.y_label, plot.series[0].x[-1]) == ("Distance (mm)", "Value (HU)", 14.5)
    (series,) = run("reliefmp", SCAN, column=7, band=2).main.series
    assert (series.y.tolist(), series.x[-1]) == (VALUES[1, 1, :, 7].tolist(), 38)


@pytest.mark.parametrize("step", [3, -2])
def test_rows_are_stepped_up_or_down(step):
    plot = run("reliefmp", SCAN, row=10, band=1, count=3, step=step).main
    assert {one.name: one.y.tolist() for one in plot.series} == {
        f"row {row}": VALUES[0, 1, row].tolist() for row in (10, 10 + step, 10 + 2 * step)
    }


@pytest.mark.parametrize("width", [1, 3])
def test_a_slanted_line_matches_scikit_image(width):
    image, ends = VALUES[0, 0].astype(float), ((3.2, 4.5), (15.0, 25.1))
    found = line_profile(image, *ends, width=width, pixel_size=(2.0, 0.5))
    np.testing.assert_allclose(found.values, profile_line(image, *ends, linewidth=width, order=1), atol=1e-9)
    assert found.distance[-1] == pytest.approx(np.hypot(11.8 * 2, 20.6 * 0.5))


def test_an_invalid_pixel_leaves_a_gap_only_on_its_own_row():
    image = np.ones((3, 4))
    image[1, 2] = np.nan
    assert np.isnan(line_profile(image, (1, 0), (1, 3)).values).tolist() == [False, False, True, False]
    assert line_profile(image, (0, 0), (0, 3)).values.tolist() == [1] * 4


@pytest.mark.parametrize("where", [{"row": 20}, {"row": 18, "count": 3}, {"line": (0, 0, 5, 31)}])
def test_a_line_outside_the_image_is_refused(where):
    with pytest.raises(TomochromeError, match="rows 0 to 19 and columns 0 to 29"):
        run("reliefmp", SCAN, **where)
