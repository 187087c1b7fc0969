"""Stops each kind of write at each of its calls that change the disk, and prints what was found each time.

It has a process of its own, with no threads, so that each trial can be a quick fork.
"""

import itertools
import json
import os
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
from tomochrome.app.session import Session
from tomochrome.app.session.workspace import Workspace, save_workspace
from tomochrome.formats import Document, Scan, read, save_products
from tomochrome.formats.registry.table import WRITERS
from tomochrome.formats.runtime import parallel
from tomochrome.processing import run

parallel._pooled = lambda function, items, *_: (function(item) for item in items)
EVENTS = {"os.rename", "os.link", "os.mkdir", "os.remove", "os.rmdir", "os.chmod", "ctypes.dlsym"}


def scan_of(slices):
    return Scan.from_array(np.random.default_rng(slices).integers(0, 900, (2, slices, 4, 4)), unit="HU")


def saving(name, make=lambda scan: scan):
    made = {slices: make(scan_of(slices)) for slices in (1, 2)}
    return lambda folder, slices: save_products({folder / name: made[slices]}, force=True)


def workspace(folder, slices):
    session = Session()
    session.add(scan_of(slices))
    save_workspace(Workspace(tuple(session.states), session.position), folder / "w.tomochrome", force=True)


WRITES = {
    **{suffix or "dicom": saving(f"out/a{suffix}" if suffix else "out") for suffix in WRITERS},
    "classic frames": saving("out", lambda scan: run("pcat", scan, mask="none", classic=True).main),
    "document": saving("out/a.json", lambda scan: Document({"shape": scan.shape})),
    "workspace": workspace,
}


def visible(folder):
    """What users see: each file's name and content, less the dates and UIDs that differ between runs."""
    files = [file for file in folder.rglob("*") if file.is_file() and "/.part-" not in str(file)]
    contents = {
        ".dcm": lambda file: read(file).to_array().tobytes(),
        ".tomochrome": lambda file: file.stat().st_size,
    }
    return {str(f.relative_to(folder)): contents.get(f.suffix, Path.read_bytes)(f) for f in files}


def stopped_at(stage, stop, work):
    """Whether `work`, in a child process, got as far as `stage` and was sent `stop` there."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] != 0
    calls = itertools.count()

    def hook(event, arguments):
        if (event in EVENTS or (event == "open" and "w" in str(arguments[1]))) and next(calls) == stage:
            os.kill(os.getpid(), stop)

    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.addaudithook(hook)
        work()
        os._exit(0)
    finally:
        os._exit(1)


def trials(write, root, earlier, stop):
    start, folder = root / "start", root / "trial"
    start.mkdir(parents=True)
    if earlier:
        write(start, 2)
        (start / "out").mkdir(exist_ok=True)
        (start / "out" / "notes.txt").write_text("the user's")
    write(shutil.copytree(start, folder), 1)
    old, new = visible(start), visible(folder)
    for stage in itertools.count():
        shutil.rmtree(folder)
        shutil.copytree(start, folder)
        if not stopped_at(stage, stop, lambda: write(folder, 1)):
            return
        found = visible(folder)
        yield "old" if found == old else "new" if found == new else f"stage {stage}: {sorted(found)}"
        if stop == signal.SIGKILL and any(folder.rglob(".part-*")):
            write(folder, 1)
        if litter := list(folder.rglob(".part-*")):
            yield f"stage {stage} left {litter}"


outcomes = {}
for kind in list(WRITES)[int(sys.argv[2]) :: 2]:
    for earlier, stop in itertools.product((False, True), (signal.SIGINT, signal.SIGKILL)):
        title = f"{kind}, {'replacing' if earlier else 'new'}, {stop.name}"
        outcomes[title] = sorted(set(trials(WRITES[kind], Path(sys.argv[1], title), earlier, stop)))
print(json.dumps(outcomes))
