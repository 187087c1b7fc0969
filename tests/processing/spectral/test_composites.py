from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from skimage.color import deltaE_ciede2000, rgb2lab
from tomochrome.formats import Band, Scan, TomochromeError, read
from tomochrome.formats.model.bands import select_bands
from tomochrome.formats.model.levels import to_grey
from tomochrome.processing import principal_components, run
from tomochrome.processing.demo import LESIONS
from tomochrome.processing.regions import Region
from tomochrome.processing.spectral import component_sheet, fit_transform, ihs_composite, oklab, rgb_composite

VIALS = [(317, 133), (453, 172), (518, 295)]


def least_difference(pixels, places):
    """CIEDE2000 between the closest two mean colours. About 2 can just be seen."""
    colours = [rgb2lab(pixels[place].mean(axis=0) / 255) for place in places]
    return min(deltaE_ciede2000(a, b) for a, b in combinations(colours, 2))


def test_oklab_matches_its_published_values_and_returns():
    np.testing.assert_allclose(oklab.from_srgb(np.array([1.0, 0, 0])), [0.62796, 0.22486, 0.12585], atol=1e-5)
    colours = np.random.default_rng(0).integers(0, 256, (500, 3))
    np.testing.assert_array_equal(oklab.to_srgb(oklab.from_srgb(colours / 255)), colours)


def test_an_impossible_colour_keeps_its_lightness_and_hue():
    lightness, a, b = oklab.from_srgb(oklab.to_srgb(np.array([[0.7, -0.3, 0.3]]))[0] / 255)
    assert (lightness, np.degrees(np.arctan2(b, a))) == pytest.approx((0.7, 135), rel=0.01)


@pytest.mark.parametrize("bands", [[0, 1, 2, 3], [0, 3]])
def test_the_lesions_take_different_colours_and_the_brain_keeps_its_grey(demo, bands):
    scan = select_bands(demo, bands)
    cores = [lesion.core(demo) for lesion in LESIONS.values()]
    pixels = ihs_composite(principal_components(scan).scan).pixels(3)
    assert least_difference(pixels, cores) > 15
    assert least_difference(rgb_composite(scan).pixels(3), cores) > 5
    brain = np.s_[170:220, 110:150]
    assert np.ptp(pixels[brain], axis=-1).mean() < 6
    assert pixels[brain].mean() == pytest.approx(to_grey(scan, 0, 3)[brain].mean(), abs=4)


@pytest.mark.parametrize("colour_by", [(), (2, 3)])
def test_the_three_vials_take_different_colours(mouse_files, colour_by):
    pixels = ihs_composite(principal_components(read(mouse_files)).scan, colour_by).pixels(0)
    assert least_difference(pixels, [Region.circle(vial, 35).select(0, (690, 690)) for vial in VIALS]) > 15


@pytest.mark.parametrize("method", ["mnf", "canonical"])
def test_other_methods_keep_the_anatomys_grey_too(method):
    head = run("simulate-head", size=128, slices=1).scan
    circles = {name: lesion.circle(head) for name, lesion in LESIONS.items()}
    classes = [Region.circle(at, radius, name) for name, (*at, radius) in circles.items()]
    components = fit_transform(head, method, classes=classes).apply(head)
    pixels, brain = ihs_composite(components).pixels(0), np.s_[57:73, 37:50]
    assert least_difference(pixels, [lesion.core(head) for lesion in LESIONS.values()]) > 15
    assert pixels[brain].mean() == pytest.approx(to_grey(head, 1, 0)[brain].mean(), abs=5)
    assert not pixels[:10, :10].any()


def test_red_is_the_lowest_energy_whatever_the_order():
    values = np.zeros((3, 1, 1, 4), np.float32)
    values[[0, 1, 2], 0, 0, [0, 1, 2]] = 100
    values[0, 0, 0, 3] = np.nan
    bands = [Band(f"{kvp}", kvp=kvp, window=(50, 100)) for kvp in (140, 80, 100)]
    pixels = rgb_composite(Scan(values, bands=tuple(bands))).pixels(0)
    assert pixels[0].tolist() == [[0, 0, 255], [255, 0, 0], [0, 255, 0], [0, 0, 0]]


def test_noise_alone_takes_little_colour():
    bands = np.random.default_rng(0).normal(size=(4, 80, 80)) + np.arange(80)
    pixels = run("composite", Scan.from_array(bands, "BYX"), legend=False).main.pixels
    assert np.percentile(np.ptp(pixels, axis=-1), 90) < 30


def test_identical_bands_stay_grey():
    plane = np.random.default_rng(0).normal(100, 30, (40, 40))
    pixels = run("composite", Scan.from_array([plane] * 3, "BYX"), legend=False).main.pixels
    assert np.ptp(pixels, axis=-1).max() <= 1
    assert pixels.std() > 30


def test_the_legend_stands_beside_the_picture(demo):
    composite = rgb_composite(demo)
    pixels = composite.picture(3).pixels
    np.testing.assert_array_equal(pixels[:384, :384], composite.pixels(3))
    assert pixels[:, 384:].max() > 200
    assert [name for _, name, _ in composite.legend.entries] == ["80 kVp", "110 kVp", "120 kVp"]
    assert (pixels != rgb_composite(replace(demo, simulated=False)).picture(3).pixels).any()


def test_the_sheet_shows_each_component_over_four_deviations():
    bands = np.random.default_rng(0).normal(size=(2, 200, 200)) * [[[50]], [[2]]]
    result = principal_components(Scan.from_array(bands, "BYX"))
    sheet = component_sheet(result.scan).pixels[24:224, :, 0]
    for tile, component in zip((sheet[:, :200], sheet[:, -200:]), result.components[:, 0], strict=True):
        np.testing.assert_allclose(
            tile, np.clip(127.5 + 127.5 * component / component.std() / 4, 0, 255), atol=0.6
        )


@pytest.mark.parametrize(("bands", "message"), [((1,), "two or three"), ((1, 2, 9), "no band 9")])
def test_wrong_bands_are_refused(demo, bands, message):
    with pytest.raises(TomochromeError, match=message):
        run("composite", demo, kind="rgb", bands=bands)
