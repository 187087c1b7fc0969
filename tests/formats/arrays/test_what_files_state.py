"""What a header says is used or warned of, and our own notes hold only for the pixels that we wrote."""

import gzip
import json
import zlib
from pathlib import Path

import h5py
import nibabel
import nrrd
import numpy as np
import pytest
import scipy.io
import SimpleITK as sitk
import tifffile
from numpy.testing import assert_array_equal
from tomochrome.formats import Band, ChoiceNeededError, Scan, TomochromeError, read, write
from tomochrome.formats.arrays import checksum, choosing
from tomochrome.formats.runtime import limits

BANDS = (Band('µ "low" \\n', kev=40), Band("high\\", kev=100))
ENVI = "ENVI\nsamples = 7\nlines = 6\nbands = 5\ndata type = 2\ninterleave = bsq\nbyte order = 0\n"
VERSION_1 = (Path(__file__).parents[2] / "samples" / "scan-metadata-1.json").read_text()
CHANGES = {
    "none": lambda values: values,
    "bands swapped": lambda values: values[::-1],
    "slices reversed": lambda values: values[:, ::-1],
    "mirrored": lambda values: values[..., ::-1],
    "scaled": lambda values: values / 2,
}


def resaved(path, change):
    """As another program would, with our notes copied along."""
    values = np.ascontiguousarray(change(read(path).to_array()))
    other = path.with_name("other" + "".join(path.suffixes))
    if path.suffix == ".tif":
        with tifffile.TiffFile(path) as tiff:
            notes = {"Info": tiff.imagej_metadata["Info"]}
        tifffile.imwrite(other, values.swapaxes(0, 1), imagej=True, byteorder=">", metadata=notes)
    elif path.suffix == ".nrrd":
        nrrd.write(str(other), values.T, nrrd.read_header(str(path)))
    else:
        image = nibabel.load(path)
        nibabel.Nifti1Image(values.T, image.affine, image.header).to_filename(other)
    return read(other)


@pytest.mark.parametrize("whole", [0, 2**23], ids=["sampled", "whole"])
@pytest.mark.parametrize("suffix", [".tif", ".nrrd", ".nii", ".nii.gz"])
def test_our_notes_are_dropped_once_the_pixels_change(tmp_path, study, suffix, whole, monkeypatch):
    monkeypatch.setattr(checksum, "_WHOLE_VALUES", whole)
    monkeypatch.setattr(checksum, "_SAMPLED_SLICES", 2)
    # Its -0 is read back as the 0 of an int16.
    write(
        Scan(-study.astype(np.float32), bands=BANDS, unit="HU", simulated=True),
        path := tmp_path / f"a{suffix}",
    )
    for name, change in CHANGES.items():
        scan = resaved(path, change)
        kept = name == "none"
        assert (scan.bands == BANDS, scan.unit == "HU", not scan.warnings) == (kept,) * 3
        assert scan.simulated


def test_notes_of_version_1_hold_in_our_own_tiff_only(tmp_path, study):
    for software, unit in (("Tomochrome", "HU"), ("other", "")):
        values = study[:, :2].swapaxes(0, 1).astype(np.float32)
        tifffile.imwrite(
            tmp_path / "a.tif", values, imagej=True, software=software, metadata={"Info": VERSION_1}
        )
        assert read(tmp_path / "a.tif").unit == unit


def test_escapes_in_an_nrrd_value_survive_itk_and_version_1_has_none(tmp_path, study):
    for band in BANDS:
        write(Scan(study[:1], bands=(band,)), tmp_path / "a.nrrd", force=True)
        sitk.WriteImage(sitk.ReadImage(tmp_path / "a.nrrd"), tmp_path / "b.nrrd")
        assert read(tmp_path / "b.nrrd").bands == (band,)
    notes = json.loads(VERSION_1)
    notes["bands"][0]["label"] = BANDS[0].label
    fields = "NRRD0004\ntype: float\ndimension: 4\nsizes: 7 6 2 2\nendian: little\nencoding: raw\n"
    header = f"{fields}tomochrome:={json.dumps(notes)}\n# Tomochrome   \n\n"
    (tmp_path / "old.nrrd").write_bytes(header.encode() + study[:, :2].astype("<f4").tobytes())
    assert read(tmp_path / "old.nrrd").bands[0].label == BANDS[0].label


def test_an_nrrd_list_with_a_direction_is_still_bands(tmp_path, study):
    fields = {
        "kinds": ["list", *["domain"] * 3],
        "space": "LPS",
        "space directions": [(1, 0, 0), *np.diag([0.7, 0.5, 2])],
    }
    nrrd.write(str(tmp_path / "a.nrrd"), study.transpose(0, 3, 2, 1), fields)
    assert_array_equal(read(tmp_path / "a.nrrd").to_array(), study)
    assert read(tmp_path / "a.nrrd").geometry.spacing == (2, 0.5, 0.7)


@pytest.mark.parametrize(
    ("lines", "spacing"),
    [
        ('spacings: 700 0.05 2\nunits: "um" "cm" "mm"', (2, 0.5, 0.7)),
        (
            'space: LPS\nspace directions: (700,0,0) (0,500,0) (0,0,2)\nspace units: "um" "um" "mm"',
            (2, 0.5, 0.7),
        ),
        ('spacings: 0.7 0.5 2\nunits: "mm" "mm" "s"', (None, 0.5, 0.7)),
    ],
)
def test_each_nrrd_axis_has_its_own_unit_and_gzip_may_count_from_the_end(tmp_path, study, lines, spacing):
    header = f"NRRD0004\ntype: short\ndimension: 3\nsizes: 7 6 5\nendian: little\n{lines}\n"
    packed = gzip.compress(b"vendor" + study[0].tobytes())
    (tmp_path / "a.nrrd").write_bytes(f"{header}byte skip: -1\nencoding: gzip\n\n".encode() + packed)
    scan = read(tmp_path / "a.nrrd")
    assert_array_equal(scan.to_array(), study[:1])
    assert scan.geometry.spacing == spacing and bool(scan.warnings) == (None in spacing)


@pytest.mark.parametrize("data", ["a.img", "a.tif"])
def test_bad_envi_bands_are_left_out_with_a_word(tmp_path, study, any_size, data):
    (tmp_path / "a.hdr").write_text(ENVI + "bbl = {1, 0, 0.0, 1, 1}\nband names = {a, b, c, d, e}\n")
    tifffile.imwrite(tmp_path / data, study[0]) if data == "a.tif" else study[0].tofile(tmp_path / data)
    scan = read(tmp_path / "a.hdr")
    assert_array_equal(scan.to_array()[:, 0], study[0, [0, 3, 4]])
    assert [band.label for band in scan.bands] == ["a", "d", "e"] and "left out (2-3)" in scan.warnings[0]


def test_the_items_of_a_matlab_cell_are_a_choice_even_if_it_holds_itself(tmp_path, study):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        items = [file.create_dataset(f"#refs#/{name}", data=study[n, 0].T).ref for n, name in enumerate("ab")]
        file.create_dataset("img", data=np.array([items], h5py.ref_dtype))
    with path.open("rb+") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    with pytest.raises(ChoiceNeededError) as caught:
        read(path)
    assert [choice.value for choice in caught.value.choices] == ["img/1", "img/2"]
    assert_array_equal(read(path, dataset="img/2").plane(0, 0), study[1, 0])
    with h5py.File(path, "r+") as file:
        loop = file.create_dataset("loop", (1, 4000), h5py.ref_dtype)
        loop[0] = [loop.ref] * 4000
    with pytest.raises(TomochromeError, match="limit of 20,000 items"):
        read(path)


@pytest.mark.parametrize("suffix", [".nii", ".nrrd", ".mha"])
def test_a_header_over_its_limit_says_so(tmp_path, study, suffix, monkeypatch):
    sitk.WriteImage(sitk.GetImageFromArray(study[0]), path := tmp_path / f"a{suffix}")
    monkeypatch.setattr(limits, "MAX_HEADER_BYTES", 100)
    with pytest.raises(TomochromeError, match="header is longer than the limit"):
        read(path)


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
def test_nifti_warns_that_itk_reads_invalid_pixels_as_water_unless_they_are_filled(
    tmp_path, study, name, recwarn
):
    scan = Scan(study[:1], valid=study[:1] != 7, unit="HU")
    write(scan, tmp_path / name, fill_value=-1000)
    assert not [one for one in recwarn if "ITK" in str(one.message)]
    filled = sitk.GetArrayFromImage(sitk.ReadImage(tmp_path / name))
    assert_array_equal(filled, np.where(study[0] == 7, -1000, study[0]))
    with pytest.warns(UserWarning, match="as 0, that is water.*fill_value=-1000"):
        write(scan, tmp_path / name, force=True)


def test_packed_nifti_is_one_gzip_stream_of_the_plain_file(tmp_path, study):
    # A header of several stored blocks.
    scan = Scan(study, bands=(Band("a", facts={"angles": list(range(30_000))}), Band("b")))
    (plain,), (packed,) = (write(scan, tmp_path / name) for name in ("a.nii", "a.nii.gz"))
    assert zlib.decompress(packed.read_bytes(), wbits=31) == plain.read_bytes()


@pytest.mark.parametrize(
    "content",
    [{f"v{n}": np.eye(2) for n in range(30)}, {"c": [{f"f{n}": [] for n in range(9)}] * 3 + ["cell"]}],
    ids=["variables", "fields"],
)
def test_a_matlab_file_is_held_to_the_limit_of_items(tmp_path, content, monkeypatch):
    monkeypatch.setattr(choosing, "MAX_DATASETS", 25)
    scipy.io.savemat(tmp_path / "a.mat", content)
    with pytest.raises(TomochromeError, match="limit of 25 items"):
        read(tmp_path / "a.mat")
