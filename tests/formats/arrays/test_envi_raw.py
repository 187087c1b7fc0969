"""ENVI and raw binary: plain numbers, described by a text header or by the user."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from spectral.io import envi
from tomochrome.formats import TomochromeError, UnknownFormatError, read
from tomochrome.formats.arrays.raw_guess import guess_layout

HEADER = """ENVI
samples = 7
lines = 6
bands = 2
data type = 2
interleave = bsq
byte order = 0
wavelength units = keV
wavelength = {40.5,
  70.25}
data ignore value = -100
"""


@pytest.fixture
def pair(tmp_path, study):
    """Writes the data of `HEADER`, and a header of the given text or bytes."""

    def save(header):
        study[:, 0].tofile(tmp_path / "é a.IMG")
        (tmp_path / "é a.HDR").write_bytes(header if isinstance(header, bytes) else header.encode())
        return tmp_path / "é a.HDR"

    return save


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize(("dtype", "byte_order"), [("i2", 0), ("f4", 1), ("f8", 0)])
@pytest.mark.parametrize("given", ["a.hdr", "a.img"])
def test_envi_as_spectral_python_writes_it(tmp_path, study, any_size, interleave, dtype, byte_order, given):
    cube = np.moveaxis(study[0], 0, -1).astype(dtype)
    envi.save_image(str(tmp_path / "a.hdr"), cube, interleave=interleave, byteorder=byte_order)
    assert_array_equal(read(tmp_path / given).slab(0), study[0])


@pytest.mark.parametrize(
    "header",
    [
        HEADER,
        HEADER.encode("utf-8-sig"),
        HEADER.encode("utf-16"),
        HEADER.encode("utf-16-le"),
        HEADER.replace("\n", "\r\n\r\n").replace(" = ", "\t=\t"),
        "Bench 3, Monday\n" + HEADER.upper(),
        HEADER.replace("40.5,", "40,5;").replace("70.25", "70,25"),
    ],
    ids=["plain", "BOM", "UTF-16", "unmarked UTF-16", "CRLF and tabs", "title", "decimal commas"],
)
def test_envi_headers_as_editors_save_them(pair, study, header):
    scan = read(pair(header))
    assert_array_equal(scan.slab(0), np.where(study[:, 0] == -100, np.nan, study[:, 0]))
    assert [band.kev for band in scan.bands] == [40.5, 70.25]
    assert scan.warnings == ()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("lines = 6", "lines = 60", "cut off"),
        ("lines = 6", "lines = 6,000", "whole number"),
        ("lines = 6", "lines = 6\nlines = 3", "twice"),
        ("lines = 6", "", "'lines = …' is missing"),
        ("bsq", "zigzag", "bsq, bil or bip"),
        ("data type = 2", "data type = 6", "complex|cut off"),
        ("70.25}", "70.25", "never closed"),
        ("-100", "-9,999", "decimal point"),
    ],
)
def test_a_wrong_envi_header_names_the_line(pair, old, new, cause):
    with pytest.raises(TomochromeError, match=cause):
        read(pair(HEADER.replace(old, new)))


def test_envi_data_longer_than_its_header_is_warned_of(pair):
    assert "longer than its header" in read(pair(HEADER.replace("lines = 6", "lines = 5"))).warnings[0]


@pytest.mark.filterwarnings("ignore:Parameters with non-lowercase")
@pytest.mark.parametrize("name", ["Auto017.hdr", "Auto017.cue", "."])
def test_the_real_envi_cube_opens_by_either_file_or_its_folder(data, name):
    folder = data / "raster" / "envi-hydresgeo"
    expected = envi.open(str(folder / "Auto017.hdr"), str(folder / "Auto017.cue")).open_memmap(
        interleave="bsq"
    )
    scan = read(folder / name)
    assert scan.shape == (138, 1, 50, 50)
    assert_array_equal(scan.slab(0), expected)


@pytest.mark.parametrize(("kind", "big"), [("int16", False), ("int16", True), ("float32", True)])
def test_raw_binary_after_a_header_of_odd_length(tmp_path, study, any_size, kind, big):
    (tmp_path / "a.raw").write_bytes(
        b"hello" + study.astype(np.dtype(kind).newbyteorder("<>"[big])).tobytes()
    )
    scan = read(tmp_path / "a.raw", raw_shape=study.shape, raw_type=kind, raw_offset=5, raw_big_endian=big)
    assert_array_equal(scan.to_array(), study)
    assert scan.warnings == ()


def test_a_raw_file_of_the_size_of_a_dat_frame_is_not_taken_for_one(tmp_path):
    np.repeat(np.arange(256, dtype=np.uint8), 1024).tofile(tmp_path / "a.RAW")
    with pytest.raises(UnknownFormatError):
        read(tmp_path / "a.RAW")


def test_raw_binary_is_checked_against_the_size_of_the_file(tmp_path, study):
    study.tofile(path := tmp_path / "a.raw")
    with pytest.raises(UnknownFormatError, match="`raw_shape`"):
        read(path)
    with pytest.raises(TomochromeError, match="needs 1,680 bytes, but it has 840"):
        read(path, raw_shape=study.shape, raw_type="float32")
    with pytest.raises(TomochromeError, match="`raw_type='O'` is not known"):
        read(path, raw_shape=study.shape, raw_type="O")
    assert "420 bytes are left over" in read(path, raw_shape="5,6,7").warnings[0]


@pytest.mark.parametrize(
    ("name", "size", "shape", "kind"),
    [
        ("a.raw", 3 * 512 * 512 * 2, (3, 512, 512), "int16"),
        ("a.raw", 690 * 690 * 2, (1, 690, 690), "int16"),
        ("a_float32.raw", 690 * 690 * 4, (1, 690, 690), "float32"),
        ("foot_7x6x5_uint16.raw", 420, (5, 6, 7), "uint16"),
        ("foot_7x6x5.raw", 840, (5, 6, 7), "float32"),
        ("foot_7x6_uint8.raw", 84, (2, 6, 7), "uint8"),
        ("0x0.raw", 7, (3, 1, 1), "int16"),
    ],
)
def test_the_first_guess_at_raw_binary(tmp_path, name, size, shape, kind):
    (tmp_path / name).write_bytes(bytes(size))
    guess = guess_layout(tmp_path / name)
    assert (guess.raw_shape, guess.raw_type) == (shape, kind)
