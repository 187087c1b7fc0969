from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage
from scipy.io import loadmat
from tomochrome.formats.reading import read
from tomochrome.formats.runtime import progress
from tomochrome.formats.runtime.errors import CancelledError, TomochromeError
from tomochrome.processing import run
from tomochrome.processing.inverse.impedance import (
    Electrodes,
    Layers,
    read_electrodes,
    simulate_impedance,
    solve_impedance,
)
from tomochrome.processing.inverse.impedance.difference import Difference
from tomochrome.processing.inverse.impedance.tank import Tank
from tomochrome.processing.inverse.iteration import NotConvergedError

SAMPLE = Path(__file__).parents[3] / "samples" / "electrodes-1.npz"


@pytest.fixture(scope="module")
def tank():
    return simulate_impedance()[0]


def centres(image):
    """(row, column) of the strongest resistive and the strongest conductive object, at half of their peak."""
    contrast = np.nan_to_num(np.log1p(image.plane(1, 0) / 100))
    for signed in (-contrast, contrast):
        regions = ndimage.label(signed > signed.max() / 2)[0]
        yield ndimage.center_of_mass(regions == regions.flat[signed.argmax()])


def assert_finds_the_simulated_objects(image, within=0.04):
    places = (np.array(list(centres(image))) + 0.5) / image.shape[2] * 2 - 1
    assert_allclose(places, [[-0.3, -0.4], [0.35, 0.35]], atol=within)


# The core's edge is as jagged as the triangles.
@pytest.mark.parametrize(("core", "tolerance"), [(1.0, 0.001), (4.0, 0.005)])
def test_finite_elements_agree_with_the_layered_disc(core, tolerance):
    """Behind large contact resistances each electrode feeds an even current and reads the mean voltage."""
    angles, width = np.arange(16) * 22.5, 11.25
    model = Tank(angles, width, 0.04)
    inside = np.hypot(*(model.averaging @ model.mesh.p.T).T) < 0.6
    disc = Layers((np.sqrt(model.areas[inside].sum() / np.pi),), (core, 1))
    found = model.solve(np.where(inside, core, 1.0), 1e3).electrodes - 1e3 * (np.eye(16) - 1 / 16)
    n = np.array([n for n in range(1, 4000) if n % 16])
    series = np.sinc(n * width / 360) ** 2 / (np.pi * disc.currents(n))
    exact = np.cos(np.radians(angles)[:, None] * n) @ series
    assert_allclose(found[0], exact, atol=tolerance * exact[0])


def test_the_jacobian_matches_finite_differences(tank):
    problem = Difference(tank)
    point, direction = np.random.default_rng(0).normal(0, 0.5, (2, problem.tank.mesh.nvertices))
    after, before = (problem.predicted(problem.solve(point + step * direction)) for step in (1e-4, -1e-4))
    slope = problem.jacobian(point, problem.solve(point)) @ direction
    assert_allclose(slope, (after - before) / 2e-4, atol=1e-5 * abs(slope).max())


def test_a_simulated_tank_is_imaged_in_siemens_per_metre(cli, tmp_path):
    assert cli("simulate-impedance", "-o", tmp_path / "tank.npz").status == 0
    assert cli("impedance", tmp_path / "tank.npz", "--size", 100, "-o", tmp_path / "image.nrrd").status == 0
    image = read(tmp_path / "image.nrrd")
    assert (image.unit_of(0), image.unit_of(1), image.geometry.pixel_size) == ("S/m", "%", (2, 2))
    assert_finds_the_simulated_objects(image)
    conductivity = image.plane(0, 0)
    assert np.isnan(conductivity[0, 0]) and np.nanmedian(conductivity) == pytest.approx(0.1, rel=0.03)
    assert conductivity[35, 30] == pytest.approx(0.025, rel=0.3)
    assert conductivity[67, 67] == pytest.approx(0.4, rel=0.4)


@pytest.mark.parametrize("number", [1, 2])
def test_real_inclusions_have_the_right_sign_and_lie_in_the_organisers_masks(data, number):
    folder = data / "impedance" / "ktc2023"
    result = run("impedance", folder / f"data{number}.mat")
    mask = loadmat(folder / f"true{number}.mat")["truth"]
    assert [mask[round(row), round(column)] for row, column in centres(result.scan)] == [1, 2]
    change = result.scan.plane(1, 0)
    assert np.median(change[mask == 1]) < -50 and np.median(change[mask == 2]) > 100
    assert abs(np.nanmedian(change[mask == 0])) < 5
    assert "from ref.mat" in result.summary[1] and not result.warnings
    # A faulty channel once drew a blob of -50% at the upper right rim.
    assert np.nanmax(abs(change[ndimage.distance_transform_edt(mask == 0) > 25])) < 35
    assert np.nanmax(abs(change[:50, 160:210])) < 20 and "on electrode 31" in result.summary[-1]


@pytest.mark.parametrize("fault", ["channel", "reading"])
def test_readings_that_contradict_the_others_are_left_out(tank, fault):
    errors = np.zeros_like(tank.voltages)
    wrong = np.s_[:, 5] if fault == "channel" else np.s_[2, 9]
    errors[wrong] = np.random.default_rng(0).normal(0.05, 0.05, errors[wrong].shape) * tank.reference.std()
    sound, faulty = (
        solve_impedance(replace(tank, voltages=tank.voltages + one), method="linear", size=32)
        for one in (0, errors)
    )
    assert not sound.rejected.any() and faulty.rejected[wrong].all() and faulty.rejected.sum() <= 32
    assert np.nanmax(abs(faulty.image.plane(1, 0) - sound.image.plane(1, 0))) < 25


def test_sound_readings_stay_where_few_of_them_repeat_each_other(tank):
    few = np.where(np.arange(16)[:, None] < 7, tank.voltages, np.nan)
    assert not Difference(replace(tank, voltages=few)).rejected.any()


def test_the_side_without_electrodes_is_shown_to_be_blind(tank):
    voltages = tank.voltages.copy()
    voltages[:6], voltages[:, :6] = np.nan, np.nan
    whole, partial = (
        run("impedance", one, method="linear", size=32) for one in (tank, replace(tank, voltages=voltages))
    )
    assert np.nanmin(whole.product("visibility").plane(0, 0)) > 85 and not whole.warnings
    seen = partial.product("visibility").plane(0, 0)
    assert seen[11, 5] < 70 and seen[21, 25] > 85
    assert "left: an object there would fade" in partial.warnings[0]


@pytest.mark.parametrize("method", ["smooth", "linear"])
def test_readings_on_driven_electrodes_may_be_missing(tank, method):
    driven = abs(tank.currents) @ abs(tank.pairs).T > 0
    gapped = replace(tank, voltages=np.where(driven, np.nan, tank.voltages))
    assert_finds_the_simulated_objects(solve_impedance(gapped, method=method, size=64).image, 0.07)


def test_a_drifting_contact_leaves_the_image_alone(tank):
    drifted = replace(tank, voltages=tank.voltages + 50 * np.outer(tank.currents[:, 3], tank.pairs[:, 3]))
    steady, moved = (solve_impedance(one, method="linear", size=32).image for one in (tank, drifted))
    assert_allclose(moved.plane(0, 0), steady.plane(0, 0), rtol=1e-4)


def test_no_change_and_mere_noise_give_a_flat_image(tank):
    assert not np.nanmax(abs(solve_impedance(replace(tank, voltages=tank.reference)).image.plane(1, 0)))
    noise = np.random.default_rng(1).normal(0, 1e-3 * tank.reference.std(), tank.reference.shape)
    image = solve_impedance(replace(tank, voltages=tank.reference + noise), size=32).image
    assert np.nanmax(abs(image.plane(1, 0))) < 1 and "mostly noise" in image.warnings[0]


def test_a_reference_in_another_unit_is_pointed_out(tank):
    (warning,) = solve_impedance(replace(tank, voltages=1000 * tank.voltages), size=16).image.warnings
    assert "in the same unit" in warning


def test_an_unfinished_or_senseless_fit_is_no_answer(tank):
    with pytest.raises(NotConvergedError, match="in 2 steps") as failure:
        solve_impedance(tank, iterations=2, size=16)
    assert len(failure.value.residuals) == 3
    shuffled = np.random.default_rng(0).permutation(tank.voltages)
    with pytest.raises(NotConvergedError):
        solve_impedance(replace(tank, voltages=shuffled), iterations=8, size=16)


def test_each_step_is_shown_and_can_be_the_last(tank):
    class Watcher(progress.Monitor):
        def preview(self, partial):
            if len(partial.residuals) == 3:
                assert partial.image.shape == (2, 1, 16, 16) and partial.residuals[2] < partial.residuals[1]
                raise CancelledError

    with progress.monitored(Watcher()), pytest.raises(CancelledError):
        solve_impedance(tank, size=16)


def test_a_stored_file_of_version_1_still_reads():
    measured = read_electrodes(SAMPLE)
    assert (measured.voltages.shape, measured.radius, measured.depth, measured.width) == (
        (8, 8),
        0.1,
        0.05,
        22.5,
    )
    assert solve_impedance(measured, method="linear", size=16).background == pytest.approx(0.1, rel=0.03)


def test_three_arrays_and_a_second_file_are_enough(cli, refused, tank, tmp_path):
    full, empty, out = tmp_path / "full.npz", tmp_path / "empty.npz", tmp_path / "out.npy"
    np.savez(full, currents=tank.currents, voltages=tank.voltages, radius=0.1)
    np.savez(empty, currents=2 * tank.currents, voltages=tank.reference, radius=0.1)
    assert "Give --reference" in refused("impedance", full, "-o", out)
    assert "its currents differ" in refused("impedance", full, "--reference", empty, "-o", out)
    np.savez(empty, currents=tank.currents, voltages=tank.reference, radius=0.1)
    finished = cli("impedance", full, "--reference", empty, "--method", "linear", "-o", out)
    assert "mS, from empty.npz" in finished.out
    assert np.nanmedian(np.load(out)[0]) == pytest.approx(5, rel=0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: {"voltages": t.voltages[1:]}, r"\(pattern, electrode\)"),
        (lambda t: {"reference": t.reference[:, 1:]}, r"must be \(16, 16\)"),
        (lambda t: {"voltages": t.voltages[:, :13], "pairs": None}, "put NaN"),
        (lambda t: {"currents": abs(t.currents)}, "row 1 of currents does not sum"),
        (lambda t: {"angles": np.radians(t.angles)}, "in degrees"),
        (lambda t: {"width": 30}, "does not fit"),
        (lambda t: {"voltages": t.voltages * 1j}, "real numbers"),
        (lambda t: {"voltages": np.where(np.eye(16), t.voltages, np.nan)}, "too few of its readings"),
        (lambda t: {"reference": -t.reference}, "oppose its currents"),
        (lambda t: {"reference": np.roll(t.reference, 4, 1)}, "order of the electrodes"),
    ],
)
def test_a_measurement_that_does_not_add_up_is_refused(tank, change, message):
    with pytest.raises(TomochromeError, match=message):
        solve_impedance(replace(tank, **change(tank)))


def test_other_files_and_objects_outside_the_tank_are_refused(refused, tmp_path):
    (text := tmp_path / "notes.txt").write_text("1 2 3")
    assert "neither an NPZ file" in refused("impedance", text, "-o", tmp_path / "out.npy")
    for inclusion, message in [("0.9,0,0.2,1", "lie in the tank"), ("0,0,0.2", "X,Y,RADIUS")]:
        assert message in refused("simulate-impedance", "--inclusion", inclusion, "-o", tmp_path / "t.npz")


@given(
    st.sampled_from(["currents", "voltages", "reference", "pairs", "angles", "width", "radius", "depth"]),
    st.lists(st.sampled_from([0, 1, 3, 16]), max_size=3),
    st.sampled_from([0, 1, -1, 1e300, np.nan, "text"]),
)
def test_any_array_gives_a_measurement_or_our_own_error(tank, key, shape, value):
    try:
        assert isinstance(replace(tank, **{key: np.full(shape, value)}), Electrodes)
    except TomochromeError as error:
        assert tank.name in str(error)
