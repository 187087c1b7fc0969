"""Whatever stops a write, and whenever, it leaves the old output or the new."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from tomochrome.formats import Scan, TomochromeError, read, save_products, write
from tomochrome.formats.products import Document, FileSet, replacing
from tomochrome.formats.products.staging import FileExistsRefusal, staged
from tomochrome.processing import run

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, and the swap of two names")


def scan_of(bands, slices, seed):
    return Scan.from_array(np.random.default_rng(seed).integers(0, 900, (bands, slices, 8, 8)), unit="HU")


@linux
@pytest.mark.parametrize("part", range(2))
def test_a_write_that_is_stopped_at_any_stage_leaves_the_old_output_or_the_new(tmp_path, part):
    script = Path(__file__).with_name("stop_writes.py")
    finished = subprocess.run([sys.executable, script, tmp_path, str(part)], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    trials = json.loads(finished.stdout)
    assert trials and all({"old", "new"} == set(found) for found in trials.values()), trials


def test_force_leaves_none_of_the_earlier_output_and_all_of_the_rest(tmp_path, monkeypatch):
    out = tmp_path / "out"
    save_products({out: run("pcat", scan_of(4, 1, 0), mask="none").product("folder")})
    (out / "drafts").mkdir()
    for name in ("PC3 notes.txt", "drafts/PC3.tif"):
        (out / name).write_text("mine")
    out.chmod(0o750), (out / "PC1.tif").chmod(0o640)
    mine = [out, out / "drafts", out / "drafts/PC3.tif", out / "PC3 notes.txt"]
    before = [(path.stat().st_ino, path.stat().st_mode) for path in mine]
    monkeypatch.chdir(out)
    save_products({Path(): run("pcat", scan_of(2, 1, 1), mask="none").product("folder")}, force=True)
    assert sorted(path.name for path in Path().glob("PC*")) == [
        "PC1.png", "PC1.tif", "PC2.png", "PC2.tif", "PC3 notes.txt",
    ]  # fmt: skip
    assert [(path.stat().st_ino, path.stat().st_mode) for path in mine] == before
    assert os.name == "nt" or (out / "PC1.tif").stat().st_mode & 0o777 == 0o640
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("name", ["a.png", "a.dat"])
def test_a_shorter_numbered_set_replaces_a_longer(tmp_path, name):
    write(scan_of(1, 4, 0), tmp_path / name)
    assert sorted(write(scan_of(1, 2, 1), tmp_path / name, force=True)) == sorted(tmp_path.iterdir())


@pytest.mark.parametrize("folder", ["", "new", "there"])
def test_of_two_runs_to_one_name_one_fails(tmp_path, folder):
    (tmp_path / "there").mkdir()
    both_ready, outcomes = threading.Barrier(2), {}

    def attempt(number):
        try:
            with staged() as staging:
                files = {f"{n}.json": Document({"run": number}) for n in range(3)}
                if folder:
                    FileSet(files).stage(tmp_path / folder, staging)
                else:
                    files["0.json"].stage(tmp_path / "0.json", staging)
                both_ready.wait(60)
            outcomes["won"] = number
        except FileExistsRefusal:
            outcomes["lost"] = number

    threads = [threading.Thread(target=attempt, args=(number,)) for number in range(2)]
    [thread.start() for thread in threads], [thread.join() for thread in threads]
    assert set(outcomes) == {"won", "lost"}
    assert {json.loads(file.read_text())["run"] for file in tmp_path.rglob("*.json")} == {outcomes["won"]}


def test_an_error_names_the_file_that_failed_and_the_others_are_taken_back(tmp_path, monkeypatch):
    paths = [tmp_path / f"{name}.json" for name in "abc"]
    save_products(dict.fromkeys(paths, Document({"new": False})))
    replace = os.replace

    def failing(source, target):
        if Path(target) == paths[1]:
            raise PermissionError(errno.EACCES, "Permission denied", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(TomochromeError, match=r"b\.json: it cannot be written: Permission denied"):
        save_products(dict.fromkeys(paths, Document({"new": True})), force=True)
    assert [json.loads(path.read_text()) for path in sorted(tmp_path.iterdir())] == [{"new": False}] * 3


def test_where_names_cannot_be_swapped_a_folder_that_was_cut_off_does_not_open(tmp_path, monkeypatch):
    out, cut_off, place = tmp_path / "out", tmp_path / "cut off", replacing.Moves.place

    def no_swap(*_):
        raise NotImplementedError

    def copying(moves, new, target, aside):
        if target.name == "band01-slice0002.dcm" and not cut_off.exists():
            shutil.copytree(out, cut_off)
        place(moves, new, target, aside)

    write(scan_of(1, 3, 0), out)
    monkeypatch.setattr(replacing, "_exchange", no_swap)
    monkeypatch.setattr(replacing.Moves, "place", copying)
    write(new := scan_of(1, 3, 1), out, force=True)
    with pytest.raises(TomochromeError, match="cut off: a write to this folder was cut off"):
        read(cut_off)
    write(new, cut_off, force=True)
    for folder in (out, cut_off):
        np.testing.assert_array_equal(read(folder).to_array(), new.to_array())


def test_a_running_write_is_not_taken_for_litter(tmp_path):
    with staged() as staging:
        staging.file(tmp_path / "slow.txt").write_text("slow")
        Document({}).stage(tmp_path / "other.json", staging)
        write(scan_of(1, 1, 0), tmp_path / "quick.npy")
    assert (tmp_path / "slow.txt").read_text() == "slow"


def test_ctrl_c_waits_for_the_last_renames_and_is_not_lost():
    before, finished = signal.signal(signal.SIGINT, signal.default_int_handler), []
    with pytest.raises(KeyboardInterrupt), replacing.uninterrupted():
        signal.raise_signal(signal.SIGINT)
        finished.append(True)
    signal.signal(signal.SIGINT, before)
    assert finished
