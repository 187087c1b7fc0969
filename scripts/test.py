"""Run the tests, from a fresh clone. Arguments go to pytest."""

import os
import subprocess
import sys

from environment import ROOT, prepare

# Many tests start a process, and each would compile all that it imports.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
workers = str(min(os.cpu_count() or 1, 4))
command = [prepare("test"), "-m", "pytest", "-q", "-n", workers, "--dist", "worksteal", *sys.argv[1:]]
sys.exit(subprocess.call(command, cwd=ROOT))
