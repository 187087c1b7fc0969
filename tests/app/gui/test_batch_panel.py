import json
import threading

import numpy as np
import pytest
from tomochrome.app.session.batch import local, tasks
from tomochrome.formats import read
from tomochrome.formats.runtime.progress import check_cancelled
from tomochrome.processing import run
from tomochrome.processing.recipes.recipe import Recipe


@pytest.fixture
def cohort(tmp_path):
    (folder := tmp_path / "cohort").mkdir()
    for n in (1, 2, 10):
        np.save(folder / f"p{n}.npy", np.random.default_rng(n).normal(n, 9, (3, 1, 8, 10)).cumsum(axis=0))
    return folder


def components(path):
    return run("pcat", read(path), mask="none", check_registration=False).scan


def statuses(panel):
    return panel.studies.table.texts()


def test_the_steps_of_a_result_run_over_a_cohort_by_clicks(user, cohort, tmp_path):
    (cohort / "p3.npy").write_text("not a scan")
    user.show(components(cohort / "p1.npy"))
    panel = user.panel("BATCH")
    assert panel.steps.text() == "read → pcat → write"
    assert not panel.run_button.isEnabled()
    user.click(panel.studies.cohort_button, cohort)
    user.choose(panel.format, "NumPy")
    user.click(panel.run_button, tmp_path / "out")
    assert statuses(panel) == [["p1", "done"], ["p2", "done"], ["p3", "failed"], ["p10", "done"]]
    assert "3 done, 1 failed" in panel.summary.text()
    assert "p3.npy" in panel.studies.detail.text()
    assert not panel.open_button.isEnabled()

    user.click(panel.studies.remove_button)
    panel.studies.table.selectRow(2)
    user.click(panel.open_button)
    np.testing.assert_array_equal(user.bench.entry.scan.to_array(), components(cohort / "p10.npy").to_array())
    assert panel.steps.text() == "read → pcat → write"
    user.click(panel.run_button)
    assert [status for _, status in statuses(panel)] == ["up to date"] * 3

    user.click(panel.cohort.control("cohort_pcat"))
    assert (panel.summary.text(), statuses(panel)[0]) == ("", ["p1.npy", ""])
    user.click(panel.run_button)
    assert json.loads((tmp_path / "out" / "cohort-transform.json").read_text())["pixels"] == 3 * 80


def test_a_recipe_file_runs_with_no_scan_open_and_can_be_stopped(user, cohort, tmp_path, monkeypatch):
    def first_only(pool, given):
        name, task = next(iter(given.items()))
        yield name, tasks.perform(task)
        while not threading.Event().wait(0.01):
            check_cancelled()

    monkeypatch.setattr(local.LocalPool, "answers", first_only)
    Recipe.from_steps(run("mag", read(cohort / "p1.npy")).steps).save(tmp_path / "r.json")
    panel = user.panel("BATCH")
    user.dialogs.paths.append(tmp_path / "r.json")
    user.choose(panel.recipes, "From a file")
    assert (panel.recipes.currentText(), panel.steps.text()) == ("r.json", "read → mag → write")
    user.click(panel.studies.files_button, [cohort / "p1.npy", cohort / "p2.npy"])
    user.click(panel.folder_button, tmp_path / "out")
    panel.run_button.click()
    user.qtbot.waitUntil(lambda: statuses(panel) == [["p1", "done"], ["p2.npy", "waiting"]], timeout=60_000)
    assert (panel.run_button.text(), panel.recipes.isEnabled()) == ("Stop", False)
    user.click(panel.run_button)
    assert statuses(panel) == [["p1", "done"], ["p2.npy", ""]]
    assert "Stopped" in panel.summary.text()
    assert [path.name for path in (tmp_path / "out").glob("*.tif")] == ["p1.tif"]


def test_problems_are_shown_and_a_closed_scan_is_no_longer_offered(user, cohort, tmp_path):
    entry = user.show(components(cohort / "p1.npy"))
    panel = user.panel("BATCH")
    user.dialogs.paths.append(cohort / "p1.npy")
    user.choose(panel.recipes, "From a file")
    assert "p1.npy" in user.message
    assert panel.recipes.value() == entry.id
    user.menu("Close scan")
    assert panel.steps.text() == "read → write"
    user.click(panel.studies.cohort_button, cohort)
    user.click(panel.cohort.control("cohort_pcat"))
    user.click(panel.run_button, tmp_path / "out")
    assert "No step of the recipe fits" in panel.problem.text()
    assert (panel.run_button.text(), statuses(panel)[0]) == ("Run", ["p1.npy", ""])
