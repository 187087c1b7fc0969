"""Long use, each in a process of its own, so that a crash or a bad exit shows."""

import ast
import json
import subprocess
import sys
from pathlib import Path


def finish(script, *arguments):
    command = [sys.executable, Path(__file__).with_name(script), *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert finished.returncode == 0 and "Traceback" not in finished.stderr, finished.stdout + finished.stderr
    return finished.stdout.splitlines()[-1]


def test_2000_random_actions_raise_nothing_and_show_nothing_stale(tmp_path):
    counts = ast.literal_eval(finish("monkey.py", tmp_path, 2000, 1))
    assert counts["panes checked"] > 100 and counts["previews checked"] > 0
    assert counts["highlights checked"] > 1000
    assert all(counts[f"{kind} panes checked"] for kind in ("slab", "oblique", "painted"))
    assert all(counts[f"drew {tool}"] for tool in ("ellipse", "ruler", "text"))
    assert counts["segmented"] and counts["tables checked"]
    assert all(counts[f"{action} during work"] for action in ("cancel", "undo", "close_scan"))


def test_50_openings_and_closings_leave_nothing_behind(tmp_path):
    early, late = json.loads(finish("cycles.py", tmp_path))
    assert late["scans in memory"] <= early["scans in memory"] + 2
    assert late["Qt objects"] <= early["Qt objects"] + 2
