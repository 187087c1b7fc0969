"""Files written by nibabel, pynrrd and SimpleITK."""

import gzip

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from tomochrome.formats import TomochromeError, read

TURN = Rotation.from_euler("xyz", (20, -10, 35), degrees=True).as_matrix()


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz", "a.hdr", "a.nrrd", "a.nhdr"])
@pytest.mark.parametrize("handedness", [1, -1])
@pytest.mark.parametrize("vector", [False, True])
def test_every_voxel_is_where_simpleitk_put_it(tmp_path, study, any_size, name, handedness, vector):
    image = sitk.GetImageFromArray(np.moveaxis(study, 0, -1) if vector else study[0], isVector=vector)
    image.SetSpacing((0.7, 0.5, 2.0))
    image.SetOrigin((-10, 20, 30.5))
    image.SetDirection((TURN * (1, 1, handedness)).ravel().tolist())
    sitk.WriteImage(image, tmp_path / name, useCompression=name == "a.nrrd")
    scan = read(tmp_path / name)
    assert_array_equal(scan.to_array(), study if vector else study[:1])
    geometry = scan.geometry
    assert geometry.spacing == pytest.approx((2, 0.5, 0.7))
    place = geometry.positions[4] + np.multiply((5, 6), geometry.pixel_size) @ geometry.directions()[1:]
    assert_allclose(place, image.TransformIndexToPhysicalPoint((6, 5, 4)), atol=1e-4)
    assert scan.warnings == ()


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image, nibabel.Nifti1Pair])
@pytest.mark.parametrize("byte_order", "<>")
def test_nifti_scaling_and_units(tmp_path, study, any_size, kind, byte_order):
    header = kind.header_class(endianness=byte_order)
    header.set_data_dtype(np.int16)
    image = kind(study.T, np.diag([700, 500, 2000, 1]), header)
    image.header.set_slope_inter(0.5, -1024)
    image.header.set_xyzt_units("micron")
    image.to_filename(path := tmp_path / ("a.img" if kind is nibabel.Nifti1Pair else "a.nii"))
    scan = read(path)
    assert_array_equal(scan.to_array(), study * 0.5 - 1024)
    assert scan.geometry.spacing == (2, 0.5, 0.7)


def test_a_flipped_bit_in_gzipped_nifti_is_noticed(tmp_path, study):
    content = bytearray(gzip.compress(nibabel.Nifti1Image(study.T, np.eye(4)).to_bytes(), compresslevel=0))
    content[-20] ^= 1
    (tmp_path / "a.nii.gz").write_bytes(content)
    with pytest.raises(TomochromeError, match="damaged"):
        read(tmp_path / "a.nii.gz")


def test_a_header_without_its_data_says_what_is_missing(tmp_path, study):
    nibabel.Nifti1Pair(study.T, np.eye(4)).to_filename(tmp_path / "a.img")
    (tmp_path / "a.img").unlink()
    with pytest.raises(TomochromeError, match=r"Put a\.img beside it"):
        read(tmp_path / "a.hdr")


@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "ascii"])
@pytest.mark.parametrize("dtype", ["<i2", ">f4"])
@pytest.mark.parametrize("name", ["a.nrrd", "a.nhdr"])
def test_nrrd_encodings(tmp_path, study, any_size, encoding, dtype, name):
    header = {"encoding": encoding, "spacings": [0.7, 0.5, 2]}
    nrrd.write(str(tmp_path / name), study[0].astype(dtype), header, index_order="C")
    scan = read(tmp_path / name)
    assert_array_equal(scan.to_array(), study[:1])
    assert scan.geometry.spacing == (2, 0.5, 0.7)


def test_nrrd_in_ras_is_turned_to_dicoms_axes(tmp_path, study):
    header = {"space": "right-anterior-superior", "space directions": np.eye(3), "space origin": [1, 2, 3]}
    nrrd.write(str(tmp_path / "a.nrrd"), study[0], header, index_order="C")
    geometry = read(tmp_path / "a.nrrd").geometry
    assert (geometry.positions[1], geometry.orientation) == ((-1, -2, 4), (-1, 0, 0, 0, -1, 0))
