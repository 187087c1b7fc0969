import numpy as np
import pytest
from analytic_cone import BODY, LENGTHS, cone_views, distances_in, true_volume
from analytic_views import rms
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from tomochrome.formats.model.scan import Scan
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.formats.runtime import limits
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import cone_beam_reconstruction, run
from tomochrome.processing.tomography.beam import Beam
from tomochrome.processing.tomography.cone import fdk

ANGLES = np.arange(90) * 4.0
VIEWS = cone_views(ANGLES)
GIVEN = {"cone": True, "angles": "0:360", **LENGTHS}


def check_balls(volume, **placing):
    """Each ball has its value to 1.5% of the densest, and lies within a tenth of a voxel of its place."""
    for value, middle, axes in BODY[1:]:
        distance = distances_in(volume.shape, middle, axes, **placing)
        assert volume[distance < 0.55].mean() == pytest.approx(0.02 + value, abs=0.001)
        truth = true_volume(volume.shape, [(1, middle, axes)], **placing)
        near = (volume - 0.02) / value * (distance < 1.4)
        exact = ndimage.center_of_mass(np.maximum(1 - distance, 0))
        assert ndimage.center_of_mass(near) == pytest.approx(exact, abs=0.12)
        assert near.sum() == pytest.approx(truth.sum(), rel=0.1)


@pytest.fixture(scope="module")
def whole():
    return cone_beam_reconstruction(VIEWS, ANGLES, **LENGTHS)


def test_balls_land_in_their_places_with_their_values(whole):
    assert whole.shape == (64, 64, 64) and whole.dtype == np.float32
    check_balls(whole)


@pytest.mark.parametrize(
    "angles",
    [
        np.arange(30, 225, 2.0),
        -np.arange(0, 280, 3.0),
        np.random.default_rng(0).permutation(np.r_[0:180:2, 180:360:5]),
        np.linspace(0, 360, 91),
    ],
    ids=["short", "longer and backwards", "uneven", "with its end"],
)
def test_any_sufficient_arc_will_do(angles):
    check_balls(cone_beam_reconstruction(cone_views(angles), angles, **LENGTHS))


def test_an_offset_axis_widens_the_field():
    views = cone_views(np.arange(180) * 2, (64, 44), center=9.3, scale=32)
    check_balls(cone_beam_reconstruction(views, center=9.3, size=64, **LENGTHS))


def test_a_tilted_detector_that_sits_low_is_allowed_for():
    geometry = {"center": 34.2, "central_row": 37.4, "tilt": 3.0}
    volume = cone_beam_reconstruction(cone_views(ANGLES, (70, 64), **geometry), **geometry, **LENGTHS)
    check_balls(volume, central_slice=37.4)


@settings(max_examples=25)
@given(
    st.tuples(st.integers(1, 40), st.integers(2, 30)),
    st.floats(0.52, 8),
    st.floats(0, 1),
    st.floats(-0.5, 1.5),
    st.integers(1, 45),
)
def test_the_portable_kernel_and_single_slices_agree_with_the_quick_one(shape, far, across, along, size):
    rows, columns = shape
    views = np.random.default_rng(0).random((rows, 7, columns), np.float32)
    beam = Beam.of(np.arange(7) * 360 / 7, columns, across * (columns - 1), far * columns)

    def filled(first, count, permute):
        volume = np.zeros((count, size, size), np.float32)
        cone = fdk.Cone(beam, rows, along * rows, along * rows)
        corner = (-(size - 1) / 2, (size - 1) / 2)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(fdk, "PERMUTE", permute)
            cone.fill(volume, lambda some, chosen: views[some.start : some.stop, chosen], first, corner, id)
        return volume

    quick = filled(0, rows, True)
    np.testing.assert_allclose(filled(0, rows, False), quick, atol=2e-4)
    np.testing.assert_allclose(filled(rows // 3, 1, True)[0], quick[rows // 3], atol=2e-4)


def test_the_operation_gives_bands_in_cubic_voxels(whole):
    result = run("reconstruct", Scan.from_array(np.stack([VIEWS, 2 * VIEWS])), **GIVEN)
    scan = result.scan
    assert (scan.unit, scan.geometry.spacing, result.warnings) == ("1/mm", (0.5, 0.5, 0.5), [])
    np.testing.assert_allclose(scan.to_array(), [whole, 2 * whole], atol=1e-6)


def test_a_part_is_that_part_of_the_whole(whole):
    part = run(
        "reconstruct", Scan.from_array(VIEWS), slices=(41, 50), rows=(10, 39), columns=(30, 60), **GIVEN
    )
    np.testing.assert_allclose(part.scan.to_array()[0], whole[40:50, 10:40, 30:61], atol=1e-5)
    assert part.scan.geometry.positions[1] == (15, 5, 20.5)
    with pytest.raises(TomochromeError, match="has 64 slices"):
        run("reconstruct", Scan.from_array(VIEWS), slices=(60, 65), **GIVEN)


def test_binning_keeps_places_and_values():
    lengths = LENGTHS | {"pitch": 0.5}
    views = cone_views(ANGLES, (129, 128), center=66.0, central_row=63.5, lengths=lengths)
    flats = np.random.default_rng(0).uniform(900, 1100, (129, 128))
    counts = Scan.from_array((flats * np.exp(-views)).swapaxes(1, 2))
    given = {"binning": 2, "center": 66, "central_row": 63.5, "flats": flats.T, "axis_along": "rows"}
    result = run("reconstruct", counts, **(GIVEN | lengths), **given)
    assert result.scan.geometry.spacing == (0.5, 0.5, 0.5) and result.report["center"] == 66
    assert not result.warnings
    check_balls(result.scan.to_array()[0])


@pytest.mark.parametrize("layout", ["projections", "sinograms"])
def test_a_volume_larger_than_memory_streams_to_the_same_values(monkeypatch, layout):
    views = cone_views(ANGLES, tilt=2).swapaxes(1, 2)
    scan = Scan.from_array(views if layout == "projections" else views.swapaxes(0, 1))
    given = GIVEN | {"tilt": 2, "axis_along": "rows", "layout": layout}
    held = run("reconstruct", scan, **given).scan.to_array()
    check_balls(held[0])
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(fdk, "_SLAB_BYTES", 0)
    monkeypatch.setattr(fdk, "_FILTERED_BYTES", 2**18)
    streamed = run("reconstruct", Scan(LazyVolume(scan.shape, scan.slab)), **given).scan
    assert isinstance(streamed.values, LazyVolume)
    assert rms(streamed.to_array() - held) < 1e-6


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"angles": np.radians(ANGLES)}, "radians"),
        ({"angles": ANGLES[1:]}, "89 angles for 90 views"),
        ({"detector_distance": 100}, "from the source"),
        ({"pitch": 0}, "above 0"),
        ({"pitch": 10}, "inside the image"),
        ({"center": 70}, "off the detector"),
        ({"filter": "box"}, "no filter"),
        ({"projections": VIEWS[0]}, "row, column"),
        ({"projections": VIEWS * np.nan}, "NaN"),
    ],
)
def test_bad_arguments_name_their_cause(changes, cause):
    with pytest.raises(TomochromeError, match=cause):
        cone_beam_reconstruction(**({"projections": VIEWS, "angles": ANGLES, **LENGTHS} | changes))


def test_what_does_not_suit_a_cone_is_refused_or_warned_of():
    scan = Scan.from_array(VIEWS)
    with pytest.raises(TomochromeError, match="a cone beam needs"):
        run("reconstruct", scan, cone=True, pitch=1)
    with pytest.raises(TomochromeError, match="only by `method='fbp'`"):
        run("reconstruct", scan, method="tv", **GIVEN)
    assert "12 degrees short" in run("reconstruct", scan, arc=180, **GIVEN).warnings[0]
    assert "one full turn" in run("reconstruct", scan, cone=True, **LENGTHS).warnings[0]
    (as_fan,) = run("reconstruct", scan, angles="0:360", slices=(5, 5), **LENGTHS).warnings
    assert "flat fan" in as_fan and "`cone=True`" in as_fan
