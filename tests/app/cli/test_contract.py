"""What scripts may rely on, whichever the command."""

import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from tomochrome.app.cli.dispatch import command_names
from tomochrome.app.cli.main import main
from tomochrome.formats.products.replacing import STOP_SIGNALS

READING = ["--axes", "--slices-as-bands", "--kvp", "--format"]
FLAGS = {
    "demo": ["-o"],
    "info": ["--json", *READING],
    "convert": ["-o", "--force", *READING],
    "pcat": ["--mask", "--report", "--composite", "--method", "--classic", *READING],
    "addsub": ["--op", "--weights", *READING],
    "conmap": ["--map", *READING],
    "edge": ["--mode", *READING],
    **dict.fromkeys(("mag", "standby", "histopix", "joint", "reliefmp", "stereo", "run"), READING),
    "register": ["--deformable", "--report", *READING],
    "decompose": ["--basis", "--matrix", *READING],
    "monoenergetic": ["--kev", *READING],
    "reconstruct": ["--angles", "--center", "--method", "--transmission", "--report", *READING],
    "scatter": ["--extent", "--size"],
    "batch": ["-o", "--scheduler"],
}

# Each command with the least that it needs, writing to out.npy unless it makes a plot or a picture.
CALLS = [
    "convert IN -o out.npy",
    "pcat IN --mask none -o out.npy",
    "addsub IN IN --op add -o out.npy",
    "conmap IN --map reverse -o out.npy",
    "edge IN --mode extract -o out.npy",
    "mag IN -o out.npy",
    "histopix IN -o out.csv",
    "joint IN -o out.csv",
    "register IN -o out.npy",
    "decompose IN --basis water iodine --energies 50,100 --values hu -o out.npy",
    "monoenergetic IN --kev 70 --energies 50,100 --values hu -o out.npy",
    "reconstruct IN -o out.npy",
]
each_call = pytest.mark.parametrize("call", CALLS, ids=lambda call: call.split()[0])


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows, columns = np.mgrid[-1:1:32j, -1:1:32j]
    values = 200 * np.exp(-9 * (rows**2 + columns**2)) + np.random.default_rng(0).normal(size=(2, 1, 32, 32))
    np.save("in.npy", values.astype(np.float32))
    return np.load("in.npy")


def words(call, source="in.npy"):
    return [source if word == "IN" else word for word in call.split()]


def help_text(capsys, *command):
    with pytest.raises(SystemExit) as stop:
        main([*command, "--help"])
    assert stop.value.code == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("name", sorted({*command_names(), *FLAGS}))
def test_every_command_has_help_with_its_fixed_flags(capsys, name):
    text = help_text(capsys, name)
    assert text.startswith(f"usage: tomochrome {name}")
    assert set(FLAGS.get(name, ())) <= set(re.findall(r"-[\w-]+", text))


def test_the_main_help_lists_every_command(capsys):
    text = help_text(capsys)
    assert re.findall(r"^  ([a-z][\w-]*)  ", text.partition("\ncommands")[2], re.MULTILINE) == command_names()
    assert "not a medical device" in text


@each_call
@pytest.mark.parametrize("source", ["missing.npy", "cut.npy", "words.npy"])
def test_bad_input_is_status_2_names_the_file_and_writes_nothing(refused, tmp_path, call, source):
    (tmp_path / "cut.npy").write_bytes((tmp_path / "in.npy").read_bytes()[:-9])
    (tmp_path / "words.npy").write_text("no array")
    assert source in refused(*words(call, source))


@each_call
def test_an_existing_file_is_replaced_only_with_force(cli, refused, tmp_path, call):
    (out := tmp_path / call.split()[-1]).write_text("mine")
    assert "--force" in refused(*words(call))
    assert out.read_text() == "mine"
    finished = cli(*words(call), "--force")
    assert finished.status == 0, finished.err
    assert sorted(tmp_path.iterdir()) == [tmp_path / "in.npy", out]
    if out.suffix == ".npy":
        assert (np.load(out).dtype, np.load(out).ndim) == (np.float32, 4)
    else:
        assert len(out.read_text().splitlines()) > 9


@each_call
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("spoil", ["one NaN", "constant band", "all invalid", "one pixel"])
def test_awkward_pixels_give_a_result_or_a_message(cli, tmp_path, study, call, spoil):
    study[{"one NaN": (0, 0, 16, 16), "all invalid": ...}.get(spoil, 1)] = (
        7 if spoil == "constant band" else np.nan
    )
    np.save("in.npy", np.ones((2, 1, 1, 1)) if spoil == "one pixel" else study)
    finished = cli(*words(call))
    assert finished.status in ((0,) if spoil == "one NaN" else (0, 2)), finished.err
    assert (tmp_path / call.split()[-1]).exists() == (finished.status == 0)


def test_a_late_failure_takes_back_the_earlier_outputs(refused):
    assert "r.txt" in refused("pcat", "in.npy", "--mask", "none", "-o", "new/out.npy", "--report", "r.txt")


def test_a_file_can_be_replaced_by_its_own_result(cli, study, monkeypatch):
    monkeypatch.setattr("tomochrome.formats.runtime.limits.IN_MEMORY_BYTES", 0)
    assert cli(*words("addsub IN IN --op add --raw --mask none -o IN --force")).status == 0
    assert_array_equal(np.load("in.npy"), 2 * study)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("pact IN", "Did you mean 'pcat'"),
        ("convert IN", "-o"),
        ("convert IN -o out.npy --forc", "--forc"),
        ("convert IN -o out.xyz", "Use one of .tif"),
        ("convert IN -o out.npy --kvp 80", "2 bands"),
        ("convert IN -o out.npy --axes YX", "Give 4 letters"),
        ("convert IN -o out.npy --format gif", "Choose from"),
        ("addsub IN IN --op sum -o out.npy", "add, subtract"),
        ("pcat IN -o out.json --report out.json", "two outputs"),
    ],
)
def test_a_slip_of_the_hand_says_the_way_out(refused, call, cause):
    assert cause in refused(*words(call))


def test_no_command_imports_qt():
    calls = [["info", "in.npy"], *([*words(call), "--force"] for call in CALLS[:5])]
    script = f"""
import contextlib, sys
from tomochrome.app.cli.main import main
with contextlib.suppress(SystemExit):
    main(["--help"])  # imports every command
assert not any(main(call) for call in {calls})
assert not {{"PySide6", "pyqtgraph", "shiboken6"}} & set(sys.modules)
"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("stop", STOP_SIGNALS)
def test_a_command_that_is_stopped_while_writing_leaves_nothing(cli, tmp_path, monkeypatch, stop):
    # A test run that was started in the background would ignore Ctrl+C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr("tomochrome.formats.arrays.npy.write_values", lambda *_: signal.raise_signal(stop))
    finished = cli("convert", "in.npy", "-o", "new/out.npy")
    signal.signal(signal.SIGINT, before)
    assert (finished.status, list(tmp_path.iterdir())) == (130, [tmp_path / "in.npy"])


@pytest.mark.parametrize(
    ("flag", "name", "advice"),
    [("-o", "pcs.tfi", "one of .tif"), ("--composite", "ihs.jpg", ".png"), ("--report", "r.jsn", ".json")],
)
def test_a_mistyped_suffix_is_refused_before_the_input_is_read(refused, tmp_path, flag, name, advice):
    message = refused("pcat", tmp_path / "absent.npy", flag, tmp_path / name)
    assert name in message and f"cannot be written as .{name[-3:]}. Use {advice}" in message


def test_a_folder_of_outputs_may_have_a_dot_in_its_name(cli, tmp_path):
    np.save(tmp_path / "bands.npy", np.random.default_rng(0).normal(size=(3, 1, 16, 16)))
    assert cli("pcat", tmp_path / "bands.npy", "--folder", tmp_path / "pcs.v2").status == 0
    assert (tmp_path / "pcs.v2" / "sheet.png").is_file()
