"""Each written format, read back by Tomochrome and by another program."""

import json
from dataclasses import replace
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageSequence
from scipy.spatial.transform import Rotation
from tomochrome.formats import Band, Geometry, Scan, Step, read, write
from tomochrome.formats.arrays import tiff_writer
from tomochrome.formats.arrays.metadata import with_metadata
from tomochrome.formats.model.volume import LazyVolume

WITH_METADATA = [".tif", ".nii", ".nii.gz", ".nrrd"]
TURN = Rotation.from_euler("xyz", (20, -10, 35), degrees=True).as_matrix().T


def geometry_along(steps):
    positions = tuple(tuple(np.add((-10, 20, 30.5), step).tolist()) for step in steps)
    return Geometry((2.0, 0.5, 0.7), tuple(TURN[:2].ravel().tolist()), positions)


@pytest.fixture
def scan(study):
    return Scan(
        study,
        valid=study % 11 != 0,
        bands=(Band("80 kVp µ", kvp=80, window=(40, 400)), Band("b\n:=", kev=70.5, facts={"angles": [0, 1]})),
        geometry=geometry_along(np.outer(range(5), 2 * TURN[2])),
        unit="HU",
        header={"Study description": "for Jane Doe"},
        identity={"Patient name": "Doe^Jane"},
        steps=(Step("edge", {"mode": "enhance"}),),
        inverted=True,
        simulated=True,
    )


@pytest.mark.parametrize("suffix", [*WITH_METADATA, ".TIFF", ".NII.GZ"])
def test_everything_comes_back(tmp_path, scan, any_size, suffix):
    write(scan, path := tmp_path / f"é a{suffix}")
    back = read(path)
    assert_array_equal(back.to_array(), scan.to_array())
    for name in ("bands", "geometry", "unit", "inverted", "simulated", "warnings"):
        assert getattr(back, name) == getattr(scan, name)
    assert (back.name, back.header["History"]) == ("é a", ["edge (mode=enhance)"])


@pytest.mark.parametrize("suffix", WITH_METADATA)
@pytest.mark.parametrize("shape", [(1, 1, 3, 4), (3, 1, 3, 4), (1, 3, 4, 3), (4, 4, 1, 1), (2, 1, 1, 5)])
def test_no_axis_is_lost_and_no_geometry_is_made_up(tmp_path, any_size, suffix, shape):
    values = np.random.default_rng(0).random(shape, np.float32)
    write(Scan(values), path := tmp_path / f"a{suffix}")
    back = read(path)
    assert_array_equal(back.to_array(), values, strict=True)
    assert back.geometry == Geometry()


@pytest.mark.parametrize("suffix", WITH_METADATA)
def test_tilted_and_uneven_slices_keep_their_true_positions(tmp_path, scan, suffix):
    geometry = geometry_along(np.outer([0, 1, 2, 5, 6], 2 * TURN[2] + 0.4 * TURN[1]))
    write(replace(scan, geometry=geometry), tmp_path / f"a{suffix}")
    assert read(tmp_path / f"a{suffix}").geometry == geometry


@pytest.mark.parametrize("suffix", [".nii", ".nii.gz", ".nrrd"])
@pytest.mark.parametrize("direction", [1, -1])
def test_simpleitk_finds_the_same_values_at_the_same_places(tmp_path, study, suffix, direction):
    geometry = geometry_along(np.outer(range(5), direction * 2 * TURN[2]))
    write(Scan(study[:1], geometry=geometry), tmp_path / f"a{suffix}")
    image = sitk.ReadImage(tmp_path / f"a{suffix}")
    assert_array_equal(sitk.GetArrayFromImage(image), study[0])
    assert image.GetSpacing() == pytest.approx((0.7, 0.5, 2))
    place = geometry.positions[4] + 6 * 0.7 * TURN[0] + 5 * 0.5 * TURN[1]
    assert_allclose(image.TransformIndexToPhysicalPoint((6, 5, 4)), place, atol=1e-4)


def test_bands_and_validity_in_nibabel_pynrrd_and_numpy(tmp_path, scan):
    for name in ("a.nii.gz", "a.nrrd", "a.npy"):
        write(scan, tmp_path / name)
    assert_array_equal(nibabel.load(tmp_path / "a.nii.gz").get_fdata().T, scan.to_array())
    assert_array_equal(nrrd.read(str(tmp_path / "a.nrrd"), index_order="C")[0], scan.to_array())
    assert_array_equal(np.load(tmp_path / "a.npy"), scan.to_array(), strict=True)


def test_tiff_is_what_imagej_takes_for_a_hyperstack(tmp_path, scan):
    write(scan, tmp_path / "a.tif")
    with Image.open(tmp_path / "a.tif") as image:
        description = set(image.tag_v2[270].splitlines())
        assert image.info["resolution"] == pytest.approx((1 / 0.7, 1 / 0.5))
        pages = np.array([np.array(page) for page in ImageSequence.Iterator(image)])
    assert {"channels=2", "slices=5", "images=10", "hyperstack=true", "unit=mm", "spacing=2.0"} <= description
    assert_array_equal(pages.reshape(5, 2, 6, 7).swapaxes(0, 1), scan.to_array(), strict=True)


def test_tiff_past_four_gigabytes_takes_imagejs_own_form(tmp_path, scan, any_size, monkeypatch):
    monkeypatch.setattr(tiff_writer, "CLASSIC_BYTES", 0)
    write(scan, tmp_path / "a.tif")
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert len(tiff.pages) == 1
    assert_array_equal(read(tmp_path / "a.tif").to_array(), scan.to_array())


@pytest.mark.parametrize("suffix", [*WITH_METADATA, ".npy"])
def test_a_lazy_scan_is_computed_once(tmp_path, study, suffix, monkeypatch):
    monkeypatch.setattr("tomochrome.formats.model.volume._CACHE_BYTES", 0)
    made = []
    write(Scan(LazyVolume(study.shape, lambda z: made.append(z) or study[:, z])), tmp_path / f"a{suffix}")
    assert sorted(made) == [0, 1, 2, 3, 4]
    assert_array_equal(read(tmp_path / f"a{suffix}").to_array(), study)


@pytest.mark.parametrize("suffix", [".tif", ".nii", ".nrrd", ".png"])
def test_the_patient_is_named_only_on_request(tmp_path, scan, suffix):
    assert not any(b"Doe" in file.read_bytes() for file in write(scan, tmp_path / f"a{suffix}"))
    first, *_ = write(scan, tmp_path / f"b{suffix}", keep_identity=True)
    assert read(first).identity == {"Patient name": "Doe^Jane"}


@pytest.mark.parametrize("window", [(0, 0), (0, 1e-320), (1e308, 9)])
def test_a_window_that_cannot_be_shown_is_not_read_back(tmp_path, study, window):
    write(Scan(study[:1], bands=(Band("a", window=window),)), tmp_path / "a.nrrd")
    assert read(tmp_path / "a.nrrd").bands[0].window is None


def test_history_grows_across_files(tmp_path, scan):
    write(scan, tmp_path / "a.tif")
    write(read(tmp_path / "a.tif"), tmp_path / "b.nrrd")
    assert read(tmp_path / "b.nrrd").header["History"] == ["edge (mode=enhance)", "read a.tif"]


def test_geometry_that_another_program_changed_wins_over_the_copied_block(tmp_path, scan):
    write(scan, tmp_path / "a.nii")
    image = nibabel.load(tmp_path / "a.nii")
    nibabel.Nifti1Image(image.get_fdata(), np.diag([3, 3, 3, 1]), image.header).to_filename(
        tmp_path / "b.nii"
    )
    moved = read(tmp_path / "b.nii")
    assert (moved.geometry.spacing, moved.bands) == ((3, 3, 3), scan.bands)


SAMPLE = Path(__file__).parents[2] / "samples" / "scan-metadata-1.json"


def test_version_1_of_the_block_still_reads(study):
    scan = with_metadata(Scan(study[:, :2]), SAMPLE.read_text(), SAMPLE)
    assert scan.bands == (Band("80 kVp", kvp=80, window=(40, 400)), Band("70 keV", kev=70))
    assert scan.geometry == Geometry((2, 0.5, 0.7), (1, 0, 0, 0, 1, 0), ((0, 0, 0), (0, 0, 2)))
    assert (scan.unit, scan.header["History"], scan.warnings) == ("HU", ["read head"], ())


@pytest.mark.parametrize("change", [{"version": 99}, {"bands": [1, 2]}, {"geometry": {}}, {"steps": [None]}])
def test_a_block_that_cannot_be_used_costs_only_a_warning(study, change):
    scan = with_metadata(Scan(study[:, :2]), json.dumps(json.loads(SAMPLE.read_text()) | change), SAMPLE)
    assert "The pixels were read without it" in scan.warnings[0]
