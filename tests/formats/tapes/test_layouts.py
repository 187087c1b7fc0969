import numpy as np
import pytest
import tape_writer as tape
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from tape_writer import FULL_CIRCLE, HEAD, expected, phantom
from tomochrome.formats.model.scan import DAT, GREY, Band, Scan
from tomochrome.formats.products.writing import write
from tomochrome.formats.reading import read
from tomochrome.formats.runtime.errors import TomochromeError, UnknownFormatError
from tomochrome.formats.tapes.ge9800 import decode
from tomochrome.formats.tapes.records import float_at

IMAGES = [phantom(seed=seed) for seed in range(2)]


def test_data_general_floats_keep_their_sign():
    known = {"41100000": 1, "C1100000": -1, "40800000": 0.5, "42640000": 100, "00000000": 0}
    assert {code: float_at(bytes.fromhex(code), 0) for code in known} == known


def test_the_outlines_hold_the_published_counts():
    assert (HEAD.sum(), FULL_CIRCLE.sum(), tape.emi_disc().sum()) == (61284, 80452, 80320)


@pytest.mark.parametrize(
    ("header", "stored", "warning"),
    [
        ({"pixel": 0.797}, HEAD, None),
        ({"pixel": 1.1, "x": 30, "y": 26, "head": 0}, tape.ellipse(1.1, 30, 26), None),
        ({"x": 0, "y": 99}, HEAD, "diameter"),
        ({"pixel": -1, "x": 0, "y": 0, "head": 0}, FULL_CIRCLE, "pixel size"),
        ({"pixel": 1.34853364, "x": 0, "y": 0, "head": 7}, FULL_CIRCLE, "taken as a body"),
        ({"flag": 1}, HEAD, "unpacked as the header's ellipse"),
        ({"flag": 1}, FULL_CIRCLE, "unpacked as the full circle"),
        ({"flag": 0}, FULL_CIRCLE, "unpacked as the full circle"),
        ({"pixel": 1.1, "x": 35, "y": 35, "head": 0}, FULL_CIRCLE, "taken as the circle's 1.349 mm"),
        ({"pixel": 1.1, "x": 35, "y": 35, "head": 0}, tape.ellipse(1.1, 35, 35), None),
        ({"count": 1}, HEAD, "lists 1 slices, but it holds 2"),
    ],
)
def test_the_8800_outline_follows_the_header_and_its_fallbacks(opened, header, stored, warning):
    scan = opened(tape.ge8800(IMAGES, stored, **header))
    assert_array_equal(scan.to_array()[0], expected(IMAGES, stored))
    assert warning in " ".join(scan.warnings) if warning else not scan.warnings


def test_people_are_named_only_in_the_identity(opened):
    scan = opened(tape.ge8800(IMAGES))
    assert dict(scan.identity) == {
        "Patient ID": "ID-123",
        "Patient name": "DOE JANE",
        "Referring physician": "DR REFER",
    }
    assert not any(name in str(dict(scan.header)) for name in scan.identity.values())


def test_the_pixel_offset_moves_the_start(opened):
    assert_array_equal(
        opened(tape.ge8800(IMAGES, offset=1), pixel_offset=1).to_array()[0], expected(IMAGES, HEAD)
    )
    scan = opened(tape.emi5005(IMAGES[0], offset=1), pixel_offset=1)
    assert_array_equal(scan.plane(0, 0), expected(IMAGES[0], tape.emi_disc()))
    with pytest.raises(TomochromeError, match="`pixel_offset` must lie"):
        opened(tape.ge8800(IMAGES), pixel_offset=-9999)


@pytest.mark.parametrize("order", [bytes, tape.flipped])
def test_emi_fractions_of_a_ct_number_are_kept(opened, order):
    image = IMAGES[0] + np.random.default_rng(0).integers(0, 40, (320, 320)) / 40
    scan = opened(order(tape.emi5005(image)))
    np.testing.assert_allclose(scan.plane(0, 0), expected(image, tape.emi_disc()), atol=1e-4)


def test_a_row_table_replaces_the_default(opened, tmp_path):
    empty = 160 - tape.emi_disc().sum(axis=1)[:160] // 2
    empty[[3, 90]] += [-1, 1]
    stored = tape.outline(160 - np.concatenate([empty, empty[::-1]]))
    data, table = tape.emi5005(IMAGES[0], stored), tmp_path / "rows.txt"
    table.write_text("Empty pixels\r\n" + "\r\n".join(map(str, empty)), encoding="utf-16")
    assert_array_equal(opened(data, row_table=table).plane(0, 0), expected(IMAGES[0], stored))
    for numbers, message in [
        (empty[1:], "160 numbers, not 159"),
        (empty[::-1], "from the top down"),
        (empty + 0.5, "number 1 is"),
        (empty * 0, "room for"),
    ]:
        table.write_text(" ".join(map(str, numbers)))
        with pytest.raises(TomochromeError, match=message):
            opened(data, row_table=table)


def test_the_published_difference_code_decodes():
    assert decode(bytes.fromhex("040085FFC0BF"))[0].tolist() == [1024, 1029, 1028, 964, 1027]


@given(st.lists(st.integers(0, 4095) | st.integers(0, 130), max_size=60))
def test_difference_coding_round_trips(values):
    assert decode(tape.difference_coded(values))[0].tolist() == values


@pytest.mark.parametrize("size", [256, 512])
def test_a_9800_image_may_have_no_pointers_and_no_row_map(opened, size):
    image = 2 * phantom(size)
    assert_array_equal(opened(tape.ge9800(image, position=-12.5)).plane(0, 0), image)


@pytest.mark.parametrize(
    "data",
    [
        phantom(320)[:256].astype("<i2").tobytes(),
        phantom(256).astype(">i2").tobytes(),
        phantom(256).astype("<f4").tobytes(),
        phantom(512)[128:384].astype("<i2").tobytes(),
        np.full(5000, 16, "<i4").tobytes(),
        np.random.default_rng(0).bytes(163840),
        b"9800,12,14\n" * 3000,
        b"A line of plain text. B0 A1\n" * 900,
    ],
    ids=range(8),
)
def test_other_data_are_not_taken_for_a_tape(opened, data):
    with pytest.raises(UnknownFormatError):
        opened(data)


def test_a_frame_round_trips_byte_for_byte(opened, tmp_path):
    levels = np.random.default_rng(0).integers(-128, 128, (512, 512), np.int8)
    scan = opened(levels.tobytes())
    assert scan.unit == DAT
    assert_array_equal(scan.plane(0, 0), levels)
    write(scan, tmp_path / "copy.DAT")
    assert (tmp_path / "copy.DAT").read_bytes() == levels.tobytes()


def test_a_small_image_is_centred_on_black(tmp_path):
    grey = np.arange(256).reshape(8, 32)
    write(Scan.from_array(grey, unit=GREY), tmp_path / "small.dat")
    frame = np.full((512, 512), -128)
    frame[252:260, 240:272] = grey - 128
    assert_array_equal(read(tmp_path / "small.dat").plane(0, 0), frame)


def test_planes_become_numbered_frames_through_their_window(tmp_path):
    values = np.tile([-500, 0, 100, np.nan], (1, 2, 1, 1))
    files = write(Scan.from_array(values, bands=[Band("CT", window=(0, 200))]), tmp_path / "ct.dat")
    assert [file.name for file in files] == ["ct_z001.dat", "ct_z002.dat"]
    assert read(files[1]).plane(0, 0)[255, 254:258].tolist() == [-128, 0, 127, -128]


def test_an_image_larger_than_a_frame_is_sent_to_mag(tmp_path):
    with pytest.raises(TomochromeError, match=r"mag --factor 0\.8 --whole"):
        write(Scan.from_array(np.zeros((4, 640))), tmp_path / "large.dat")
    assert not list(tmp_path.iterdir())
