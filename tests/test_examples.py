"""The examples of the manual and of the docstrings work. Commands run in this process, to be quick."""

import doctest
import re
import shlex
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[1]
BLOCKS = {
    page.name: re.findall(r"```(sh|python)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    # The examples on the architecture page are parts of the package, not programs.
    for page in sorted((ROOT / "docs").glob("*.md"))
    if page.stem != "architecture"
}
MODULES = [
    "tomochrome." + ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("api.")
    for folder in ("api", "formats", "processing", "app")
    for path in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
# These wait for other machines or for people.
NOT_RUN = re.compile(r"^(dask|pip|python) |--scheduler", re.MULTILINE)
HERE_DOCUMENT = re.compile(r"cat > (\S+) <<'?(\w+)'?\n(.*?\n)\2\n", re.DOTALL)
# What the manual calls the public data sets, once they have been downloaded.
DOWNLOADS = {
    "quail": "sinogram/quail-3kvp",
    "htc2022": "sinogram/htc2022-ta",
    "FoamDielExtTM.mat": "scattering/fresnel-foamdielext-3ghz/FoamDielExtTM_3_GHz_conj_1.mat",
    "head.tap": "tapes/ge8800-head.tap",
}


@pytest.mark.parametrize("page", [page for page, blocks in BLOCKS.items() if blocks])
def test_a_page_works_from_top_to_bottom(page, cli, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "example", program := ModuleType("example"))
    for kind, text in BLOCKS[page]:
        if kind == "python":
            if "tc.view(" in text:
                request.getfixturevalue("qapp")
            if "pyplot" in text:
                import_module("matplotlib").use("agg")
            exec(compile(text, page, "exec"), vars(program))
        elif not NOT_RUN.search(text):
            for name, _, content in HERE_DOCUMENT.findall(text):
                Path(name).write_text(content, encoding="utf-8")
            for line in HERE_DOCUMENT.sub("", text).replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    assert words[0] == "tomochrome", f"only tomochrome and cat <<END are understood: {line}"
                    finished = cli(*(one for word in words[1:] for one in expanded(word, request)))
                    assert finished.status == 0, f"{line}\n{finished.err}"


def expanded(word, request):
    """`word` as a shell would hand it on, with the download that it names put in place."""
    if (name := word.partition("/")[0]) in DOWNLOADS and not Path(name).exists():
        Path(name).symlink_to(request.getfixturevalue("data") / DOWNLOADS[name])
    return sorted(Path().glob(word)) if "*" in word else [word]


@pytest.mark.parametrize("name", MODULES)
def test_a_module_does_what_its_docstrings_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = import_module(name.removesuffix(".__init__"))
    failed, attempted = doctest.testmod(module, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert attempted and not failed


def test_no_command_names_the_developers_data_folder():
    assert [page for page, blocks in BLOCKS.items() if any("../shared" in text for _, text in blocks)] == []
