"""Bands on different grids, against the analytic field that both sample."""

import numpy as np
import pytest
from dicom_writer import save, save_series
from hypothesis import given, settings
from hypothesis import strategies as st
from tomochrome.app.session.entries import Source
from tomochrome.app.session.session import Session
from tomochrome.app.session.workspace import Workspace, load_workspace, save_workspace
from tomochrome.formats import Band, Geometry, ReadOptions, Scan, TomochromeError, read, write
from tomochrome.formats.model.bands import merge_bands
from tomochrome.formats.model.joining import join_bands
from tomochrome.formats.runtime import limits
from tomochrome.processing import Recipe, run

AXIAL = (1, 0, 0, 0, 1, 0)


def field(x, y, z):
    return 300 * np.sin(x / 9) * np.cos(y / 11) + 200 * np.sin(z / 14) + 2 * z


def sampled(kvp, heights, pixel=1.0, size=32, corner=(0, 0), orientation=AXIAL):
    positions = tuple((*corner, float(z)) for z in heights)
    geometry = Geometry(
        (abs(heights[-1] - heights[0]) / max(1, len(heights) - 1) or 1, pixel, pixel), orientation, positions
    )
    rows, columns = np.indices((size, size)) * pixel
    _, down, across = geometry.directions()
    points = [np.add(place, rows[..., None] * down + columns[..., None] * across) for place in positions]
    values = np.array([field(*np.moveaxis(plane, -1, 0)) for plane in points], np.float32)
    return Scan(values[None], bands=(Band(f"{kvp} kVp", kvp=kvp),), geometry=geometry, unit="HU")


def worst_error(scan, margin=2):
    """Both bands sample one field, so on one grid they agree."""
    values = scan.to_array()[:, :, margin:-margin, margin:-margin]
    return np.nanmax(np.abs(values[1] - values[0]))


@settings(max_examples=25, derandomize=True)
@given(
    start=st.floats(-3, 3),
    step=st.sampled_from([1.0, 2.0, 2.5, -2.0]),
    pixel=st.sampled_from([0.6, 1.0, 1.3]),
    corner=st.floats(-4, -2),
    flipped=st.booleans(),
)
def test_a_band_is_placed_by_where_it_lies(start, step, pixel, corner, flipped):
    size = round(42 / pixel)
    heights = start + 10 + step * (np.arange(round(24 / abs(step))) - 12 / abs(step))
    place = (corner + flipped * (size - 1) * pixel, corner)
    other = sampled(140, heights, pixel, size, place, (-1 if flipped else 1, 0, 0, 0, 1, 0))
    scan = join_bands([first := sampled(80, range(4, 18, 2)), other])
    np.testing.assert_array_equal(scan.to_array()[0], first.to_array()[0])
    assert worst_error(scan) < 8
    assert np.isfinite(scan.to_array()).all()
    assert "140 kVp was resampled onto the grid of 80 kVp" in scan.warnings[0]


def test_a_turned_grid_is_placed_too():
    turned = sampled(140, range(-4, 16, 2), size=56, corner=(0, -16), orientation=(0.8, 0.6, 0, -0.6, 0.8, 0))
    assert worst_error(join_bands([sampled(80, range(1, 11, 2)), turned])) < 8


def test_nothing_is_made_up_beyond_the_ends_or_in_a_hole():
    scan = join_bands([sampled(80, range(0, 22, 2)), sampled(140, [1, 3, 5, 7, 13, 15, 17, 19], size=20)])
    reached = np.isfinite(scan.to_array()[1])
    assert reached.any(axis=(1, 2)).tolist() == [z in (2, 4, 6, 14, 16, 18) for z in range(0, 22, 2)]
    assert reached[1, :20, :20].all() and not reached[1, 20:].any()


def test_thin_slices_are_averaged_over_a_thick_one():
    thin = sampled(140, np.arange(-2, 13))
    thin = Scan(thin.to_array() * 0 + (np.arange(15) % 5 == 0)[:, None, None] * 50, geometry=thin.geometry)
    np.testing.assert_allclose(join_bands([sampled(80, [0, 5, 10]), thin]).to_array()[1], 10, rtol=1e-5)


def test_tolerances_scale_with_the_voxel():
    def micro(x):
        geometry = Geometry((0.005,) * 3, AXIAL, tuple((x, 0, 0.005 * z) for z in range(3)))
        return Scan.from_array(np.tile(np.arange(20) + x / 0.005, (3, 4, 1)), geometry=geometry)

    assert "0.04 mm apart" in merge_bands([micro(0), micro(0.04)]).warnings[0]
    scan = join_bands([micro(0), micro(0.04)])
    assert "0.04 mm apart" in scan.warnings[0]
    np.testing.assert_allclose(scan.plane(1, 1)[0], [np.nan] * 8 + list(range(8, 20)), atol=1e-4)
    assert not join_bands([sampled(80, [0, 2], 2.0), sampled(140, [0.1, 2.1], 2.0)]).warnings


@pytest.fixture
def pair(tmp_path):
    """Two folders of unequal length, half a slice out of step, under different study and frame UIDs."""
    for kvp, heights in ((70, np.arange(9) * 5.0), (140, np.arange(8) * 5 + 2.5)):
        uids = {"StudyInstanceUID": f"1.{kvp}", "FrameOfReferenceUID": f"1.{kvp}.1"}
        for z, plane in zip(heights, sampled(kvp, heights).to_array()[0], strict=True):
            place = {"ImagePositionPatient": [0, 0, z], "PixelSpacing": [1, 1], "SliceThickness": 5}
            stored = np.rint(plane).astype(np.int16)
            save(tmp_path / "pair" / f"{kvp}" / f"{z}", stored=stored, series=kvp, KVP=kvp, **uids | place)
    return tmp_path / "pair"


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("how", ["two folders", "their parent", "their files", "by energy"])
def test_a_pair_out_of_step_opens_as_it_is(pair, how, lazy, monkeypatch):
    if lazy:
        monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 1000)
    scan = {
        "two folders": lambda: read(pair / "70", pair / "140"),
        "their parent": lambda: read(pair),
        "their files": lambda: read(sorted(pair.glob("7*/*")) + sorted(pair.glob("1*/*"))),
        "by energy": lambda: read(pair / "140", pair / "70", by_energy=True),
    }[how]()
    assert ([band.kvp for band in scan.bands], scan.shape) == ([70, 140], (2, 9, 32, 32))
    assert worst_error(scan) < 4
    assert "9 and 8 slices and lie 2.5 mm out of step" in scan.warnings[0]
    assert "register" in scan.warnings[1] and scan.origin.separate_scans
    assert scan.header["Tube voltage (kVp)"] == [70, 140]


def test_pcat_and_its_recipe_take_the_pair_with_no_step_between(cli, pair, tmp_path):
    done = cli("pcat", pair / "70", pair / "140", "--mask", "none", "-o", tmp_path / "pcs.tif")
    assert done.status == 0 and "resampled" in done.err
    result = run("pcat", read(pair / "70", pair / "140"), mask="none").scan
    np.testing.assert_array_equal(read(tmp_path / "pcs.tif").to_array(), result.to_array())
    for inputs in ([pair / "70", pair / "140"], [read(pair / "70"), read(pair / "140")]):
        np.testing.assert_array_equal(
            Recipe.from_steps(result.steps).run(inputs).scan.to_array(), result.to_array()
        )


def test_pixel_for_pixel_is_still_to_be_had(pair, tmp_path):
    with pytest.raises(TomochromeError, match="same size"):
        read(pair / "70", pair / "140", resample=False)
    for name, heights in (("a.nii", [0, 2]), ("b.nii", [1, 3])):
        write(sampled(80, heights), tmp_path / name)
    scan = read(tmp_path / "a.nii", tmp_path / "b.nii", resample=False)
    np.testing.assert_array_equal(scan.to_array()[1], sampled(80, [1, 3]).to_array()[0])
    assert "pixel for pixel" in scan.warnings[0]


@pytest.mark.parametrize("fault", ["paired pixel for pixel", "a VNC as a band"])
def test_a_workspace_keeps_a_reading_that_is_no_longer_the_default(tmp_path, fault):
    folders = [tmp_path / "in" / name for name in ("80", "140", "vnc")]
    save_series(folders[0], KVP=80)
    if fault == "a VNC as a band":
        save_series(folders[1], series=2, KVP=140, level=2)
        save_series(folders[2], series=3, SeriesDescription="VNC", level=3)
        paths, then = (tmp_path / "in",), read(tmp_path / "in", series="1,3,2")
    else:
        save_series(folders[1], (1, 3, 5), series=2, KVP=140)
        paths, then = tuple(folders[:2]), read(folders[:2], resample=False)
    session = Session()
    # Files as new as these would be read again on saving, and found to differ.
    session.add(then, Source(paths, ReadOptions())).holder.checked_at += 60
    save_workspace(Workspace(tuple(session.states), session.position), tmp_path / "w.tomochrome")
    now = load_workspace(tmp_path / "w.tomochrome").entries[0].scan
    np.testing.assert_array_equal(now.to_array(), then.to_array())
    assert now.warnings
