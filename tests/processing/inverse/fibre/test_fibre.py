import gzip
import json
import sys
from dataclasses import replace

import gemmi
import numpy as np
import pytest
import xraydb
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from scipy.special import j0, jv
from tomochrome.formats.products import save_products
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.inverse.fibre import (
    LayerLines,
    Molecule,
    axial_patterson,
    difference_index,
    find_repeat,
    ideal_helix,
    layer_lines,
    read_molecule,
)
from tomochrome.processing.inverse.fibre.molecule import form_factor

TABLE_ROW = [1.48, 1.67, 1.37, 0.64, 1.04, 0.37, 0.28, 0.68, 0.96, 1.51]


@pytest.fixture
def dodecamer(data):
    return data / "molecule" / "1bna" / "1bna.pdb"


@pytest.fixture(scope="module")
def helix_text(tmp_path_factory):
    (path,) = save_products({tmp_path_factory.mktemp("helix") / "helix.pdb": run("simulate-helix").main})
    return path.read_text()


def screwed(count, rise, twist, radius=5.0):
    """A chain of single atoms, in a frame that has nothing to do with its axis."""
    angles = np.radians(twist) * np.arange(count)
    upright = np.stack([radius * np.cos(angles), radius * np.sin(angles), rise * np.arange(count)], 1)
    turn = Rotation.from_euler("xyz", [40, 70, 10], degrees=True)
    return Molecule(
        elements=["C"] * count, positions=turn.apply(upright) + np.array([30, -7, 12])
    ), turn.apply([0, 0, 1])


@pytest.mark.parametrize("symbol", ["C", "N", "O", "P"])
def test_form_factors_agree_with_another_table(symbol):
    frequency = np.linspace(0, 1, 11)
    assert_allclose(form_factor(symbol, frequency), xraydb.f0(symbol, frequency / 2), rtol=0.005)


@pytest.mark.parametrize(
    ("units", "turns", "radius", "repeat"), [(10, 1, 9, 34), (18, 5, 2.3, 27), (7, -2, 30, 60)]
)
def test_an_ideal_helix_gives_its_bessel_functions(units, turns, radius, repeat):
    found = layer_lines(ideal_helix(radius=radius, repeat=repeat, units=units, turns=turns), repeat, 20)
    for line, intensity in enumerate(found.intensities):
        allowed = np.array([n for n in range(-120, 121) if (line - turns * n) % units == 0])
        bessels = jv(allowed[:, None], 2 * np.pi * found.radii * radius) ** 2
        exact = (units * form_factor("P", np.hypot(found.radii, line / repeat))) ** 2 * bessels.sum(axis=0)
        assert_allclose(intensity, exact, atol=1e-7 * (15 * units) ** 2)
    assert found.strongest_meridional() == units


def test_a_second_strand_three_eighths_along_puts_out_line_4():
    found = run("fibre", run("simulate-helix").main, axis="z", repeat=34, resolution=20).detail
    assert found.integrals[4] < 1e-3 * found.integrals[3]


def test_any_atoms_give_the_sum_over_pairs_of_equation_2_29():
    random = np.random.default_rng(0)
    elements, weights = random.choice(["C", "O", "P"], 25), random.uniform(0.5, 1, 25)
    positions = random.uniform(0, 20, (25, 3))
    found = layer_lines(Molecule(elements=elements, positions=positions, occupancies=weights), 20, 3)
    x, y, z = np.moveaxis(positions[:, None] - positions, -1, 0)
    for line, intensity in enumerate(found.intensities):
        f = weights * np.transpose([form_factor(e, np.hypot(found.radii, line / 20)) for e in elements])
        pairs = j0(2 * np.pi * found.radii[:, None, None] * np.hypot(x, y)) * np.cos(
            2 * np.pi * line * z / 20
        )
        assert_allclose(intensity, np.einsum("ri,rij,rj->r", f, pairs, f), rtol=1e-6)


def test_integrals_are_weighted_by_r():
    radii = np.linspace(0, 2, 21)
    assert_allclose(LayerLines(10, radii, np.array([radii**0, radii])).integrals, [2, 8 / 3])


def test_the_table_row_gives_d_and_d_compares_two_peaks():
    assert difference_index(TABLE_ROW) == pytest.approx(0.55)
    assert difference_index(np.multiply(TABLE_ROW, 300)) == pytest.approx(0.55)
    near, far = axial_patterson(TABLE_ROW, 34, [6.8, 13.6])
    assert far - near == pytest.approx(0.55 * np.sqrt(5) / 2)


def test_the_dodecamer_gives_the_period_of_b_dna(cli, dodecamer, tmp_path):
    report, curve = tmp_path / "dna.json", tmp_path / "patterson.csv"
    measured = ",".join(map(str, TABLE_ROW))
    finished = cli("fibre", dodecamer, "--measured", measured, "--report", report, "--patterson", curve)
    assert "Measured D = 0.55" in finished.out and not finished.err
    found = json.loads(report.read_text())
    assert (found["atoms"], found["meridional_line"]) == (410, 10)
    assert found["repeat"] == pytest.approx(34, abs=0.5) and found["twist"] == pytest.approx(36, abs=1)
    assert_allclose(found["patterson_peaks"], 3.4 * np.arange(1, 6), atol=0.25)
    assert np.loadtxt(curve, delimiter=",", skiprows=1)[0].tolist() == pytest.approx([0, 10, 10])


@pytest.mark.parametrize(("repeat", "line"), [(27.2, 8), (40.8, 12)])
def test_the_period_comes_from_the_atoms_and_not_from_the_repeat(dodecamer, repeat, line):
    assert run("fibre", dodecamer, repeat=repeat, lines=20, size=32).report["meridional_line"] == line


@pytest.mark.parametrize(
    ("count", "rise", "twist", "units"),
    [(25, 3.4, 36, 10), (18, 1.5, 100, 18), (30, 2, -60, 6), (7, 1.5, 100, 18)],
)
def test_the_helix_is_found_in_any_frame_and_cut_or_continued_to_one_repeat(count, rise, twist, units):
    molecule, axis = screwed(count, rise, twist)
    found = find_repeat(molecule)
    assert_allclose(
        [found.screw.rise, found.screw.twist, found.length, *found.axis], [rise, twist, units * rise, *axis]
    )
    assert len(found.atoms.elements) == units and bool(found.warnings) == (count < units)
    ideal = ideal_helix(radius=5, repeat=units * rise, units=units, turns=units * twist // 360, element="C")
    got, wanted = (layer_lines(one, found.length, 5).intensities for one in (found.atoms, ideal))
    assert_allclose(got, wanted, atol=1e-6 * wanted.max())


def test_a_molecule_that_is_no_helix_needs_its_repeat():
    heap = Molecule(elements=["C"] * 40, positions=np.random.default_rng(0).normal(0, [3, 9, 3], (40, 3)))
    with pytest.raises(TomochromeError, match="no one helix, so the repeat is unknown"):
        find_repeat(heap)
    found = find_repeat(heap, length=10)
    assert (
        abs(found.axis[1]) > 0.98
        and "longest direction" in found.warnings[0]
        and "overlap" in found.warnings[1]
    )
    turned = replace(heap, positions=np.roll(heap.positions, 1, axis=1))
    got, wanted = (
        run("fibre", one, axis=axis, repeat=50, size=32) for one, axis in ((heap, "y"), (turned, "z"))
    )
    assert_allclose(got.report["integrals"], wanted.report["integrals"], rtol=1e-6)


def test_the_pattern_puts_each_line_at_l_over_c():
    result = run("fibre", ideal_helix(radius=9, repeat=34, units=10), size=401)
    pixel, intensity = result.scan.header["Pixel (1/Å)"], result.scan.plane(1, 0)
    assert (200 - np.nanargmax(intensity[:150, 200])) * pixel == pytest.approx(1 / 3.4, abs=pixel)
    first = intensity[200 - round(1 / 34 / pixel), 200:]
    assert first.argmax() * pixel == pytest.approx(1.841 / (2 * np.pi * 9), abs=pixel)
    assert first.max() == pytest.approx(result.detail.intensities[1].max(), rel=0.05)


@pytest.mark.parametrize(
    "encode",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: "\n".join(line[:54] for line in text.splitlines()).encode(),
        lambda text: text.replace("  1.00 20.00", "  0.00  0.00").encode(),
        lambda text: gemmi.read_pdb_string(text).make_mmcif_document().as_string().encode(),
    ],
    ids=["plain", "Windows", "gzip", "short lines", "no occupancies", "mmCIF"],
)
def test_a_written_helix_reads_alike_in_any_form(helix_text, tmp_path, encode):
    (path := tmp_path / "hélice").write_bytes(encode(helix_text))
    molecule = read_molecule(path)
    assert_allclose(molecule.positions, run("simulate-helix").main.positions, atol=1e-3)
    assert set(molecule.elements) == {"P"} and set(molecule.occupancies) == {1}
    found = find_repeat(molecule)
    assert (len(found.atoms.elements), found.length) == (20, pytest.approx(34, abs=0.01))


@pytest.mark.parametrize(
    ("spoil", "words", "message"),
    [
        (lambda text: "A shopping list", [], "holds no atoms"),
        (lambda text: "data_x\nloop_\n_a\n_b\n1", [], "not a sound PDB or mmCIF"),
        (lambda text: text.replace("7.281", "7,281"), [], "line 3 does not have x, y and z"),
        (lambda text: text.replace("   P  \n", "  Qq  \n"), [], "no known element"),
        (str, ["--axis", "z"], "Give --repeat"),
        (str, ["--axis", "z", "--repeat", "2"], "Lower --lines"),
        (str, ["--measured", "1,2"], "lines 1 to 10"),
    ],
)
def test_bad_molecules_are_refused(refused, helix_text, tmp_path, spoil, words, message):
    (path := tmp_path / "bad.pdb").write_text(spoil(helix_text))
    assert message in refused("fibre", path, *words, "-o", tmp_path / "out.png")


def test_without_its_library_it_says_what_to_install(refused, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "gemmi", None)
    assert "pip install gemmi" in refused("simulate-helix", "-o", tmp_path / "helix.pdb")


@given(st.lists(st.tuples(st.integers(0, 1900), st.text("0123456789-. eX\né", max_size=6)), max_size=6))
def test_any_damage_gives_a_repeat_or_our_own_error(helix_text, tmp_path_factory, edits):
    text = helix_text
    for place, new in edits:
        text = text[:place] + new + text[place + len(new) :]
    (path := tmp_path_factory.getbasetemp() / "fuzzed.pdb").write_text(text, encoding="utf-8")
    try:
        assert find_repeat(read_molecule(path)).length > 0
    except TomochromeError as error:
        assert path.name in str(error)
