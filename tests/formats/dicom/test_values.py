"""From stored samples to values: encodings, bits, rescaling and padding."""

import imagecodecs
import numpy as np
import pytest
from dicom_writer import firsts, image, item, pixels, save
from hypothesis import given
from hypothesis import strategies as st
from pydicom import dcmwrite, uid
from pydicom.encaps import encapsulate
from pydicom.pixels import pack_bits
from tomochrome.formats import read


def values_of(path, dataset=None, **values):
    return read(save(path / "image", dataset, **values)).to_array()[0]


def noise(frames=3, low=-2000, high=2000, kind=np.int16):
    return np.random.default_rng(0).integers(low, high, (frames, 32, 40)).astype(kind)


@pytest.mark.parametrize("syntax", [uid.ImplicitVRLittleEndian, uid.DeflatedExplicitVRLittleEndian])
@pytest.mark.parametrize("frames", [1, 7])
def test_uncompressed_syntaxes(tmp_path, syntax, frames):
    np.testing.assert_array_equal(values_of(tmp_path, stored=noise(frames), syntax=syntax), noise(frames))


def test_big_endian(tmp_path):
    dcmwrite(
        tmp_path / "a", image(noise().astype(">i2"), syntax=uid.ExplicitVRBigEndian), enforce_file_format=True
    )
    np.testing.assert_array_equal(read(tmp_path / "a").to_array()[0], noise())


@pytest.mark.parametrize("syntax", [uid.RLELossless, uid.JPEGLSLossless, uid.JPEG2000Lossless])
def test_signed_frames_that_pydicom_compressed(tmp_path, syntax):
    dataset = image(noise(), BitsStored=12, HighBit=11)
    dataset.compress(syntax)
    np.testing.assert_array_equal(values_of(tmp_path, dataset), noise())


@pytest.mark.parametrize("offset_table", [True, False])
@pytest.mark.parametrize(
    ("syntax", "settings", "error"),
    [(uid.JPEGLosslessSV1, {"lossless": True}, 0), (uid.JPEGExtended12Bit, {"level": 100}, 3)],
)
def test_twelve_bit_jpeg_in_several_fragments(tmp_path, syntax, settings, error, offset_table):
    stored = noise(low=0, high=4096, kind=np.uint16)
    streams = [bytes(imagecodecs.jpeg8_encode(frame, bitspersample=12, **settings)) for frame in stored]
    packed = encapsulate(streams, fragments_per_frame=3, has_bot=offset_table)
    found = values_of(tmp_path, stored=stored, syntax=syntax, BitsStored=12, HighBit=11, PixelData=packed)
    np.testing.assert_allclose(found, stored, atol=error)


@pytest.mark.parametrize("implicit", [True, False])
def test_no_preamble_and_no_suffix(tmp_path, implicit):
    dataset = image(RescaleIntercept=-1000)
    del dataset.file_meta
    dcmwrite(tmp_path / "IM1", dataset, implicit_vr=implicit, little_endian=True)
    assert b"DICM" not in (tmp_path / "IM1").read_bytes()
    for path in (tmp_path / "IM1", tmp_path):
        np.testing.assert_array_equal(read(path).plane(0, 0), pixels() - 1000)


@pytest.mark.parametrize("high_bits", [0x0000, 0xF000, 0x5000])
def test_signed_twelve_bit_values_keep_their_sign_whatever_the_unused_bits_hold(tmp_path, high_bits):
    true = np.array([[0, -1, -2048, 5], [1, 2047, -1000, 0]], np.int16)
    words = (true.view(np.uint16) & 0x0FFF | high_bits).view(np.int16)
    np.testing.assert_array_equal(values_of(tmp_path, stored=words, BitsStored=12, HighBit=11)[0], true)


@given(
    kind=st.sampled_from(["u1", "i1", "u2", "i2", "u4", "i4"]),
    slope=st.sampled_from([1, 2, -1, 0.5, 1e-3, 300]),
    intercept=st.sampled_from([0, -1024, -32768, 0.25, 40000]),
    seed=st.integers(0, 99),
)
def test_values_are_stored_times_slope_plus_intercept(tmp_path_factory, kind, slope, intercept, seed):
    random, limits = np.random.default_rng(seed), np.iinfo(kind)
    stored = random.integers(limits.min, limits.max, (4, 6), kind, endpoint=True) >> (seed % 8)
    rescale = {"RescaleSlope": slope, "RescaleIntercept": intercept, "Modality": "OT"}
    found = values_of(tmp_path_factory.getbasetemp(), stored=stored, **rescale)
    np.testing.assert_array_equal(found[0], (stored.astype(float) * slope + intercept).astype(np.float32))


@pytest.mark.parametrize(("slope", "kind"), [(2, np.int16), (0.5, np.float32), (1000, np.float32)])
def test_slope_and_intercept_apply_per_slice(tmp_path, slope, kind):
    save(tmp_path / "a", stored=pixels(100), z=0, RescaleIntercept=-1024)
    save(tmp_path / "b", stored=pixels(100), z=2, RescaleSlope=slope, RescaleIntercept=-5)
    scan = read(tmp_path)
    np.testing.assert_array_equal(scan.to_array()[0], [pixels(100) - 1024, pixels(100) * float(slope) - 5])
    assert (scan.unit, scan.values.dtype) == ("HU", kind)


def test_enhanced_frames_take_rescale_and_place_from_their_functional_groups(tmp_path):
    def frame(z, kvp, intercept=None):
        own = item(RescaleSlope=2, RescaleIntercept=intercept, RescaleType="HU")
        return item(
            PlanePositionSequence=[item(ImagePositionPatient=[0, 0, z])],
            CTXRayDetailsSequence=[item(KVP=kvp)],
            PixelValueTransformationSequence=None if intercept is None else [own],
        )

    shared = item(
        PixelValueTransformationSequence=[item(RescaleSlope=1, RescaleIntercept=-1000, RescaleType="HU")],
        PixelMeasuresSequence=[item(PixelSpacing=[0.3, 0.4])],
        PlaneOrientationSequence=[item(ImageOrientationPatient=[1, 0, 0, 0, 1, 0])],
    )
    moved = ("RescaleSlope", "RescaleIntercept", "KVP", "PixelSpacing", "ImagePositionPatient")
    path = save(
        tmp_path / "a",
        stored=[pixels(level) for level in (1, 2, 3, 4)],
        SOPClassUID=uid.EnhancedCTImageStorage,
        SharedFunctionalGroupsSequence=[shared],
        PerFrameFunctionalGroupsSequence=[frame(3, 140), frame(0, 140, -7), frame(3, 80), frame(0, 80)],
        **dict.fromkeys(moved),
    )
    scan = read(path)
    assert firsts(scan) == [[-996, -997], [-3, -999]]
    assert [band.kvp for band in scan.bands] == [80, 140]
    assert (scan.geometry.spacing, scan.unit, scan.warnings) == ((3, 0.3, 0.4), "HU", ())


def test_monochrome1_inverts_the_display_and_not_the_values(tmp_path):
    scan = read(save(tmp_path / "a", PhotometricInterpretation="MONOCHROME1"))
    assert scan.inverted
    np.testing.assert_array_equal(scan.plane(0, 0), pixels())


def test_a_modality_table_replaces_the_rescale(tmp_path):
    table = item()
    table.add_new("LUTDescriptor", "US", [3, 1, 16])
    table.add_new("LUTData", "US", [10, 500, 40000])
    found = values_of(tmp_path, stored=np.array([[0, 1, 2], [3, 4, 2]], "u2"), ModalityLUTSequence=[table])
    assert found[0].tolist() == [[10, 10, 500], [40000, 40000, 500]]


@pytest.mark.parametrize("planar", [0, 1])
def test_colour_gives_three_bands(tmp_path, planar):
    colours = noise(low=0, high=256, kind=np.uint8)
    path = save(
        tmp_path / "a",
        stored=colours[0],
        SamplesPerPixel=3,
        PhotometricInterpretation="RGB",
        PlanarConfiguration=planar,
        PixelData=(colours if planar else np.moveaxis(colours, 0, -1)).tobytes(),
    )
    np.testing.assert_array_equal(read(path).to_array()[:, 0], colours)


def padded(fill, declared=None, limit=None):
    stored = pixels(1000)
    stored[np.ix_([0, 1, -1], [0, -1])] = fill
    dataset = image(stored, RescaleIntercept=-1024)
    for keyword, value in (("PixelPaddingValue", declared), ("PixelPaddingRangeLimit", limit)):
        if value is not None:
            dataset.add_new(keyword, "SS" if value < 0 else "US", value)
    return dataset, stored


@pytest.mark.parametrize(
    ("fill", "declared", "limit"),
    [
        (-2000, -2000, None),
        (-2000, 63536, None),
        (-2000, -32768, None),
        (-2000, None, None),
        (-2000, 1010, None),
        (-32768, -32768, None),
        (0, 0, None),
        (-5, -10, -1),
    ],
    ids=["right", "unsigned", "wrong", "absent", "names water", "beyond int16", "air", "range"],
)
def test_padding_is_invalid_whatever_the_header_says(tmp_path, fill, declared, limit):
    dataset, stored = padded(fill, declared, limit)
    expected = np.where(stored == fill, np.nan, stored - 1024.0)
    np.testing.assert_array_equal(values_of(tmp_path, dataset)[0], expected)


def test_air_in_the_corners_and_dark_streaks_inside_are_not_padding(tmp_path):
    dataset, stored = padded(0)
    stored[2:4, 2:5] = -2000
    dataset.PixelData = stored.tobytes()
    np.testing.assert_array_equal(values_of(tmp_path, dataset)[0], stored - 1024)


def test_each_slice_has_its_own_padding(tmp_path):
    save(tmp_path / "a", z=-2)
    save(tmp_path / "b", padded(-2000)[0])
    assert np.isnan(read(tmp_path).to_array()[0]).sum(axis=(1, 2)).tolist() == [0, 6]


def test_eight_bit_jpeg(tmp_path):
    stored = pixels(100).astype(np.uint8)
    packed = encapsulate([bytes(imagecodecs.jpeg8_encode(stored, level=100))])
    found = values_of(tmp_path, stored=stored, syntax=uid.JPEGBaseline8Bit, PixelData=packed)
    np.testing.assert_allclose(found[0], stored, atol=1)


def test_one_bit_frames_that_do_not_start_on_a_byte(tmp_path):
    stored = np.random.default_rng(0).integers(0, 2, (3, 5, 3), np.uint8)
    packed = {"BitsAllocated": 1, "BitsStored": 1, "HighBit": 0, "PixelData": pack_bits(stored)}
    np.testing.assert_array_equal(values_of(tmp_path, stored=stored, **packed), stored)


def test_double_pixels_with_their_padding(tmp_path):
    stored = np.array([[0.125, -9.0], [np.nan, 1e-7]])
    doubles = {"DoubleFloatPixelData": stored.tobytes(), "DoubleFloatPixelPaddingValue": -9.0}
    found = values_of(tmp_path, stored=stored, PixelData=None, Modality="OT", **doubles)
    np.testing.assert_array_equal(found[0], np.float32([[0.125, np.nan], [np.nan, 1e-7]]))


def test_a_real_world_mapping_gives_the_values_and_their_unit(tmp_path):
    mapping = item(
        RealWorldValueSlope=0.5,
        RealWorldValueIntercept=-1.0,
        MeasurementUnitsCodeSequence=[item(CodeValue="mg/mL")],
    )
    derived = {"ImageType": ["DERIVED", "SECONDARY"], "RescaleType": "MGML"}
    scan = read(save(tmp_path / "a", RealWorldValueMappingSequence=[mapping], **derived))
    np.testing.assert_array_equal(scan.plane(0, 0), pixels() / 2 - 1)
    assert scan.unit == "mg/mL"


@pytest.mark.parametrize(
    ("kind", "intercept", "warned"), [(np.uint16, None, True), (np.uint16, 0, False), (np.int16, None, False)]
)
def test_unsigned_ct_with_no_intercept_is_warned_of(tmp_path, kind, intercept, warned):
    scan = read(save(tmp_path / "image", stored=pixels(24).astype(kind), RescaleIntercept=intercept))
    assert scan[0, 0, 0, 0] == 24 and ("no rescale intercept" in " ".join(scan.warnings)) == warned
