import json
from dataclasses import replace

import numpy as np
import pytest
from moved_scans import moved, texture
from PIL import Image
from scipy.spatial.transform import Rotation
from tomochrome.formats import Scan, read, write
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.registration import resample_onto, same_grid


def sampled(field, shape, spacing, origin, turn=(0, 0, 0), tilt=0.0):
    """A scan of a function of the patient's (x, y, z)."""
    across, down, normal = Rotation.from_rotvec(turn, degrees=True).as_matrix().T
    positions = np.array(origin) + np.outer(np.arange(shape[0]) * spacing[0], normal + tilt * down)
    z, rows, columns = np.indices(shape)
    points = positions[z] + rows[..., None] * spacing[1] * down + columns[..., None] * spacing[2] * across
    geometry = Geometry(spacing, (*across.tolist(), *down.tolist()), tuple(map(tuple, positions.tolist())))
    return Scan.from_array(field(*np.moveaxis(points, -1, 0)), geometry=geometry)


def waves(x, y, z):
    return 100 * np.sin(x / 7 + z / 11) * np.cos(y / 6) + 60 * np.sin((x * y) / 90 + 1) + 2 * z


@pytest.mark.parametrize(
    "placing", [{}, {"turn": (0, 0, 30)}, {"turn": (8, -5, 0)}, {"tilt": 0.3}, {"turn": (0, 180, 0)}]
)
def test_a_scan_is_resampled_by_its_position_in_the_patient(placing):
    reference = sampled(waves, (4, 20, 24), (2.0, 1.0, 1.0), (-12, -10, -3))
    mirrored = placing.get("turn") == (0, 180, 0)
    origin = (30, -30, 15) if mirrored else (-20, -35, -15)
    other = sampled(waves, (21, 70, 70), (1.5, 0.9, 0.85), origin, **placing)
    result = resample_onto(other, reference)
    assert same_grid(result, reference)
    assert not same_grid(other, reference)
    np.testing.assert_allclose(result.to_array(), reference.to_array(), atol=0.5)


def test_where_a_scan_does_not_reach_is_invalid():
    reference = sampled(waves, (1, 20, 20), (1.0, 1.0, 1.0), (0, 0, 0))
    half = resample_onto(sampled(waves, (1, 20, 20), (1.0, 1.0, 1.0), (10, 0, 0)), reference).plane(0, 0)
    assert np.isnan(half[:, :10]).all()
    np.testing.assert_allclose(half[:, 10:], reference.plane(0, 0)[:, 10:], atol=1e-3)


def test_scans_that_lie_apart_meet_at_their_centres_with_a_warning():
    here, there = (sampled(waves, (1, 20, 20), (1.0, 1.0, 1.0), (0, 0, z)) for z in (0, 500))
    result = run("resample", there, here)
    assert "do not overlap" in result.warnings[0]
    np.testing.assert_allclose(result.scan.to_array(), there.to_array(), atol=1e-3)


def test_without_a_pixel_size_the_user_has_to_say_how_grids_meet():
    ramp = Scan.from_array(np.tile(np.arange(64.0), (64, 1)))
    coarse = Scan.from_array(np.zeros((32, 32)))
    with pytest.raises(TomochromeError, match="place='extent'"):
        resample_onto(ramp, coarse)
    row = resample_onto(ramp, coarse, "extent").plane(0, 0)[9]
    np.testing.assert_allclose(row[3:-3], np.arange(0.5, 64, 2)[3:-3], atol=0.01)
    np.testing.assert_allclose(
        resample_onto(ramp, coarse, "center").plane(0, 0)[9], np.arange(16, 48), atol=1e-3
    )


def test_the_command_registers_inputs_on_different_grids_and_its_recipe_replays(cli, tmp_path):
    fine = sampled(waves, (1, 96, 96), (1.0, 0.8, 0.8), (-38, -38, 0))
    coarse = sampled(
        lambda x, y, z: waves(x - 1.6, y + 0.8, z) / 2, (1, 80, 80), (1.0, 1.0, 1.0), (-40, -40, 0)
    )
    inputs = [tmp_path / "fine.nrrd", tmp_path / "coarse.nrrd"]
    write(fine, inputs[0])
    write(coarse, inputs[1])
    assert cli("register", *inputs, "-o", tmp_path / "a.npy", "--report", tmp_path / "a.json").status == 0
    (entry,) = json.loads((tmp_path / "a.json").read_text())["motion"]
    np.testing.assert_allclose(entry["shift_mm"], (-0.8, 1.6), atol=0.05)
    first, second = np.load(tmp_path / "a.npy")[:, 0, 6:-6, 6:-6]
    np.testing.assert_allclose(2 * second, first, atol=2)
    assert cli("run", tmp_path / "a.json", *inputs, "-o", tmp_path / "b.npy").status == 0
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy"), np.load(tmp_path / "b.npy"))


def test_the_command_reports_the_motion_and_draws_the_comparison(cli, refused, tmp_path):
    plain = texture((64, 64))
    scan = Scan.from_array(np.array([moved(plain, (3, -4)), plain]), "BYX")
    write(replace(scan, geometry=Geometry((None, 0.5, 0.5))), tmp_path / "in.tif")
    extras = ("--comparison", tmp_path / "c.png", "--motion", tmp_path / "m.tif")
    done = cli("register", tmp_path / "in.tif", "--reference", 2, "-o", tmp_path / "out.npy", *extras)
    assert "+3.00 rows, -4.00 columns" in done.out
    assert np.asarray(Image.open(tmp_path / "c.png")).std() > 20
    distances = read(tmp_path / "m.tif")
    assert distances.unit == "mm"
    np.testing.assert_allclose(distances.to_array().mean(axis=(1, 2, 3)), (2.5, 0), atol=0.01)
    np.save(tmp_path / "small.npy", plain[:40])
    assert "--place" in refused(
        "register", tmp_path / "in.tif", tmp_path / "small.npy", "-o", tmp_path / "x.npy"
    )
