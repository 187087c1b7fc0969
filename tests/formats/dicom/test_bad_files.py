"""Damaged, lying and fuzzed files give a Scan or the product's own error."""

import contextlib
import io
import struct
import tracemalloc
import zipfile
import zlib
from functools import cache

import imagecodecs
import numpy as np
import pytest
from dicom_writer import firsts, image, item, pixels, save, save_series
from hypothesis import given, settings
from hypothesis import strategies as st
from pydicom import uid
from pydicom.encaps import encapsulate
from tomochrome.formats import Scan, dicom, read, write
from tomochrome.formats.dicom import derived, sources
from tomochrome.formats.dicom.survey import survey
from tomochrome.formats.registry.options import ReadOptions
from tomochrome.formats.runtime.errors import TomochromeError


def to_bytes(dataset):
    dataset.save_as(buffer := io.BytesIO(), enforce_file_format=True)
    return buffer.getvalue()


def compressed(syntax, **values):
    dataset = image(np.stack([pixels(rows=32, columns=32)] * 2), SOPInstanceUID="1.2")
    dataset.compress(syntax, generate_instance_uid=False)
    dataset.update(item(**values))
    return dataset


def refusal(path, megabytes=8):
    """The message for `path`, which must come without much being allocated."""
    read(save(path.with_name("loads the modules")))
    tracemalloc.start()
    try:
        with pytest.raises(TomochromeError) as raised:
            read(path)
        assert tracemalloc.get_traced_memory()[1] < megabytes * 2**20
    finally:
        tracemalloc.stop()
    assert path.name in str(raised.value)
    return str(raised.value)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"Rows": 65535, "Columns": 65535, "NumberOfFrames": 2_000_000_000}, "beyond the limit"),
        ({"Rows": 8000, "Columns": 8000, "NumberOfFrames": 90_000}, "claims more pixels"),
        ({"Rows": 7}, "claims more pixels"),
        ({"Rows": 3}, "more pixels than its header says"),
        ({"Rows": 0}, "no possible size"),
        ({"BitsAllocated": 12}, "12 bits"),
        ({"RescaleSlope": 0}, "slope is 0"),
        ({"PixelData": None}, "no pixel data"),
        ({"PerFrameFunctionalGroupsSequence": [item(), item()]}, "describes 2"),
        ({"syntax": uid.MPEG2MPML, "PixelData": encapsulate([b"film"])}, "not supported"),
    ],
)
def test_a_lying_header_is_refused(tmp_path, values, words):
    assert words in refusal(save(tmp_path / "a.dcm", **values))


@pytest.mark.parametrize("syntax", [uid.RLELossless, uid.JPEGLSLossless, uid.JPEG2000Lossless])
@pytest.mark.parametrize("lie", [{"Rows": 11000, "Columns": 11000}, {"Rows": 33}, {"NumberOfFrames": 99_999}])
def test_a_header_that_lies_about_compressed_pixels_is_refused(tmp_path, syntax, lie):
    refusal(save(tmp_path / "a.dcm", compressed(syntax, **lie)))


def test_a_tiny_stream_that_agrees_with_a_vast_header_is_refused(tmp_path):
    stream = bytearray(imagecodecs.jpeg2k_encode(np.zeros((32, 32), np.int16), codecformat="j2k"))
    struct.pack_into(">6L", stream, 8, 11000, 11000, 0, 0, 11000, 11000)
    vast = {"Rows": 11000, "Columns": 11000, "PixelData": encapsulate([bytes(stream)])}
    assert "200 to 1" in refusal(save(tmp_path / "a.dcm", syntax=uid.JPEG2000Lossless, **vast))


def test_a_zip_that_claims_to_expand_without_end_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(300):
            archive.writestr(f"{number}.dcm", to_bytes(image()) if number == 0 else b"0")
            archive.filelist[-1].file_size = 2**32 - 2
    assert "expand to more than 200 times" in refusal(tmp_path / "a.zip")


def test_a_zip_member_is_not_unpacked_past_its_stated_size(tmp_path):
    header = to_bytes(image(np.zeros((4096, 4096), np.int16)))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.dcm", header)
        archive.filelist[-1].file_size = 2000
    assert "damaged" in refusal(tmp_path / "a.zip")


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_zip_methods_that_cannot_be_bounded_are_refused(tmp_path, method):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", method) as archive:
        archive.writestr("a.dcm", to_bytes(image()))
    assert "Unpack the zip first" in refusal(tmp_path / "a.zip")


def test_a_deflated_file_that_expands_without_end_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "HARMLESS_BYTES", 2**20)
    content = to_bytes(image([pixels()] * 5, syntax=uid.DeflatedExplicitVRLittleEndian))
    start = 144 + int.from_bytes(content[140:144], "little")
    endless = zlib.compress(zlib.decompress(content[start:], -15) + bytes(2**25), wbits=-15)
    (tmp_path / "a.dcm").write_bytes(content[:start] + endless)
    assert "expand to more than" in refusal(tmp_path / "a.dcm")


def test_sequences_nested_without_end_are_refused(tmp_path):
    opening = struct.pack("<HH2sHLHHL", 0x40, 0x275, b"SQ", 0, 2**32 - 1, 0xFFFE, 0xE000, 2**32 - 1)
    (tmp_path / "a.dcm").write_bytes(to_bytes(image(PixelData=None)) + opening * 5000)
    assert "nested without end" in refusal(tmp_path / "a.dcm")


def test_a_cut_off_slice_is_left_out_by_name_and_leaves_a_gap(tmp_path):
    path = save_series(tmp_path, (0, 2, 4, 6, 8)) / "s1-2.dcm"
    path.write_bytes(path.read_bytes()[:-10])
    scan = read(tmp_path)
    assert firsts(scan) == [[0, 20, 60, 80]]
    assert "s1-2.dcm" in scan.warnings[0]
    assert "gap" in scan.warnings[1]


def test_a_slice_that_will_not_decode_is_invalid_and_named(tmp_path):
    save_series(tmp_path, (0, 4))
    save(tmp_path / "bad.dcm", z=2, syntax=uid.JPEG2000Lossless, PixelData=encapsulate([b"rubbish!"]))
    scan = read(tmp_path)
    np.testing.assert_array_equal(firsts(scan), [[0, np.nan, 40]])
    assert "bad.dcm" in scan.warnings[0]


@cache
def seeds(folder):
    """A file of every kind that the parser walks, the same in every run."""
    place = item(PlanePositionSequence=[item(ImagePositionPatient=[0, 0, 1])])
    place["PlanePositionSequence"].is_undefined_length = True
    place.is_undefined_length_sequence_item = True
    enhanced = {"stored": [pixels()] * 2, "PerFrameFunctionalGroupsSequence": [place, place]}
    lossless = encapsulate([bytes(imagecodecs.jpeg8_encode(pixels().view("u2"), lossless=True))])
    syntaxes = (uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian, uid.DeflatedExplicitVRLittleEndian)
    files = [
        *(image(syntax=syntax, SOPInstanceUID="1.2", **enhanced) for syntax in syntaxes),
        image(SOPInstanceUID="1.2", SpecificCharacterSet=["", "ISO 2022 IR 87"], SeriesDescription="山田"),
        image(SOPInstanceUID="1.2", syntax=uid.JPEGLosslessSV1, PixelData=lossless),
        *map(compressed, (uid.RLELossless, uid.JPEGLSLossless, uid.JPEG2000Lossless)),
    ]
    found = [to_bytes(file) for file in files]
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.dcm"), found[0], zipfile.ZIP_DEFLATED)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(derived, "new_uid", lambda: "1.2")
        (own,) = write(Scan.from_array(np.ones((2, 2, 2, 2)) / 3), folder / "own.dcm")
    return [*found, found[1][132:], buffer.getvalue(), own.read_bytes()]


PIECES = st.binary(min_size=1, max_size=4) | st.sampled_from(
    [
        b"\xff\xff\xff\xff",
        b"\0\0\0\0",
        b"\xfe\xff\0\xe0",
        b"SQ",
        b"UN",
        b"\\",
        b"-",
        b"nan",
        b"9e99",
        b"\x1b$",
    ]
)
EDITS = st.lists(st.tuples(st.integers(0, 2**16), PIECES, st.sampled_from("oooooic")), max_size=4)


def mutated(content, edits):
    """`content` with pieces written over it or inserted, or cut off."""
    for place, piece, how in edits:
        at = place * 7919 % (len(content) + 1)
        rest = {"o": content[at + len(piece) :], "i": content[at:], "c": b""}[how]
        content = content[:at] + piece + rest
    return content


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=400)
@given(seed=st.integers(0, 10), edits=EDITS, beside=st.booleans())
def test_a_fuzzed_file_gives_a_scan_or_a_clear_error(tmp_path_factory, seed, edits, beside):
    folder = tmp_path_factory.getbasetemp() / "fuzzed DICOM"
    original = seeds(folder.parent)[seed]
    folder.mkdir(exist_ok=True)
    (folder / "a").write_bytes(mutated(original, edits))
    (folder / "b").write_bytes(original)
    # The format's own reader, since `read` would word any exception as a clear error.
    with contextlib.suppress(*[TomochromeError] * bool(edits or beside)):
        scan = dicom.read(folder if beside else folder / "a", ReadOptions())
        assert scan.to_array().shape == scan.shape


def with_raw_sequence(dataset, tag, content):
    """The file with a sequence of undefined length, holding `content`, before its modality."""
    whole = to_bytes(dataset)
    opening = struct.pack("<HH2sHL", tag >> 16, tag & 0xFFFF, b"SQ", 0, 2**32 - 1)
    at = whole.index(b"\x10\0\x10\0PN")
    return whole[:at] + opening + content + struct.pack("<HHL", 0xFFFE, 0xE0DD, 0) + whole[at:]


def test_a_header_that_only_pydicom_forgives_is_read_through_it(tmp_path):
    misnamed_item = (
        struct.pack("<HHL", 0xFEFF, 0x00E0, 10) + struct.pack("<HH2sH", 8, 0x1150, b"UI", 2) + b"1\0"
    )
    for z in (0, 2):
        slice_ = image(pixels(1064 + z), z, RescaleIntercept=-1024)
        (tmp_path / f"{z}").write_bytes(with_raw_sequence(slice_, 0x00081140, misnamed_item))
    scan = read(tmp_path)
    assert (firsts(scan), scan.unit, scan.geometry.spacing) == ([[40, 42]], "HU", (2, 0.5, 0.75))
    assert "2 files" in scan.warnings[0] and "pydicom" in scan.warnings[0]


def test_subsampled_colour_is_read_through_pydicom(tmp_path):
    colour = {"SamplesPerPixel": 3, "PhotometricInterpretation": "YBR_FULL_422", "PlanarConfiguration": 0}
    pairs = np.tile(np.uint8([76, 76, 85, 255]), 24).tobytes()
    path = save(tmp_path / "a", stored=pixels().astype(np.uint8), Modality="OT", PixelData=pairs, **colour)
    np.testing.assert_allclose(firsts(read(path)), [[255], [0], [0]], atol=2)


@settings(max_examples=30, derandomize=True)
@given(
    st.lists(
        st.fixed_dictionaries(
            {},
            optional={
                "RescaleIntercept": st.sampled_from([0, -1024]),
                "KVP": st.sampled_from([80, 140]),
                "XRayTubeCurrent": st.sampled_from([9, 1234]),
                "TablePosition": st.sampled_from([1.0, 2.0]),
                "SeriesDescription": st.sampled_from(["VNC", "VMI"]),
            },
        ),
        min_size=4,
        max_size=6,
    )
)
def test_a_series_is_surveyed_as_its_files_are_one_by_one(tmp_path_factory, changes):
    def facts(frame):
        rescale, image = frame.rescale, frame.image
        return (
            frame.position,
            frame.dose,
            frame.meaning,
            rescale.intercept,
            image.uid,
            image.storage,
            image.series,
        )

    folder = tmp_path_factory.mktemp("siblings")
    usual = {"XRayTubeCurrent": 50, "TablePosition": 0.0, "SeriesDescription": "CTA"}
    files = [
        sources.FileSource(save(folder / f"{z}", z=z**3, **usual | own)) for z, own in enumerate(changes)
    ]
    alone = [facts(survey([file], "").frames[0]) for file in files]
    assert list(map(facts, survey(files, "").frames)) == alone
