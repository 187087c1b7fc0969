import numpy as np
import pytest
from analytic_views import blob_views, disc_views, lumpy_views, radii, rms
from hypothesis import given
from hypothesis import strategies as st
from skimage.transform import iradon
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import filtered_back_projection
from tomochrome.processing.tomography import Beam, Projector, forward_projection
from tomochrome.processing.tomography.ellipses import Ellipse, exact_image, exact_sinogram
from tomochrome.processing.tomography.filters import FILTERS
from tomochrome.processing.tomography.phantoms import phantom


def turn(views, span=180):
    return np.arange(views) * span / views


BEAMS = pytest.mark.parametrize(
    ("source", "span"), [(None, 180), (None, 360), (250.0, 360), (250.0, 215)], ids=str
)


@BEAMS
@pytest.mark.parametrize("views", [90, 180, 720])
@pytest.mark.parametrize("width", [128, 129])
def test_a_point_lands_in_place_and_a_disc_has_its_value(width, views, source, span):
    angles, center = turn(views, span), (width - 1) / 2 + 4.3
    place = (21.3, -14.6)
    image = filtered_back_projection(
        blob_views(angles, width, center, place, 1.5, source), angles, center=center, source_distance=source
    )
    near = image * (radii(width, place) < 6)
    x = np.arange(width) - (width - 1) / 2
    assert (near.sum(axis=0) @ x / near.sum(), near.sum(axis=1) @ -x / near.sum()) == pytest.approx(
        place, abs=0.05
    )

    sinogram = disc_views(angles, width, center, (8, -5), 40, 0.02, source)
    image = filtered_back_projection(sinogram, angles, center=center, source_distance=source)
    assert image.shape == (width, width) and image.dtype == np.float32
    assert image[radii(width, (8, -5)) < 35].mean() == pytest.approx(0.02, rel=0.005)


@pytest.mark.parametrize(
    "angles",
    [
        np.random.default_rng(1).uniform(0, 180, 400),
        np.concatenate([turn(200, 60), 60 + turn(100, 120)]),
        np.linspace(0, 180, 181),
        np.linspace(-90, 450, 500),
        turn(180)[::-1],
    ],
    ids=["random", "bunched", "both ends", "a turn and a half", "backwards"],
)
def test_any_order_and_spacing_of_angles_gives_the_same_image(angles):
    image = filtered_back_projection(blob_views(angles, 96, 47.5, (12, 20), 4), angles)
    assert np.abs(image - np.exp(-(radii(96, (12, 20)) ** 2) / 32)).max() < 0.01


def test_a_full_turn_with_the_axis_near_one_end_doubles_the_field():
    angles = turn(360, 360)
    image = filtered_back_projection(
        blob_views(angles, 80, 12.2, (22, 5), 9) + blob_views(angles, 80, 12.2, (0, 0), 9),
        angles,
        center=12.2,
        size=128,
    )
    assert np.abs(image - sum(np.exp(-(radii(128, at) ** 2) / 162) for at in ((22, 5), (0, 0)))).max() < 0.01


@pytest.mark.parametrize("name", FILTERS)
def test_each_window_agrees_with_scikit_image(name):
    angles = turn(180)
    sinogram = blob_views(angles, 65, 32, (9, -6), 2)
    # Its linear interpolation blurs a little, and its cubic hardly at all.
    theirs = iradon(sinogram.T, angles, filter_name=name, interpolation="cubic")
    assert np.abs(filtered_back_projection(sinogram, angles, filter=name) - theirs).max() < 0.005


def test_the_error_is_no_larger_than_scikit_images():
    head, beam = phantom("shepp-logan", 129), Beam.of(turn(180), 129)
    sinogram, truth = exact_sinogram(head, beam), exact_image(head, 129)
    assert rms(filtered_back_projection(sinogram) - truth) < rms(iradon(sinogram.T, beam.angles) - truth)


def test_a_lower_cutoff_lowers_the_noise():
    noise = np.random.default_rng(0).normal(size=(180, 64))
    assert filtered_back_projection(noise, cutoff=0.5).std() < 0.5 * filtered_back_projection(noise).std()


@given(
    st.integers(8, 48),
    st.integers(8, 48),
    st.integers(1, 30),
    st.floats(0.2, 0.8),
    st.booleans(),
    st.integers(0, 99),
)
def test_the_projector_and_its_adjoint_pass_the_dot_product_test(size, detectors, views, axis, fan, seed):
    random = np.random.default_rng(seed)
    beam = Beam.of(random.uniform(-360, 360, views), detectors, axis * (detectors - 1), 90.0 if fan else None)
    projector = Projector(beam, size)
    image, sinogram = random.normal(size=(size, size)), random.normal(size=(views, detectors))
    forward = projector.forward(image)
    gap = np.vdot(forward, sinogram) - np.vdot(image, projector.adjoint(sinogram))
    assert abs(gap) < 1e-5 * np.linalg.norm(forward) * np.linalg.norm(sinogram)


@pytest.mark.parametrize("source", [None, 150.0])
@pytest.mark.parametrize("size", [64, 65])
def test_the_projector_gives_the_exact_line_integrals(size, source):
    angles, image = turn(37, 360), np.exp(-(radii(size, (10, -7)) ** 2) / 18)
    views = forward_projection(image, angles, detectors=80, center=41.3, source_distance=source)
    assert np.abs(views - blob_views(angles, 80, 41.3, (10, -7), 3, source)).max() < 0.005 * views.max()


@pytest.mark.parametrize("source", [None, 150.0])
def test_the_simulator_agrees_with_plain_geometry(source):
    beam = Beam.of(turn(20, 360), 80, 42.0, source)
    views = exact_sinogram([Ellipse(2, 9, -4, 20, 20)], beam)
    plain = disc_views(beam.angles, 80, 42.0, (9, -4), 20, 2, source)
    assert np.abs(views - plain)[plain > 50].max() < 0.05


@pytest.mark.parametrize(
    ("sinogram", "angles", "cause"),
    [
        (np.ones((60, 40)), np.radians(turn(60)), "radians"),
        (np.ones((60, 40)), turn(59), "59 angles for 60 views"),
        (np.ones((40, 60)), turn(60), "transposed"),
        (np.full((60, 40), np.inf), None, "logarithm"),
        (np.ones((2, 60, 40)), None, r"\(angle, detector\)"),
    ],
)
def test_bad_input_names_its_cause(sinogram, angles, cause):
    with pytest.raises(TomochromeError, match=cause):
        filtered_back_projection(sinogram, angles)


def test_a_square_sinogram_that_is_transposed_is_warned_of():
    with pytest.warns(UserWarning, match="transposed"):
        filtered_back_projection(lumpy_views(turn(96)).T, turn(96))
