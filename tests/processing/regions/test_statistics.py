import numpy as np
import pytest
from tomochrome.formats import Band, Scan, read
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.regions import Region, measure_region

BOX = Region.rectangle((2, 3), (5, 7), "Box")


def test_size_mean_and_deviation_are_those_of_the_valid_pixels():
    values = np.random.default_rng(0).normal(1e4, 3, (2, 3, 10, 10)).astype(np.float32)
    values[1, 0, 2, 3] = np.nan
    found = measure_region(Scan.from_array(values, geometry=Geometry((5.0, 0.5, 2.0))), BOX)
    pixels = values[:, :, 2:6, 3:8].reshape(2, -1)[:, 1:].astype(float)
    assert (found.pixels, found.slices, found.area, found.volume) == (59, 3, pytest.approx(59 / 3), 59 * 5)
    np.testing.assert_allclose(found.mean, pixels.mean(axis=1), rtol=1e-12)
    np.testing.assert_allclose(found.deviation, pixels.std(axis=1, ddof=1), rtol=1e-9)


def test_uneven_slices_each_count_for_their_own_depth():
    geometry = Geometry((None, 1.0, 1.0), positions=((0, 0, 0), (0, 0, 2), (0, 0, 10)))
    scan = Scan.from_array(np.ones((3, 10, 10)), geometry=geometry)
    assert [measure_region(scan, BOX, z).volume for z in range(3)] == [40, 100, 160]


def test_without_a_pixel_size_there_is_no_area():
    found = measure_region(Scan.from_array(np.ones((10, 10))), BOX)
    assert (found.pixels, found.area, found.volume) == (20, None, None)


def test_the_spectrum_runs_by_rising_energy():
    bands = [Band("high", kvp=140), Band("low", kvp=80)]
    scan = Scan.from_array(np.reshape([30, 55], (2, 1, 1, 1)) * np.ones((10, 10)), bands=bands, unit="HU")
    plot = run("measure", scan, regions=[BOX]).main
    assert (plot.x_label, plot.series[0].x.tolist(), plot.series[0].y.tolist()) == (
        "Tube voltage (kVp)",
        [80, 140],
        [55, 30],
    )


def test_a_region_off_the_image_is_refused():
    with pytest.raises(TomochromeError, match="holds no pixel of the image"):
        run("measure", Scan.from_array(np.ones((10, 10))), regions=["circle:50,50,3"])


def test_each_real_vial_jumps_at_its_own_k_edge(mouse_files):
    vials = ["circle:317,133,35:iodine", "circle:453,172,35:barium", "circle:518,295,35:gadolinium"]
    measured = run("measure", read(mouse_files), regions=vials).detail
    # The bins that begin at 33, 37 and 50 keV.
    assert [np.diff(vial.mean).argmax() + 2 for vial in measured] == [3, 4, 7]
