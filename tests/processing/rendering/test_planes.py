"""Slabs, oblique planes and tilted stacks, against numpy and shapes whose answer is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tomochrome.formats import Scan, TomochromeError
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.processing import run
from tomochrome.processing.rendering.sections import AXES, section
from tomochrome.processing.rendering.slabs import Slab

REDUCE = {"max": np.nanmax, "min": np.nanmin, "mean": np.nanmean}


def stack(value_at, tilt=0.0, heights=None, side=72, pixel=1.0):
    """A scan of a function of patient mm, as a gantry tilted by `tilt` degrees takes it."""
    heights = np.arange(-40, 41, 2.0) if heights is None else heights
    right, down = np.array([1.0, 0, 0]), np.array([0, np.cos(np.radians(tilt)), -np.sin(np.radians(tilt))])
    firsts = np.outer(heights, [0, 0, 1]) - (side - 1) / 2 * pixel * (right + down)
    rows, columns = np.indices((side, side))[..., None] * pixel
    values = value_at(firsts[:, None, None] + rows * down + columns * right)
    geometry = Geometry((2.0, pixel, pixel), (*right, *down), tuple(map(tuple, firsts)))
    return Scan(values[None].astype(np.float32), geometry=geometry)


def sphere(places):
    return np.clip((20 - np.linalg.norm(places, axis=-1)) / 4 + 0.5, 0, 1)


def lazy(scan):
    return replace(scan, values=LazyVolume(scan.shape, scan.slab), valid=None)


def diameters(plane):
    """The two principal diameters in mm of the disc in a plane, from its second moments."""
    points = np.argwhere(plane.values > 0.5) * plane.pixel_size
    return 4 * np.sqrt(np.linalg.eigvalsh(np.cov(points.T)))


@pytest.mark.parametrize("tilt", [0, 15, -30])
@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("turn", [(0, 0), (35, -20)])
def test_a_sphere_is_round_on_every_plane(tilt, axis, turn):
    scan = stack(sphere, tilt)
    plane = section(scan, 0, axis, scan.shape[1 + AXES.index(axis)] // 2, turn=turn)
    np.testing.assert_allclose(diameters(plane), 40, rtol=0.02)


@pytest.mark.parametrize("wrap", [lambda scan: scan, lazy])
def test_an_oblique_plane_of_uneven_tilted_slices_lies_where_it_says(wrap, monkeypatch):
    monkeypatch.setattr(LazyVolume, "hold", lambda *_: False)
    slope = np.array([3.0, -2, 5])
    scan = wrap(stack(lambda places: places @ slope, 20, np.cumsum([1.0, 1, 2, 5, 5, 1, 3] * 6), side=24))
    plane = section(scan, 0, "sagittal", 9, turn=(25, 40), through=(20, 7, 0))
    pixels = np.argwhere(np.isfinite(plane.values))
    voxels = plane.voxels_at(pixels)
    inner = ((voxels >= 0) & (voxels <= np.subtract(scan.shape[1:], 1))).all(axis=1)
    places = scan.geometry.positions[0] + plane.sheet.space.places(voxels) @ scan.geometry.directions()
    assert inner.sum() > 300
    np.testing.assert_allclose(plane.values[tuple(pixels[inner].T)], places[inner] @ slope, atol=1e-3)
    np.testing.assert_allclose(plane.voxels_at(plane.pixel((20, 7, 9))), (20, 7, 9), atol=1e-6)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(REDUCE)), st.integers(0, 2), st.integers(1, 14), st.booleans(), st.integers(0, 99)
)
@pytest.mark.filterwarnings("ignore:All-NaN", "ignore:Mean of empty")
def test_a_slab_is_numpys_projection_of_the_valid_voxels(kind, along, count, streamed, seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(-999, 999, (1, 11, 11, 11)).astype(float)
    values[rng.random(values.shape) < 0.3] = np.nan
    scan = Scan.from_array(values, geometry=Geometry((2.5, 0.7, 0.7)))
    scan = lazy(scan) if streamed else scan
    thick = Slab(kind, count * scan.geometry.spacing[along])
    for index in rng.permutation(11)[:4].tolist():
        held = range(max(0, index - (count - 1) // 2), min(11, index + count // 2 + 1))
        expected = REDUCE[kind](values[0].take(held, along), along)
        np.testing.assert_allclose(section(scan, 0, AXES[along], index, thick).values, expected, rtol=1e-6)


def test_an_oblique_mip_finds_one_bright_voxel_inside_the_slab_only():
    values = np.zeros((21, 21, 21), np.float32)
    values[15, 10, 10] = 1
    scan = Scan.from_array(values, geometry=Geometry((1.0, 1.0, 1.0)))
    # The voxel lies 5 cos 30° = 4.3 mm off the plane.
    seen = [np.nanmax(section(scan, 0, "axial", 10, Slab("max", t), (30, 0)).values) for t in (5, 11, None)]
    assert seen[0] == 0 and seen[1] == seen[2] > 0.3


def test_the_slab_command_projects_every_band_and_keeps_its_place():
    scan = stack(sphere)
    scan = Scan(np.concatenate([scan.values, -scan.values]), geometry=scan.geometry)
    np.testing.assert_array_equal(run("slab", scan, kind="min").scan.values[:, 0], scan.values.min(axis=1))
    stepped = run("slab", scan, kind="mean", thickness=6, step=6).scan
    np.testing.assert_allclose(stepped.values[:, 6], scan.values[:, 17:20].mean(axis=1), atol=1e-6)
    assert stepped.geometry.positions[6] == scan.geometry.positions[18] and stepped.geometry.spacing[0] == 6
    with pytest.raises(TomochromeError, match="no spacing"):
        run("slab", Scan(scan.values), thickness=6)


@pytest.mark.parametrize("count", range(2, 12))
@pytest.mark.parametrize("step", [2, 3, 4])
def test_slabs_as_thick_as_their_step_hold_every_slice_once(count, step):
    scan = Scan(np.eye(count, dtype=np.float32)[None, :, None], geometry=Geometry((1.0, 1.0, 1.0)))
    assert (run("slab", scan, thickness=step, step=step).scan.values.sum(axis=1) == 1).all()


@pytest.mark.parametrize("tilt", [0, 20])
@pytest.mark.parametrize("plane", AXES[1:])
def test_reformatted_slabs_lie_in_the_patient_where_their_voxels_did(tilt, plane):
    slope = np.array([3.0, -2, 5])
    scan = stack(lambda places: places @ slope, tilt, side=16)
    made = run("slab", scan, kind="mean", thickness=0.5, plane=plane).scan
    row, column = made.shape[2] // 2, made.shape[3] // 2
    within = np.multiply((row, column), made.geometry.pixel_size) @ made.geometry.directions()[1:]
    places = np.add(made.geometry.positions, within)[2:-2]
    np.testing.assert_allclose(made.values[0, 2:-2, row, column], places @ slope, atol=1e-3)
