import json

import numpy as np
import pytest


@pytest.fixture
def recorded(cli, tmp_path, monkeypatch):
    """pcat run on a.npy, with its report as the recipe."""
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("a.npy", "b.npy")):
        np.save(name, np.random.default_rng(seed).normal(0, 10, (3, 2, 12, 16)).cumsum(axis=0))
    assert cli("pcat", "a.npy", "--mask", "none", "--report", "recipe.json").status == 0


def test_run_writes_what_the_command_itself_would(cli, recorded, tmp_path):
    cli("pcat", "b.npy", "--mask", "none", "-o", "1.npy", "--composite", "1.png", "--report", "1.json")
    finished = cli(
        "run", "recipe.json", "b.npy", "-o", "2.npy", "--also", "composite=2.png", "--report", "2.json"
    )
    assert finished.status == 0
    assert "PC1" in finished.out
    for suffix in ("npy", "png"):
        assert (tmp_path / f"1.{suffix}").read_bytes() == (tmp_path / f"2.{suffix}").read_bytes()
    first, second = (json.loads((tmp_path / f"{n}.json").read_text()) for n in (1, 2))
    assert first == second


def test_list_prints_the_steps(cli, recorded):
    lines = cli("run", "recipe.json", "--list").out.splitlines()
    assert lines[0] == "1. read a.npy"
    assert lines[1].startswith("2. pcat")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("recipe.json b.npy", "-o OUT is needed"),
        ("recipe.json -o x.npy", "takes 1 input, not 0"),
        ("recipe.json gone.npy -o x.npy", "gone.npy: there is no such file"),
        ("recipe.json b.npy -o a.npy", "--force"),
        ("recipe.json b.npy -o x.npy --also sheet", "NAME=FILE"),
        ("recipe.json b.npy -o x.npy --also plot=p.png", "no product 'plot'"),
        ("recipe.json b.npy -o x.npy --also sheet=s.csv", "s.csv"),
        ("b.npy recipe.json -o x.npy", "b.npy"),
    ],
)
def test_a_bad_run_says_why_and_writes_nothing(refused, recorded, words, message):
    assert message in refused("run", *words.split())
