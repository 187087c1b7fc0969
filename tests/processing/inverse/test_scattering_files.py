"""``scatter`` from the command line: its files, and what it refuses."""

import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from layered_cylinder import measured, ring, uniform
from tomochrome.formats.measurements.field_files import LIGHT_SPEED
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing.inverse.scattering import read_fields

GRID = ("--extent", 0.004, "--size", 12)
SAMPLE = Path(__file__).parents[2] / "samples" / "fields-1.npz"


@pytest.fixture(scope="module")
def arrays():
    """A file as a user would write it: a cylinder of 1600 m/s, up and to the right."""
    layers = uniform(0.0008, (1500 / 1600) ** 2, 1500)
    fields = measured([1e6], 1500, layers, ring(24, 0.01), sources=ring(8, 0.02), centre=0.0008 + 0.0005j)
    names = ("frequencies", "speed", "sources", "receivers", "total", "incident")
    return {name: getattr(fields, name) for name in names}


def saved(tmp_path, arrays, **changes):
    np.savez(tmp_path / "fields.npz", **{k: v for k, v in (arrays | changes).items() if v is not None})
    return tmp_path / "fields.npz"


def fresnel_text(path, fields, numbers):
    """Write what each view's receivers `numbers`, from 1, measured, with the time factor exp(+i w t)."""
    lines = ["# Institut Fresnel", "# 8 views, measured 2004"]
    for view, receivers in enumerate(numbers):
        for place, number in enumerate(receivers):
            total, incident = fields.total[0, view, place], fields.incident[0, view, place]
            values = (total.real, -total.imag, incident.real, -incident.imag)
            lines.append(
                f"{view + 1:3} {number:4} {fields.frequencies[0] / 1e9:g} "
                + " ".join(f"{v:.6E}" for v in values)
            )
    path.write_text("\r\n".join(lines))
    return path


def test_the_image_has_speed_first_with_x_right_and_y_up(cli, tmp_path, arrays):
    outputs = ("-o", tmp_path / "o.npy", "--report", tmp_path / "r.json", "--convergence", tmp_path / "c.csv")
    assert "Converged after" in cli("scatter", saved(tmp_path, arrays), *GRID, *outputs).out
    image = np.load(tmp_path / "o.npy")
    assert image.shape == (2, 1, 12, 12)
    assert image[0, 0, 3:6, 7:10].mean() == pytest.approx(1600, abs=10) and image[
        0, 0, 8, 3
    ] == pytest.approx(1500, abs=5)
    assert json.loads((tmp_path / "r.json").read_text())["residual"] < 0.05
    assert (tmp_path / "c.csv").read_text().startswith("Iteration")


def test_the_simulators_file_is_solved_as_it_advises(cli, tmp_path):
    fields, truth, image = (tmp_path / name for name in ("f.npz", "t.npy", "o.npy"))
    told = cli(
        "simulate-scatter", "-o", fields, "--truth", truth, "--size", 20, "--sources", 10, "--waves", "line"
    ).out
    advice = told.split("Solve with ")[1].split(".\n")[0].split()
    assert cli("scatter", fields, *advice, "-o", image).status == 0
    for found, wanted in zip(np.load(image), np.load(truth), strict=True):
        assert abs(found - wanted).max() < 0.1 * np.ptp(wanted)


def test_a_released_file_still_reads():
    fields = read_fields(SAMPLE)
    assert fields.total.shape == (1, 2, 4) and fields.simulated and fields.directions.tolist() == [0, 180]


@pytest.mark.parametrize(
    ("changes", "flags", "words"),
    [
        ({"incident": None}, (), "no array called incident"),
        ({"sources": None}, (), "either sources"),
        ({"directions": np.arange(8)}, (), "not both"),
        ({"incident": np.ones((1, 24, 8), complex)}, (), "must be (1, 8, 24)"),
        ({"total": np.ones((8, 24), complex)}, (), "(frequency, source, receiver)"),
        ({"total": np.ones((1, 8, 24))}, (), "must be complex"),
        ({"frequencies": [1e6, 2e6]}, (), "must be (1,)"),
        ({"frequencies": [1.0]}, (), "Check the units"),
        ({"speed": -1}, (), "above zero"),
        ({"speed": "fast"}, (), "real numbers"),
        ({"speed": np.array({}, object)}, (), "Python objects"),
        ({"receivers": np.full((24, 2), np.nan)}, (), "NaN"),
        ({"incident": np.zeros((1, 8, 24))}, (), "incident field is zero"),
        ({"version": 2}, (), "Update Tomochrome"),
        ({}, ("--size", 6), "--size of at least 11"),
        ({}, ("--extent", 0.1, "--size", 256), "stands inside the image"),
        ({}, ("--frequencies", 2e6), "from 1e+06"),
        ({}, ("--density", "yes"), "one frequency cannot tell"),
        ({}, ("--conjugate",), "Switch --conjugate"),
        ({}, ("--iterations", 1), "did not converge"),
    ],
)
def test_bad_input_is_refused_by_name(refused, tmp_path, arrays, changes, flags, words):
    message = refused("scatter", saved(tmp_path, arrays, **changes), *GRID, *flags, "-o", tmp_path / "o.npy")
    assert words in message and "fields.npz" in message


@given(st.data())
def test_a_damaged_file_is_read_or_refused(tmp_path, data):
    content = bytearray(SAMPLE.read_bytes())
    content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    (path := tmp_path / "damaged.npz").write_bytes(
        content[: data.draw(st.sampled_from([None, None, 0, 700]))]
    )
    try:
        assert np.array_equal(read_fields(path).total, read_fields(SAMPLE).total)
    except TomochromeError as error:
        assert "damaged.npz" in str(error)


@pytest.mark.parametrize(("views", "step", "radii"), [(36, 5, (0.72, 0.76)), (8, 1, (1.67, 1.67))])
def test_fresnel_text_gets_its_angles_and_time_factor(tmp_path, views, step, radii):
    around = 360 // step
    layers = uniform(0.015, 3, LIGHT_SPEED)
    whole = measured(
        [2e9], LIGHT_SPEED, layers, ring(around, radii[1]), sources=ring(views, radii[0]), centre=0.03j
    )
    heard = (np.arange(views)[:, None] * around // views + np.arange(60 // step, 300 // step + 1)) % around
    picked = {
        name: np.take_along_axis(getattr(whole, name), heard[None], 2) for name in ("total", "incident")
    }
    text = fresnel_text(tmp_path / "a.exp", SimpleNamespace(frequencies=[2e9], **picked), heard + 1)
    fields = read_fields(text, radii)
    known = np.isfinite(fields.total)
    assert known.sum() == heard.size
    assert np.allclose(fields.total[known], whole.total[known], rtol=1e-5)
    assert np.allclose(fields.receivers, whole.receivers) and np.allclose(fields.sources, whole.sources)


def test_the_real_measurement_gives_the_same_cylinders_as_text(cli, refused, tmp_path, data):
    real = read_fields(next((data / "scattering").glob("*/*.mat")))
    text = fresnel_text(
        tmp_path / "foam.exp", real, (45 * np.arange(8)[:, None] + np.arange(60, 301)) % 360 + 1
    )
    command = ("scatter", text, "--extent", 0.15, "--size", 24, "-o", tmp_path / "o.npy")
    assert "--radii" in refused(*command)
    assert "does not fit antennas" in refused(*command, "--radii", 0.72, 0.76)
    assert "Switch --conjugate" in refused(*command, "--radii", 1.67, 1.67, "--conjugate")
    assert cli(*command, "--radii", 1.67, 1.67).status == 0
    permittivity = (LIGHT_SPEED / np.load(tmp_path / "o.npy")[0, 0]) ** 2
    # The text counts from the first source, which stands opposite the plastic cylinder.
    assert permittivity[11:13, 1:5].mean() == pytest.approx(3, abs=0.5)
    assert permittivity[9:15, 9:15].mean() == pytest.approx(1.45, abs=0.2)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"1 1 2 1 0 1 0\n1 1 2 1 0 1 0\n", "line 2 repeats"),
        (b"1 1 2 1 0 1 0\n1 2 2 1 0 1\n", "line 2"),
        (b"1.5 1 2 1 0 1 0\n", "line 1 does not begin"),
        (b"\x89PNG\0\0\0\rIHDR", "neither"),
        (b"MATLAB 5.0", "not a Fresnel extract"),
    ],
)
def test_other_files_are_refused(refused, tmp_path, content, words):
    (tmp_path / "a.txt").write_bytes(content)
    assert words in refused("scatter", tmp_path / "a.txt", *GRID, "--radii", 1, 1, "-o", tmp_path / "o.npy")


def test_declaring_the_operations_imports_no_solver():
    script = """
import sys
from tomochrome.processing import find_operation
for name in "scatter simulate-scatter ultrasound ultrasound-gate simulate-ultrasound".split():
    find_operation(name)
print(*{"scipy", "numba", "finufft", "threadpoolctl"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
