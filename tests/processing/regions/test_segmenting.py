import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage import morphology
from tomochrome.formats import read, write
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.scan import Scan
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.regions import Region, RegionSet, measure_region

SPACING = (2.0, 0.5, 0.8)


def scan_of(values, **attributes):
    return Scan.from_array(values, **{"geometry": Geometry(SPACING), "unit": "HU"} | attributes)


def segment(scan, **chosen):
    return run("segment", scan, **chosen).main.label_map().to_array()[0] > 0


def blobs(seed, shape=(7, 20, 18)):
    return 1000 * ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 0.7)


def test_the_head_phantoms_bone_is_numpys_count(cli, data, tmp_path):
    folder = data / "dicom" / "philips-head-phantom"
    scan, out, report = read(folder), tmp_path / "bone.nii.gz", tmp_path / "bone.json"
    assert cli("segment", folder, "--above", 300, "-o", out, "--report", report).status == 0
    expected, region = scan.to_array() > 300, json.loads(report.read_text())["region"]
    np.testing.assert_array_equal(read(out).to_array(), expected)
    assert region["pixels"] == expected.sum()
    assert region["volume_mm3"] == pytest.approx(expected.sum() * 5 * np.prod(scan.geometry.pixel_size))


def test_the_limits_are_strict_and_invalid_pixels_are_left_out():
    values = np.array([[[299, 300, 301, np.nan, 400, 401]]])
    assert segment(scan_of(values), above=300, below=401).ravel().tolist() == [0, 0, 1, 0, 1, 0]
    assert segment(scan_of(values), below=300).ravel().tolist() == [1, 0, 0, 0, 0, 0]


@settings(max_examples=12)
@given(st.integers(0, 1000), st.integers(-50, 300))
def test_growing_from_a_seed_is_a_flood_fill_in_three_dimensions(seed, level):
    values = blobs(seed).astype(np.float32)
    inside = np.argwhere(values > level)
    z, row, column = inside[seed % len(inside)]
    labels = ndimage.label(values > level)[0]
    grown = segment(scan_of(values), above=level, seed=(z + 1, row, column))
    np.testing.assert_array_equal(grown, labels == labels[z, row, column])


def test_a_seed_alone_takes_what_is_like_it():
    truth = np.zeros((6, 40, 40), bool)
    truth[1:5, 8:22, 10:30] = True
    other = np.roll(truth, 16, axis=1)
    values = 200.0 * (truth | other) + np.random.default_rng(0).normal(0, 10, truth.shape)
    grown = segment(scan_of(values), seed=(3, 15, 20))
    assert not (grown & ~truth).any() and grown.sum() > 0.95 * truth.sum()
    with pytest.raises(TomochromeError, match="not within the limits"):
        segment(scan_of(values), seed=(1, 0, 0), above=100)


@settings(max_examples=12)
@given(st.integers(0, 1000), st.sampled_from([0.55, 1.3, 2.1, 4.3]))
def test_margins_are_those_of_scikit_image(seed, margin):
    values = ndimage.gaussian_filter(blobs(seed), 1.5).astype(np.float32)
    values[seed % 7] = -1
    for name, peer in (("grow", morphology.isotropic_dilation), ("shrink", morphology.isotropic_erosion)):
        found = segment(scan_of(values), above=0, **{name: margin})
        np.testing.assert_array_equal(found, peer(values > 0, margin, spacing=SPACING))


def test_a_sphere_is_round_in_the_patient_under_a_gantry_tilt():
    down = np.array([0, np.cos(0.4), -np.sin(0.4)])
    geometry = Geometry((None, 0.5, 0.5), (1, 0, 0, *down), tuple((0.0, 0.0, 1.0 * z) for z in range(30)))
    scan = scan_of(np.zeros((30, 64, 64)), geometry=geometry)
    z, row, column = np.indices(scan.shape[1:])[..., None] - np.array([15, 32, 32]).reshape(3, 1, 1, 1, 1)
    apart = np.linalg.norm(
        z * np.array([0, 0, 1]) + 0.5 * (row * down + column * np.array([1, 0, 0])), axis=-1
    )
    result = run("segment", scan, sphere=(16, 32, 32), radius=9.1)
    np.testing.assert_array_equal(result.main.label_map().to_array()[0], apart <= 9.1)
    assert result.detail.volume == pytest.approx(4 / 3 * np.pi * 9.1**3, rel=0.01)
    grown = segment(scan, sphere=(16, 32, 32), radius=0.1, grow=9.1)
    assert np.abs(apart[grown != (apart <= 9.1)] - 9.1).max() < 0.3


def test_union_difference_and_a_range_of_slices():
    scan, one, other = scan_of(np.zeros((7, 20, 18))), blobs(1) > 0, blobs(2) > 0
    a, b = Region.from_pixels(one), Region.from_pixels(other)
    np.testing.assert_array_equal(segment(scan, add=[a, b]), one | other)
    np.testing.assert_array_equal(segment(scan, within=[a], subtract=[b]), one & ~other)
    assert segment(scan, within="rectangle:0,0,1,2", slices=(2, 4)).sum(axis=(1, 2)).tolist() == [
        0,
        6,
        6,
        6,
        0,
        0,
        0,
    ]


def test_the_result_is_a_region_like_any_other(cli, tmp_path):
    scan = scan_of(blobs(3))
    write(scan, tmp_path / "ct.nrrd")
    assert cli("segment", tmp_path / "ct.nrrd", "--above", 100, "-o", tmp_path / "r.json").status == 0
    (region,) = RegionSet.load(tmp_path / "r.json")
    expected = scan.to_array()[scan.to_array() > 100]
    assert measure_region(read(tmp_path / "ct.nrrd"), region).mean == pytest.approx(expected.mean())
    made = run("segment", scan, above=100).main
    assert run("measure", scan, regions=made).detail[0].pixels == expected.size
    assert run("standby", scan, mask=made).report == run("standby", scan, mask=made.regions[0]).report


def test_nothing_selected_and_an_unknown_spacing_are_said():
    assert "no voxel" in run("segment", scan_of(blobs(0)), above=1e6).warnings[0]
    assert "cubes" in run("segment", Scan.from_array(blobs(0)), above=0, grow=1).warnings[0]


def test_clustering_finds_materials_that_differ_only_in_their_spectra():
    truth = np.repeat(np.arange(4), 16)[None, None] * np.ones((2, 48, 1), int)
    spectra = np.array([(0, 0, 0), (1000, 1000, 1000), (1030, 1000, 970), (985, 1030, 985)])
    values = np.moveaxis(spectra[truth], -1, 0) + np.random.default_rng(0).normal(0, 5, (3, *truth.shape))
    found = run("cluster", Scan.from_array(values), classes=4, smooth=0).main.label_map().to_array()[0]
    pairs, counts = np.unique([truth.ravel(), found.ravel()], axis=1, return_counts=True)
    best = pairs[:, np.argsort(counts)[-4:]]
    assert np.sort(counts)[-4:].sum() > 0.99 * truth.size and len(set(best[0])) == len(set(best[1])) == 4


def test_clustering_tells_the_mouses_three_vials_apart(mouse_files):
    found = run("cluster", read(mouse_files)).main.label_map().plane(0, 0).astype(int)
    vials = [
        found[Region.circle(at, 30).select(0, found.shape)] for at in ((317, 133), (453, 172), (518, 295))
    ]
    assert len({np.bincount(vial).argmax() for vial in vials}) == 3
    assert min(np.bincount(vial).max() / vial.size for vial in vials) > 0.95
