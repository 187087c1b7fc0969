"""Workspaces in the window, asking before work is lost, and recovery after a crash."""

import subprocess
import sys

import numpy as np
import pytest
from gui_user import User
from tomochrome.app.session.settings import home_folder
from tomochrome.processing.regions import Region

VALUES = np.random.default_rng(0).integers(0, 200, (2, 3, 16, 16))


@pytest.fixture
def worked(user, tmp_path):
    np.save(tmp_path / "study.npy", VALUES)
    user.open(tmp_path / "study.npy")
    user.command("mag --factor 3")
    user.bench.session.add_regions(Region.circle((5, 5), 3, "Spot"))
    user.bench.session.set_contrast(user.bench.entry.id, 0, user.pane.contrast.windowed(90, 40))
    user.menu("Two panes")
    user.wheel(user.pane, 1)
    return [pane.shown_pixels() for pane in user.viewer.panes]


@pytest.fixture
def later(make_window, qtbot, dialogs):
    return User(make_window(), qtbot, dialogs)


def test_a_workspace_comes_back_as_it_was_with_its_history(user, worked, later, tmp_path):
    user.menu("Save workspace", tmp_path / "work")
    later.drop(tmp_path / "work.tomochrome")
    np.testing.assert_array_equal([pane.shown_pixels() for pane in later.viewer.panes], worked)
    assert later.pane.marks[0].label.startswith("Spot\n") and later.window.windowTitle().startswith("work")
    for _ in range(3):
        later.menu("Undo")
    assert later.names == ["study"]


def test_a_moved_source_is_located_in_a_dialog(user, worked, later, tmp_path):
    user.menu("Save workspace", tmp_path / "work")
    (tmp_path / "study.npy").rename(tmp_path / "moved.npy")
    later.dialogs.choices.append("Locate…")
    later.menu("Open workspace", tmp_path / "work.tomochrome", tmp_path / "moved.npy")
    assert "study.npy has moved" in later.dialogs.questions[0]
    assert later.names == user.names and later.window.isWindowModified()


def test_a_workspace_opened_without_a_source_is_not_saved_over(user, worked, later, tmp_path):
    user.menu("Save workspace", tmp_path / "work")
    before = (tmp_path / "work.tomochrome").read_bytes()
    (tmp_path / "study.npy").unlink()
    later.dialogs.choices.append("Leave it out")
    later.open(tmp_path / "work.tomochrome")
    assert later.names == ["study ×3"] and "left out" in later.message
    later.menu("Save workspace")
    assert (tmp_path / "work.tomochrome").read_bytes() == before


def test_closing_asks_only_when_work_would_be_lost(user, worked, later, tmp_path):
    later.open(tmp_path / "study.npy")
    assert later.window.close() and not user.dialogs.questions
    assert not user.window.close()
    user.dialogs.choices.append("Save")
    user.menu("Quit", tmp_path / "work")
    assert not user.window.isVisible() and (tmp_path / "work.tomochrome").exists()
    assert not list(home_folder().glob("recovery/*"))


def test_a_living_windows_work_is_not_offered_to_another(user, worked, later):
    user.window.workspaces.recovery.update()
    user.wait()
    later.window.workspaces.offer_recovery()
    assert list(home_folder().glob("recovery/*/workspace.json")) and not later.dialogs.questions


CRASH = """
import os, numpy as np
from PySide6.QtWidgets import QApplication
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats import Scan

application = QApplication([])
window = MainWindow()
window.bench.keep(Scan.from_array(np.arange(12).reshape(3, 4), name="precious"))
window.workspaces.recovery.update()
while not window.bench.jobs.idle:
    application.processEvents()
os._exit(9)
"""


def test_work_is_offered_back_after_a_crash(user):
    assert subprocess.run([sys.executable, "-c", CRASH]).returncode == 9
    user.dialogs.choices.append("Recover")
    user.window.workspaces.offer_recovery()
    user.wait()
    assert user.names == ["precious"] and user.bench.session.has_unsaved_work
    np.testing.assert_array_equal(user.pane.content.section.values, np.arange(12).reshape(3, 4))
    user.window.workspaces.recovery.update()
    user.wait()
    assert len(list(home_folder().glob("recovery/*/workspace.json"))) == 1
