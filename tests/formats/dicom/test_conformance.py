"""Written DICOM against dicom3tools' validator, and the terms and facts that it carries."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pydicom
import pytest
from dicom_writer import save_series
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from tomochrome.formats import Band, Filter, Geometry, Kind, Scan, read, write
from tomochrome.formats.dicom.quantise import extremes_of, scale_of
from tomochrome.formats.model.volume import LazyVolume
from tomochrome.processing import run

SAMPLES = Path(__file__).parents[2] / "samples"
PLACED = Geometry((2.0, 0.5, 0.5), (1, 0, 0, 0, 1, 0), tuple((0, 0, 2.0 * z) for z in range(3)))
VALUES = np.random.default_rng(0).uniform(0, 50, (2, 3, 6, 8)).astype(np.float32)
VALUES[:, :, 0, 0] = np.nan


def scan_of(*bands, unit="HU", geometry=PLACED, **attributes):
    return Scan(VALUES[: len(bands)], bands=bands, geometry=geometry, unit=unit, **attributes)


PAIR = scan_of(Band("100 kVp", kvp=100), Band("150 kVp", kvp=150, filters=(Filter("Sn", 0.6),)))
IODINE = scan_of(Band("Iodine", kind=Kind.MATERIAL, material="iodine"), unit="mg/ml")
KINDS = {
    "CT": (PAIR.derive(np.rint(VALUES)), [], "HU"),
    "VMI": (scan_of(Band("40 keV", kev=40), Band("70 keV", kev=70)), ["VMI"], "HU"),
    "VNC": (scan_of(Band("VNC", kind=Kind.VNC, material="iodine")), ["MAT_REMOVED"], "HU"),
    "iodine": (IODINE, ["MAT_SPECIFIC"], "MGML"),
    "Zeff": (scan_of(Band("Effective Z", kind=Kind.ZEFF), unit="Z"), ["EFF_ATOMIC_NUM"], "Z_EFF"),
    "electrons": (
        scan_of(Band("ED", kind=Kind.ELECTRON_DENSITY), unit="× water"),
        ["ELECTRON_DENSITY"],
        "EDW",
    ),
    "fat": (scan_of(Band("Fat", kind=Kind.FRACTION, material="fat"), unit="%"), ["MAT_FRACTIONAL"], "PCT"),
}
OTHERS = {
    "components": lambda: run("pcat", PAIR, mask="none").scan,
    "an array": lambda: Scan(VALUES, inverted=True),
    "no slice spacing": lambda: replace(PAIR, geometry=Geometry((None, 1, 1))),
    "one slice": lambda: replace(IODINE.only_slice(0), geometry=Geometry((None, 1, 1))),
    "lossy": lambda: replace(PAIR, header={"Lossy compression": "ISO_10918_1", "Lossy compression ratio": 9}),
    "lossy, by how much unknown": lambda: replace(PAIR, header={"Lossy compression": "UNKNOWN"}),
    "named": lambda: replace(PAIR, identity={"Patient name": "Müller^Jo", "Sex": "F", "Study UID": "no UID"}),
}


@pytest.mark.skipif(not shutil.which("dciodvfy"), reason="dicom3tools is not installed")
@pytest.mark.parametrize("output", ["folder", "one.dcm"])
@pytest.mark.parametrize("name", [*KINDS, *OTHERS])
def test_the_validator_finds_no_error(tmp_path, name, output):
    scan = KINDS[name][0] if name in KINDS else OTHERS[name]()
    paths = sorted(write(scan, tmp_path / output, keep_identity=True))
    for path in {paths[0], paths[-1]}:
        done = subprocess.run(["dciodvfy", path], capture_output=True, text=True, errors="replace")
        lines = done.stderr.splitlines()
        assert any(line.endswith("Image") for line in lines), "it was not recognised as an image"
        assert [line for line in lines if "Error" in line or "Abort" in line] == []
    np.testing.assert_array_equal(read(tmp_path / output).to_array(), scan.to_array())


@pytest.mark.parametrize("output", ["folder", "one.dcm"])
@pytest.mark.parametrize("name", KINDS)
def test_a_result_says_what_it_is_in_the_standards_terms(tmp_path, name, output):
    scan, terms, rescale_type = KINDS[name]
    for path in write(scan, tmp_path / output):
        file = pydicom.dcmread(path)
        assert [term for term in file.ImageType[3:] if term != "NONE"] == terms
        assert {one.value for one in file.iterall() if one.keyword == "RescaleType"} == {rescale_type}
        file.remove_private_tags()
        file.save_as(path)
    back = read(tmp_path / output)
    assert back.unit.lower() == scan.unit.lower()
    assert [(b.kind, b.kvp, b.kev) for b in back.bands] == [(b.kind, b.kvp, b.kev) for b in scan.bands]
    np.testing.assert_allclose(back.to_array(), scan.to_array(), atol=5e-4)


@pytest.mark.parametrize("output", ["folder", "one.dcm"])
def test_thickness_loss_and_the_study_survive(tmp_path, output):
    stated = {"SliceThickness": 5, "LossyImageCompression": "01", "LossyImageCompressionRatio": 8}
    study = {"StudyTime": "101500.25", "StudyID": "S77", "PatientSex": "F", "StudyDate": "20240102"}
    save_series(tmp_path / "in", KVP=80, SliceThickness=5, **study)
    save_series(tmp_path / "in", series=2, KVP=140, **stated | study)
    result = run("pcat", read(tmp_path / "in"), mask="none").scan
    for keep in (True, False):
        file = pydicom.dcmread(write(result, tmp_path / output, keep_identity=keep, force=True)[0])
        found = {one.keyword: one.value for one in file.iterall()}
        assert {name: found[name] for name in stated} == stated
        assert {name: found[name] for name in study} == (study if keep else dict.fromkeys(study, ""))
        assert found["SpacingBetweenSlices"] == 2


@pytest.mark.parametrize("output", ["folder", "one.dcm"])
def test_other_programs_are_told_what_a_material_map_assumed(tmp_path, output):
    for path in write(run("decompose", PAIR, diameter=20).scan, tmp_path / output):
        said = pydicom.dcmread(path).DerivationDescription
        assert "Not calibrated" in said and "20 cm of water" in said


def test_a_slab_has_its_own_thickness(tmp_path):
    thick = run("slab", read(save_series(tmp_path / "in")), kind="mean", thickness=6).scan
    assert pydicom.dcmread(write(thick, tmp_path / "out")[0]).SliceThickness == 6


@pytest.mark.parametrize("output", ["folder", "one.dcm"])
def test_values_that_are_made_on_demand_are_made_once(tmp_path, output):
    values = np.stack([VALUES[0], np.rint(VALUES[1])]).repeat(4, axis=1)
    asked = []
    lazy = LazyVolume(values.shape, lambda z: asked.append(z) or values[:, z])
    lazy._capacity = 1
    paths = sorted(write(Scan(lazy), tmp_path / output))
    assert len(asked) <= values.shape[1] + 1
    np.testing.assert_array_equal(read(tmp_path / output).to_array(), values)
    assert (0x7FE11001 in pydicom.dcmread(paths[-1])) == (output == "one.dcm")


@pytest.mark.parametrize("version", [1, 2])
def test_the_sample_of_each_version_opens_whole(version):
    scan = read(SAMPLES / f"dicom-{version}.dcm")
    np.testing.assert_array_equal(scan.to_array().ravel(), np.arange(24, dtype=np.float32) / 7)
    assert (scan.unit, scan.inverted, scan.geometry.spacing) == ("µg/ml", True, (2, 0.5, 0.75))
    assert [(band.label, band.kvp) for band in scan.bands] == [("Low", 80), ("High", 140)]


@settings(max_examples=200, derandomize=True)
@given(arrays(np.float32, (2, 3), elements=st.floats(width=32, allow_infinity=False)), st.booleans())
def test_any_values_are_stored_to_within_half_a_level(plane, signed):
    scale = scale_of([extremes_of(plane)])
    scale = scale if signed else scale.unsigned()
    stored, valid = scale.stored(plane), ~np.isnan(plane)
    np.testing.assert_array_equal(stored == scale.padding, ~valid)
    error = np.abs(stored * scale.slope + scale.intercept - plane)[valid]
    assert (error <= (0 if scale.exact else 0.53 * scale.slope)).all()
