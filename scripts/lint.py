"""Check the style of all code, the types of the source, and the direction of imports."""

import subprocess
import sys

from environment import ROOT, prepare

python = prepare("test", "lint")
checks = (
    [python, "-m", "ruff", "check", "."],
    [python, "-m", "ruff", "format", "--check", "."],
    [python, "-m", "pyright", "--pythonpath", python],
    [python.with_name("lint-imports"), "--no-cache"],
)
sys.exit(max(subprocess.call(check, cwd=ROOT) for check in checks))
