import json

import numpy as np
import pytest
import tifffile
from PIL import Image
from tomochrome.formats import Scan, read, write
from tomochrome.processing import run
from tomochrome.processing.spectral import ComponentTransform

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def report(cli, tmp_path):
    def of(*words):
        finished = cli("pcat", *words, "--report", tmp_path / "r.json", "--force")
        assert finished.status == 0, finished.err
        return json.loads((tmp_path / "r.json").read_text())

    return of


@pytest.fixture
def bands():
    random = np.random.default_rng(0)
    return (random.normal(size=(3, 1, 24, 24)) + 5 * random.normal(size=(24, 24))).astype(np.float32)


@pytest.fixture
def saved(tmp_path):
    def save(array, name="bands.npy"):
        np.save(tmp_path / name, array)
        return tmp_path / name

    return save


def test_the_mouse_gives_its_eigenvalues_and_files(report, mouse_files, tmp_path):
    out, composite = tmp_path / "pcs.tif", tmp_path / "ihs.png"
    found = report(*mouse_files, "--mask", "none", "-o", out, "--composite", composite)
    assert found["eigenvalues"][:4] == pytest.approx(
        [1.152297e-3, 2.238994e-5, 1.248461e-5, 5.792835e-6], 1e-6
    )
    assert (found["pixels"], found["warnings"]) == (690 * 690, [])
    pixels = np.array([tifffile.imread(path) for path in mouse_files]).reshape(8, -1)
    expected = np.array(found["eigenvectors"]) @ (pixels - np.array(found["mean"])[:, None])
    np.testing.assert_allclose(tifffile.imread(out).reshape(8, -1), expected, atol=1e-6)
    np.testing.assert_allclose(found["covariance"], np.cov(pixels), rtol=1e-9)
    assert np.asarray(Image.open(composite)).shape[::2] == (690, 3)


def test_the_philips_phantom_gives_its_eigenvalues(report, data):
    found = report(data / "multienergy" / "philips-monoenergetic", "--mask", "none")
    assert [band["kev"] for band in found["bands"]] == [50, 100, 150]
    assert found["eigenvalues"] == pytest.approx([745_912.2, 186.976, 0.0862], rel=3e-6, abs=5e-5)
    assert not found["warnings"]


def test_landsat_gives_its_eigenvalues(report, data):
    found = report(*(data / "raster" / "landsat7-olinda").glob("*.tif"))
    assert found["eigenvalues"] == pytest.approx(
        [2859.759, 1001.848, 186.780, 14.178, 9.919, 4.035], abs=5e-4
    )
    assert not found["warnings"]


def test_138_bands_match_numpy(report, data, tmp_path):
    (header,) = (data / "raster" / "envi-hydresgeo").glob("*.hdr")
    found = report(
        header,
        "-o",
        tmp_path / "pcs.tif",
        "--sheet",
        tmp_path / "sheet.png",
        "--composite",
        tmp_path / "ihs.png",
    )
    expected = np.linalg.eigvalsh(np.cov(read(header).to_array().reshape(138, -1)))[::-1]
    np.testing.assert_allclose(found["eigenvalues"], expected, atol=1e-12 * expected[0])
    assert ComponentTransform.of(read(tmp_path / "pcs.tif")).eigenvalues.tolist() == found["eigenvalues"]


def test_classic_frames_are_scaled_and_truncated(report, saved, tmp_path):
    values = np.random.default_rng(0).standard_t(3, (2, 1, 512, 512)).astype(np.float32)
    found = report(saved(values), "--classic", "-o", tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["OUT1.DAT", "OUT2.DAT"]
    second = np.array(found["eigenvectors"][1]) @ (values.reshape(2, -1) - np.array(found["mean"])[:, None])
    expected = np.trunc(np.clip(second * 127 / (4 * found["eigenvalues"][1] ** 0.5), -128, 127))
    written = np.fromfile(tmp_path / "out" / "OUT2.DAT", np.int8)
    assert (written.min(), written.max()) == (-128, 127)
    assert (written == expected).mean() > 0.9999


@pytest.mark.parametrize(
    ("third", "message"),
    [
        (lambda b: 0.1, "band 3 is constant"),
        (lambda b: b[0], "band 3 duplicates band 1"),
        (lambda b: b[0] + 2 * b[1], "a band is a mixture"),
    ],
)
def test_a_redundant_band_gets_a_message(report, refused, saved, bands, tmp_path, third, message):
    bands[2] = third(bands)
    found = report(saved(bands), "-o", tmp_path / "pcs.npy", "--folder", tmp_path / "all")
    assert message in found["warnings"][0]
    assert found["eigenvalues"][2] == 0
    assert np.abs(np.load(tmp_path / "pcs.npy")[2]).max() < 1e-4
    assert message in refused("pcat", saved(bands), "--method", "mnf")


def test_a_nan_pixel_stays_one_pixel(report, saved, bands, tmp_path):
    bands[1, 0, 3, 4] = np.nan
    assert report(saved(bands), "-o", tmp_path / "pcs.npy", "--folder", tmp_path / "all")["pixels"] == 575
    assert np.argwhere(np.isnan(np.load(tmp_path / "pcs.npy"))).tolist() == [[n, 0, 3, 4] for n in range(3)]


@pytest.mark.parametrize(
    ("change", "words", "message"),
    [
        (lambda b: b * np.nan, (), "no pixel is valid"),
        (lambda b: b * 0, (), "every band is constant"),
        (lambda b: b[:, 0], (), "--slices-as-bands"),
        (lambda b: b[:, :, :1, :3], (), "at least 4"),
        (lambda b: b[:, :, :1], ("--method", "mnf"), "noise"),
        (None, ("--method", "canonical"), "two or more classes"),
        (None, ("--method", "canonical", "--classes", "circle:3,3,0.5", "circle:9,9,0.5"), "larger regions"),
        (None, ("--method", "canonical", "--classes", "circle:9,9,5:a", "circle:9,9,5:b"), "same mean"),
        (None, ("--classes", "circle:3,3,2"), "--method canonical"),
        (None, ("--class-map", "classes.npy"), "only canonical"),
        (None, ("--colour-by", "2,7"), "no band 7"),
        (None, ("--slice", "2"), "no slice 2"),
        (None, ("--mask", "circle:500,500,3"), "no pixel"),
        (None, ("--transform", "missing.json"), "missing.json"),
        (None, ("--composite", "ihs.xyz"), ".png"),
    ],
)
def test_bad_input_leaves_nothing(refused, saved, bands, tmp_path, monkeypatch, change, words, message):
    monkeypatch.chdir(tmp_path)
    path = saved(change(bands) if change else bands)
    assert message in refused("pcat", path, "-o", "pcs.tif", "--report", "r.json", *words)


def test_unreadable_and_unequal_inputs_are_named(refused, saved, bands, tmp_path):
    (tmp_path / "junk.tif").write_bytes(b"II*\0 not a picture")
    first = saved(bands[0, 0], "first.npy")
    assert "junk.tif" in refused("pcat", first, tmp_path / "junk.tif", "-o", tmp_path / "pcs.tif")
    assert "small" in refused("pcat", first, saved(bands[1, 0, :9], "small.npy"), "-o", tmp_path / "pcs.tif")


def test_components_go_back_to_their_bands(cli, refused, saved, bands, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (
        cli("pcat", saved(bands), "--method", "mnf", "-o", "pcs.tif", "--save-transform", "t.json").status
        == 0
    )
    assert cli("convert", "pcs.tif", "-o", "bare.npy").status == 0
    for words in (["pcs.tif"], ["bare.npy", "--transform", "t.json"]):
        assert cli("pcat-inverse", *words, "-o", "back.npy", "--force").status == 0
        np.testing.assert_allclose(np.load("back.npy"), bands, atol=1e-4)
    assert "--transform" in refused("pcat-inverse", "bare.npy", "-o", "x.npy")
    assert "1 to 3" in refused(
        "pcat-inverse", "pcs.tif", "--transform", "t.json", "--keep", "4", "-o", "x.npy"
    )


def test_the_files_of_a_folder_carry_their_steps_and_go_back_to_the_bands(
    cli, refused, saved, bands, tmp_path
):
    assert cli("pcat", saved(bands), "--folder", tmp_path / "all").status == 0
    files = sorted((tmp_path / "all").glob("PC?.tif"))
    assert read(files[1]).header["History"][-1].startswith("pcat")
    assert cli("pcat-inverse", *files, "-o", tmp_path / "back.npy").status == 0
    np.testing.assert_allclose(np.load(tmp_path / "back.npy"), bands, atol=1e-4)
    for wrong in (files[:2], [files[0], files[2], files[1]]):
        assert "every component" in refused("pcat-inverse", *wrong, "-o", tmp_path / "x.npy")


def test_a_moved_band_is_warned_of(report, demo, tmp_path):
    assert not run("pcat", demo).warnings
    values = demo.slab(3)
    values[2] = np.roll(values[2], 2, axis=1)
    write(Scan.from_array(values, "BYX"), tmp_path / "moved.npy")
    assert "regist" in report(tmp_path / "moved.npy")["warnings"][0]
    assert not report(tmp_path / "moved.npy", "--no-check-registration")["warnings"]
