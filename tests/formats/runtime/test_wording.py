"""A message names a parameter as its reader knows it."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from tomochrome.formats import Scan, TomochromeError
from tomochrome.formats.runtime.parallel import parallel_map
from tomochrome.formats.runtime.parameters import named
from tomochrome.formats.runtime.wording import Audience, addressing
from tomochrome.processing import run

ROOT = Path(__file__).parents[3]
SOURCES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for folder in ("formats", "processing", "app/session")
    for path in (ROOT / folder).rglob("*.py")
}


@pytest.mark.parametrize(
    ("audience", "expected"),
    [
        (Audience.PYTHON, "`raw_shape=(2, 3)` `axes='ZYX'` `slices_as_bands=True` `format`"),
        (Audience.COMMAND_LINE, "--raw-shape 2,3 --axes ZYX --slices-as-bands --format"),
        (Audience.WINDOW, "“Raw shape: 2, 3” “Axes: ZYX” “Slices as bands” “Format”"),
    ],
)
def test_each_audience_has_its_spelling_on_every_thread(audience, expected):
    settings = [("raw_shape", (2, 3)), ("axes", "ZYX"), ("slices_as_bands", True), ("format", None)]
    with addressing(audience):
        assert " ".join(parallel_map(lambda setting: named(*setting), settings)) == expected


def test_the_running_operation_supplies_the_flag():
    scan = Scan.from_array(np.zeros((4, 4)))
    with addressing(Audience.COMMAND_LINE), pytest.raises(TomochromeError, match="--map linear:"):
        run("conmap", scan)
    with pytest.raises(TomochromeError, match="`maps='linear:"):
        run("conmap", scan)


def test_no_message_spells_out_a_flag():
    found = []
    for path, tree in SOURCES.items():
        nodes = list(ast.walk(tree))
        exempt = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        exempt |= {id(node.value) for node in nodes if isinstance(node, ast.keyword) and node.arg == "flag"}
        for node in nodes:
            # A whole command line, 'tomochrome mag --factor 2', reads the same everywhere.
            if isinstance(node, ast.JoinedStr | ast.Constant) and "'tomochrome " in ast.unparse(node):
                exempt |= set(map(id, ast.walk(node)))
        found += [
            f"{path}:{node.lineno}: {node.value}"
            for node in nodes
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in exempt
            if re.search(r"(?<![\w-])--(?!no-$)[a-z]", node.value)
        ]
    assert not found, "Use named('field') in place of the flag:\n" + "\n".join(found)


def test_an_error_about_a_scan_says_so_as_data():
    found = [
        f"{path}:{node.lineno}"
        for path, tree in SOURCES.items()
        if path.startswith("processing/")
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "TomochromeError"
        if re.match(r"""f['"]+\{(self\.)?scan\.name\}: """, ast.unparse(node.args[0]))
    ]
    assert not found, "Use TomochromeError(message, about=scan.name):\n" + "\n".join(found)


def test_every_name_in_a_message_is_a_field_or_an_argument():
    nodes = [node for tree in SOURCES.values() for node in ast.walk(tree)]
    known = {getattr(node.target, "id", "") for node in nodes if isinstance(node, ast.AnnAssign)}
    known |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    calls = [node for node in nodes if isinstance(node, ast.Call) and node.args]
    first = [(getattr(call.func, "id", ""), getattr(call.args[0], "value", None)) for call in calls]
    known |= {name for function, name in first if function == "Extra"}
    used = {name for function, name in first if function == "named" and isinstance(name, str)}
    assert len(used) > 50 and not used - known
