"""The INVERSE panel, used as a person would."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from tomochrome.app.gui.panels.inverse.problems import PROBLEMS
from tomochrome.formats import read
from tomochrome.formats.runtime import progress
from tomochrome.processing import run
from tomochrome.processing.inverse.scattering import read_fields

SMALL = {
    "ultrasound": {"views": 24, "positions": 32},
    "scatter": {"phantom": "gaussian", "size": 12, "sources": 8, "receivers": 24, "frequencies": (1e6,)},
    "impedance": {"electrodes": 8},
}


def control(form, name):
    return form.holding(name).control(name)


def chosen(user, title):
    panel = user.panel("INVERSE")
    user.choose(panel.chooser, title)
    for name, value in SMALL.get(panel.page.problem.solver, {}).items():
        panel.page.scene.holding(name).set_values(**{name: value})
    return panel


@pytest.fixture
def paused(user, qtbot, monkeypatch):
    """The scattering panel in the middle of a run, which goes on when `panel.go_on` is set."""
    panel, preview = chosen(user, "Inverse scattering"), progress.preview
    panel.go_on = threading.Event()

    def pausing(iterate):
        preview(iterate)
        if len(iterate.residuals) == 3:
            panel.go_on.wait(60)

    monkeypatch.setattr(progress, "preview", pausing)
    qtbot.mouseClick(panel.run_button, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: user.viewer.caption == "Iteration 2", timeout=60_000)
    yield panel
    panel.go_on.set()


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.solver)
def test_each_problem_runs_with_no_data_and_every_result_exports(user, tmp_path, problem):
    panel = chosen(user, problem.title)
    for form in filter(None, (panel.page.scene, panel.page.settings)):
        user.click(form.fold.heading)
    assert panel.scroll_area.horizontalScrollBar().maximum() == 0
    user.click(panel.run_button)
    assert not panel.problem.text() and len(user.names) == 1 and user.bench.entry.scan.simulated
    assert np.ptp(user.pane.shown_pixels()) > 200 and panel.plot.plot and panel.summary.text()
    for index in range(panel.products.count()):
        user.choose(panel.products, panel.products.itemText(index))
        path = (
            tmp_path
            / f"{index}{'.csv' if '.csv' in (types := panel.products.value().types) else next(iter(types))}"
        )
        user.click(panel.export_button, path)
        assert path.stat().st_size > 0
    user.click(panel.manual_button)
    assert "INVERSE" in user.window.manual.page.toPlainText()


def test_the_image_and_the_residual_are_shown_as_the_iteration_runs(user, paused):
    assert len(paused.plot.plot.series[0].y) == 3 and "Iteration 2" in paused.summary.text()
    assert np.ptp(user.pane.shown_pixels()) > 200 and not user.names
    paused.go_on.set()
    user.wait()
    assert [pane.wanted.scan.name.split()[-1] for pane in user.viewer.panes] == ["scatter"] * 2 + [
        "truth"
    ] * 2
    assert "Converged" in paused.summary.text() and not paused.cancel_button.isEnabled()


@pytest.mark.parametrize("where", ["panel", "status bar"])
def test_a_cancelled_run_leaves_nothing(user, qtbot, paused, where):
    qtbot.mouseClick(
        paused.cancel_button, Qt.MouseButton.LeftButton
    ) if where == "panel" else user.bench.jobs.cancel_all()
    paused.go_on.set()
    user.wait()
    assert not user.names and not user.viewer.panes and paused.plot.plot is None
    assert paused.chooser.isEnabled() and paused.plot.canvas.message == "Cancelled."


def test_a_run_finishes_behind_another_panel(user, paused):
    user.window.open_panel("CONMAP")
    paused.go_on.set()
    user.wait()
    assert len(user.names) == 1 and user.viewer.arrangement.preview_owner is not paused


def test_a_failed_iteration_shows_its_residuals_and_no_image(user):
    panel = chosen(user, "Inverse scattering")
    user.click(panel.page.settings.fold.heading)
    user.choose(control(panel.page.settings, "method"), "Alternating")
    user.type(control(panel.page.settings, "iterations"), 1)
    user.click(panel.run_button)
    assert "did not converge" in panel.problem.text() and len(panel.plot.plot.series[0].y) == 3
    assert not user.names and not user.viewer.panes and not panel.export_button.isEnabled()


def test_a_file_gives_what_the_command_gives(user, cli, tmp_path):
    fields, image = tmp_path / "fields.npz", tmp_path / "image.npy"
    panel = chosen(user, "Inverse scattering")
    user.click(panel.run_button)
    user.choose(panel.products, "Simulated data")
    user.click(panel.export_button, fields)
    assert read_fields(fields).total.shape == (1, 8, 24)
    user.choose(panel.page.source, "From a file")
    user.click(panel.run_button)
    assert "Choose the file" in panel.problem.text()
    user.click(panel.page.file.browse_button, fields)
    user.click(panel.run_button)
    assert "fields.npz" in panel.problem.text()
    user.type(control(panel.page.settings, "extent"), 0.0045)
    user.type(control(panel.page.settings, "size"), 14)
    user.click(panel.run_button)
    cli("scatter", fields, "--extent", 0.0045, "--size", 14, "-o", image)
    assert np.allclose(user.bench.entry.scan.to_array(), read(image).to_array()) and not panel.problem.text()
    assert run("pcat", user.bench.entry.scan, mask="none").scan.shape == (2, 1, 14, 14)


def test_closing_the_result_clears_the_panel(user):
    panel = chosen(user, "Inverse scattering")
    user.click(panel.run_button)
    user.menu("Undo")
    assert not user.names and not user.viewer.panes and panel.plot.plot is None and not panel.summary.text()


def test_the_forbidden_region_is_coloured_until_the_user_moves_on(user):
    panel = chosen(user, "Ultrasound")
    panel.page.scene.holding("radius").set_values(radius=0.006)
    user.choose(control(panel.page.scene, "phantom"), "Cylinder")
    user.type(control(panel.page.scene, "index"), 1.08)
    user.click(panel.run_button)

    def middle_is_coloured():
        colour = user.pane.grab().toImage().pixelColor(user.pane.position_of(16, 16).toPoint())
        return colour.saturation() > 100

    assert "First arrivals avoid" in user.message and middle_is_coloured()
    user.choose(panel.products, "Straight")
    user.click(panel.keep_button)
    assert user.names == ["Simulated cylinder bent rays", "Simulated cylinder straight rays"]
    assert not middle_is_coloured()


def test_a_measurement_handed_to_the_panel_is_ready_to_run(user, cli, tmp_path):
    cli("simulate-helix", "-o", path := tmp_path / "helix.v2.pdb")
    panel = user.panel("INVERSE")
    panel.take(path, "fibre")
    assert panel.chooser.currentText() == "Fibre diffraction" and "press Run" in panel.summary.text()
    user.click(panel.run_button)
    assert user.names == ["helix.v2 pattern"]
