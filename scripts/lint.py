"""Check the style of all code, the types of the source, and the direction of imports."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from environment import ROOT, prepare

PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["package-dir"]
_IMPORTS = "from importlinter.cli import lint_imports_command as lint; lint(['--no-cache'])"
CHECKS = {
    "style": (["-m", "ruff", "check", ROOT], ["-m", "ruff", "format", "--check", ROOT]),
    "imports": (["-c", _IMPORTS],),
    "types": (["-m", "pyright", "--pythonpath", "PYTHON", "tomochrome"],),
}


def lay_out(folder: Path) -> None:
    """Copy the source into `folder` as it is installed, which is the only layout that the checkers follow."""
    shutil.copy(ROOT / "pyproject.toml", folder)
    for package, source in PACKAGES.items():
        target = folder.joinpath(*package.split("."))
        shutil.copytree(ROOT / source, target, ignore=shutil.ignore_patterns("__pycache__", "*.png"))


def with_true_paths(text: str, folder: Path) -> str:
    """`text` with the paths of the copy turned into those of the checkout."""
    copy = re.escape(f"{folder / 'tomochrome'}{os.sep}")
    return re.sub(copy + r"(\w+)", lambda m: m[1] if m[1] in PACKAGES.values() else f"api/{m[1]}", text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", metavar="|".join(CHECKS), help="By default, all.")
    parser.add_argument("--here", action="store_true", help="Use this Python, and install nothing.")
    arguments = parser.parse_args()
    if unknown := set(arguments.checks) - set(CHECKS):
        parser.error(f"there is no check {unknown.pop()!r}")
    python = sys.executable if arguments.here else prepare("test", "lint")
    failed = False
    with tempfile.TemporaryDirectory() as temporary:
        lay_out(folder := Path(temporary).resolve())
        for words in (words for name in arguments.checks or CHECKS for words in CHECKS[name]):
            command = [python, *(python if word == "PYTHON" else word for word in words)]
            done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8")
            print(with_true_paths(done.stdout, folder), end="", flush=True)
            failed |= done.returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
