import os
from dataclasses import replace

import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from numpy.testing import assert_array_equal
from tomochrome.formats import Band, Scan, TomochromeError, UnknownFormatError, read, write
from tomochrome.formats.registry.table import READERS

VALUES = np.arange(3 * 6 * 7, dtype=np.int16).reshape(1, 3, 6, 7)


@pytest.mark.parametrize(
    ("suffix", "name"),
    [(".tif", "tiff"), (".npy", "npy"), (".nii", "nifti"), (".nii.gz", "nifti"), (".nrrd", "nrrd")],
)
@pytest.mark.parametrize("disguise", ["no suffix", "ß 1.DAT", "a.png", "a.dcm", "a.tap"])
def test_content_decides_the_format_and_not_the_name(tmp_path, suffix, name, disguise):
    (written,) = write(Scan(VALUES), tmp_path / f"a{suffix}")
    scan = read(written.rename(tmp_path / disguise))
    assert scan.format == name
    assert_array_equal(scan.to_array(), VALUES)


def test_every_reader_has_the_two_functions():
    for reader in READERS.values():
        assert callable(reader.load().recognise)
        assert callable(reader.load().read)


def test_several_inputs_are_bands_in_the_order_given(tmp_path):
    np.save(tmp_path / "head_120.npy", VALUES[0])
    tifffile.imwrite(tmp_path / "head_80.tif", VALUES[0] + 0.5, photometric="minisblack")
    scan = read(tmp_path / "head_80.tif", str(tmp_path / "head_120.npy"), kvp=(80, 120))
    assert_array_equal(scan.to_array(), [VALUES[0] + 0.5, VALUES[0]])
    assert [band.kvp for band in scan.bands] == [80, 120]
    assert (scan.name, scan.format) == ("head", "tiff, npy")


def test_bands_are_named_for_the_words_that_their_files_share(tmp_path):
    paths = [tmp_path / f"QuailChest{energy}_2d.npy" for energy in ("Low", "High")]
    for path in paths:
        np.save(path, VALUES[0])
    assert read(paths).name == "QuailChest_2d"


@pytest.mark.parametrize("name", ["a.nhdr", "a.hdr"])
def test_a_header_and_its_data_are_one_scan_however_they_are_selected(tmp_path, name):
    sitk.WriteImage(sitk.GetImageFromArray(VALUES[0]), tmp_path / name)
    both = sorted(tmp_path.iterdir())
    assert len(both) == 2
    for selection in (both, both[::-1], tmp_path):
        assert_array_equal(read(selection).to_array(), VALUES)


def test_a_volume_beside_a_series_does_not_stand_for_the_folder(tmp_path):
    write(Scan(VALUES), tmp_path / "slice.png")
    np.save(tmp_path / "mask.npy", np.ones((6, 7)))
    assert read(tmp_path).format == "png"


def test_bands_of_one_name_are_told_apart_by_their_folders(tmp_path):
    paths = [write(Scan(VALUES), tmp_path / folder / "a.npy")[0] for folder in ("low", "high")]
    assert [band.label for band in read(paths).bands] == ["low/a", "high/a"]


def test_bands_of_different_sizes_name_both_files(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros((4, 5)))
    np.save(tmp_path / "b.npy", np.zeros((5, 4)))
    with pytest.raises(TomochromeError, match=r"b\.npy: its size is 1 × 5 × 4 .* a\.npy is 1 × 4 × 5"):
        read(sorted(tmp_path.iterdir()))


def test_slices_as_bands_with_voltages(tmp_path):
    np.save(tmp_path / "a.npy", VALUES[0])
    scan = read(tmp_path / "a.npy", slices_as_bands=True, kvp="80,100,120")
    assert_array_equal(scan.to_array(), VALUES.swapaxes(0, 1))
    assert [band.kvp for band in scan.bands] == [80, 100, 120]


def test_an_option_that_does_not_apply_is_warned_of(tmp_path):
    np.save(tmp_path / "a.npy", VALUES)
    assert read(tmp_path / "a.npy", series="2").warnings == (
        "a.npy: `series` does not apply to NumPy array, and was ignored.",
    )


def test_the_read_step_names_no_folder_and_no_patient(tmp_path):
    scan = Scan(VALUES, bands=(Band("a"),), identity={"Patient name": "Doe^Jane"})
    for name in ("head.tif", "doe_head.tif"):
        write(scan, tmp_path / "Doe" / name, keep_identity=True)
        (step,) = read(tmp_path / "Doe" / name).steps
        assert step.parameters["files"] == ["(withheld)"] and step.describe(private=True) == f"read {name}"
        assert "doe" not in str(step).lower()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7 ...", "a PDF document"),
        (b"\x1f\x8b\x08" + bytes(40), "gzip archive. Unpack"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"<html>404</html>", "not TIFF, nor any other"),
    ],
)
def test_what_is_no_scan_is_called_by_its_name(tmp_path, content, cause):
    (tmp_path / "a.tif").write_bytes(content)
    with pytest.raises(TomochromeError, match=rf"a\.tif: .*{cause}") as caught:
        read(tmp_path / "a.tif")
    assert isinstance(caught.value, UnknownFormatError) == content.startswith(b"<html>")


def test_paths_that_cannot_be_read(tmp_path):
    with pytest.raises(TomochromeError, match="the folder is empty"):
        read(tmp_path)
    (tmp_path / "notes.txt").write_text("nothing")
    for path, cause in (
        (tmp_path, "holds no DICOM files and no numbered images"),
        (tmp_path / "missing", "no such file"),
        (tmp_path / "notes.txt" / "a", "no such file"),
        (tmp_path / ("x" * 5000), "cannot be opened"),
        ("a\0b", "not a possible file name"),
        ([], "nothing to read"),
    ):
        with pytest.raises(TomochromeError, match=cause):
            read(path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_waited_on(tmp_path):
    os.mkfifo(tmp_path / "s2.tif")
    tifffile.imwrite(tmp_path / "s1.tif", VALUES[0, 0])
    for path in (tmp_path / "s2.tif", tmp_path):
        with pytest.raises(TomochromeError, match="pipe"):
            read(path)


@pytest.mark.parametrize("name", sorted(set(READERS) - {"npy"}))
def test_asking_for_the_wrong_format_is_an_ordinary_error(tmp_path, name):
    np.save(tmp_path / "a.npy", VALUES)
    with pytest.raises(TomochromeError, match=r"a\.npy"):
        read(tmp_path / "a.npy", format=name)


def test_unknown_options_list_the_known(tmp_path):
    np.save(tmp_path / "a.npy", VALUES)
    for options, cause in (
        ({"format": "gif"}, "Choose from npy, png"),
        ({"axis": "ZYX"}, "Choose from axes"),
        ({"axes": "ZYX"}, "Give 4 letters"),
        ({"axes": "TZYX"}, "letters of BZYX"),
    ):
        with pytest.raises(TomochromeError, match=cause):
            read(tmp_path / "a.npy", **options)


def test_write_replaces_only_with_force_and_refuses_an_unknown_suffix(tmp_path):
    scan = Scan(VALUES)
    write(scan, tmp_path / "a.npy")
    with pytest.raises(TomochromeError, match="force=True"):
        write(replace(scan, values=-VALUES), tmp_path / "a.npy")
    assert_array_equal(np.load(tmp_path / "a.npy"), VALUES)
    write(replace(scan, values=-VALUES), tmp_path / "a.npy", force=True)
    assert_array_equal(np.load(tmp_path / "a.npy"), -VALUES)
    with pytest.raises(TomochromeError, match=r"cannot be written as \.bmp\. Use one of \.tif"):
        write(scan, tmp_path / "a.bmp")
    with pytest.raises(TomochromeError, match="takes a Scan"):
        write(VALUES, tmp_path / "b.npy")
    assert [path.name for path in tmp_path.iterdir()] == ["a.npy"]
