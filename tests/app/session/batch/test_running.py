import csv
import json
import shutil
from pathlib import Path

import numpy as np
import psutil
import pytest
from dicom_writer import firsts, save_series
from tomochrome.app.session.batch import run_batch
from tomochrome.app.session.batch.ledger import LEDGER_FOLDER, open_ledger, read_records
from tomochrome.app.session.batch.local import _Worker
from tomochrome.formats import read
from tomochrome.formats.runtime.errors import CancelledError, TomochromeError
from tomochrome.formats.runtime.progress import Monitor, monitored
from tomochrome.processing import run
from tomochrome.processing.recipes.recipe import Recipe


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def statuses(summary):
    return [outcome.status for outcome in summary.outcomes]


def test_the_command_runs_in_processes_and_one_bad_study_fails_alone(cli, recipe, studies, out):
    whole = studies[1].read_bytes()
    studies[1].write_bytes(whole[:200])
    words = ("batch", recipe, *studies, "-o", out, "--suffix", "npy", "--jobs", 2)
    finished = cli(*words)
    assert (finished.status, len(finished.err.splitlines())) == (2, 2)
    assert "p1.npy" in finished.err
    assert "4 studies: 3 done, 1 failed." in finished.out
    assert not list(out.glob("p1*"))
    rows = list(csv.DictReader((out / "summary.csv").open()))
    assert [row["status"] for row in rows] == ["done", "failed", "done", "done"]
    for n in (0, 2, 3):
        alone = Recipe.load(recipe).run(studies[n])
        np.testing.assert_array_equal(np.load(out / f"p{n}.npy"), alone.scan.to_array())
        assert float(rows[n]["eigenvalues 1"]) == alone.report["eigenvalues"][0]
    studies[1].write_bytes(whole)
    finished = cli(*words)
    assert finished.status == 0
    assert "1 done, 3 up to date" in finished.out


def test_a_process_that_dies_takes_only_its_study_and_none_is_left_running(recipe, studies, out, monkeypatch):
    start, before = _Worker.start, psutil.Process().children()

    def start_or_die(worker, task):
        if task["name"] == "p0":
            worker.process.kill()
        start(worker, task)

    monkeypatch.setattr(_Worker, "start", start_or_die)
    summary = run_batch(recipe, studies, out, jobs=1)
    assert statuses(summary) == ["failed", "done", "done", "done"]
    assert "killed or crashed" in summary.failed[0].note
    assert psutil.Process().children() == before


def test_a_second_run_does_only_what_is_missing_or_changed(recipe, studies, out, performed, contents):
    run_batch(recipe, studies[:3], out)
    first = contents(out)
    performed.clear()
    (out / "p0.report.json").unlink()
    np.save(studies[2], 2 * np.load(studies[2]))
    assert statuses(run_batch(recipe, studies, out)) == ["done", "up to date", "done", "done"]
    assert performed == ["p0", "p2", "p3"]
    assert [contents(out)[f"p{n}.tif"] == first[f"p{n}.tif"] for n in range(3)] == [True, True, False]
    assert statuses(run_batch(recipe, studies, out)) == ["up to date"] * 4
    assert statuses(run_batch(recipe, studies, out, force=True)) == ["done"] * 4


def test_another_recipe_or_format_replaces_the_earlier_results(recipe, studies, out, performed, contents):
    run_batch(recipe, studies[:1], out, suffix="dicom", also="composite,save-transform")
    assert {"p0.composite.png", "p0.save-transform.json"} < set(contents(out))
    assert read(out / "p0").shape == (3, 1, 8, 10)
    run_batch(recipe, studies[:1], out)
    assert {path.name for path in out.glob("p0*")} == {"p0.tif", "p0.report.json"}
    changed = Recipe.load(recipe).with_parameters(1, saturation=2)
    assert statuses(run_batch(changed, studies[:1], out)) == ["done"]


def test_a_cancelled_run_keeps_whole_results_and_resumes(recipe, studies, out, performed, contents):
    class CancelAtHalf(Monitor):
        def advance(self, label, fraction):
            if label.startswith("Running the recipe") and fraction >= 0.5:
                raise CancelledError

    with monitored(CancelAtHalf()), pytest.raises(CancelledError):
        run_batch(recipe, studies, out)
    assert set(contents(out)) == {"p0.tif", "p0.report.json", "p1.tif", "p1.report.json"}
    assert statuses(run_batch(recipe, studies, out)) == ["up to date"] * 2 + ["done"] * 2


def test_files_that_are_not_the_batchs_own_are_replaced_only_by_force(recipe, studies, out, performed):
    run_batch(recipe, studies[:1], out)
    for name in ("p0.tif", "p1.tif"):
        (out / name).write_text("mine")
    summary = run_batch(recipe, studies[:3], out)
    assert statuses(summary) == ["failed", "failed", "done"]
    assert all("force=True" in outcome.note for outcome in summary.failed)
    assert (out / "p0.tif").read_text() == (out / "p1.tif").read_text() == "mine"
    assert not run_batch(recipe, studies, out, force=True).failed


def test_a_result_never_replaces_a_study(recipe, studies, performed):
    before = studies[0].read_bytes()
    summary = run_batch(recipe, studies[:1], studies[0].parent, suffix=".npy", force=True)
    assert "would replace a study" in summary.failed[0].note
    assert studies[0].read_bytes() == before


def test_namesakes_get_names_of_their_own_and_keep_them(recipe, studies, out, performed, tmp_path):
    paths = [
        tmp_path / folder / name for folder, name in (("a", "ct.npy"), ("b", "ct.npy"), ("b", "summary"))
    ]
    for study, path in zip(studies, paths, strict=False):
        path.parent.mkdir(exist_ok=True)
        shutil.copy(study, path)
    assert [o.study for o in run_batch(recipe, paths, out).outcomes] == ["a-ct", "b-ct", "b-summary"]
    (again,) = run_batch(recipe, [paths[1], paths[1], out], out).outcomes
    assert (again.study, again.status) == ("b-ct", "up to date")


def test_a_study_may_be_several_inputs_or_need_a_choice(out, performed, tmp_path):
    a, b = save_series(tmp_path / "a", level=9), save_series(tmp_path / "b", level=2)
    both = save_series(save_series(tmp_path / "c"), series=2)
    recipe = Recipe.from_steps(run("addsub", read(a), read(b), op="subtract").steps)
    summary = run_batch(recipe, [[a, b], f"{b},{a}", [both, a]], out)
    assert [firsts(read(outcome.result)) for outcome in summary.outcomes[:2]] == [[[7] * 3], [[-7] * 3]]
    assert "2: CT" in summary.outcomes[2].note


def test_cohort_moments_and_components_are_those_of_the_pooled_pixels(recipe, studies, out, performed):
    summary = run_batch(recipe, studies, out, cohort_pcat=True)
    pooled = np.hstack([np.load(path).reshape(3, -1) for path in studies]).astype(float)
    valid = np.isfinite(pooled).all(axis=0)
    transform = json.loads(summary.transforms[0].read_text())
    assert transform["pixels"] == valid.sum()
    np.testing.assert_allclose(transform["mean"], pooled[:, valid].mean(axis=1), rtol=1e-12)
    np.testing.assert_allclose(transform["covariance"], np.cov(pooled[:, valid]), rtol=1e-10)
    components = np.hstack([read(outcome.result).to_array().reshape(3, -1) for outcome in summary.outcomes])
    variances = np.linalg.eigvalsh(np.cov(pooled[:, valid]))[::-1]
    np.testing.assert_allclose(components[:, valid].var(axis=1, ddof=1, dtype=float), variances, rtol=1e-4)


def test_a_new_study_refits_the_cohort_from_the_kept_moments(recipe, studies, out, performed):
    run_batch(recipe, studies[:3], out, cohort_pcat=True)
    performed.clear()
    assert statuses(run_batch(recipe, studies[2::-1], out, cohort_pcat=True)) == ["up to date"] * 3
    assert statuses(run_batch(recipe, studies, out, cohort_pcat=True)) == ["done"] * 4
    assert performed == ["p3", "p0", "p1", "p2", "p3"]


def test_a_study_with_other_bands_is_left_out_of_the_cohort(recipe, studies, out, performed):
    np.save(studies[0], np.load(studies[0])[:2])
    summary = run_batch(recipe, studies, out, cohort_pcat=True)
    assert statuses(summary) == ["failed", "done", "done", "done"]
    assert "2 bands, where the cohort has 3" in summary.failed[0].note


def test_the_cohort_is_fitted_to_the_input_of_its_step_alone(studies, out, performed, tmp_path):
    other = shutil.copy(studies[1], tmp_path / "other.npy")
    np.save(other, np.load(other) + 500)
    components = run("pcat", read(studies[1]), mask="none", check_registration=False).scan
    recipe = Recipe.from_steps(run("addsub", read(other), components, op="add").steps)
    summary = run_batch(recipe, [[other, studies[1]]], out, cohort_pcat=True)
    assert json.loads(summary.transforms[0].read_text())["mean"][0] == pytest.approx(1000, abs=5)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--also", "plot.png"), "no product 'plot'"),
        (("--suffix", "../x"), "--suffix"),
        (("--jobs", "0"), "at least 1"),
    ],
)
def test_bad_options_are_refused_before_any_work(refused, recipe, studies, out, flags, words):
    assert words in refused("batch", recipe, *studies, "-o", out, *flags)


def test_other_refusals(refused, recipe, studies, out):
    assert "inside the study" in refused("batch", recipe, studies[0].parent, "-o", studies[0].parent / "out")
    assert "cannot go there" in refused("batch", recipe, studies[0], "-o", recipe)
    with pytest.raises(TomochromeError, match="No step of the recipe fits"):
        run_batch(Recipe.from_steps(read(studies[0]).steps), studies, out, cohort_pcat=True)
    with open_ledger(out):
        assert "another batch" in refused("batch", recipe, *studies, "-o", out)


def test_the_sample_record_of_version_1_is_read_but_not_one_that_points_outside(out):
    text = (Path(__file__).parents[3] / "samples" / "batch-record-1.json").read_text()
    (out / LEDGER_FOLDER).mkdir(parents=True)
    (out / LEDGER_FOLDER / "p0.json").write_text(text)
    assert set(read_records(out)["p0"].files) == {"p0.tif", "p0.report.json"}
    (out / LEDGER_FOLDER / "p0.json").write_text(text.replace('"p0.tif"', '"../p0.tif"'))
    with pytest.raises(TomochromeError, match="outside its folder"):
        read_records(out)
