"""Run by tests/api/test_plugins.py, once that has installed the plug-in."""

import subprocess
import sys

import numpy as np
import pytest
import tomochrome as tc
from numpy.testing import assert_array_equal

VALUES = np.arange(12.0).reshape(3, 4) * 20


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.acme", VALUES, header="ACME-CT", comments="")
    np.save("b.npy", VALUES + 10)


def test_the_window_opens_its_files_and_has_its_panels(user, tmp_path):
    user.wait()
    assert "acme_absent" in user.message
    user.open(tmp_path / "a.acme")
    panel = user.panel("ACME-CLIP")
    user.type(panel.form.control("limit"), "50")
    user.click(panel.run_button)
    assert user.names == ["a", "a clipped"]
    user.click(panel.export_button, tmp_path / "out.acme")
    assert_array_equal(np.loadtxt("out.acme", skiprows=1), np.minimum(VALUES, 50))
    panel = user.panel("ACME-PEAK")
    user.click(panel.run_button)
    assert panel.table.texts() == [["50"]]
    user.command("acme-clip --limit 20")
    assert user.bench.entry.scan[...].max() == 20


def test_its_command_records_a_step_that_a_recipe_replays(cli):
    assert cli("acme-clip", "a.acme", "--limit", 50, "-o", "c.acme", "--report", "r.json").status == 0
    assert_array_equal(np.loadtxt("c.acme", skiprows=1), np.minimum(VALUES, 50))
    assert cli("run", "r.json", "b.npy", "-o", "d.npy").status == 0
    assert_array_equal(np.load("d.npy").squeeze(), np.minimum(VALUES + 10, 50))


def test_its_function_counts_from_0():
    assert tc.acme_peak(np.stack([VALUES, -VALUES])[:, None], band=0).main.rows == [[220]]


def test_each_broken_part_gives_a_warning_and_stops_nothing():
    command = [sys.executable, "-m", "tomochrome", "acme-peak", "b.npy", "-o", "peak.csv"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr
    warnings = [line.split()[4] for line in done.stderr.splitlines() if "warning: The plug-in" in line]
    assert sorted(warnings) == ["absent", "bare", "faulty", "number", "usurper"]
