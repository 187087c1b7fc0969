import numpy as np
import SimpleITK as sitk
import zarr
from roifile import ROI_TYPE, ImagejRoi, roiread, roiwrite
from tomochrome.formats import Scan, read

VALUES = np.arange(2 * 16 * 20, dtype=np.int16).reshape(2, 16, 20)


def test_a_metaimage_takes_a_label_map_and_dropped_rois_and_gives_them_back(user, tmp_path):
    image = sitk.GetImageFromArray(VALUES)
    image.SetSpacing((0.5, 0.5, 2))
    sitk.WriteImage(image, tmp_path / "ct.mhd")
    sitk.WriteImage(sitk.Cast(image[4:8, 2:4, :] > 320, sitk.sitkUInt8) + 1, tmp_path / "organs.nii")
    roiwrite(
        rois := tmp_path / "RoiSet.zip", [ImagejRoi(roitype=ROI_TYPE.RECT, bottom=3, right=2, name="vial")]
    )
    user.drop(rois)
    assert "Open the scan" in user.message
    user.drop(tmp_path / "ct.mhd", tmp_path / "ct.raw")
    user.drop(rois)
    panel = user.panel("REGIONS")
    user.click(panel.load_button, tmp_path / "organs.nii")
    assert [region.name for region in user.bench.regions] == ["vial", "organs 1", "organs 2"]
    user.click(panel.save_button, tmp_path / "back.zip")
    boxes = [(roi.z_position, roi.top, roi.left) for roi in roiread(tmp_path / "back.zip")]
    assert boxes == [(0, 0, 0), (1, 2, 4), (2, 2, 4)]


def test_a_zarr_opens_by_dropping_its_folder_or_choosing_a_file_in_it(user, tmp_path):
    zarr.create_array(store := tmp_path / "a.zarr", data=VALUES)
    user.drop(store)
    assert np.array_equal(user.open(store / "zarr.json").scan.to_array()[0], VALUES) and len(user.names) == 2


def test_saving_nifti_warns_of_invalid_pixels_until_they_are_filled(user, tmp_path):
    user.show(Scan(VALUES[None], valid=VALUES > 0, unit="HU"))
    panel = user.panel("SAVE")
    user.click(panel.values_button, tmp_path / "a.nii")
    assert "that is water" in user.message
    user.click(panel.filling)
    user.click(panel.values_button, tmp_path / "b.nii")
    assert read(tmp_path / "b.nii").plane(0, 0)[0, 0] == -1000
