import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from tomochrome.formats import ChoiceNeededError, TomochromeError, read


def save(folder, pattern, study):
    for band, z in np.ndindex(study.shape[:2]):
        tifffile.imwrite(folder / pattern.format(b=band + 1, z=z + 8), study[band, z])


def test_numbers_order_the_slices_so_that_9_comes_before_10(tmp_path, study, any_size):
    save(tmp_path, "Kopf ü {z}.TIF", study[:1])
    (tmp_path / "notes.txt").write_text("scanned on Monday")
    (tmp_path / "._Kopf ü 8.TIF").write_bytes(b"resource fork")
    Image.new("L", (3, 3)).save(tmp_path / "preview.png")
    scan = read(tmp_path)
    assert_array_equal(scan.to_array(), study[:1])
    assert (scan.name, scan.warnings) == (tmp_path.name, ())


@pytest.mark.parametrize("pattern", ["bin{b}_{z}.tif", "z{z}_{b}.tif", "{z}_{b}0kVp.tif", "{b}0kv_{z}.tif"])
def test_a_word_in_the_names_says_which_number_counts_bands(tmp_path, study, any_size, pattern):
    save(tmp_path, pattern, study)
    assert_array_equal(read(tmp_path).to_array(), study)


@pytest.mark.parametrize(
    ("pattern", "are_bands"),
    [
        ("bin{z}_slice0194.tif", True),
        ("scene_B{z}.tif", True),
        ("head {z}0 keV.tif", True),
        ("80kv_{z}.tif", False),
        ("sample_b_{z}.tif", False),
        ("bin2_{z}.tif", False),
        ("rec{z}.tif", False),
    ],
)
def test_one_number_counts_slices_unless_its_word_says_bands(tmp_path, study, pattern, are_bands):
    save(tmp_path, pattern, study[:1])
    assert read(tmp_path).shape == ((5, 1, 6, 7) if are_bands else (1, 5, 6, 7))
    assert read(tmp_path, axes="ZYX").shape == (1, 5, 6, 7)


def test_two_bare_numbers_are_a_question(tmp_path, study):
    save(tmp_path, "{b}_{z}.tif", study)
    with pytest.raises(ChoiceNeededError, match="`axes`"):
        read(tmp_path)
    assert_array_equal(read(tmp_path, axes="BZYX").to_array(), study)
    assert_array_equal(read(tmp_path, axes="ZBYX").to_array(), study.swapaxes(0, 1))


def test_a_gap_and_a_stray_are_named(tmp_path, study):
    save(tmp_path, "s{z}.tif", study[:1])
    (tmp_path / "s10.tif").rename(tmp_path / "flat.tif")
    scan = read(tmp_path)
    assert scan.shape[1] == 4
    assert "flat.tif" in scan.warnings[0]
    assert "from 9 to 11" in scan.warnings[1]


def test_two_series_are_a_choice(tmp_path, study):
    save(tmp_path, "dark{z}.tif", study[:1])
    save(tmp_path, "proj{z}.tif", study[1:])
    with pytest.raises(ChoiceNeededError, match="`series`"):
        read(tmp_path)
    assert_array_equal(read(tmp_path, series="2").to_array(), study[1:])


def test_a_band_that_lacks_a_slice_is_refused(tmp_path, study):
    save(tmp_path, "b{b}_z{z}.tif", study)
    (tmp_path / "b2_z9.tif").unlink()
    with pytest.raises(TomochromeError, match="same slices"):
        read(tmp_path)


@pytest.mark.parametrize("spoil", ["size", "content", "empty"])
def test_the_file_that_does_not_fit_is_named(tmp_path, study, any_size, spoil):
    save(tmp_path, "s{z}.tif", study[:1])
    if spoil == "size":
        tifffile.imwrite(tmp_path / "s10.tif", study[0, 0].T)
    else:
        (tmp_path / "s10.tif").write_bytes(b"words" if spoil == "content" else b"")
    with pytest.raises(TomochromeError, match=r"s10\.tif"):
        read(tmp_path).to_array()
