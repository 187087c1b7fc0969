import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from tomochrome.formats.reading import read
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.inverse.impedance import (
    Layers,
    Modes,
    read_modes,
    recover_profile,
    resistance_image,
    resistance_projection,
    simulate_modes,
    twin_core,
)
from tomochrome.processing.inverse.iteration import NotConvergedError

CORE = Layers((0.5,), (4, 1))
ONION = Layers((0.5, 0.8), (2, 0.5, 1))


@given(st.floats(0.05, 0.95), st.floats(0.01, 100), st.floats(0.01, 100), st.integers(1, 30))
def test_one_core_draws_the_published_current(radius, core, outer, n):
    m = radius ** (2 * n) * (outer - core) / (outer + core)
    assert Layers((radius,), (core, outer)).currents(n) == pytest.approx(n * outer * (1 - m) / (1 + m))


@pytest.mark.parametrize("n", [1, 2, 7])
def test_many_layers_agree_with_the_differential_equation(n):
    """With V = u(r) cos(n t) and w = r σ u', the equation is u' = w / (r σ) and w' = n² σ u / r."""
    edges = np.linspace(0, 1, 401)
    layers = Layers(edges[1:-1], 2 + np.sin(3 * (edges[1:] + edges[:-1])))

    def slopes(r, state):
        conductivity = 2 + np.sin(6 * r)
        return [state[1] / (r * conductivity), n**2 * conductivity * state[0] / r]

    u, w = solve_ivp(slopes, (1e-4, 1), [1, 2 * n], rtol=1e-8).y[:, -1]
    assert layers.currents(n, radius=0.5) == pytest.approx(2 * w / u, rel=1e-4)


def test_cores_of_equal_m_share_mode_1_and_are_told_apart_by_higher_modes():
    twin = twin_core(CORE, 0.65)
    assert 0.65**2 * (1 - twin.conductivities[0]) / (1 + twin.conductivities[0]) == pytest.approx(-0.15)
    ratios = twin.currents([1, 2, 3]) / CORE.currents([1, 2, 3])
    assert ratios[0] == pytest.approx(1, abs=1e-14) and (ratios[1:] > 1.03).all()
    for disc in (CORE, twin):
        found = recover_profile(simulate_modes(disc, 6)).layers
        assert_allclose(
            [*found.boundaries, *found.conductivities], [*disc.boundaries, *disc.conductivities], 1e-6
        )
    with pytest.raises(TomochromeError, match="1 different mode, and many profiles"):
        recover_profile(simulate_modes(CORE, 1))


def test_the_resistance_projection_is_equation_5_27():
    x, m = np.linspace(-1, 1, 9), -0.15
    assert_allclose(
        resistance_projection(CORE, x), 2 * (1 + m) * np.sqrt(1 - x**2) / (1 - m * (1 - 2 * x**2))
    )


def test_ct_images_a_uniform_disc_and_misses_a_core():
    assert_allclose(resistance_image(Layers((), (4,)), 64)[16:48, 16:48], 0.25, rtol=0.01)
    result = run("impedance-projections", size=64)
    by_ct, core, twin_by_ct, twin = result.scan.to_array()[:, 0]
    assert_allclose(by_ct, twin_by_ct, atol=1e-5)
    assert (core[32, 32], result.scan.unit) == (0.25, "Ω·m") and twin[32, 32] > 0.45
    assert by_ct[32, 32] > 2 * core[32, 32] and abs(np.diff(by_ct[32, 6:-6])).max() < 0.03
    with pytest.raises(TomochromeError, match=r"above 0\.387"):
        run("impedance-projections", twin_radius=0.3)


def test_the_command_finds_the_number_of_layers_within_its_stated_errors(cli, tmp_path):
    table, image, report = (tmp_path / name for name in ("modes.csv", "disc.nrrd", "fit.json"))
    assert cli("simulate-layers", "--radius", 0.1, "-o", table).status == 0
    finished = cli("impedance-profile", table, "--radius", 0.1, "--size", 50, "-o", image, "--report", report)
    assert finished.out.startswith("3 layers")
    fit = json.loads(report.read_text())
    assert max(fit["relative_errors"]) < 0.02
    assert (
        abs(np.log(fit["conductivities"]) - np.log([2, 0.5, 1])) < 4 * np.array(fit["relative_errors"])
    ).all()
    assert (abs(np.subtract(fit["boundaries"], [0.5, 0.8])) < 4 * np.array(fit["boundary_errors"])).all()
    scan = read(image)
    assert (scan.unit, scan.simulated, scan.geometry.pixel_size) == ("S/m", True, (4, 4))
    assert_allclose(scan.plane(0, 0)[25, [25, 41, 48]], [2, 0.5, 1], rtol=0.02)


def test_known_boundaries_need_only_one_mode_a_layer():
    disc = Layers((0.3, 0.5, 0.7, 0.85), (3, 0.5, 2, 0.8, 1))
    found = recover_profile(simulate_modes(disc, 5), boundaries=disc.boundaries)
    assert_allclose(found.layers.conductivities, disc.conductivities, rtol=1e-5)
    assert np.isnan(found.relative_errors).all()


def test_noise_makes_no_layers_and_a_hidden_layer_is_called_vague():
    assert recover_profile(simulate_modes(Layers((), (2,)), 12, noise=1)).layers.boundaries == ()
    result = run("impedance-profile", simulate_modes(ONION, noise=1), boundaries=(0.05, 0.5, 0.8))
    assert "hardly fix the conductivity of layer" in result.warnings[0]


def test_data_that_no_layers_explain_are_no_answer():
    orders = np.arange(1, 9)
    with pytest.raises(NotConvergedError, match="did not converge") as failure:
        recover_profile(Modes(orders, orders * (1 + orders % 2)), count=2)
    assert failure.value.residuals[-1] > 0.2


def test_the_titles_say_which_column_is_which(tmp_path):
    (path := tmp_path / "modes.txt").write_text("Current;n\n1,5;1\n2,25;2\n", encoding="utf-16")
    modes = read_modes(path)
    assert (modes.orders.tolist(), modes.currents.tolist(), modes.simulated) == ([1, 2], [1.5, 2.25], False)


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("1 2 3", [], "each row needs 2"),
        ("0.5 1", [], "0.5 is no mode number"),
        ("1 -1", [], "mode 1 draws -1"),
        ("1 1\n2 2", ["--layers", 2], "at least 3"),
        ("1 1\n2 2", ["--boundaries", "0.8,0.5"], "must rise"),
        ("1 1\n2 2", ["--boundaries", "0.5", "--layers", 3], "makes 2 layers"),
    ],
)
def test_bad_modes_are_refused(refused, tmp_path, text, words, message):
    (path := tmp_path / "modes.txt").write_text(text)
    assert message in refused("impedance-profile", path, *words)
