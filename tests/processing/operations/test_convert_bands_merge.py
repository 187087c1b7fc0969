import numpy as np
import pytest
from numpy.testing import assert_array_equal
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.scan import Band, Scan
from tomochrome.formats.reading import read
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run

VALUES = np.arange(5 * 6.0).reshape(1, 5, 2, 3)


def test_convert_doubles_emi_numbers_and_their_window(cli, data, tmp_path):
    tape = data / "tapes" / "ge8800-head.tap"
    assert cli("convert", tape, "--unit", "HU", "-o", tmp_path / "hu.npy").status == 0
    assert_array_equal(
        np.load(tmp_path / "hu.npy")[0], 2 * np.load(tape.with_name("expected.npz"))["ge8800-head"]
    )
    scan = run("convert", read(tape), unit="HU").scan
    assert (scan.unit, scan.values.dtype, scan.bands[0].window[1]) == ("HU", np.int16, 512)


def test_convert_halves_hu_leaves_hu_alone_and_refuses_other_units():
    scan = Scan.from_array(VALUES, unit="HU")
    assert_array_equal(run("convert", scan, unit="EMI").scan.to_array(), VALUES / 2)
    assert_array_equal(run("convert", scan, unit="HU").scan.to_array(), VALUES)
    assert "no unit" in run("convert", Scan.from_array(VALUES), unit="HU").warnings[0]
    with pytest.raises(TomochromeError, match="mg/ml, which is no CT scale"):
        run("convert", Scan.from_array(VALUES, unit="mg/ml"), unit="HU")


@pytest.mark.parametrize(
    ("text", "indices"),
    [("2", [1]), ("1, 3-4", [0, 2, 3]), ("4-", [3, 4]), ("-2", [0, 1]), ("3-1", [2, 1, 0])],
)
def test_convert_keeps_the_slices_named(text, indices):
    assert_array_equal(
        run("convert", Scan.from_array(VALUES), slices=text).scan.to_array(), VALUES[:, indices]
    )


@pytest.mark.parametrize("text", ["0", "2-9", "two", "1,,2", "1-2-3"])
def test_convert_refuses_slices_that_are_not_there(text):
    with pytest.raises(TomochromeError, match="slice"):
        run("convert", Scan.from_array(VALUES), slices=text)


def test_a_given_spacing_describes_the_input_and_moves_its_positions():
    scan = Scan.from_array(VALUES, geometry=Geometry(positions=((1.0, 2.0, 3.0),) * 5))
    geometry = run("convert", scan, slices="1,3", slice_spacing=5, pixel_size=0.5).scan.geometry
    assert (geometry.spacing, geometry.positions) == ((10, 0.5, 0.5), ((1, 2, 3), (1, 2, 13)))


def test_bands_are_made_chosen_and_named_in_one_command(cli, tmp_path):
    np.save(tmp_path / "in.npy", VALUES)
    words = [
        "--from-slices",
        "--keep",
        "5,1,2",
        "--drop",
        "1",
        "--set-kvp",
        "140,80",
        "--labels",
        "high, filtered",
        "",
    ]
    assert cli("bands", tmp_path / "in.npy", *words, "-o", tmp_path / "out.tif").status == 0
    scan = read(tmp_path / "out.tif")
    assert_array_equal(scan.to_array()[:, 0], VALUES[0, [4, 1]])
    assert [(band.label, band.kvp) for band in scan.bands] == [("high, filtered", 140), ("80 kVp", 80)]


def test_the_last_band_cannot_be_dropped():
    with pytest.raises(TomochromeError, match="no band would be left"):
        run("bands", Scan.from_array(VALUES), drop=[1])


def test_merge_joins_the_bands_and_both_histories():
    low, high = (Scan.from_array(VALUES * n, bands=[Band(f"{n}")]) for n in (1, 2))
    merged = run("merge", low, run("convert", high).scan).scan
    assert_array_equal(merged.to_array(), np.concatenate([VALUES, 2 * VALUES]))
    assert [step.operation for step in merged.steps] == ["read", "read", "convert", "merge"]
