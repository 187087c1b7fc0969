import json

import numpy as np
import pytest
from tomochrome.formats import Band, Geometry, Scan, write


def test_json_has_the_keys_of_the_contract(cli, tmp_path):
    bands = (Band("low", kvp=80), Band("mono", kev=70))
    write(
        Scan(np.zeros((2, 3, 4, 5)), bands=bands, geometry=Geometry((2, 0.5, 0.7)), unit="HU"),
        tmp_path / "a.nii",
    )
    facts = json.loads(cli("info", tmp_path / "a.nii", "--json").out)
    assert [(b["label"], b["kvp"], b["kev"]) for b in facts["bands"]] == [
        ("low", 80, None),
        ("mono", None, 70),
    ]
    expected = {
        "shape": [2, 3, 4, 5],
        "spacing": [2, 0.5, 0.7],
        "unit": "HU",
        "format": "nifti",
        "warnings": [],
    }
    assert {key: facts[key] for key in expected} == expected
    assert facts["header"]["Stored type"] == "float32"


@pytest.mark.parametrize("flags", [("--axes", "BYX"), ("--slices-as-bands",)])
def test_the_reading_flags_apply(cli, tmp_path, flags):
    np.save(tmp_path / "a.npy", np.zeros((2, 4, 5)))
    facts = json.loads(cli("info", tmp_path / "a.npy", "--json", "--kvp", "80,120", *flags).out)
    assert (facts["shape"], facts["spacing"], facts["bands"][1]["kvp"]) == ([2, 1, 4, 5], None, 120)


def test_warnings_go_to_stderr_and_leave_the_json_whole(cli, tmp_path):
    (tmp_path / "a.raw").write_bytes(bytes(50))
    finished = cli("info", tmp_path / "a.raw", "--raw-shape", "4,5", "--json")
    assert "10 bytes are left over" in finished.err
    assert len(json.loads(finished.out)["warnings"]) == 1


def test_header_text_cannot_drive_the_terminal(cli, tmp_path):
    write(Scan(np.zeros((1, 1, 2, 2)), bands=(Band("\x1b[2Jred\x9b\nSize 9"),)), tmp_path / "a.tif")
    out = cli("info", tmp_path / "a.tif").out
    assert "1 × 1 × 2 × 2" in out
    assert "[2Jred  Size 9" in out
    assert not {"\x1b", "\x9b"} & set(out)


def test_many_bands_are_shortened(cli, data):
    lines = cli("info", data / "raster" / "envi-hydresgeo" / "Auto017.hdr").out.splitlines()
    assert "  138  0.998 µm" in lines
    assert len(lines) < 45


def test_the_choices_are_listed(cli, tmp_path):
    np.savez(tmp_path / "a.npz", low=np.zeros((2, 3)), high=np.zeros((4, 5), np.uint8))
    finished = cli("info", tmp_path / "a.npz")
    assert finished.status == 2
    assert all(text in finished.err for text in ("--dataset", "low: 2 × 3, float64", "high: 4 × 5, uint8"))
