import json

import numpy as np
import pytest
from tomochrome.app.session.batch import local, tasks
from tomochrome.formats import read
from tomochrome.processing import run
from tomochrome.processing.recipes.recipe import Recipe


@pytest.fixture
def studies(tmp_path):
    """Four studies that differ in size, level and spread."""
    (tmp_path / "cohort").mkdir()
    for n in range(4):
        values = np.random.default_rng(n).normal(1000 * n, 10 + n, (3, 1 + n, 8, 10)).cumsum(axis=0)
        values[1, 0, 0, n] = np.nan
        np.save(tmp_path / "cohort" / f"p{n}.npy", values.astype(np.float32))
    return sorted((tmp_path / "cohort").iterdir())


@pytest.fixture
def recipe(studies, tmp_path):
    steps = run("pcat", read(studies[0]), mask="none", check_registration=False).steps
    Recipe.from_steps(steps).save(tmp_path / "recipe.json")
    return tmp_path / "recipe.json"


@pytest.fixture
def performed(monkeypatch):
    """Does the tasks in this process, which is quicker, and lists their studies."""
    names = []

    def answers(pool, given):
        for name, task in given.items():
            names.append(name)
            yield name, json.loads(json.dumps(tasks.perform(task)))

    monkeypatch.setattr(local.LocalPool, "answers", answers)
    return names


@pytest.fixture
def contents():
    """The results in a folder, by name."""
    return lambda folder: {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
