import json

import numpy as np
import pytest
from tomochrome.formats import Scan, read, write
from tomochrome.formats.runtime import limits
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.materials import AttenuationMatrix

ROWS = ((0.25, 0.2, 0.17), (20.5, 7.5, 2.0))
MATRIX = "water,0.25,0.2,0.17\niodine,20.5,7.5,2\n"


@pytest.fixture(scope="module")
def head():
    return run("simulate-head", size=64, slices=3).scan


@pytest.fixture
def files(head, tmp_path, monkeypatch):
    """A head in HU, and 1/cm of water with 10 mg/ml of iodine."""
    monkeypatch.chdir(tmp_path)
    write(head, "head.tif")
    np.save("mu.npy", np.broadcast_to(np.dot((1, 0.01), ROWS)[:, None, None, None], (3, 1, 4, 4)))
    (tmp_path / "m.csv").write_text(MATRIX)
    return tmp_path


@pytest.mark.parametrize(
    "content",
    [
        MATRIX.encode("utf-16"),
        b"water  0.25 0.2 0.17\r\n\r\niodine\t20.5 7.5 2\r\n",
        b"\xef\xbb\xbfwater;0,25;0,2;0,17\niodine;20,5;7,5;2\n",
        b"material,low,middle,high\n" + MATRIX.encode(),
        b"Material / keV,40,60,100\n" + MATRIX.encode(),
        b",1,2,3\n" + MATRIX.encode(),
    ],
)
def test_a_matrix_reads_alike_however_it_was_saved(tmp_path, content):
    (tmp_path / "m.csv").write_bytes(content)
    matrix = AttenuationMatrix.parse(str(tmp_path / "m.csv"))
    assert (matrix.materials, matrix.rows) == (("water", "iodine"), ROWS)


def test_a_material_whose_name_begins_like_a_heading_is_kept(tmp_path):
    (tmp_path / "m.csv").write_text("material1,1,2\nmaterial2,2,1\n")
    assert AttenuationMatrix.parse(str(tmp_path / "m.csv")).materials == ("material1", "material2")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no numbers"),
        ("0.25,0.2,0.17\n20.5,7.5,2\n", "no names"),
        ("water,0.25,0.2\niodine,20.5,7.5\n", "has 3 bands"),
        ("water,0.25,0.2,0.17\niodine,20.5,7.5\n", "line 2"),
        ("water,0.25,0.2,0.17\niodine,20.5,nan,2\n", "line 2"),
        ("water,0.25,0.2,0.17\niodine,20.5,-7.5,2\n", "negative"),
        ("water,0.25,0.2,0.17\nice,0.5,0.4,0.34\n", "cannot tell water and ice apart"),
        (MATRIX + "Water,1,2.5,3\n", "twice"),
        ("mu/rho,40,60,100\n" + MATRIX, "could be a heading"),
    ],
)
def test_a_bad_matrix_is_refused(files, refused, content, words):
    (files / "bad.csv").write_text(content)
    assert words in refused("decompose", "mu.npy", "--matrix", "bad.csv", "-o", "out.npy")


def test_values_without_a_unit_are_taken_per_centimetre_with_a_warning(files, cli):
    done = cli("decompose", "mu.npy", "--matrix", "m.csv", "-o", "out.npy", "--report", "r.json")
    assert "--per-cm" in done.err
    np.testing.assert_allclose(np.load("out.npy")[:, 0, 0, 0], (1000, 10), rtol=1e-4)
    scaled = np.transpose(ROWS) / np.linalg.norm(ROWS, axis=1)
    assert json.loads((files / "r.json").read_text())["condition_number"] == pytest.approx(
        np.linalg.cond(scaled)
    )
    assert cli("decompose", "mu.npy", "--matrix", "m.csv", "--per-cm", 0.1, "-o", "mm.npy").err == ""
    np.testing.assert_allclose(np.load("mm.npy"), 10 * np.load("out.npy"), rtol=1e-5)


@pytest.mark.parametrize(("unit", "air"), [("HU", -1000), ("EMI", -500), ("", -1000)])
def test_a_matrix_applies_to_ct_numbers_by_way_of_its_water_row(unit, air):
    relative = np.dot([[1, 0.01], [0, 0]], ROWS) / ROWS[0]
    scan = Scan.from_array(air * (1 - relative.T[:, None]), "BYX", unit=unit)
    result = run("decompose", scan, matrix={"I": ROWS[1], "H2O": ROWS[0]}, basis=["water", "iodine"])
    np.testing.assert_allclose(result.scan.slab(0)[:, 0].T, [[1000, 10], [0, 0]], atol=0.01)
    assert bool(result.warnings) == (not unit)


def test_the_residual_shows_what_the_basis_lacks():
    extra = np.cross(*ROWS)
    pixels = np.array([ROWS[0], ROWS[0] + 0.03 * extra / np.linalg.norm(extra)]).T[:, None]
    result = run(
        "decompose", Scan.from_array(pixels, "BYX", unit="1/cm"), matrix={"a": ROWS[0], "b": ROWS[1]}
    )
    np.testing.assert_allclose(result.product("residual").to_array().ravel(), (0, 0.03 / 3**0.5), atol=1e-6)


def test_effective_energies_are_shown_and_can_be_changed(files, cli):
    assert "80 kVp as 56." in cli("decompose", "head.tif", "-o", "a.npy").out
    assert "80 kVp as 50 keV" in cli("decompose", "head.tif", "--energies", "50,55,65,70", "-o", "b.npy").out
    assert np.load("b.npy")[1].max() < 0.8 * np.load("a.npy")[1].max()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("decompose head.tif --basis water I Ba Gd Ca", "5 materials need at least 5 bands"),
        ("decompose head.tif --basis water iodine calcium", "attenuation has only two parts"),
        ("decompose head.tif --basis water kryptonite", "no material 'kryptonite'"),
        ("decompose head.tif --energies 50,60", "gives 2"),
        ("decompose head.tif --energies 60,60,60,60", "different energies"),
        ("decompose head.tif --per-cm 2", "needs no --per-cm"),
        ("decompose head.tif --basis water calcium --non-contrast v.npy", "--remove"),
        ("decompose head.tif --remove Gd --non-contrast v.npy", "no material 'Gd'"),
        ("decompose head.tif --overlay-range 3 1 --overlay o.png", "lower amount first"),
        ("decompose head.tif --concentrations 1000,2", "give --regions"),
        ("decompose head.tif --regions circle:30,30,4:a circle:900,900,4:b", "holds no pixel"),
        ("decompose head.tif --regions circle:30,30,4:a --concentrations 1,2", "2 values for 1 material"),
        ("monoenergetic head.tif --kev 70 --regions circle:30,30,4:a", "--concentrations"),
        ("monoenergetic head.tif --kev 2", "at least 10"),
        ("monoenergetic head.tif", "--kev"),
        ("monoenergetic mu.npy --kev 70", "--energies"),
    ],
)
def test_a_refusal_says_why(files, refused, words, message):
    assert message in refused(*words.split(), "-o", "out.npy")


def test_doubtful_requests_get_a_warning(head):
    assert "K edge of iodine lies between" in run("monoenergetic", head, kev=25).warnings[0]
    assert "tube's spectrum" in run("decompose", head, basis=["water", "gadolinium"]).warnings[0]
    assert "poorly conditioned" in run("decompose", head, energies=(60, 60.2, 60.4, 60.6)).warnings[0]


def test_results_are_not_decomposed_again(head):
    for name in ("decompose", "pcat"):
        with pytest.raises(TomochromeError, match="not CT numbers or attenuation"):
            run(
                "decompose",
                run(name, head).scan,
                basis=["water"],
                energies=[60] * (2 if name == "decompose" else 4),
            )


@pytest.mark.parametrize("denoise", [0, 2])
def test_padding_stays_invalid_and_touches_nothing(head, denoise):
    valid, results = np.arange(64) >= 20, []
    for padding in (-2000, 3000):
        padded = head.derive(np.where(valid, head.values, np.int16(padding)), valid=valid)
        results.append(run("decompose", padded, denoise=denoise, non_negative=True).scan.to_array())
    np.testing.assert_array_equal(*results)
    assert (np.isfinite(results[0]) == valid).all()


def test_a_scan_with_no_valid_pixel_gives_empty_images(head):
    result = run("decompose", head.derive(np.full(head.shape, np.nan)), denoise=2)
    assert all(np.isnan(result.product(n).to_array()).all() for n in ("", "residual", "atomic_number"))
    assert result.product("overlay").pixels[:64, :64].max() == 0


def test_every_image_streams_and_equals_the_one_made_in_memory(files, cli, monkeypatch):
    extras = ("output", "residual", "non-contrast", "atomic-number", "electron-density")

    def write_all(prefix):
        outputs = [word for name in extras for word in (f"--{name}", f"{prefix}-{name}.npy")]
        assert cli("decompose", "head.tif", "--non-negative", "--denoise", 2, *outputs).status == 0
        assert cli("monoenergetic", "head.tif", "--kev", "40,140", "-o", f"{prefix}-mono.npy").status == 0

    write_all("whole")
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    write_all("streamed")
    assert not isinstance(run("decompose", read("head.tif")).scan.values, np.ndarray)
    for name in (*extras, "mono"):
        np.testing.assert_array_equal(np.load(f"whole-{name}.npy"), np.load(f"streamed-{name}.npy"))


def test_a_recipe_holds_its_matrix_and_replays_without_the_file(files, cli):
    cli("monoenergetic", "mu.npy", "--matrix", "m.csv", "--kev", 70, "-o", "a.npy", "--report", "r.json")
    (files / "m.csv").unlink()
    assert cli("run", "r.json", "mu.npy", "-o", "b.npy").status == 0
    np.testing.assert_array_equal(np.load("a.npy"), np.load("b.npy"))
