import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from tomochrome.formats import ChoiceNeededError, TomochromeError, read


def labels(scan):
    return [band.label for band in scan.bands]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"bigtiff": True},
        {"byteorder": ">"},
        {"compression": "zlib", "predictor": True},
        {"compression": "lzw", "rowsperstrip": 2},
        {"compression": "zstd", "tile": (16, 16)},
        {"compression": "packbits", "metadata": None},
    ],
    ids=str,
)
def test_pages_are_slices_however_they_are_stored(tmp_path, study, any_size, settings):
    tifffile.imwrite(tmp_path / "a.tif", study[0], **settings)
    assert_array_equal(read(tmp_path / "a.tif").to_array(), study[:1])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("shape", [(3, 6, 7), (4, 6, 7), (5, 6, 7), (2, 3, 6, 7), (2, 4, 6, 7), (4, 5, 6, 7)])
@pytest.mark.parametrize("dtype", ["float32", "int16", "uint16"])
def test_a_bare_array_is_read_by_its_number_of_axes_and_not_by_their_lengths(tmp_path, shape, dtype):
    values = np.arange(np.prod(shape)).reshape(shape).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", values)
    assert_array_equal(read(tmp_path / "a.tif").to_array(), values.reshape(-1, *shape[-3:]))
    if len(shape) == 3:
        assert_array_equal(read(tmp_path / "a.tif", axes="BYX").to_array(), values[:, None])


def test_imagej_hyperstack(tmp_path, study, any_size):
    metadata = {"axes": "ZCYX", "unit": "micron", "spacing": 2000, "Labels": ["80 kV", "120 kV"] * 5}
    tifffile.imwrite(
        tmp_path / "a.tif",
        study.swapaxes(0, 1),
        imagej=True,
        resolution=(1 / 700, 1 / 500),
        metadata=metadata,
    )
    scan = read(tmp_path / "a.tif")
    assert_array_equal(scan.to_array(), study)
    assert scan.geometry.spacing == pytest.approx((2, 0.5, 0.7))
    assert labels(scan) == ["80 kV", "120 kV"]


def test_imagej_keeps_signed_ct_numbers_as_a_calibration(tmp_path, study, any_size):
    stored = (study[0].astype(int) + 32768).astype(np.uint16)
    metadata = {"axes": "ZYX", "cf": 0, "c0": -32768, "c1": 1, "vunit": "HU"}
    tifffile.imwrite(tmp_path / "a.tif", stored, imagej=True, metadata=metadata)
    scan = read(tmp_path / "a.tif")
    assert_array_equal(scan.to_array(), study[:1])
    assert scan.unit == "HU"


def test_the_dicom_header_in_an_imagej_label_is_left_behind(tmp_path, study):
    names = [f"slice {z}\n0010,0010 Patient's Name: Doe^Jane" for z in range(5)]
    tifffile.imwrite(tmp_path / "a.tif", study[0], imagej=True, metadata={"axes": "ZYX", "Labels": names})
    assert labels(read(tmp_path / "a.tif", slices_as_bands=True)) == [f"slice {z}" for z in range(5)]


@pytest.mark.parametrize("axes", ["CZYX", "ZCYX"])
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_ome_hyperstack(tmp_path, study, any_size, axes, compression):
    sizes = {"PhysicalSizeX": 700, "PhysicalSizeY": 500, "PhysicalSizeZ": 2, "PhysicalSizeZUnit": "mm"}
    metadata = {"axes": axes, "Channel": {"Name": ["low", "high"]}, **sizes}
    stored = study if axes == "CZYX" else study.swapaxes(0, 1)
    tifffile.imwrite(tmp_path / "a.ome.tif", stored, metadata=metadata, compression=compression)
    scan = read(tmp_path / "a.ome.tif")
    assert_array_equal(scan.to_array(), study)
    assert (scan.name, labels(scan), scan.geometry.spacing) == ("a", ["low", "high"], (2, 0.5, 0.7))


def test_one_file_of_a_larger_ome_set_gives_its_own_planes_and_says_so(tmp_path, study):
    tifffile.imwrite(path := tmp_path / "a.ome.tif", study[0], metadata={"axes": "ZYX"})
    tifffile.tiffcomment(path, tifffile.tiffcomment(path).replace('SizeT="1"', 'SizeT="900000000"'))
    scan = read(path)
    assert_array_equal(scan.to_array(), study[:1])
    assert "not in this file" in scan.warnings[0]


@pytest.mark.parametrize(
    ("dtype", "mark", "text"),
    [("int16", -9999, "-9999"), ("float32", np.nan, "nan"), ("float32", np.finfo("f4").min, "-3.40282e+38")],
)
@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_geotiff_no_data_is_invalid(tmp_path, study, dtype, mark, text, planes):
    bands = study[0].astype(dtype)
    bands[1, 2, 3] = mark
    stored = bands if planes == "separate" else np.moveaxis(bands, 0, -1)
    tags = [(42113, "s", 0, text, True)]
    tifffile.imwrite(
        tmp_path / "a.tif",
        stored,
        photometric="minisblack",
        planarconfig=planes,
        extratags=tags,
        metadata=None,
    )
    expected = study[0].astype(float)
    expected[1, 2, 3] = np.nan
    assert_array_equal(read(tmp_path / "a.tif").to_array()[:, 0], expected)


@pytest.mark.parametrize(("role", "warned"), [("scale", False), ("offset", True)])
def test_a_gdal_calibration_that_is_passed_over_is_warned_of(tmp_path, study, role, warned):
    xml = f'<GDALMetadata><Item sample="0" role="{role}">1</Item></GDALMetadata>'
    tifffile.imwrite(tmp_path / "a.tif", study[0, 0], extratags=[(42112, "s", 0, xml, True)])
    assert bool(read(tmp_path / "a.tif").warnings) == warned


def test_a_fourth_sample_is_validity_only_if_it_is_all_or_nothing(tmp_path):
    pixels = np.random.default_rng(0).integers(1, 255, (6, 7, 4), np.uint8)
    tifffile.imwrite(tmp_path / "energies.tif", pixels)
    assert_array_equal(read(tmp_path / "energies.tif").slab(0), np.moveaxis(pixels, -1, 0))
    pixels[..., 3] = 255
    pixels[0, 0, 3] = 0
    tifffile.imwrite(tmp_path / "cut-out.tif", pixels)
    scan = read(tmp_path / "cut-out.tif")
    assert labels(scan) == ["Red", "Green", "Blue"]
    assert np.argwhere(np.isnan(scan.plane(0, 0))).tolist() == [[0, 0]]


def test_white_is_zero_inverts_the_display_and_not_the_values(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.eye(5, dtype=np.uint8), photometric="miniswhite")
    scan = read(tmp_path / "a.tif")
    assert scan.inverted
    assert_array_equal(scan.plane(0, 0), np.eye(5))


def test_a_printers_resolution_is_not_a_pixel_size(tmp_path, study):
    tifffile.imwrite(tmp_path / "a.tif", study[0, 0], resolution=(72, 72), resolutionunit="inch")
    tifffile.imwrite(tmp_path / "b.tif", study[0, 0], resolution=(20, 25), resolutionunit="centimeter")
    assert read(tmp_path / "a.tif").geometry.pixel_size is None
    assert read(tmp_path / "b.tif").geometry.pixel_size == (0.4, 0.5)


def test_a_stack_written_page_by_page_is_one_scan(tmp_path, study, any_size):
    for plane in study[0]:
        tifffile.imwrite(tmp_path / "a.tif", plane, append=True)
    assert_array_equal(read(tmp_path / "a.tif").to_array(), study[:1])


def test_images_of_different_sizes_are_a_choice_and_thumbnails_are_not(tmp_path, study):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(study[0, 0])
        tiff.write(study[0, 0, ::2, ::2], subfiletype=1)
        tiff.write(study[1, 0].T)
    with pytest.raises(ChoiceNeededError) as caught:
        read(tmp_path / "a.tif")
    assert (caught.value.option, len(caught.value.choices)) == ("series", 2)
    assert_array_equal(read(tmp_path / "a.tif", series="2").plane(0, 0), study[1, 0].T)


@pytest.mark.parametrize(
    "settings",
    [{}, {"metadata": None}, {"compression": "zlib"}, {"imagej": True}, {"ome": True}, {"bigtiff": True}],
    ids=str,
)
def test_a_cut_off_stack_never_passes_as_whole(tmp_path, settings):
    values = np.random.default_rng(0).integers(1, 999, (6, 32, 32), np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", values, **settings)
    content = (tmp_path / "a.tif").read_bytes()
    for length in range(50, len(content), len(content) // 23):
        (tmp_path / "cut.tif").write_bytes(content[:length])
        try:
            scan = read(tmp_path / "cut.tif")
        except TomochromeError as error:
            assert "cut.tif" in str(error)
            continue
        assert_array_equal(scan.to_array().reshape(-1, 32, 32), values)


def test_landsat_has_its_published_eigenvalues(data):
    scan = read(data / "raster" / "landsat7-olinda" / "L7_ETMs.tif")
    assert scan.shape == (6, 1, 352, 349)
    eigenvalues = np.linalg.eigvalsh(np.cov(scan.to_array().reshape(6, -1)))[::-1]
    assert eigenvalues == pytest.approx([2859.759, 1001.848, 186.780, 14.178, 9.919, 4.035], abs=6e-4)
    assert scan.geometry.pixel_size == pytest.approx((28_500, 28_500))


def test_the_mouse_bins_become_bands_as_files_or_as_a_folder(mouse_files):
    scan = read(mouse_files)
    assert_array_equal(scan.to_array()[:, 0], [tifffile.imread(file) for file in mouse_files])
    folder = read(mouse_files[0].parent)
    assert_array_equal(folder.to_array(), scan.to_array())
    assert labels(folder) == labels(scan) == [file.stem for file in mouse_files]
