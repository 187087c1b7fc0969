import errno
import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from dicom_writer import save_series
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.app.session import Session, Source
from tomochrome.app.session.workspace import (
    SourceProblem,
    Workspace,
    WorkspaceLoader,
    load_workspace,
    save_workspace,
    saving,
    sources,
)
from tomochrome.formats import Band, Geometry, ReadOptions, Scan, TomochromeError, read
from tomochrome.formats.runtime import limits
from tomochrome.processing import run
from tomochrome.processing.regions import Region, RegionSet

SAMPLES = Path(__file__).parents[2] / "samples"
VALUES = np.arange(72).reshape(2, 3, 3, 4) ** 2


def work_in(folder):
    """A source, a result, a masked int16 scan, two regions, a contrast and an undone step."""
    folder.mkdir(exist_ok=True)
    np.save(folder / "source.npy", VALUES)
    session, source = Session(), Source((folder / "source.npy",), ReadOptions(kvp=(80, 120)))
    first = session.add(source.read(), source)
    session.add(run("mag", first.scan, factor=1.5).scan, parent=first.id)
    geometry = Geometry((2.0, 0.5, 0.5), (1.0, 0, 0, 0, 1.0, 0), ((0, 0, 0), (0, 0, 2), (0, 0, 5)))
    bands = (Band("low é", kvp=80, window=(1.0, 2.0)), Band("high", kev=70, unit="mg/ml", facts={"a": [1]}))
    facts = {"header": {"Scanner": "<b>"}, "identity": {"Patient name": "X"}, "warnings": ("careful",)}
    session.add(
        Scan.from_array(VALUES, valid=VALUES % 5 > 0, geometry=geometry, bands=bands, unit="HU", **facts)
    )
    session.add_regions(Region.circle((1, 1), 1, "spot", 2), Region.from_pixels(VALUES[0] % 2, "odd"))
    session.set_contrast(first.id, 0, replace(first.contrasts[0].windowed(10, 20), colours="magma"))
    session.rename(first.id, "undone")
    session.undo()
    return Workspace(tuple(session.states), session.position, {"linked": False})


def facts_of(workspace):
    def of_scan(scan):
        described = {
            name: value
            for name, value in vars(scan).items()
            if name not in ("values", "valid", "ranges", "origin", "_made")
        }
        described["steps"] = [step.id for step in scan.steps]
        return described, scan.values.dtype, np.nan_to_num(scan.to_array(), nan=-1).tolist()

    states = [
        (
            state.label,
            state.regions,
            [(e.name, e.contrasts, e.linked, e.parent, of_scan(e.scan)) for e in state.entries],
        )
        for state in workspace.states
    ]
    return states, workspace.position, workspace.view


@pytest.fixture
def saved(tmp_path):
    work = work_in(tmp_path / "study")
    save_workspace(work, tmp_path / "study" / "w.tomochrome")
    return work, tmp_path / "study" / "w.tomochrome"


@pytest.mark.parametrize("large", [False, True])
def test_a_workspace_reopens_whole(saved, large, monkeypatch):
    work, path = saved
    if large:
        monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 100)
    loaded = load_workspace(path)
    assert isinstance(loaded.entries[1].scan.values, np.memmap) == large
    assert facts_of(loaded)[0][-1][2][1:] == facts_of(work)[0][-1][2][1:]
    assert large or facts_of(loaded) == facts_of(work)


def test_the_version_1_sample_opens_whole():
    loaded = load_workspace(SAMPLES / "workspace-1" / "w.tomochrome")
    source, magnified, masked = loaded.entries
    np.testing.assert_array_equal(source.scan.to_array(), VALUES)
    np.testing.assert_array_equal(masked.scan.to_array(), np.where(VALUES % 5 > 0, VALUES, np.nan))
    np.testing.assert_allclose(magnified.scan.to_array(), run("mag", source.scan, factor=1.5).scan.to_array())
    assert (source.contrasts[0].window, source.contrasts[0].colours) == ((0, 20), "magma")
    assert [band.kvp for band in source.scan.bands] == [80, 120]
    assert masked.scan.geometry.positions[2] == (0, 0, 5) and magnified.parent == source.id
    assert [region.name for region in loaded.regions] == ["spot", "odd"]
    assert loaded.states[loaded.position + 1].entries[0].name == "undone"


def test_a_closed_scan_is_not_kept(tmp_path):
    session = Session()
    session.add(Scan.from_array(VALUES, name="kept"))
    session.close(session.add(Scan.from_array(VALUES, name="private")).id)
    save_workspace(Workspace(tuple(session.states), session.position), tmp_path / "w.tomochrome")
    assert b"private" not in (tmp_path / "w.tomochrome").read_bytes()
    assert [state.label for state in load_workspace(tmp_path / "w.tomochrome").states] == [
        "Start",
        "Make kept",
    ]


def test_a_study_that_moves_with_its_workspace_is_found(saved, tmp_path):
    (tmp_path / "study").rename(tmp_path / "étude 2")
    loaded = load_workspace(tmp_path / "étude 2" / "w.tomochrome")
    assert facts_of(loaded) == facts_of(saved[0])


def test_a_moved_source_is_reported_and_can_be_relocated(saved, tmp_path):
    work, path = saved
    (path.parent / "source.npy").rename(tmp_path / "renamed.npy")
    loader = WorkspaceLoader(path)
    with pytest.raises(SourceProblem, match=r"source\.npy has moved") as raised:
        loader.load()
    loader.relocate(raised.value.key, tmp_path / "renamed.npy")
    loaded = loader.load()
    assert loaded.entries[0].source.paths == (tmp_path / "renamed.npy",) and loader.altered
    assert loaded.entries[0].scan.steps == work.entries[0].scan.steps


def test_a_changed_source_is_reported_and_can_be_accepted_or_left_out(saved):
    path = saved[1]
    np.save(path.parent / "source.npy", np.where(VALUES == 4, 5, VALUES))
    loader = WorkspaceLoader(path)
    with pytest.raises(SourceProblem, match="has changed") as raised:
        loader.load()
    loader.skip(raised.value.key)
    assert len(loader.load().entries) == 2
    accepted = load_workspace(path, accept_changed=True)
    assert accepted.entries[0].scan.plane(0, 0)[0, 2] == 5 and "has changed" in accepted.warnings[0]


def test_a_large_source_is_checked_by_its_date_too(tmp_path, monkeypatch):
    import os

    monkeypatch.setattr(sources, "_CHECKED_VALUES", 24)
    save_workspace(work_in(tmp_path), tmp_path / "w.tomochrome")
    assert len(load_workspace(tmp_path / "w.tomochrome").entries) == 3
    os.utime(tmp_path / "source.npy", (0, 1000))
    with pytest.raises(SourceProblem, match="has changed"):
        load_workspace(tmp_path / "w.tomochrome")


def test_a_full_disk_leaves_the_earlier_workspace(saved, monkeypatch):
    work, path = saved
    before = {file: file.read_bytes() for file in path.parent.iterdir()}

    def fill(scan, file):
        file.write(b"some")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(saving, "write_pixels", fill)
    with pytest.raises(TomochromeError, match=r"w\.tomochrome.*No space"):
        save_workspace(work, path, force=True)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


KILLED_WHILE_SAVING = """
import sys, time
from tomochrome.app.session.workspace import load_workspace, save_workspace
from tomochrome.formats.runtime.progress import Monitor, monitored

class Stall(Monitor):
    def advance(self, label, fraction):
        if label.startswith("Saving") and fraction > 0.5:
            print("saving", flush=True)
            time.sleep(60)

with monitored(Stall()):
    save_workspace(load_workspace(sys.argv[1]), sys.argv[1], force=True)
"""


def test_a_kill_during_a_save_leaves_the_earlier_workspace(saved):
    work, path = saved
    with subprocess.Popen(
        [sys.executable, "-c", KILLED_WHILE_SAVING, path], stdout=subprocess.PIPE
    ) as process:
        assert process.stdout.readline().strip() == b"saving"
        process.kill()
    assert facts_of(load_workspace(path)) == facts_of(work)


@given(st.data())
def test_a_damaged_workspace_is_refused_or_opens_unharmed(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("damaged")
    shutil.copytree(SAMPLES / "workspace-1", folder, dirs_exist_ok=True)
    whole = facts_of(load_workspace(folder / "w.tomochrome"))
    content = bytearray((folder / "w.tomochrome").read_bytes())
    at = len(content) - 1 - data.draw(st.integers(0, len(content) - 1))
    content[at : at + 1 if data.draw(st.booleans()) else None] = bytes([content[at] ^ 0x55])
    (folder / "w.tomochrome").write_bytes(content)
    try:
        assert facts_of(load_workspace(folder / "w.tomochrome")) == whole
    except TomochromeError as error:
        assert "w.tomochrome" in str(error)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 2', '"version": 99', "Update Tomochrome"),
        ('"masked": true', '"masked": false', "damaged"),
    ],
)
def test_a_manifest_that_does_not_fit_is_refused(saved, tmp_path, old, new, cause):
    with zipfile.ZipFile(saved[1]) as good, zipfile.ZipFile(tmp_path / "bad.tomochrome", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(old.encode(), new.encode()))
    with pytest.raises(TomochromeError, match=cause):
        load_workspace(tmp_path / "bad.tomochrome")


def test_the_command_lists_relocates_and_exports(saved, cli, refused, tmp_path):
    path = saved[1]
    (tmp_path / "elsewhere").mkdir()
    (path.parent / "source.npy").rename(tmp_path / "elsewhere" / "source.npy")
    assert "--look-in" in refused("workspace", path)
    done = cli("workspace", path, "--look-in", tmp_path / "elsewhere", "-o", tmp_path / "out")
    assert "Regions: spot, odd" in done.out
    np.testing.assert_array_equal(read(tmp_path / "out" / "source.tif").to_array(), VALUES)
    assert (tmp_path / "out" / "regions.json").exists()


@pytest.mark.parametrize("fate", [Path.unlink, lambda file: np.save(file, VALUES + 1)])
def test_a_scan_whose_source_has_gone_is_stored(tmp_path, fate):
    work = work_in(tmp_path)
    fate(tmp_path / "source.npy")
    (warning,) = save_workspace(work, tmp_path / "w.tomochrome")
    assert "source.npy has gone or changed" in warning
    assert facts_of(load_workspace(tmp_path / "w.tomochrome")) == facts_of(work)


@pytest.mark.parametrize("held", [False, True])
def test_what_cannot_be_made_any_more_does_not_stop_the_rest(tmp_path, monkeypatch, held):
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    monkeypatch.setattr("tomochrome.formats.model.volume._CACHE_BYTES", 0)
    work = work_in(tmp_path)
    if held:
        assert work.entries[0].scan.values.hold()
    (tmp_path / "source.npy").unlink()
    warnings = " ".join(save_workspace(work, tmp_path / "w.tomochrome"))
    loaded = load_workspace(tmp_path / "w.tomochrome", skip_missing=True)
    kept = work.entries if held else work.entries[2:]
    assert [entry.name for entry in loaded.entries] == [entry.name for entry in kept]
    assert ("Make it again: mag" in warnings, len(loaded.regions)) == (not held, 2)
    np.testing.assert_array_equal(loaded.entries[0].scan.to_array(), kept[0].scan.to_array())


def test_results_and_regions_are_rescued_without_the_source(cli, saved, tmp_path):
    work, path = saved
    (path.parent / "source.npy").unlink()
    finished = cli("workspace", path, "-o", tmp_path / "out")
    assert finished.status == 0 and "source was left out" in finished.err
    assert [region.name for region in RegionSet.load(tmp_path / "out" / "regions.json")] == ["spot", "odd"]
    rescued = [read(file).to_array() for file in (tmp_path / "out").glob("source*.tif")]
    np.testing.assert_array_equal(rescued, [work.entries[1].scan.to_array()])


def test_a_file_saved_into_a_large_source_is_no_change_to_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "_CHECKED_VALUES", 10)
    save_series(tmp_path)
    for file in tmp_path.iterdir():
        os.utime(file, (1e9, 1e9))
    session, source = Session(), Source((tmp_path,), ReadOptions())
    session.add(source.read(), source)
    save_workspace(Workspace(tuple(session.states), session.position), tmp_path / "w.tomochrome")
    assert load_workspace(tmp_path / "w.tomochrome").entries[0].scan.shape[1] == 3
    (tmp_path / "s1-1.dcm").touch()
    with pytest.raises(SourceProblem, match="has changed"):
        load_workspace(tmp_path / "w.tomochrome")


def test_a_source_that_version_1_read_wrongly_opens_with_a_word(tmp_path):
    folder = shutil.copytree(SAMPLES / "workspace-1", tmp_path / "old")
    np.save(folder / "source.npy", VALUES + 1)
    os.utime(folder / "w.tomochrome", (1e9, 1e9))
    with pytest.raises(SourceProblem, match="has changed"):
        load_workspace(folder / "w.tomochrome")
    # Other values from files that are older than the workspace can only be the reader's doing.
    os.utime(folder / "source.npy", (9e8, 9e8))
    (warning,) = load_workspace(folder / "w.tomochrome").warnings
    assert "source.npy was read differently" in warning
