from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from moved_scans import moved, texture, with_motion
from scipy import ndimage
from scipy.spatial.transform import Rotation
from tomochrome.formats import Scan, read
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.runtime import limits
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.regions.masks import AUTO
from tomochrome.processing.registration import Comparison, misregistration, register_bands


def pair(first, second, **attributes):
    return Scan.from_array(np.array([first, second]), "BYX" if first.ndim == 2 else "BZYX", **attributes)


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values, dtype=float))))


@pytest.fixture(scope="module")
def mouse(mouse_files):
    return read(mouse_files)


@pytest.fixture(scope="module")
def head(demo):
    return demo.only_slice(3)


@pytest.mark.parametrize(
    ("fixed", "moving", "shift"),
    [(0, 7, (9.6, -9.3)), (7, 0, (-0.4, 0.7)), (2, 3, (-6.25, 3.5)), (3, 6, (0.3, 9.85))],
)
def test_a_shifted_mouse_bin_registers_to_another_within_a_fifth_of_a_pixel(mouse, fixed, moving, shift):
    shifted = ndimage.shift(mouse.plane(moving, 0), shift, mode="nearest")
    (movement,) = register_bands(pair(mouse.plane(fixed, 0), shifted)).movements
    error = np.linalg.norm(movement.motion.index_shift - shift)
    print(f"error {error:.3f} pixels")
    assert error < 0.2
    assert abs(movement.motion.angles[0]) < 0.02


def test_aligned_mouse_bins_move_by_under_a_fifth_of_a_pixel(mouse):
    largest = max(movement.largest for movement in register_bands(mouse).movements)
    print(f"largest {largest:.3f} pixels")
    assert largest < 0.2
    assert misregistration(mouse) is None


def test_aligned_bands_are_not_warped_or_even_interpolated(head, data):
    philips = read(data / "multienergy" / "philips-monoenergetic")
    for scan in (head, philips):
        np.testing.assert_array_equal(run("register", scan, deformable=True).scan.to_array(), scan.to_array())
        assert misregistration(scan) is None


@pytest.mark.parametrize(("bands", "warp"), [((1, 2, 3), 2.5), ((3,), 1.5)])
def test_a_rotation_and_a_warp_spoil_the_second_component_over_five_times_less(head, bands, warp):
    spoilt, body = with_motion(head, bands, degrees=2, warp=warp), AUTO.select(head, 0)
    mended = run("register", spoilt, deformable=True).scan
    results = [run("pcat", scan) for scan in (head, spoilt, mended)]
    truth, before, after = (result.scan.plane(1, 0)[body] for result in results)
    print(f"from {rms(before - truth):.1f} to {rms(after - truth):.1f} HU")
    assert rms(before - truth) > 5 * rms(after - truth)
    assert np.isfinite(after).all()
    assert [any("misregistered" in text for text in result.warnings) for result in results] == [
        False,
        True,
        False,
    ]


@settings(max_examples=12)
@given(st.floats(-10, 10), st.floats(-10, 10), st.floats(-25, 25), st.sampled_from([np.negative, np.abs]))
def test_rigid_motion_is_found_whatever_the_contrast(rows, columns, degrees, contrast):
    plain = texture((128, 160))
    other = moved(contrast(plain + 120), (rows, columns), degrees)
    (movement,) = register_bands(pair(plain, other)).movements
    np.testing.assert_allclose(movement.motion.index_shift, (rows, columns), atol=0.1)
    assert movement.motion.angles[0] == pytest.approx(degrees, abs=0.1)


@pytest.mark.parametrize("noise", [0, 0.05, 0.2])
def test_plain_phantoms_are_neither_turned_nor_misplaced(noise):
    rows, columns = np.indices((128, 128))
    disc, box = np.hypot(rows - 60, columns - 66) < 35, (rows // 40 == 1) & (abs(columns - 59.5) < 30)
    for shape in (100.0 * disc, 100.0 * box):
        first, second = (noise * texture(shape.shape, seed, grain=0) for seed in (1, 2))
        (movement,) = register_bands(pair(shape + first, moved(shape, (4.3, -6.6)) + second)).movements
        np.testing.assert_allclose(movement.motion.index_shift, (4.3, -6.6), atol=0.15)
        assert abs(movement.motion.angles[0]) < 0.2


def test_a_rotation_is_rigid_in_oblong_pixels():
    plain = texture((192, 192), grain=4)
    scan = pair(plain[::2], moved(plain, degrees=6)[::2], geometry=Geometry((None, 2.0, 1.0)))
    assert register_bands(scan).movements[0].motion.angles[0] == pytest.approx(6, abs=0.05)


def test_without_rotation_only_a_shift_is_undone():
    plain = texture((96, 96))
    (entry,) = run("register", pair(plain, moved(plain, (2, -3), 1)), rotation=False).report["motion"]
    assert entry["rotation"] == 0
    np.testing.assert_allclose(entry["shift"], (2, -3), atol=0.3)


@pytest.fixture(scope="module")
def tilted():
    """Slices twice as thick as the pixels, turned about all three axes."""
    volume, turn, shift = (
        texture((48, 64, 64), grain=3),
        np.array([3.0, -2.0, 1.5]),
        np.array([2.6, -1.4, 3.2]),
    )
    back, centre = (
        Rotation.from_rotvec(turn, degrees=True).inv().as_matrix(),
        (np.array(volume.shape) - 1) / 2,
    )
    centre[0] -= 0.5
    other = ndimage.affine_transform(volume, back, centre - back @ (centre + shift), mode="nearest")
    return pair(volume[::2], -0.5 * other[::2], geometry=Geometry((1.0, 0.5, 0.5))), turn, shift


def test_motion_across_slices_is_found_in_three_dimensions(tilted):
    scan, turn, shift = tilted
    result = run("register", scan)
    (entry,) = result.report["motion"]
    assert result.report["dimensions"] == 3
    np.testing.assert_allclose(entry["shift_mm"], shift / 2, atol=0.05)
    np.testing.assert_allclose([entry["rotation"], *entry["tilts"]], turn, atol=0.1)
    first, second = result.scan.to_array()[:, 4:-4, 8:-8, 8:-8]
    assert rms(first + 2 * second) < 0.05 * rms(first)


def test_a_warp_is_undone_in_three_dimensions():
    volume = texture((20, 64, 64), grain=2)
    z, rows, columns = np.indices(volume.shape, float)
    sources = [z + 0.8 * np.sin(rows / 14), rows + 1.5 * np.sin(z / 7), columns + 1.5 * np.cos(rows / 12)]
    scan = pair(volume, ndimage.map_coordinates(volume, sources, mode="nearest"))
    errors = []
    for model in ("rigid", "deformable"):
        first, second = (
            register_bands(scan, model=model, dimensions="3d", warp_spacing=16).aligned().to_array()
        )
        errors.append(rms((first - second)[3:-3, 6:-6, 6:-6]))
    assert errors[1] < errors[0] / 4


def test_slices_that_moved_apart_are_aligned_one_by_one():
    volume = texture((5, 80, 80), grain=(0.5, 2.5, 2.5))
    shifts = [(2, 0), (-3, 1.5), (0, 0), (1, -4), (4.5, 2)]
    registration = register_bands(pair(volume, np.array(list(map(moved, volume, shifts)))))
    assert not registration.in_3d
    np.testing.assert_allclose([m.motion.index_shift for m in registration.movements], shifts, atol=0.05)


def test_a_streamed_result_equals_one_made_in_memory(tilted, monkeypatch):
    whole = run("register", tilted[0], dimensions="3d")
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    lazy = whole.detail.aligned()
    assert not isinstance(lazy.values, np.ndarray)
    np.testing.assert_array_equal(lazy.to_array(), whole.scan.to_array())


@pytest.mark.parametrize("interpolation", ["cubic", "linear", "nearest"])
def test_padding_never_bleeds_into_data(interpolation):
    plain = 1000 + texture((96, 96)) / 4
    inside = np.hypot(*(np.indices(plain.shape) - 47.5)) < 44
    results = []
    for padding in (-2000, 30000):
        planes = [np.where(inside, plane, padding) for plane in (plain, moved(plain, (3.4, -2.3), 2))]
        results.append(
            run("register", pair(*planes, valid=inside), interpolation=interpolation).scan.plane(1, 0)
        )
    np.testing.assert_array_equal(*results)
    assert np.nanmax(np.abs(results[0] - plain)) < 20
    # What moved in from beyond the field of view has no value.
    assert 0.03 < np.isnan(results[0][inside]).mean() < 0.12


def test_the_table_does_not_hold_the_patient_back(head):
    values, body = head.to_array()[::3], ndimage.binary_dilation(AUTO.select(head, 0), iterations=6)
    values[1, 0] = np.where(body, moved(values[1, 0], (2.5, -1.5)), values[1, 0])
    (movement,) = register_bands(replace(head, values=values, bands=head.bands[::3])).movements
    np.testing.assert_allclose(movement.motion.index_shift, (2.5, -1.5), atol=0.05)


@pytest.mark.parametrize(
    "other", [texture((128, 128), seed=1), np.zeros((128, 128)), np.full((128, 128), np.nan)]
)
def test_a_band_with_nothing_in_common_is_left_alone_with_a_warning(other):
    scan = pair(texture((128, 128)), other)
    result = run("register", scan, deformable=True)
    np.testing.assert_array_equal(result.scan.to_array(), scan.to_array())
    assert "too little detail" in result.warnings[0]
    assert Comparison.of(result.detail).picture().pixels.shape[1] == 1024
    assert misregistration(scan) is None


@pytest.mark.parametrize("shift", [0.6, 1, 4, 20])
def test_the_check_notices_motion_and_says_how_far(head, shift):
    assert f"about {shift:.1f} pixels" in misregistration(with_motion(head, shift=(shift, 0)))


@pytest.mark.parametrize("away", [0, 1, -2, 6])
def test_the_check_notices_a_band_that_lies_further_along_the_table(away):
    z, y, x = np.mgrid[:40, :96, :96]
    # A cone with a rod through it: every slice is round about one centre, so none seems shifted.
    body = np.clip(22 + z / 2 - np.hypot(y - 48, x - 48), 0, 1) + np.clip(
        3 + z / 4 - np.hypot(y - 48, x - 48), 0, 1
    )
    bands = np.array([1000 * body[10:30], 700 * body[10 + away : 30 + away]])
    bands += np.random.default_rng(0).normal(0, 10, bands.shape)
    # One spoilt slice is no motion.
    bands[1, 10] += (not away) * 300 * texture((96, 96)) / texture((96, 96)).std()
    warning = misregistration(Scan.from_array(bands, "BZYX", geometry=Geometry((2.5, 1, 1)))) or ""
    assert ("along the table" in warning) == bool(away)
    assert not away or f"({2.5 * abs(away):g} mm)" in warning


def test_the_comparison_shows_the_mend():
    plain = texture((96, 96))
    comparison = Comparison.of(register_bands(pair(plain, moved(0.5 * plain + 40, (4, 3)))))
    before, after = (board[8:-8, 8:-8].astype(float) for board in comparison.checkerboards().slab(0))
    seams = [np.abs(np.diff(board, axis=0))[3::12].mean() for board in (before, after)]
    assert seams[1] < seams[0] / 2
    before, after = (np.count_nonzero(density.values) for density in comparison.histograms())
    assert after < before / 5


@pytest.mark.parametrize(
    ("shape", "options", "words"),
    [
        ((1, 4, 32, 32), {}, "slices_as_bands"),
        ((2, 1, 8, 64), {}, "too small"),
        ((2, 2, 32, 32), {"dimensions": "3d"}, "fewer than 4 slices"),
        ((2, 1, 32, 32), {"reference": 3}, "no band 3"),
        ((2, 1, 32, 32), {"deformable": True, "rotation": False}, "cannot go with"),
    ],
)
def test_what_cannot_be_aligned_is_refused_with_the_reason(shape, options, words):
    with pytest.raises(TomochromeError, match=words):
        run("register", Scan.from_array(texture(shape)), **options)
