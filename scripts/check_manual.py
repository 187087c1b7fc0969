"""Run the ``sh`` and ``python`` examples of the manual, each page in an empty folder.

Run it with the Python that has Tomochrome. Arguments name pages; by default all are run.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# These wait for other machines or for people.
_NOT_RUN = re.compile(r"^(dask|pip|python) |--scheduler", re.MULTILINE)


def failure_in(page: Path) -> str:
    """What the first failing example printed, or ``""``. A page's Python examples run as one program."""
    blocks = re.findall(r"```(sh|python)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    commands = [["bash", "-ec", text] for kind, text in blocks if kind == "sh" and not _NOT_RUN.search(text)]
    commands.append([sys.executable, "-c", "\n".join(text for kind, text in blocks if kind == "python")])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "work"
        folder.mkdir()
        (folder.parent / "shared").symlink_to(ROOT.parent / "shared")
        for command in commands:
            done = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True)
            if done.returncode:
                return f"{command[-1]}\n{done.stderr.decode()}"
    return ""


def main() -> int:
    pages = [ROOT / "docs" / f"{name}.md" for name in sys.argv[1:]] or sorted((ROOT / "docs").glob("*.md"))
    failed = 0
    # The examples on the architecture page are parts of the package, not programs.
    for page in (page for page in pages if page.stem != "architecture"):
        failure = failure_in(page)
        print(f"{page.name}: {'FAILED' if failure else 'ok'}\n{failure}".strip(), flush=True)
        failed += bool(failure)
    return failed


if __name__ == "__main__":
    sys.exit(main())
