"""The findings of the 1977 report."""

import numpy as np
import pytest
from analytic_views import radii, rms
from tomochrome.processing import run
from tomochrome.processing.tomography.ellipses import exact_image
from tomochrome.processing.tomography.phantoms import phantom


def image_of(name, method, views=24, arc=180, **settings):
    sinogram = run("simulate-sinogram", phantom=name, views=views, arc=arc).scan
    return run("reconstruct", sinogram, method=method, **settings).scan.plane(0, 0)


def dip(image, row, first, second):
    """The least value between two points, relative to theirs. Below a half, they are separate."""
    return image[row, first : second + 1].min() / image[row, [first, second]].min()


def test_the_object_is_the_reports():
    line, column = np.mgrid[1:101, 1:101]
    ring = (column - 50) ** 2 + (line - 50) ** 2
    expected = np.where((ring > 56) & (ring < 155), 8, 0)
    for at in ((30, 50), (69, 50), (50, 68)):
        expected[(column - at[0]) ** 2 + (line - at[1]) ** 2 < 25] = 9
    assert rms(exact_image(phantom("syringe", 100), 100) - expected) < 0.45
    assert run("simulate-sinogram", phantom="syringe").scan.shape == (1, 1, 24, 100)


def test_points_2_mm_apart_separate_with_the_kernel_and_not_without():
    plain, sharpened = image_of("points", "sum"), image_of("points", "three-tap")
    assert dip(sharpened, 64, 47, 51) < 0.25
    assert dip(plain, 64, 47, 51) > 0.5
    assert dip(sharpened, 34, 47, 50) > 0.5


@pytest.mark.parametrize("method", ["sum", "three-tap"])
def test_90_degrees_lose_much_resolution(method):
    def ring_contrast(image):
        """The ring against its hollow, in the direction where that is worst."""
        distance = radii(100, (-0.5, 0.5))
        return image[np.abs(distance - 10) < 1].min() / image[distance < 3].mean()

    assert ring_contrast(image_of("syringe", method)) > 1.1
    assert ring_contrast(image_of("syringe", method, views=12, arc=90)) < 1


def test_180_and_360_degrees_look_alike():
    half, whole = image_of("syringe", "sum"), image_of("syringe", "sum", views=48, arc=360)
    assert np.abs(half - whole).max() < 0.01 * half.max()


def test_the_measured_kernel_is_as_brief_as_the_reports():
    kernel = np.array(run("measure-kernel").report["kernel"])
    assert kernel[49:52] == pytest.approx((-1.2, 3.4, -1.2), abs=0.2)
    assert np.sum(kernel[49:52] ** 2) > 0.9 * np.sum(kernel**2)


def test_film_washes_out_dense_detail_unless_its_polarity_is_reversed():
    distance = radii(100, (-0.5, 0.5))

    def detail(film):
        """The ring against its hollow, relative to the spread of the background."""
        image = image_of("syringe", "sum", film=film)
        assert film == "none" or 0 <= image.min() <= image.max() < 1
        contrast = image[np.abs(distance - 10) < 1].mean() - image[distance < 3].mean()
        return contrast / image[(distance > 30) & (distance < 48)].std()

    assert 0 < detail("positive") < detail("none") / 2
    assert -detail("negative") > 2 * detail("none")
