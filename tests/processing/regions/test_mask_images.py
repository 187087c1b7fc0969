import contextlib
import json

import nibabel
import nrrd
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


def placed(array, spacing=(0.5, 0.7, 2.0), origin=(10.0, -20.0, 30.0)):
    image = sitk.GetImageFromArray(array)
    image.SetSpacing(spacing), image.SetOrigin(origin)
    return image


def turned(image):
    image.SetDirection(sitk.VersorTransform((0.3, 0.2, 1.0), 0.4).GetMatrix())
    return image


MOVES = {
    "flipped": lambda mask: sitk.Flip(mask, (True, True, True)),
    "sagittal": lambda mask: sitk.PermuteAxes(mask, (1, 2, 0)),
    "cropped": lambda mask: mask[2:7, 1:, 1:],
    "thin and sagittal": lambda mask: sitk.PermuteAxes(mask[2:6], (2, 1, 0)),
    "one slice": lambda mask: mask[:, :, 1:2],
    "shifted": lambda mask: placed(sitk.GetArrayFromImage(mask), origin=(11.1, -20.8, 32.3)),
    "coarser": lambda mask: placed(sitk.GetArrayFromImage(mask), spacing=(0.93, 1.13, 3.1)),
    "turned": turned,
}


@pytest.mark.parametrize("micro", [1, 0.001])
@pytest.mark.parametrize("move", MOVES)
def test_a_mask_is_placed_where_itk_places_it(cli, tmp_path, move, micro):
    speckled = (np.random.default_rng(0).random(VALUES.shape) < 0.5).astype(np.uint8)
    scan, mask = placed(VALUES), MOVES[move](placed(speckled))
    expected = sitk.GetArrayFromImage(sitk.Resample(mask, scan, interpolator=sitk.sitkNearestNeighbor)) > 0
    for image, name in ((scan, "scan.nii"), (mask, "mask.nrrd")):
        image.SetSpacing(np.multiply(image.GetSpacing(), micro))
        image.SetOrigin(np.multiply(image.GetOrigin(), micro))
        sitk.WriteImage(image, tmp_path / name)
    mean = mean_under(cli, tmp_path / "scan.nii", tmp_path / "mask.nrrd", tmp_path)
    assert mean == pytest.approx(VALUES[expected].mean())
    result = run("measure", read(tmp_path / "scan.nii"), regions=tmp_path / "mask.nrrd")
    assert result.detail[0].pixels == expected.sum()
    assert any("resampled" in text for text in result.warnings) == (move in ("shifted", "coarser", "turned"))
    again = run("measure", read(tmp_path / "scan.nii"), **json.loads(json.dumps(result.steps[-1].parameters)))
    assert again.detail[0].mean == pytest.approx(mean)


def test_a_mask_that_lies_elsewhere_is_refused_and_the_way_out_works(cli, refused, tmp_path):
    scan, mask = tmp_path / "scan.nii", tmp_path / "mask.nii"
    sitk.WriteImage(placed(VALUES), scan)
    sitk.WriteImage(placed(MASK, origin=(10.0, -20.0, 130.0)), mask)
    assert "100 mm from the scan's" in refused("standby", scan, "--mask", mask)
    cli("convert", mask, "-o", tmp_path / "mask.npy")
    assert mean_under(cli, scan, tmp_path / "mask.npy", tmp_path) == pytest.approx(VALUES[MASK > 0].mean())


def test_a_mask_saved_without_its_geometry_serves_pixel_for_pixel_with_a_word(tmp_path):
    sitk.WriteImage(placed(VALUES), tmp_path / "scan.nii")
    sitk.WriteImage(sitk.GetImageFromArray(MASK), tmp_path / "mask.nii")
    result = run("measure", read(tmp_path / "scan.nii"), regions=tmp_path / "mask.nii")
    assert result.detail[0].mean == pytest.approx(VALUES[MASK > 0].mean())
    assert "pixel for pixel" in result.warnings[0]


def test_a_mask_of_the_same_field_in_larger_pixels_is_resampled(tmp_path):
    for name, array, size in (("scan.tif", VALUES[0], 0.5), ("mask.tif", MASK[0, ::2, ::2], 1.0)):
        tifffile.imwrite(
            tmp_path / name, array, imagej=True, resolution=(1 / size,) * 2, metadata={"unit": "mm"}
        )
    result = run("measure", read(tmp_path / "scan.tif"), regions=tmp_path / "mask.tif")
    assert result.detail[0].mean == pytest.approx(VALUES[0, :2, :4].mean())


def test_each_label_is_a_region_and_a_mask_is_their_union(tmp_path):
    labels = MASK * 3
    labels[2, 3:, 4:] = 12
    np.save(path := tmp_path / "organs.npy", labels)
    scan = Scan.from_array(VALUES)
    found = {one.name: one.mean[0] for one in run("measure", scan, regions=path).detail}
    assert found == pytest.approx({f"organs {n}": VALUES[labels == n].mean() for n in (3, 12)})
    assert run("standby", scan, mask=path).detail[0].pixels == np.count_nonzero(labels)
    assert run("standby", scan, mask=f"{path}:12").detail[0].pixels == 12


def test_soft_edges_and_fractions_are_not_labels(tmp_path):
    for number, soft in enumerate((VALUES, MASK * 0.25 + (VALUES == 20))):
        np.save(path := tmp_path / f"{number}.npy", soft)
        with pytest.warns(UserWarning, match="holds fractions") if number else contextlib.nullcontext():
            (only,) = run("measure", Scan.from_array(VALUES), regions=path).detail
        assert only.pixels == np.count_nonzero(soft)


def pixels_by_name(path, values=VALUES):
    return {one.name: one.pixels for one in run("measure", Scan.from_array(values), regions=path).detail}


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".tif"])
def test_a_mask_under_the_inverting_lut_of_imagej_is_its_255(tmp_path, suffix):
    image = Image.fromarray(MASK[0] * 255)
    image.putpalette(np.arange(256)[::-1].repeat(3).tolist())
    image.save(path := tmp_path / f"m{suffix}")
    assert pixels_by_name(path, VALUES[0]) == {"m": 6}


def test_the_ringing_of_a_jpeg_does_not_count(tmp_path):
    disc = np.hypot(*(np.indices((32, 32)) - 15)) < 9
    Image.fromarray(disc.astype(np.uint8) * 255).save(tmp_path / "m.jpg")
    with pytest.warns(UserWarning, match="above half"):
        assert pixels_by_name(tmp_path / "m.jpg", disc) == {"m": disc.sum()}


@pytest.mark.parametrize("values", [(-1, 0), (0.01, 0.97), (-1024, 40)])
def test_a_background_that_is_not_zero_gets_a_word(tmp_path, values):
    np.save(tmp_path / "m.npy", np.take(values, VALUES == 20))
    with pytest.warns(UserWarning, match="background is not zero"):
        pixels_by_name(tmp_path / "m.npy")


def test_labels_that_nibabel_has_scaled_are_labels_still(tmp_path):
    image = nibabel.Nifti1Image((MASK + 2.0 * (VALUES == 100)).T, np.eye(4), dtype=np.uint8)
    nibabel.save(image, tmp_path / "m.nii")
    assert pixels_by_name(tmp_path / "m.nii") == {"m 1": 7, "m 2": 1}


def test_segments_that_overlap_come_from_their_layers(tmp_path):
    header = {"kinds": ["list", "domain", "domain", "domain"]}
    for number, name in enumerate(("tumour", "liver")):
        header |= {
            f"Segment{number}_{k}": v for k, v in {"Name": name, "Layer": number, "LabelValue": 1}.items()
        }
    nrrd.write(str(path := tmp_path / "m.seg.nrrd"), np.array([MASK.T, VALUES.T < 60], np.uint8), header)
    assert pixels_by_name(path) == {"tumour": 7, "liver": 60}
    assert run("standby", Scan.from_array(VALUES), mask=path).detail[0].pixels == 60


def test_a_stack_of_masks_with_other_slice_numbers_gets_a_word(tmp_path):
    for name, array, first in (("ct", VALUES, 10), ("drawn", MASK, 11)):
        (tmp_path / name).mkdir()
        for z, plane in enumerate(array, first):
            tifffile.imwrite(tmp_path / name / f"s{z}.tif", plane)
    (warning,) = run("measure", read(tmp_path / "ct"), regions=tmp_path / "drawn").warnings
    assert "numbered 10-12" in warning and "11-13" in warning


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
