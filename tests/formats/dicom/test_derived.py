"""Written DICOM, as pydicom and SimpleITK read it."""

from dataclasses import replace

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
from dicom_writer import save_series
from tomochrome.formats import Scan, read, write
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.scan import Band
from tomochrome.formats.runtime.errors import ChoiceNeededError, TomochromeError

OBLIQUE = (0.8, 0.6, 0, 0, 0, -1)
POSITIONS = tuple((5 - 1.5 * z, -7 + 2.0 * z, 30.0) for z in range(3))


def study(scale=1.0):
    values = np.random.default_rng(0).integers(-1000, 3000, (2, 3, 6, 8)) * float(scale)
    values[:, :, 0, 1] = np.nan
    bands = (Band("Low", kvp=80), Band("70 keV", kev=70))
    geometry = Geometry((2.5, 0.5, 0.75), OBLIQUE, POSITIONS)
    return Scan.from_array(values.astype(np.float32), bands=bands, geometry=geometry, unit="HU")


def assert_close(found, expected, scale):
    """Whole numbers are exact. Others are within half a step of 16 bits."""
    valid = ~np.isnan(expected)
    error = 0 if scale == 1 else 0.51 * 4000 * scale / 65532
    np.testing.assert_allclose(found[valid], expected[valid], atol=error, rtol=0)


def assert_placed(peer):
    assert peer.GetSpacing() == pytest.approx((0.75, 0.5, 2.5))
    assert np.reshape(peer.GetDirection(), (3, 3)).T[:2].ravel() == pytest.approx(OBLIQUE)
    for z, position in enumerate(POSITIONS):
        assert peer.TransformIndexToPhysicalPoint((0, 0, z)) == pytest.approx(position)


@pytest.mark.parametrize("scale", [1, 1e-5, 12345.6])
def test_a_folder_opens_in_pydicom_and_simpleitk(tmp_path, scale):
    scan = study(scale)
    files = [pydicom.dcmread(path) for path in sorted(write(scan, tmp_path / "out"))]
    for file, (band, z) in zip(files, np.ndindex(2, 3), strict=True):
        assert_close(pydicom.pixels.apply_modality_lut(file.pixel_array, file), scan.plane(band, z), scale)
        np.testing.assert_array_equal(
            file.pixel_array == file.PixelPaddingValue, np.isnan(scan.plane(band, z))
        )
        assert (file.ImageType[0], tuple(file.ImagePositionPatient)) == ("DERIVED", POSITIONS[z])
    for band in (0, 1):
        names = sitk.ImageSeriesReader.GetGDCMSeriesFileNames(
            tmp_path / "out", files[3 * band].SeriesInstanceUID
        )
        peer = sitk.ReadImage(names)
        assert_close(sitk.GetArrayFromImage(peer), scan.to_array()[band], scale)
        assert_placed(peer)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_one_file_opens_in_pydicom_and_simpleitk(tmp_path, scale):
    scan = replace(study(scale), inverted=True)
    write(scan, tmp_path / "both.dcm")
    file = pydicom.dcmread(tmp_path / "both.dcm")
    rescale = file.SharedFunctionalGroupsSequence[0].PixelValueTransformationSequence[0]
    found = file.pixel_array * float(rescale.RescaleSlope) + float(rescale.RescaleIntercept)
    assert_close(found.reshape(scan.shape), scan.to_array(), scale)
    write(scan.derive(scan.to_array()[:1], scan.bands[:1], inverted=True), tmp_path / "one.dcm")
    peer = sitk.ReadImage(tmp_path / "one.dcm")
    assert_close(sitk.GetArrayFromImage(peer), scan.to_array()[0], scale)
    assert_placed(peer)


def test_one_file_of_a_material_map_opens_in_pydicom_and_simpleitk(tmp_path):
    scan = study(0.01)
    write(scan.derive(scan.to_array()[:1], [Band("Iodine")], unit="mg/ml"), tmp_path / "map.dcm")
    file, peer = pydicom.dcmread(tmp_path / "map.dcm"), sitk.ReadImage(tmp_path / "map.dcm")
    assert_close(pydicom.pixels.apply_modality_lut(file.pixel_array, file), scan.to_array()[0], 0.01)
    assert_close(sitk.GetArrayFromImage(peer), scan.to_array()[0], 0.01)
    assert_placed(peer)


@pytest.mark.parametrize("name", ["out", "out.DCM"])
@pytest.mark.parametrize("scale", [1, 1e-5])
def test_everything_comes_back_exactly(tmp_path, name, scale):
    scan = replace(study(scale), unit="µg/ml", inverted=True, simulated=True, bands=study().bands[::-1])
    write(scan, tmp_path / name)
    back = read(tmp_path / name)
    np.testing.assert_array_equal(back.to_array(), scan.to_array())
    for attribute in ("bands", "geometry", "unit", "inverted", "simulated", "warnings"):
        assert getattr(back, attribute) == getattr(scan, attribute)


@pytest.mark.parametrize("value", [0.25, np.nan, -32768, 3e38])
def test_a_constant_array_with_no_geometry_comes_back(tmp_path, value):
    scan = Scan.from_array(np.full((2, 3, 3), value, np.float32))
    write(scan, tmp_path / "out")
    back = read(tmp_path / "out")
    np.testing.assert_array_equal(back.to_array(), scan.to_array())
    assert (back.geometry, back.unit) == (scan.geometry, "")


def test_files_stripped_of_private_elements_keep_values_energies_and_padding(tmp_path):
    for path in write(study(0.01), tmp_path / "out"):
        file = pydicom.dcmread(path)
        file.remove_private_tags()
        file.save_as(path)
    back = read(tmp_path / "out", series="1,2")
    assert [(band.kvp, band.kev) for band in back.bands] == [(80, None), (None, 70)]
    np.testing.assert_array_equal(np.isnan(back.to_array()), np.isnan(study().to_array()))
    assert_close(back.to_array(), study(0.01).to_array(), 0.01)


def test_pixels_that_another_program_changed_count_over_the_float_copy(tmp_path):
    (path,) = write(Scan.from_array(np.array([[0.5, 1.5], [2.5, 4.5]])), tmp_path / "a.dcm")
    file = pydicom.dcmread(path)
    file.PixelData = file.pixel_array[::-1].tobytes()
    file.save_as(path)
    np.testing.assert_allclose(read(path).plane(0, 0), [[2.5, 4.5], [0.5, 1.5]], atol=1e-4)


def test_uids_are_new_and_the_patient_is_named_only_on_request(tmp_path):
    scan = read(save_series(tmp_path / "Quixote"))
    plain, named = write(scan, tmp_path / "a"), write(scan, tmp_path / "b", keep_identity=True)
    for path in plain:
        assert not any(word in path.read_bytes() for word in (b"Quixote", b"LM1605", b"1.2.3.1"))
    files = [pydicom.dcmread(path) for path in (*plain, *named, tmp_path / "Quixote" / "s1-0.dcm")]
    assert len({file.SOPInstanceUID for file in files}) == 7
    assert len({file.SeriesInstanceUID for file in files}) == 3
    assert (files[3].PatientName, files[3].StudyInstanceUID) == ("Quixote^Alonso", "1.2.3.1")


def test_two_results_filed_in_one_study_stay_two_scans(tmp_path):
    scan = read(save_series(tmp_path / "in"))
    for name in "ab":
        write(scan, tmp_path / "results" / name, keep_identity=True)
    with pytest.raises(ChoiceNeededError):
        read(tmp_path / "results")


def test_writing_again_needs_force_and_leaves_no_old_slice(tmp_path):
    write(study(), tmp_path / "out")
    with pytest.raises(TomochromeError, match="force=True"):
        write(study().only_slice(0), tmp_path / "out")
    write(study().only_slice(0), tmp_path / "out", force=True)
    assert read(tmp_path / "out").shape == (2, 1, 6, 8)
