import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from tomochrome.formats import Band, Geometry, Scan, read, write

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("samples", [1, 2, 3, 4])
def test_png_keeps_every_bit_of_every_sample(tmp_path, dtype, samples):
    pixels = RANDOM.integers(0, np.iinfo(dtype).max, (6, 7, samples), dtype)
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(pixels.squeeze()))
    assert_array_equal(read(tmp_path / "a.png").slab(0), np.moveaxis(pixels, -1, 0))


def test_a_palette_gives_colours_and_its_transparent_entry_is_invalid(tmp_path):
    image = Image.fromarray(np.array([[0, 1, 2]], np.uint8))
    image.putpalette([10, 20, 30, 40, 50, 60, 0, 0, 0])
    image.save(tmp_path / "a.png", transparency=2)
    expected = [[10, 40, np.nan], [20, 50, np.nan], [30, 60, np.nan]]
    assert_array_equal(read(tmp_path / "a.png").slab(0)[:, 0], expected)


def test_a_one_bit_png_is_zeros_and_ones(tmp_path):
    Image.fromarray(np.eye(9, dtype=bool)).save(tmp_path / "a.png")
    assert_array_equal(read(tmp_path / "a.png").plane(0, 0), np.eye(9))


def test_jpeg_is_turned_upright_and_says_that_it_is_lossy(tmp_path):
    ramp = np.add.outer(np.arange(16) * 8, np.arange(24) * 2).astype(np.uint8)
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(ramp).save(tmp_path / "a.jpg", quality=98, exif=exif)
    scan = read(tmp_path / "a.jpg")
    assert_allclose(scan.plane(0, 0), np.rot90(ramp, -1), atol=2)
    assert "lossy" in scan.header["Compression"]


def test_colour_jpeg_has_three_bands(tmp_path):
    Image.new("RGB", (8, 8), (200, 100, 50)).save(tmp_path / "a.jpg", quality=98)
    assert_allclose(read(tmp_path / "a.jpg").slab(0)[:, 0, 0], [200, 100, 50], atol=2)


def test_png_is_written_through_the_window_with_invalid_pixels_black(tmp_path):
    scan = Scan.from_array([[-100, 0, 40, 100, 900, np.nan]], bands=(Band("a", window=(0, 200)),))
    write(scan, tmp_path / "a.png")
    assert np.asarray(Image.open(tmp_path / "a.png")).tolist() == [[0, 128, 178, 255, 255, 0]]


def test_a_study_written_as_pngs_reads_back_from_its_folder(tmp_path, study):
    geometry = Geometry((2, 0.5, 0.7), (1, 0, 0, 0, 1, 0), tuple((0, 0, 2.0 * z) for z in range(5)))
    scan = Scan(study % 256, bands=(Band("low", 80), Band("high", 120)), geometry=geometry, unit="grey")
    files = write(scan, tmp_path / "out" / "a.png")
    assert (len(files), files[0].name, files[-1].name) == (10, "a_b1_z001.png", "a_b2_z005.png")
    back = read(tmp_path / "out")
    assert_array_equal(back.to_array(), study % 256)
    assert (back.bands, back.geometry) == (scan.bands, geometry)


def test_replacing_a_series_removes_its_own_spare_pictures_only(tmp_path, study):
    write(Scan(study[:1]), tmp_path / "a.png")
    Image.new("L", (2, 2)).save(tmp_path / "a_z009.png")
    write(Scan(study[:1, :2]), tmp_path / "a.png", force=True)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a_z001.png", "a_z002.png", "a_z009.png"]
