"""Open the workstation on the demo, from a fresh clone. Arguments go to ``tomochrome demo``."""

import os
import subprocess
import sys

from environment import prepare

has_screen = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
sys.exit(subprocess.call([prepare(window=has_screen), "-m", "tomochrome.app", "demo", *sys.argv[1:]]))
