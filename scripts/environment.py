"""Makes the checkout's own Python environment, and installs the system packages that it lacks."""

import hashlib
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / ".venv"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

_FONTS = "fonts-dejavu-core"
# Other programs, against which tests check our files, with the Debian package of each.
_TEST_PROGRAMS = {"dciodvfy": "dicom3tools", "imagej": "imagej", "xvfb-run": "xvfb", "xauth": "xauth"}
_ASK_LAUNCHER = "from tomochrome.app.cli.launcher import missing_packages; print(*missing_packages(True))"


def prepare(*extras: str, window: bool = True) -> Path:
    """Install Tomochrome with `extras` unless that has been done, and return the environment's Python."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Tomochrome needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not (PYTHON.exists() and _succeeds(PYTHON, "-m", "pip", "--version")):
        _make_environment()
    lacking = [package for program, package in _TEST_PROGRAMS.items() if not shutil.which(program)]
    wants_programs = "test" in extras and sys.platform == "linux" and lacking
    programs = threading.Thread(target=_install_packages, args=(lacking if wants_programs else [],))
    programs.start()
    # The path is part of it, because an editable install does not survive a move.
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamps = [FOLDER / f"installed-{name}" for name in ("core", *extras)]
    if not all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        print(f"Installing into {FOLDER}. The first time, this takes a minute or two.", flush=True)
        target = f".[{','.join(extras)}]" if extras else "."
        # Python compiles the few modules that are used when they first are.
        install = [PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", "--editable", target]
        if subprocess.call(install, cwd=ROOT):
            sys.exit("pip could not install Tomochrome. Its message is above.")
        for stamp in stamps:
            stamp.write_text(wanted)
    programs.join()
    if window and sys.platform == "linux":
        missing = subprocess.check_output([PYTHON, "-c", _ASK_LAUNCHER], text=True).split()
        has_fonts = any(Path("/usr/share/fonts").rglob("*.[ot]tf"))
        _install_packages([*missing, *[_FONTS] * (not has_fonts)])
    return PYTHON


def _make_environment() -> None:
    command = (sys.executable, "-m", "venv", "--clear", FOLDER)
    if _succeeds(*command):
        return
    # Debian and Ubuntu ship Python without venv.
    _install_packages([f"python3.{sys.version_info.minor}-venv"])
    if subprocess.call(command):
        sys.exit(f"Python could not make an environment in {FOLDER}. Its message is above.")


def _install_packages(packages: list[str]) -> None:
    """Install Debian packages, asking before sudo. If that cannot be done, say what is needed."""
    if not packages:
        return
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        print(f"These system packages are missing (by their Debian names): {names}", file=sys.stderr)
        return
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    if sudo and not (shutil.which("sudo") and _agrees(f"Install {names} with sudo apt-get? [y/N] ")):
        print(f"System packages are missing. To install them: sudo apt-get install {names}", file=sys.stderr)
        return
    print(f"Installing {names}", flush=True)
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.call([*apt, "update"])
    subprocess.call(
        [*apt, "install", "--yes", "--no-install-recommends", *packages], stdout=subprocess.DEVNULL
    )


def _agrees(question: str) -> bool:
    try:
        return sys.stdin.isatty() and input(question).strip().lower() in ("y", "yes")
    except EOFError:
        return False


def _succeeds(*command: str | Path) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0
