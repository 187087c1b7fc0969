import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from tomochrome.formats import ChoiceNeededError, Scan, TomochromeError, read, write
from tomochrome.formats.model.band import Filter
from tomochrome.processing import run

LOG = """[System]\r\nScanner=SkyScan1272\r\n[Acquisition]\r\nSource Voltage (kV)=  65\r\nFilter=Al 0.5mm\r
Image Pixel Size (um)=8.75\r\n[Reconstruction]\r\nPixel Size (um)=17.5\r\n"""


def save(folder, names, values=None):
    """Flat images, of the values 1, 2, 3 and so on."""
    for name, value in zip(names, values or range(1, len(names) + 1), strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(np.full((4, 6), value, np.uint8)).save(folder / name)


def table(scan):
    """(band, slice)."""
    return scan.to_array()[:, :, 0, 0].tolist()


@pytest.mark.parametrize(
    "energies",
    [
        {"33.0keV": "33 keV", "33.5keV": "33.5 keV", "34keV": "34 keV", "34.25keV": "34.25 keV"},
        {"s_33p5keV": "33.5 keV", "s_34_5keV": "34.5 keV", "s_35,5 keV": "35.5 keV"},
        {"bin1_20-35keV": "20-35 keV", "bin2_35-50keV": "35-50 keV", "bin3_50-120keV": "50-120 keV"},
        {"m_21_26keV": "21-26 keV", "m_26_33keV": "26-33 keV"},
        {"bin2-40keV": "40 keV", "bin1-100keV": "100 keV"},
        {"mouse_12_40keV": "40 keV", "mouse_12_70keV": "70 keV"},
        {"5-8keV": "5-8 keV", "8-12keV": "8-12 keV", "12-20keV": "12-20 keV"},
        {"e_2keV_35keV": "2-35 keV", "e_35keV_50keV": "35-50 keV"},
        {"s_1-40keV": "40 keV", "s_2-70keV": "70 keV"},
        {"2024-10-40keV": "40 keV", "2024-10-70keV": "70 keV"},
        {"8048eV": "8.048 keV", "17480eV": "17.48 keV"},
        {"kV80": "80 kVp", "kV140": "140 kVp"},
        {"100kV": "100 kVp", "Sn150kV": "150 kVp"},
    ],
)
@pytest.mark.parametrize("pattern", ["{}.tif", "{}_z{}.tif", "{}/rec{}.tif", "{}/Rec/rec{}.tif"])
def test_names_give_bands_in_order_with_their_energies(tmp_path, energies, pattern):
    slices = (9, 10)[: pattern.count("{}")]
    save(tmp_path, [pattern.format(name, z) for name in energies for z in slices])
    scan = read(tmp_path)
    assert [band.energy_label for band in scan.bands] == list(energies.values())
    assert_array_equal(table(scan), np.arange(len(energies) * len(slices)).reshape(-1, len(slices)) + 1)
    assert not scan.warnings


@pytest.mark.parametrize(
    "energies",
    [
        {"th9keV": "", "th35keV": ""},
        {"20-35keV": "20-35 keV", "35keV+": ""},
        {"9-35keV": "9-35 keV", "35-50keV": "35-50 keV", "50keV": ""},
    ],
)
@pytest.mark.parametrize("pattern", ["{}.tif", "{}_z{}.tif", "{}/rec{}.tif"])
def test_a_threshold_orders_the_bins_and_is_no_energy(tmp_path, energies, pattern):
    slices = (9, 10)[: pattern.count("{}")]
    save(tmp_path, [pattern.format(name, z) for name in energies for z in slices])
    scan = read(tmp_path)
    assert [band.energy_label for band in scan.bands] == list(energies.values())
    assert_array_equal(np.ravel(table(scan)), np.arange(len(energies) * len(slices)) + 1)
    assert len(scan.warnings) == 1 and "a threshold alone" in scan.warnings[0]


@pytest.mark.parametrize("places", ["z-1.5 z-0.5 z0.5 z1.5", "s_0.25 s_0.5 s_0.75 s_1", "s-0 s-1 s-2 s-3"])
def test_slices_named_by_position_are_in_its_order(tmp_path, places):
    save(tmp_path, [f"{place}.tif" for place in places.split()])
    assert table(read(tmp_path)) == [[1, 2, 3, 4]]


def test_a_mask_does_not_open_in_place_of_bands_that_we_wrote(tmp_path, study):
    for kvp, values in zip((80, 140), study, strict=True):
        write(Scan.from_array(values), tmp_path / f"{kvp}kVp.npy")
    np.save(tmp_path / "mask.npy", study[0] > 0)
    assert_array_equal(read(tmp_path).to_array(), study)


@pytest.mark.parametrize("suffix", [".tif", ".nii"])
def test_volumes_named_by_energy_are_bands_given_or_in_their_folder(tmp_path, study, suffix):
    files = [tmp_path / f"head_{kvp}kVp{suffix}" for kvp in (80, 140)]
    for file, values in zip(files, study, strict=True):
        write(Scan.from_array(values), file)
    for scan in (read(tmp_path), read(files)):
        assert [band.kvp for band in scan.bands] == [80, 140]
        assert_array_equal(scan.to_array(), study)


@pytest.mark.parametrize("name", ["diff_80kVp", "80kV_140kV", "80-140kVp", "vnc 70keV"])
def test_a_result_does_not_take_the_energy_in_its_name(tmp_path, name):
    save(tmp_path, [f"{name}.tif"])
    assert read(tmp_path / f"{name}.tif").bands[0].energy_label == ""


@pytest.mark.parametrize("pattern", ["{}_{}.tif", "{}/s{}.tif"])
def test_series_are_joined_and_other_slice_numbers_get_a_word(tmp_path, pattern):
    save(tmp_path, [pattern.format(*parts) for parts in (("a", 1), ("a", 2), ("b", 2), ("b", 3))])
    with pytest.raises(ChoiceNeededError):
        read(tmp_path)
    scan = read(tmp_path, series="2,1")
    assert table(scan) == [[3, 4], [1, 2]] and [band.label for band in scan.bands] == ["b", "a"]
    assert "numbered 2-3" in scan.warnings[0] and "1-2" in scan.warnings[0]
    added = run("addsub", read(tmp_path, series=1), read(tmp_path, series=2), op="add")
    assert "numbered 1-2" in added.warnings[0]


def test_grey_saved_as_colour_is_one_band(tmp_path, any_size):
    for z in range(3):
        Image.new("RGB", (6, 4), (z, z, z)).save(tmp_path / f"s{z}.png")
    scan = read(tmp_path)
    assert table(scan) == [[0, 1, 2]] and "colours are equal" in scan.warnings[0]
    Image.new("RGB", (6, 4), (2, 3, 4)).save(tmp_path / "s2.png")
    assert table(read(tmp_path)) == [[0, 1, 2], [0, 1, 3], [0, 1, 4]]


def test_a_bruker_log_gives_spacing_voltage_and_filter(tmp_path):
    save(tmp_path, [f"bone_rec{z:08}.bmp" for z in (40, 42, 44)])
    (tmp_path / "bone_rec.log").write_text(LOG)
    scan = read(tmp_path)
    assert table(scan) == [[1, 2, 3]] and scan.geometry.spacing == (0.035, 0.0175, 0.0175)
    assert (scan.bands[0].kvp, scan.bands[0].filters) == (65, (Filter("Al", 0.5),))
    (tmp_path / "bone_rec.log").rename(tmp_path / "tooth_rec.log")
    assert read(tmp_path).geometry.pixel_size is None and "was not used" in read(tmp_path).warnings[0]


@pytest.mark.parametrize("stack", ["bmp", "pages", "volume", "subfolder", "unreadable"])
@pytest.mark.parametrize("photos", [["specimen.jpg"], ["IMG_01.png", "IMG_02.png"], ["specimen.tif"]])
def test_a_stray_photo_never_opens_in_place_of_a_stack(tmp_path, stack, photos):
    values = np.arange(5, dtype=np.uint8)[:, None, None] * np.ones((4, 6), np.uint8)
    save(tmp_path, photos)
    if stack == "pages":
        tifffile.imwrite(tmp_path / "stack.tif", values)
    elif stack == "volume":
        np.save(tmp_path / "stack.npy", values)
    elif stack == "unreadable":
        for z in range(5):
            values[z].tofile(tmp_path / f"s{z}.raw")
    else:
        save(tmp_path, [f"{'rec/' * (stack == 'subfolder')}s{z}.bmp" for z in range(5)], range(5))
    if stack == "unreadable" or (stack, photos[0]) == ("pages", "specimen.tif"):
        with pytest.raises(TomochromeError):
            read(tmp_path)
    else:
        assert table(read(tmp_path)) == [[0, 1, 2, 3, 4]]


@pytest.mark.parametrize(
    "output", ["70keV.tif", "pcs.png", "pcs.nii.gz", "pcs.nrrd", "pcs.npy", "pcs", "pcs.dcm"]
)
@pytest.mark.parametrize("names", [["40keV.tif", "100keV.tif"], ["40keV/1.png", "100keV/1.png"], ["ct.npy"]])
def test_an_output_inside_the_folder_leaves_it_opening_as_before(tmp_path, output, names):
    if names == ["ct.npy"]:
        np.save(tmp_path / "ct.npy", np.ones((2, 1, 4, 6)))
    else:
        save(tmp_path, names)
    before = read(tmp_path)
    write(Scan.from_array(np.full((1 + ("png" in output), 1, 4, 6), 9), unit="HU"), tmp_path / output)
    assert table(read(tmp_path)) == table(before)


@pytest.mark.parametrize("output", ["pcs.tif", "pcs.nii.gz", "pcs.nrrd", "pcs.png", "pcs"])
@pytest.mark.parametrize("name", ["ct.nii", "ct.tif"])
def test_nor_does_one_beside_an_input_that_we_wrote(tmp_path, study, name, output):
    write(Scan.from_array(study, unit="HU"), tmp_path / name)
    write(
        run("pcat", read(tmp_path / name if "." in output else tmp_path), mask="none").scan, tmp_path / output
    )
    assert_array_equal(read(tmp_path).to_array(), study)


def test_xy_transposes_each_image(tmp_path, study):
    for z, plane in enumerate(study[0]):
        tifffile.imwrite(tmp_path / f"s{z}.tif", plane)
    assert_array_equal(read(tmp_path, axes="ZXY").to_array(), study[:1].swapaxes(2, 3))


def test_dicom_with_a_tiff_preamble_is_dicom(tmp_path):
    write(Scan.from_array(np.full((4, 6), -40), unit="HU"), path := tmp_path / "a.dcm")
    path.write_bytes(b"II*\0\x08\0\0\0" + path.read_bytes()[8:])
    assert (read(path).format, table(read(path))) == ("dicom", [[-40]])
