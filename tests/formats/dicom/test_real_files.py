"""The public files, against the values measured for them and against pydicom and SimpleITK."""

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
from tomochrome.formats import read
from tomochrome.formats.runtime.errors import ChoiceNeededError, TomochromeError


def test_one_slice_in_ten_encodings(data):
    paths = list((data / "dicom/ct-transfer-syntaxes").glob("CTI*"))
    plain = pydicom.dcmread(next(path for path in paths if "Implicit" in path.name))
    assert plain.PixelPaddingValue == -32768
    expected = np.where(plain.pixel_array == -2000, np.nan, plain.pixel_array + float(plain.RescaleIntercept))
    errors = []
    for path in paths:
        found = read(path).plane(0, 0)
        np.testing.assert_array_equal(np.isnan(found), np.isnan(expected), path.name)
        errors.append(np.nanmax(np.abs(found - expected)))
    *lossless, jpeg_2000, twelve_bit = sorted(errors)
    assert lossless == [0] * 8
    assert 0 < jpeg_2000 <= 5
    assert jpeg_2000 < twelve_bit <= 36


def test_the_head_phantom_is_in_order_of_position_without_its_scout(data):
    folder = data / "dicom/philips-head-phantom"
    scan = read(folder)
    peer = sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(folder / "S2010")))
    np.testing.assert_array_equal(scan.to_array()[0], sitk.GetArrayFromImage(peer))
    assert scan.shape == (1, 8, 512, 512)
    assert scan.geometry.spacing == pytest.approx(peer.GetSpacing()[::-1])
    assert scan.geometry.spacing[0] == 5
    assert scan.geometry.positions[0] == pytest.approx(peer.GetOrigin())
    assert "`series` 100" in scan.warnings[0]
    assert read(folder, series="100").shape == (1, 1, 256, 512)


def test_the_monoenergetic_folder_gives_three_bands_and_their_eigenvalues(data):
    scan = read(data / "multienergy/philips-monoenergetic")
    assert [(band.kev, band.kvp) for band in scan.bands] == [(50, None), (100, None), (150, None)]
    assert (scan.unit, scan.warnings) == ("HU", ())
    eigenvalues = np.linalg.eigvalsh(np.cov(scan.to_array().reshape(3, -1)))[::-1]
    assert eigenvalues[:2] == pytest.approx([745_912.2, 186.976], rel=1e-5)
    assert eigenvalues[2] == pytest.approx(0.0862, abs=5e-5)


def test_monoenergetic_files_given_one_by_one_keep_the_order_given(data):
    folder = data / "multienergy/philips-monoenergetic"
    scan = read([folder / f"{kev}.dcm" for kev in (150, 50, 100)])
    assert [band.kev for band in scan.bands] == [150, 50, 100]
    np.testing.assert_array_equal(scan.to_array(), read(folder).to_array()[[2, 0, 1]])


def test_every_other_file_has_the_values_that_pydicom_gives(data):
    paths = [*(data / "dicom/pydicom-odd").glob("*.dcm"), data / "dicom/ct-transfer-syntaxes/CT1_J2KR"]
    paths.remove(data / "dicom/pydicom-odd/ExplVR_LitEndNoMeta.dcm")
    assert len(paths) == 13
    for path in paths:
        peer, scan = pydicom.dcmread(path), read(path)
        stored, rescale = peer.pixel_array.reshape(scan.shape[1:]), peer
        if path.name.startswith("eCT"):
            rescale = peer.SharedFunctionalGroupsSequence[0].PixelValueTransformationSequence[0]
            places = [g.PlanePositionSequence[0].ImagePositionPatient for g in peer[0x5200, 0x9230]]
            stored = stored[[places.index(list(place)) for place in scan.geometry.positions]]
        expected = stored * float(rescale.get("RescaleSlope", 1)) + float(rescale.get("RescaleIntercept", 0))
        expected[stored == peer.get("PixelPaddingValue", np.nan)] = np.nan
        np.testing.assert_array_equal(scan.to_array()[0], expected, path.name)
        assert scan.identity["Patient name"].rstrip("=") == str(peer.PatientName)
        assert scan.inverted == (peer.PhotometricInterpretation == "MONOCHROME1")


def test_the_file_with_no_pixels_says_so(data):
    with pytest.raises(TomochromeError, match=r"NoMeta\.dcm.*holds no pixels"):
        read(data / "dicom/pydicom-odd/ExplVR_LitEndNoMeta.dcm")


def test_every_series_that_the_chooser_offers_opens(data):
    with pytest.raises(ChoiceNeededError) as raised:
        read(data / "dicom")
    assert len(raised.value.choices) > 10
    for choice in raised.value.choices:
        rows, columns = read(data / "dicom", series=choice.value).shape[2:]
        assert f"of {rows} × {columns}" in choice.description
