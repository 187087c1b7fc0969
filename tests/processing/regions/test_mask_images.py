import json

import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from PIL import Image
from tomochrome.formats import Scan, read
from tomochrome.processing import run

VALUES = np.arange(3 * 6 * 8, dtype=np.int16).reshape(3, 6, 8)
MASK = np.zeros(VALUES.shape, np.uint8)
MASK[0, :2, :3] = MASK[1, 1, 1] = 1


def mean_under(cli, scan, mask, folder):
    assert cli("standby", scan, "--mask", mask, "--report", folder / "r.json").status == 0
    return json.loads((folder / "r.json").read_text())["bands"][0]["mean"]


@pytest.mark.parametrize("flips", [(False, True, False), (False, False, True)])
def test_a_flipped_mask_is_refused_and_the_way_out_works(cli, refused, tmp_path, flips):
    scan, mask, mended = (tmp_path / name for name in ("scan.nii", "mask.nii", "mended.nrrd"))
    sitk.WriteImage(sitk.GetImageFromArray(VALUES), scan)
    sitk.WriteImage(sitk.Flip(sitk.GetImageFromArray(MASK), flips), mask)
    assert "flipped or turned" in refused("standby", scan, "--mask", mask)
    cli("resample", mask, scan, "--interpolation", "nearest", "-o", mended)
    assert mean_under(cli, scan, mended, tmp_path) == pytest.approx(VALUES[MASK > 0].mean())


def test_slices_saved_as_channels_are_refused_and_the_way_out_works(cli, refused, tmp_path):
    np.save(tmp_path / "scan.npy", VALUES)
    tifffile.imwrite(tmp_path / "mask.tif", MASK, imagej=True)
    assert "3 bands that differ" in refused("standby", tmp_path / "scan.npy", "--mask", tmp_path / "mask.tif")
    cli("convert", tmp_path / "mask.tif", "--axes", "ZYX", "-o", tmp_path / "mended.tif")
    mean = mean_under(cli, tmp_path / "scan.npy", tmp_path / "mended.tif", tmp_path)
    assert mean == pytest.approx(VALUES[MASK > 0].mean())


def test_a_mask_painted_in_colour_counts_every_colour(tmp_path):
    painted = np.zeros((6, 8, 3), np.uint8)
    painted[0, 0, 0] = painted[2, 2, 2] = 255
    Image.fromarray(painted).save(tmp_path / "mask.png")
    assert read(tmp_path / "mask.png").shape[0] == 3
    assert run("standby", Scan.from_array(VALUES[0]), mask=tmp_path / "mask.png").detail[0].pixels == 2


def test_a_mask_file_named_after_the_patient_stays_out_of_the_steps(tmp_path):
    np.save(tmp_path / "Whale_liver.npy", MASK)
    scan = Scan.from_array(VALUES, identity={"Patient name": "Whale^Wilma"})
    result = run("standby", scan, mask=tmp_path / "Whale_liver.npy")
    assert result.detail[0].pixels == 7 and "Whale" not in json.dumps(result.product("report").data)
