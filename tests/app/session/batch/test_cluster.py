"""A scheduler and workers of the tests' own, on loopback."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from tomochrome.app.session.batch import cluster, run_batch
from tomochrome.formats.runtime.errors import TomochromeError

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
STALL_IN_MID_WRITE = """
import pathlib, time
from tomochrome.formats.products.staging import Staging

def stall(staging, durable):
    pathlib.Path("stalled").touch()
    time.sleep(600)

Staging._commit = stall
"""


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def start(tmp_path):
    """Starts `dask ...`, and kills it when the test ends."""
    processes = []

    def launch(kind, *words):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *words, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.wait()


def test_a_killed_worker_loses_nothing_and_a_lost_scheduler_is_reported(
    start, recipe, studies, tmp_path, contents, monkeypatch
):
    file = tmp_path / "scheduler.json"
    (tmp_path / "stall.py").write_text(STALL_IN_MID_WRITE)
    scheduler = start("scheduler", "--port", "0", "--scheduler-file", file)
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    one_thread = (address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
    survivor, doomed = start("worker", *one_thread), start("worker", *one_thread, "--preload", "stall.py")
    with distributed.Client(address, timeout=180) as client:
        client.wait_for_workers(2, timeout=180)

    with ThreadPoolExecutor(1) as thread:
        job = thread.submit(
            run_batch, recipe, studies, tmp_path / "dask", scheduler=address, cohort_pcat=True
        )
        try:
            wait_for(lambda: (tmp_path / "stalled").exists() or job.done())
            assert list((tmp_path / "dask").rglob(".part-*"))
            assert not job.done()
        finally:
            doomed.kill()
        assert job.result().tally == "4 studies: 4 done."
    run_batch(recipe, studies, tmp_path / "local", cohort_pcat=True, jobs=1)
    assert contents(tmp_path / "dask") == contents(tmp_path / "local")
    assert len(contents(tmp_path / "dask")) == 2 * 4 + 2
    assert not list((tmp_path / "dask").rglob(".part-*"))

    survivor.kill()
    with monkeypatch.context() as patch, pytest.raises(TomochromeError, match="has no workers"):
        patch.setattr(cluster, "NO_WORKER_SECONDS", 0)
        run_batch(recipe, studies, tmp_path / "idle", scheduler=address)

    with ThreadPoolExecutor(1) as thread:
        job = thread.submit(run_batch, recipe, studies, tmp_path / "lost", scheduler=address)
        wait_for((tmp_path / "lost").exists)
        scheduler.kill()
        with pytest.raises(TomochromeError, match="scheduler was lost"):
            job.result()


def test_an_address_with_no_scheduler_is_refused(refused, recipe, studies, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        message = refused("batch", recipe, *studies, "-o", tmp_path / "out", "--scheduler", address)
    assert "no Dask scheduler answers" in message


def test_without_dask_the_message_says_what_to_install(recipe, studies, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(TomochromeError, match="pip install"):
        run_batch(recipe, studies, tmp_path / "out", scheduler="never reached")
