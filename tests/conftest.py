import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real measurements."""
    if not DATA.is_dir():
        pytest.skip("the real measurements are not at ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def mouse_files(data):
    return sorted((data / "multienergy" / "pcct-mouse-8bin").glob("*.tif"))


@pytest.fixture(scope="session")
def demo():
    from tomochrome.processing import run

    return run("simulate-head").scan


@pytest.fixture(autouse=True)
def private_settings(tmp_path_factory, monkeypatch):
    """Keeps the user's own layout, recent files and recovered work out of the tests."""
    monkeypatch.setenv("TOMOCHROME_HOME", str(tmp_path_factory.mktemp("home")))


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `tomochrome` in this process: cli("info", path).out"""
    from tomochrome.app.cli.main import main

    def run(*words):
        capsys.readouterr()
        status = main([str(word) for word in words])
        return Finished(status, *capsys.readouterr())

    return run


@pytest.fixture
def refused(cli, tmp_path):
    """Runs a command that must fail as the contract says, and returns its message."""

    def run(*words):
        before = set(tmp_path.rglob("*"))
        finished = cli(*words)
        assert finished.status == 2, finished
        assert 1 <= len([line for line in finished.err.splitlines() if "warning:" not in line]) <= 2
        assert set(tmp_path.rglob("*")) == before
        return finished.err

    return run
