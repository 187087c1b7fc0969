"""`tomochrome.view`."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import tomochrome as tc
from gui_user import User
from numpy.testing import assert_array_equal
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from tomochrome.formats.runtime.parameters import named

VALUES = np.arange(2 * 32 * 32.0).reshape(2, 32, 32)


def test_what_is_drawn_and_kept_comes_back_after_closing(qtbot, dialogs):
    window = tc.view(VALUES, axes="BYX", block=False)
    user = User(window, qtbot, dialogs)
    user.wait()
    assert np.ptp(user.pane.shown_pixels()) > 100
    window.add(tc.Region.rectangle((0, 0), (1, 1), "corner"))
    user.command("addsub array array --op add")
    window.close()
    assert not window.isVisible() and not dialogs.questions
    assert_array_equal(window.scans[0][:, 0], VALUES)
    assert_array_equal(window.scan[:, 0], 2 * VALUES)
    assert [region.name for region in window.regions] == ["corner"]


def test_a_result_shares_the_rois_of_its_source(qapp):
    scan = tc.mag(VALUES, factor=1).scan
    window = tc.view(scan, block=False)
    window.add(tc.Region.circle((9, 9), 3, "spot"), tc.addsub(scan, scan, op="add").scan)
    assert len(window.scans) == 2 and [region.name for region in window.regions] == ["spot"]
    window.close()


def test_a_script_waits_and_the_window_speaks_of_controls_meanwhile(qapp):
    said = []

    def close():
        said.append(named("axes"))
        QApplication.closeAllWindows()

    QTimer.singleShot(0, close)
    assert not tc.view(VALUES).isVisible()
    assert [*said, named("axes")] == ["“Axes”", "`axes`"]


def test_ipython_runs_the_window_between_cells(qapp, monkeypatch):
    loops = []
    shell = SimpleNamespace(active_eventloop=None, enable_gui=loops.append)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    window = tc.view(VALUES)
    assert window.isVisible() and loops == ["qt"]
    with pytest.raises(tc.TomochromeError, match="not ndarray"):
        window.add(VALUES)
    window.close()


def test_a_script_may_end_with_the_window_open_and_panels_pulled_out():
    script = """
import tomochrome as tc
from PySide6.QtWidgets import QApplication
window = tc.view(tc.simulate_head(size=64).scan, block=False)
for name in ("PCAT", "REGIONS", "HISTOPIX", "JOINT"):
    window.panels.pull_out(name)
    QApplication.processEvents()
"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert finished.returncode == 0 and "Traceback" not in finished.stderr, finished.stderr
