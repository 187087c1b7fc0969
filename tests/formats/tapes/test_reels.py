import struct

import numpy as np
import pytest
import tape_writer as tape
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from tape_writer import HEAD, RECORD, expected, phantom, tap
from tomochrome.formats.reading import read
from tomochrome.formats.registry.options import ReadOptions
from tomochrome.formats.runtime.errors import ChoiceNeededError, TomochromeError
from tomochrome.formats.tapes import dat, emi5005, ge8800, ge9800, simh

IMAGES = [phantom(seed=seed) for seed in range(3)]
DISC = tape.emi_disc()
STUDY = tape.ge8800(IMAGES)
EMI_FILES = [b"DIRECTORY".ljust(511), *map(tape.emi5005, IMAGES[:2])]
SMALL = [2 * phantom(256, seed) for seed in range(4)]
IMAGE_9800 = tape.ge9800(SMALL[0])


def study_without(*records):
    """What is left of STUDY when the pixels in these records are gone."""
    truth = expected(IMAGES, HEAD)
    for index, image in enumerate(truth):
        words = 512 + index * 80896 + np.arange(HEAD.sum())
        image.flat[np.flatnonzero(HEAD)[np.isin(words // 4096, records)]] = np.nan
    return truth


def second_emi_slice_without(*records):
    truth = expected(IMAGES[:2], DISC)
    truth[1].flat[np.flatnonzero(DISC)[np.isin((256 + np.arange(80320)) // 4096, records)]] = np.nan
    return truth


@pytest.mark.parametrize(
    "reel",
    [
        tap(EMI_FILES, e11=True),
        tap(EMI_FILES[1:]),
        tap([EMI_FILES[0], *map(tape.flipped, EMI_FILES[1:])]),
        tap([b"NAME".ljust(163840), *EMI_FILES[1:]]),
        bytes(4) + b"\xfe\xff\xff\xff" + tap(EMI_FILES)[:-4] + b"\xff" * 4 + b"rubbish",
    ],
    ids=["E11", "no directory", "flipped files", "long directory", "mark, gap and end of medium"],
)
def test_the_variants_of_a_reel_read_alike(opened, reel):
    scan = opened(reel)
    assert_array_equal(scan.to_array()[0], expected(IMAGES[:2], DISC))
    assert not scan.warnings


def test_a_reel_of_several_studies_lists_them_and_takes_a_choice(opened, cli, tmp_path):
    reel = tap([STUDY, IMAGE_9800, tape.ge8800(IMAGES[2:], run="RUN 8"), b"notes" * 9])
    with pytest.raises(ChoiceNeededError) as asked:
        opened(reel)
    assert asked.value.option == "series"
    assert [(choice.value, choice.description[:30]) for choice in asked.value.choices] == [
        ("1", "GE CT/T 8800, 3 slices, RUN 7,"),
        ("2", "GE 9800, exam 5, 1 image of 25"),
        ("3", "GE CT/T 8800, 1 slice, RUN 8, "),
    ]
    scan = opened(reel, series="3")
    assert_array_equal(scan.to_array()[0], expected(IMAGES[2:], HEAD))
    assert "no image was found in file 4 of 4" in scan.warnings[0]
    finished = cli("info", next(tmp_path.iterdir()), "--series", "4")
    assert finished.status == 2 and "RUN 8" in finished.err


def test_9800_images_sort_by_position_and_their_voltages_become_bands(opened):
    taken = [(140, 5.0), (80, 5.0), (80, -5.0), (140, -5.0)]
    scan = opened(tap([tape.ge9800(i, kvp=k, position=z) for i, (k, z) in zip(SMALL, taken, strict=True)]))
    assert_array_equal(scan.to_array(), [[SMALL[2], SMALL[1]], [SMALL[3], SMALL[0]]])
    assert [band.kvp for band in scan.bands] == [80, 140]
    assert [z for *_, z in scan.geometry.positions] == [-5, 5]


def test_a_folder_of_copied_files_reads_as_its_reel(tmp_path):
    for name, data in zip(["FILE1.DAT", "FILE2.DAT", "FILE10.DAT"], EMI_FILES, strict=True):
        (tmp_path / name).write_bytes(data)
    assert_array_equal(read(tmp_path).to_array()[0], expected(IMAGES[:2], DISC))


def test_a_flagged_record_costs_only_its_own_pixels(opened):
    assert_array_equal(opened(tap([STUDY], bad=[(0, 3), (0, 19)])).to_array()[0], study_without(3, 19))


@pytest.mark.parametrize("records", [(1,), (7,), (14,), (15,), (17,), (19,), (27, 28), (5, 30, 50), (54,)])
def test_records_missing_from_a_study_are_located(opened, records):
    scan = opened(tap([STUDY], missing=[(0, record) for record in records]))
    assert_array_equal(scan.to_array()[0], study_without(*records))
    assert "missing" in scan.warnings[0]


@pytest.mark.parametrize("records", [(0,), (1,), (9,), (10,), (18,), (19,), (4, 12)])
def test_records_missing_from_an_emi_slice_are_located(opened, records):
    scan = opened(tap(EMI_FILES, missing=[(2, record) for record in records]))
    assert_array_equal(scan.to_array()[0], second_emi_slice_without(*records))


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: tape.record(whole[4:1005], bad=True),
        lambda whole: tape.record(whole[4:1004]),
        lambda whole: struct.pack("<I", 0x80000000),
        lambda whole: whole[:-4] + b"junk",
        lambda whole: b"junk" + whole[4:7000],
    ],
    ids=["flagged and short", "short", "flagged and empty", "wrong trailer", "wrong length"],
)
def test_a_broken_record_does_not_move_the_others(opened, damage):
    reel, start, stop = tap([STUDY]), 25 * (RECORD + 8), 26 * (RECORD + 8)
    scan = opened(reel[:start] + damage(reel[start:stop]) + reel[stop:])
    assert_array_equal(scan.to_array()[0], study_without(25))


@pytest.mark.parametrize("wrap", [bytes, lambda data: tap([data])])
def test_a_cut_off_study_gives_every_whole_slice_and_says_what_was_lost(opened, wrap):
    scan = opened(wrap(STUDY)[:200_001])
    assert_array_equal(scan.to_array()[0], expected(IMAGES[:1], HEAD))
    said = " ".join(scan.warnings)
    assert "slice 2 is cut off after" in said and "slice 3 is missing" in said


def test_a_study_may_end_with_its_last_pixel(opened):
    scan = opened(STUDY[: 2 * (512 + 2 * 80896 + HEAD.sum())])
    assert_array_equal(scan.to_array()[0], expected(IMAGES, HEAD))
    assert not scan.warnings


def test_a_cut_off_emi_reel_gives_its_whole_slice(opened):
    scan = opened(tap(EMI_FILES)[:170_000])
    assert_array_equal(scan.to_array()[0], expected(IMAGES[:1], DISC))
    assert "slice 2 is cut off" in scan.warnings[-1]


@pytest.mark.parametrize(
    ("data", "truth"),
    [(STUDY, IMAGES[0]), (EMI_FILES[1], IMAGES[0]), (IMAGE_9800, SMALL[0])],
    ids=["8800", "EMI", "9800"],
)
def test_a_lone_part_of_a_slice_is_shown_with_the_rest_invalid(opened, data, truth):
    scan = opened(data[:50_000])
    found = scan.plane(0, 0)
    assert np.isnan(found[-40:]).all() and np.isfinite(found).sum() > 24_000
    assert_array_equal(found[np.isfinite(found)], truth[np.isfinite(found)])
    assert "cut off" in " ".join(scan.warnings)


def test_no_wrong_pixel_survives_damage_to_difference_codes(opened):
    found = opened(tap([IMAGE_9800], bad=[(0, 4)])).plane(0, 0)
    assert np.isfinite(found[:100]).all()
    assert_array_equal(found[np.isfinite(found)], SMALL[0][np.isfinite(found)])


def test_a_reel_without_images_says_so(opened):
    with pytest.raises(TomochromeError, match="none of its 2 files"):
        opened(tap([b"PAYROLL 1979" * 20, b"MORE" * 30]))


SEEDS = [
    (simh, tap([EMI_FILES[0], EMI_FILES[1]])),
    (simh, tap([tape.ge8800(IMAGES[:1], flag=1)])),
    (simh, tap([IMAGE_9800, IMAGE_9800])),
    (ge8800, tape.ge8800(IMAGES[:1])),
    (ge9800, tape.ge9800(SMALL[0], [100] * 256)),
    (emi5005, EMI_FILES[1]),
    (dat, bytes(2**18)),
]
# Bytes at which lengths, pointers, counts and sizes are kept.
FIELDS = [0, 4, 68, 70, 74, 76, 284, 288, 386, 390, 392, 516, 520, 1200, 1216, 1270, 1372, 2048, 8196, 8200]


@settings(max_examples=150)
@given(
    st.sampled_from(range(len(SEEDS))),
    st.lists(
        st.tuples(
            st.sampled_from(FIELDS) | st.integers(0, 170_000), st.integers(0, 4), st.binary(max_size=4)
        ),
        max_size=5,
    ),
    st.none() | st.integers(0, 4000) | st.integers(0, 170_000),
    st.sampled_from([0, 0, 1, -256, 4096]),
)
def test_any_damage_gives_a_scan_or_our_own_error(tmp_path_factory, seed, edits, length, offset):
    reader, data = SEEDS[seed][0], bytearray(SEEDS[seed][1])
    for place, removed, inserted in edits:
        data[place : place + (len(inserted) if removed else 3)] = inserted
    (path := tmp_path_factory.getbasetemp() / "fuzzed").write_bytes(data[:length])
    # The readers are called directly, since `read` would turn a stray exception into a message.
    for other in (simh, ge8800, ge9800, emi5005, dat):
        other.recognise(path, bytes(data[:length][:4096]))
    try:
        scan = reader.read(path, ReadOptions(pixel_offset=offset))
    except TomochromeError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite(scan.to_array()).any()
