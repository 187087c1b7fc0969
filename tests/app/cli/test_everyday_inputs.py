"""Files and command lines as scripts make them, with other tools than Tomochrome's writers."""

import json
import os
import subprocess
import sys
import threading

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from analytic_views import lumpy_views, rms
from dicom_writer import save, save_series
from tomochrome.app.cli.main import with_wildcards_expanded
from tomochrome.formats import read, write
from tomochrome.formats.dicom.energy import described_energy
from tomochrome.formats.documents.text import read_numbers
from tomochrome.formats.runtime.errors import CancelledError, TomochromeError
from tomochrome.formats.runtime.parallel import parallel_map, worker_count
from tomochrome.formats.runtime.progress import check_cancelled
from tomochrome.processing import filtered_back_projection, run

TURN = np.arange(120) * 3.0
BANDS = np.random.default_rng(0).normal(size=(3, 4, 8, 10)).astype(np.float32)


@pytest.fixture(autouse=True)
def inside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("bands.npy", BANDS)


def save_hdf5(name, arrays):
    with h5py.File(name, "w") as file:
        file.update(arrays)


@pytest.mark.parametrize(
    ("name", "store", "angles"),
    [
        ("s.npz", lambda name, arrays: np.savez(name, **arrays), {"angles": TURN}),
        ("s.h5", save_hdf5, {"theta": np.radians(TURN)}),
        ("s.mat", scipy.io.savemat, {"Theta_deg": TURN}),
    ],
)
def test_angles_stored_beside_a_sinogram_are_used(name, store, angles):
    store(name, {"sinogram": lumpy_views(TURN), **angles})
    scan = run("reconstruct", read(name)).scan
    assert rms(scan.plane(0, 0) - filtered_back_projection(lumpy_views(TURN), TURN)) < 1e-4
    assert not scan.bands[0].facts


@pytest.mark.parametrize("center", [None, 51.3])
def test_a_full_turn_without_angles_is_noticed(cli, center):
    for span, flags, noticed in ((360, (), True), (180, (), False), (360, ("--angles", "0:360"), False)):
        np.save("s.npy", lumpy_views(TURN * span / 360, center=center))
        said = cli("reconstruct", "s.npy", *flags, "-o", "o.npy", "--force").err
        assert ("--angles 0:360" in said) == noticed


def test_projections_that_open_as_bands_are_noticed(cli):
    stack = np.stack([lumpy_views(TURN[::6] / 2)] * 5, axis=1).astype(np.float32)
    tifffile.imwrite("s.tif", stack, imagej=True)
    assert "--axes ZYX" in cli("reconstruct", "s.tif", "-o", "bands.tif").err
    assert not cli("reconstruct", "s.tif", "--axes", "ZYX", "-o", "o.npy").err
    assert np.load("o.npy").shape == (1, 5, 96, 96)


@pytest.mark.parametrize(
    "text",
    [
        "view,angle\n" + "".join(f"{n + 1},{n * 1.5}\n" for n in range(20)),
        "".join(f"{n * 1.5}\r\n".replace(".", ",") for n in range(20)),
        "".join(f"{n * 3} {n * 3 + 1.5}\n" for n in range(10)),
        json.dumps((np.arange(20) * 1.5).tolist()),
        str(np.arange(20) * 1.5),
    ],
)
def test_angle_lists_as_people_save_them(tmp_path, text):
    (tmp_path / "angles.txt").write_text(text)
    assert read_numbers("angles.txt").tolist() == (np.arange(20) * 1.5).tolist()


def test_pairs_of_whole_numbers_are_not_taken_for_decimal_commas(tmp_path):
    (tmp_path / "angles.txt").write_text("".join(f"{n},{2 * n}\n" for n in range(90)))
    with pytest.raises(TomochromeError, match="decimal comma"):
        read_numbers("angles.txt")


def test_a_stack_of_four_byte_planes_is_not_a_colour_picture(cli, tmp_path):
    mask = (BANDS[0] > 0).astype(np.uint8)
    tifffile.imwrite("mask.tif", mask, photometric="rgb", planarconfig="separate")
    assert cli("pcat", "bands.npy", "--mask", "mask.tif", "--report", "r.json").status == 0
    assert json.loads((tmp_path / "r.json").read_text())["pixels"] == mask.sum()


def test_the_usual_float_no_data_value_gives_no_warning():
    plane = BANDS[0, 0].copy()
    plane[0, 0] = np.finfo(np.float32).min
    tifffile.imwrite("map.tif", plane, extratags=[(42113, "s", 0, "-3.40282346638528860e+38")])
    scan = read("map.tif")
    assert np.isnan(scan.plane(0, 0)).sum() == 1 and not scan.warnings


def test_folders_named_after_patients_stay_out_of_labels_and_steps(tmp_path):
    for folder, name, number in (("Mueller_1", "Müller^Jan", "A17"), ("novak", "Novák^Eva", "B22")):
        save_series(tmp_path / folder, SpecificCharacterSet="ISO_IR 192", PatientName=name, PatientID=number)
    scan = read("Mueller_1", "novak")
    assert any("different patients" in warning for warning in scan.warnings)
    write(scan, "out.nrrd")
    content = (tmp_path / "out.nrrd").read_bytes().lower()
    assert b"mueller" not in content and b"novak" not in content


def test_slices_with_a_series_uid_each_are_one_series(tmp_path):
    for z in range(3):
        save(tmp_path / "study" / f"{z}.dcm", z=2.0 * z, SeriesInstanceUID=f"1.2.3.{z + 1}")
    scan = read("study")
    assert scan.shape[:2] == (1, 3) and "series UID" in scan.warnings[0]


@pytest.mark.parametrize(
    ("text", "kev"), [("Mono keV 70", 70), ("KEV_40", 40), ("70keV 30", 70), ("keV 3.0", None)]
)
def test_an_energy_may_follow_its_unit(text, kev):
    assert described_energy(text) == kev


def test_errors_name_the_file_and_not_the_scan(cli, refused, tmp_path):
    (tmp_path / "a").mkdir()
    np.save(flat := os.path.join("a", "flat.npy"), BANDS[0, 0])  # noqa: PTH118
    cli("pcat", "bands.npy", "--report", "recipe.json")
    for words in (["pcat"], ["convert", "--kvp", "80,90"], ["run", "recipe.json"]):
        assert refused(*words, flat, "-o", "o.npy").startswith(f"tomochrome: {flat}: it has")
    assert "recipe first" in refused("run", "bands.npy", "recipe.json", "-o", "o.npy")


@pytest.mark.parametrize("output", ["", "-"])
def test_an_output_needs_a_name(refused, output):
    assert "cannot be an output" in refused("convert", "bands.npy", "-o", output)


def test_results_are_not_written_among_their_inputs(cli, refused, tmp_path):
    save_series(tmp_path / "study")
    cli("pcat", "bands.npy", "--report", "recipe.json")
    assert "is an input" in refused("convert", "study", "-o", "study")
    assert "one of the studies" in refused("batch", "recipe.json", "study", "bands.npy", "-o", "study")


def test_a_read_only_folder_is_refused_before_the_input_is_read(refused, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    assert "read-only" in refused("convert", "missing.npy", "-o", "new/o.npy")


def test_wildcards_are_expanded_where_the_shell_does_not(tmp_path):
    for name in ("[a] 2.tif", "[a] 1.tif"):
        (tmp_path / name).touch()
    assert with_wildcards_expanded(["info", "[a]*.tif", "*.x"]) == ["info", "[a] 1.tif", "[a] 2.tif", "*.x"]


def test_the_entry_point_is_ready_for_ctrl_c_before_numpy_loads():
    code = "import sys, tomochrome.app.cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.skipif(worker_count() < 2, reason="needs two threads")
def test_ctrl_c_stops_the_slices_that_other_threads_are_working_on():
    started, stopped = threading.Event(), threading.Event()

    def work(item):
        if item == 0:
            started.wait(10)
            raise KeyboardInterrupt
        started.set()
        try:
            for _ in range(1000):
                stopped.wait(0.01)
                check_cancelled()
        except CancelledError:
            stopped.set()

    with pytest.raises(KeyboardInterrupt):
        list(parallel_map(work, [0, 1]))
    assert stopped.is_set()


def test_python_takes_a_series_number_and_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    save_series(tmp_path / "study", series=7)
    assert write(read("~/study", series=7), "~/out.npy") == [tmp_path / "out.npy"]
    with pytest.raises(TomochromeError, match="cannot be an output"):
        write(read("out.npy"), "")


def test_a_preview_does_not_silently_stand_for_the_volume_beside_it():
    tifffile.imwrite("preview.tif", BANDS[0, 0])
    assert read(".").shape == BANDS.shape


def test_uneven_slices_in_a_format_with_one_step_give_a_warning(cli, tmp_path):
    save_series(tmp_path / "gap", depths=(0, 2, 4, 12))
    save_series(tmp_path / "even")
    assert "up to 4 mm out" in cli("convert", "gap", "-o", "gap.nii").err
    assert "mm out" not in cli("convert", "gap", "-o", "copy").err
    assert not cli("convert", "even", "-o", "even.nii").err
