import numpy as np
import pytest
from analytic_views import disc_views, rms
from PIL import Image
from skimage.filters import threshold_otsu
from sklearn.metrics import matthews_corrcoef
from tomochrome.formats import read
from tomochrome.processing import run
from tomochrome.processing.tomography import Beam, reconstruct_slice
from tomochrome.processing.tomography.ellipses import exact_image, exact_sinogram
from tomochrome.processing.tomography.methods import METHODS
from tomochrome.processing.tomography.outline import as_one_material, fitted_circle
from tomochrome.processing.tomography.phantoms import phantom

HEAD = phantom("shepp-logan", 96)
TRUTH = exact_image(HEAD, 96)


def error(angles, source=None, **settings):
    views = exact_sinogram(HEAD, Beam.of(angles, 96, 48.8, source))
    image = reconstruct_slice(views, angles, center=48.8, source_distance=source, **settings)
    assert image.dtype == np.float32
    return rms(image - TRUTH), image


@pytest.mark.parametrize(("method", "share"), [("cgls", 0.5), ("sirt", 0.5), ("tv", 0.25)])
@pytest.mark.parametrize(("span", "source"), [(180, None), (360, 200.0)])
def test_fitting_beats_back_projection_on_few_views(method, share, span, source):
    angles = np.arange(15) * span / 15
    found, image = error(angles, source, method=method)
    assert found < share * error(angles, source)[0]
    assert image.min() >= 0


def test_total_variation_beats_back_projection_on_a_narrow_arc():
    angles = np.arange(0, 120, 2)
    assert error(angles, method="tv")[0] < 0.75 * error(angles)[0]


@pytest.mark.parametrize("method", ["cgls", "sirt", "tv"])
def test_negative_values_can_be_allowed(method):
    views = disc_views(np.arange(0, 180, 4), 48, 23.5, (0, 0), 15, -2)
    assert reconstruct_slice(views, method=method, nonnegative=False)[20:28, 20:28].mean() == pytest.approx(
        -2, rel=0.03
    )


def test_the_strongest_smoothing_stays_stable():
    _, image = error(np.arange(0, 180, 6), method="tv", strength=1)
    assert np.abs(np.diff(image)).sum() < np.abs(np.diff(TRUTH)).sum()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(1, 2), (3, 5), (12, 16)])
def test_every_method_takes_blank_and_tiny_sinograms(method, shape):
    assert not reconstruct_slice(np.zeros(shape), method=method, iterations=3).any()
    assert np.isfinite(reconstruct_slice(np.ones(shape), method=method, iterations=3)).all()


def test_the_outline_and_the_material_come_from_a_narrow_arc():
    angles = np.arange(0, 60.0)
    lengths = disc_views(angles, 200, 99.5, (6, -9), 80, 1, 900) - disc_views(
        angles, 200, 99.5, (30, 0), 15, 1, 900
    )
    hardened = (np.sqrt(1 + 4 * 0.2 * 0.01 * lengths) - 1) / (2 * 0.2)
    beam = Beam.of(angles, 200, None, 900)
    circle = fitted_circle(hardened, beam)
    assert (circle.x, circle.y, circle.a) == pytest.approx((6, -9, 80), abs=0.5)
    straightened, value = as_one_material(hardened, beam, circle)
    assert rms(straightened / value - lengths) < 1


def test_the_helsinki_scan_is_segmented_from_60_degrees(data):
    folder = data / "sinogram" / "htc2022-ta"
    scan = read(next(folder.glob("*.mat")))
    theirs = np.array(Image.open(next(folder.glob("*.png"))).convert("L")) > 0

    def correlation(**settings):
        image = np.maximum(run("reconstruct", scan, size=512, **settings).scan.plane(0, 0), 0)
        return matthews_corrcoef(theirs.ravel(), (image > threshold_otsu(image)).ravel())

    assert 0.4 < correlation() < 0.7
    assert correlation(method="tv", prior="solid", iterations=30) > 0.9
