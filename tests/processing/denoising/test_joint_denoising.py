"""Joint denoising, on noise that scikit-image's back-projection makes."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.transform import iradon
from tomochrome.formats import Scan, read, write
from tomochrome.processing import denoise_slice, run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SIZE = 160
IODINE = np.array([48.0, 20.0])[:, None, None]
EVEN = np.s_[105:150, 10:150]


def within(radius, *centers):
    rows, columns = np.indices((SIZE, SIZE))
    return np.any([np.hypot(rows - row, columns - column) < radius for row, column in centers], axis=0)


INSERT, LESIONS = (35, 80), [(80, column) for column in range(20, 150, 30)]


def iodine(bands):
    return (bands[0] - bands[1]) / 28


@pytest.fixture(scope="module")
def fields():
    """Eight independent fields of CT noise, of SD 1."""
    sinograms = np.random.default_rng(5).standard_normal((8, 228, 120))
    made = np.array([iradon(one, None, SIZE, "hann", circle=False) for one in sinograms])
    return made / made.std()


@pytest.fixture(scope="module")
def clean():
    """An insert of 10 mg/ml, and lesions of 2 mg/ml that the mean of the bands does not show."""
    insert, lesions = 10.0 * within(20, INSERT), 2.0 * within(5, *LESIONS)
    return ndimage.gaussian_filter(40 + IODINE * (insert + lesions) - 34 * lesions, (0, 1, 1))


@pytest.fixture(scope="module")
def noisy(clean, fields):
    return (clean + fields[:2] * [[[24]], [[15]]]).astype(np.float32)


@pytest.mark.parametrize("correlation", [0, -0.8, 0.9])
def test_noise_falls_while_lesions_edges_and_means_stay(clean, fields, correlation):
    second = correlation * fields[0] + np.sqrt(1 - correlation**2) * fields[1]
    bands = clean + np.array([20 * fields[0], 13 * second])
    before, after, true = iodine(bands), iodine(denoise_slice(bands)), iodine(clean)
    assert before[EVEN].std() > 7 * after[EVEN].std()
    assert after[within(3, *LESIONS)].mean() > 0.75 * true[within(3, *LESIONS)].mean()
    assert after[within(14, INSERT)].mean() == pytest.approx(10, abs=0.06)
    # A tenth more blur would take 0.17 mg/ml from the ring just inside the edge.
    ring = within(19.5, INSERT) & ~within(18.5, INSERT)
    assert after[ring].mean() > before[ring].mean() - 0.17


def test_faint_anatomy_is_not_taken_for_noise():
    noisy, true = (run("simulate-head", slices=1, noise=noise).scan.slab(0) for noise in (2.5, 0))
    brain = abs(true[3] - 35) < 60
    assert (denoise_slice(noisy, air=-1000) - true)[:, brain].std() < 0.75 * (noisy - true)[:, brain].std()


def test_the_units_of_the_bands_do_not_matter(noisy):
    gain, offset = np.array([[[1e-5]], [[300]]]), np.array([[[2e-3]], [[-7e3]]])
    assert np.abs((denoise_slice(noisy * gain + offset) - offset) / gain - denoise_slice(noisy)).mean() < 0.05


def test_noise_that_grows_across_the_slice_is_cut_everywhere(fields):
    bands = fields[:2] * np.linspace(10, 25, SIZE)
    after = denoise_slice(bands)
    for side in (np.s_[:, :, :30], np.s_[:, :, -30:]):
        assert bands[side].std() > 7 * after[side].std()


def test_a_spot_in_one_of_many_bands_is_kept():
    rng = np.random.default_rng(0)
    bands = rng.normal(size=(40, SIZE, SIZE)) + rng.uniform(2, 9, (40, 1, 1)) * within(20, INSERT)
    bands[17] += 5 * within(5, LESIONS[2])
    after = denoise_slice(bands)
    assert after[17][within(3, LESIONS[2])].mean() > 4 and after[(..., *EVEN)].std() < 0.15


def test_one_band_and_repeated_or_constant_bands(noisy):
    alone = denoise_slice(noisy[:1])
    assert noisy[0][EVEN].std() > 6 * alone[0][EVEN].std()
    padded = denoise_slice([noisy[0], 2 * noisy[0], np.full_like(noisy[0], 7)])
    assert_allclose(padded[1], 2 * padded[0], atol=0.01)
    assert_allclose(padded[2], 7, atol=1e-4)
    assert noisy[0][EVEN].std() > 6 * padded[0][EVEN].std()


def test_invalid_pixels_stay_so_and_a_band_with_a_wider_field_is_denoised_in_all_of_it(noisy):
    bands = noisy + 1000
    bands[1, :, 100:] = np.nan
    bands[:, np.random.default_rng(1).random((SIZE, SIZE)) < 0.03] = np.nan
    after = denoise_slice(bands)
    assert_array_equal(np.isnan(after), np.isnan(bands))
    for part in (after[0, 105:, 100:], after[0, 105:, :100], after[1, 105:, :100]):
        assert np.nanmean(part) == pytest.approx(1040, abs=1) and np.nanstd(part) < 5


def test_padding_and_quiet_air_do_not_hide_the_noise_of_the_body(fields):
    body = within(50, (80, 80))
    bands = np.where(body, 20 * fields[:2], -1000 + 4 * fields[:2]).round()
    bands[:, ~within(80, (80, 80))] = -2000
    after = denoise_slice(bands, air=-1000)
    assert after[:, within(42, (80, 80))].std() < 3
    assert_allclose(after[bands == -2000], -2000, atol=0.01)


def test_a_noise_free_image_is_left_alone_and_that_is_said(clean):
    assert np.abs(denoise_slice(clean) - clean).max() < 0.5
    sharp = np.array([100.0, 30.0])[:, None, None] * within(20, INSERT) + 3 * within(5, *LESIONS)
    result = run("denoise", Scan.from_array(sharp, "BYX"))
    assert_array_equal(result.scan.slab(0), sharp)
    assert "no noise can be measured" in result.warnings[0]


def test_strength_below_one_leaves_that_share_of_the_noise(noisy):
    assert_array_equal(denoise_slice(noisy, 0), noisy)
    assert denoise_slice(noisy, 0.7)[0][EVEN].std() == pytest.approx(0.3 * noisy[0][EVEN].std(), rel=0.2)
    cores = within(3, *LESIONS)
    assert iodine(denoise_slice(noisy, 3))[cores].mean() < 0.8 * iodine(denoise_slice(noisy))[cores].mean()


@settings(max_examples=60)
@given(
    arrays(
        np.float32,
        st.tuples(st.integers(1, 10), st.integers(1, 24), st.integers(1, 24)),
        elements=st.floats(-1e6, 1e6, width=32) | st.sampled_from([0, 1, np.nan, np.inf]),
    ),
    st.sampled_from([0, 1e-30, 1.0, 1e30]),
)
def test_any_slice_stays_within_its_own_range(slab, deviation):
    slab = (slab + np.random.default_rng(0).normal(0, deviation, slab.shape)).astype(np.float32)
    for before, after in zip(slab, denoise_slice(slab), strict=True):
        valid = np.isfinite(before)
        assert_array_equal(np.isfinite(after), valid)
        assert np.abs(after[valid]).max(initial=0) <= 1.001 * np.abs(before[valid]).max(initial=0) + 1e-37


def test_the_mouses_vials_keep_their_values(mouse_files):
    before = read(mouse_files).slab(0)[:, 260:580, 80:360]
    after = denoise_slice(before)
    rows, columns = np.indices(before.shape[1:])
    for row, column in ((317, 133), (453, 172), (518, 295)):
        vial = np.hypot(rows + 260 - row, columns + 80 - column) < 35
        assert_allclose(after[:, vial].mean(axis=1), before[:, vial].mean(axis=1), rtol=0.005)
        assert after[:, vial].std(axis=1).sum() < 0.7 * before[:, vial].std(axis=1).sum()


def test_the_command_reports_the_noise_and_pcat_can_use_it(cli, tmp_path, noisy):
    source, quiet, report = tmp_path / "in.tif", tmp_path / "quiet.tif", tmp_path / "report.json"
    write(Scan.from_array(noisy, "BYX", unit="HU"), source)
    assert cli("denoise", source, "-o", quiet, "--report", report).status == 0
    figures = json.loads(report.read_text())
    assert_allclose(figures["noise"], [24, 15], rtol=0.1)
    assert cli("pcat", source, "--denoise", "-o", tmp_path / "pcs.npy").status == 0
    assert_allclose(np.load(tmp_path / "pcs.npy").squeeze(), run("pcat", read(quiet)).scan.slab(0), atol=1e-3)


def test_dropping_no_component_is_said_to_change_nothing(noisy):
    scan = Scan.from_array(noisy, "BYX")
    assert "nothing has changed" in run("pcat-denoise", scan).warnings[0]
    assert not run("pcat-denoise", scan, keep=[1]).warnings
