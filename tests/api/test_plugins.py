"""An outside package, installed by pip. What uses it runs in a process of its own, as it would for a user."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

TESTS = Path(__file__).parents[1]
ENTRY_POINTS = """
[tomochrome.operations]
clip = acme:CLIP
peak = acme:PEAK
absent = acme_absent:OPERATION
number = acme_faults:NOT_AN_OPERATION
usurper = acme_faults:USURPER
bare = acme_faults:NO_PARAMETERS

[tomochrome.formats]
acme = acme:READER
acme-writer = acme:WRITER
faulty = acme_faults:READER
"""


def test_an_installed_package_adds_commands_steps_panels_and_formats(tmp_path):
    wheel = tmp_path / "acme-1.0-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for source in (TESTS / "samples" / "plugin").glob("*.py"):
            archive.write(source, source.name)
        for name, text in {
            "METADATA": "Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n",
            "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
            "entry_points.txt": ENTRY_POINTS,
            "RECORD": "",
        }.items():
            archive.writestr(f"acme-1.0.dist-info/{name}", text)
    site = tmp_path / "site"
    install = ["pip", "install", "--no-index", "--disable-pip-version-check", "--target", site, wheel]
    use = ["pytest", "-q", "-p", "no:cacheprovider", TESTS / "app" / "gui" / "with_plugin.py"]
    for words in (install, [*use, "--basetemp", tmp_path / "work"]):
        settings = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run([sys.executable, "-m", *words], env=settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    assert "4 passed" in done.stdout
