import json

import numpy as np
import pytest
from tape_writer import emi_disc, flipped
from tomochrome.formats.reading import read

FILES = {
    "ge8800-head.DAT": ("ge8800", "EMI"),
    "ge8800-head.tap": ("tape", "EMI"),
    "ge8800-body.DAT": ("ge8800", "EMI"),
    "emi5005-slice.DAT": ("emi5005", "EMI"),
    "emi5005-reel.tap": ("tape", "EMI"),
    "ge9800-image.YP": ("ge9800", "HU"),
}


@pytest.fixture(scope="module")
def truth(data):
    return np.load(data / "tapes" / "expected.npz")


@pytest.mark.parametrize("name", FILES)
def test_each_sample_and_its_flipped_copy_match_exactly(data, truth, opened, name):
    path = data / "tapes" / name
    for scan in (read(path), opened(flipped(path.read_bytes()))):
        np.testing.assert_array_equal(scan.to_array()[0], truth[path.stem])
        assert (scan.format, scan.unit, scan.values.dtype, scan.warnings) == (*FILES[name], np.int16, ())


def test_the_damaged_reel_loses_only_the_flagged_record(data, truth):
    scan = read(data / "tapes" / "emi5005-damaged.tap")
    expected = truth["emi5005-reel"].copy()
    expected[1].flat[np.flatnonzero(emi_disc())[7 * 4096 - 256 : 8 * 4096 - 256]] = np.nan
    np.testing.assert_array_equal(scan.to_array()[0], expected)
    (warning,) = scan.warnings
    assert "slice 2 lost 4,096 of its 80,320 pixels" in warning


def test_info_gives_the_highlights_and_the_range_counts(cli, data, truth):
    path = data / "tapes" / "ge8800-head.tap"
    info = json.loads(cli("info", path, "--slices-as-bands", "--kvp", "80,100,120,140", "--json").out)
    assert (info["shape"], info["spacing"]) == ([4, 1, 320, 320], [None, 0.8, 0.8])
    assert [band["kvp"] for band in info["bands"]] == [80, 100, 120, 140]
    header = info["header"]
    assert (header["Run number"], header["Date"], header["Region"]) == ("RUN 0042", "1980-02-14", "head")
    center, width = read(path).bands[0].window
    assert width == 256 and abs(center) < 50
    assert header["Pixels over range"] == np.sum(truth["ge8800-head"] > center + 128) > 0
    assert header["Pixels under range"] == np.sum(truth["ge8800-head"] < center - 128) > 0


def test_the_9800_header_gives_voltage_and_geometry(data):
    scan = read(data / "tapes" / "ge9800-image.YP")
    assert (scan.bands[0].kvp, scan.geometry.spacing, scan.geometry.positions[0][2]) == (
        120,
        (10, 0.5, 0.5),
        20,
    )
    assert dict(scan.identity) == {"Patient ID": "PHANTOM-02", "Patient name": "HEAD PHANTOM"}
