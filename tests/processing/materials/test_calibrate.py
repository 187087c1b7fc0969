"""Calibration, on means measured on real scanners and on a phantom that SpekPy's spectra made."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from painted import painted_phantom, rod_places
from polychromatic import WATER, as_scan, attenuation, ct_image, iodine_phantom, solution, spectrum
from tomochrome.formats import TomochromeError, write
from tomochrome.formats.model.band import Band
from tomochrome.processing import run
from tomochrome.processing.materials import ScannerCalibration, decompose
from tomochrome.processing.materials.phantom.inserts import Insert, InsertTable
from tomochrome.processing.materials.spectrum_table import SpectrumTable
from tomochrome.processing.regions import Region, RegionSet

SAMPLE = Path(__file__).parents[2] / "samples/calibration-1.json"
PAIR = ((80, 0), (140, 0))
IODINE = "name,material,concentration\n" + "".join(f"I {c},iodine,{c}\n" for c in (2, 5, 10, 15))


def table_of(data, name):
    heading, *rows = (
        line.split(",") for line in (data / "multienergy/insert-tables" / name).read_text().splitlines()
    )
    return heading, rows


@pytest.mark.parametrize(
    ("first", "kvps", "filters", "across"),
    [
        (0, (80, 140), (), 20),
        (4, (80, 140), (), 35),
        (2, (120, 120), "Au,Sn", 20),
        (6, (120, 120), "Au,Sn", 35),
    ],
)
def test_electron_density_of_real_inserts_left_out(data, first, kvps, filters, across):
    heading, rows = table_of(data, "tissue-means.csv")
    means = np.array([row[2:] for row in rows[first : first + 2]], float)
    scan, regions = painted_phantom(means, heading[2:], kvps, across)
    inserts = data / "multienergy/insert-tables/tissue-inserts.csv"
    report = run("calibrate", scan, inserts=inserts, regions=[regions], filters=filters).report
    print(report["left_out"])
    assert report["left_out"]["electron_density_rms_percent"] < 1.2
    assert report["left_out"]["lung_electron_density_rms_percent"] < 2
    if first == 0:
        # What the report says of an insert is what a calibration without it gives.
        rest = run("calibrate", scan, inserts=inserts, regions=[regions[:-1]]).main
        image = decompose(scan, calibration=rest).electron_density().plane(0, 0)
        bone = report["inserts"][-1]["electron_density"]
        assert image[regions[-1].select(0, image.shape)].mean() == pytest.approx(bone["measured"], abs=2e-3)
        assert bone["true"] == pytest.approx(1.771, abs=1e-3)


@pytest.mark.parametrize(("bands", "worst"), [([0, 1, 2, 3], 0.5), ([0, 3], 0.65)])
def test_iodine_of_real_inserts_left_out(data, bands, worst):
    heading, rows = table_of(data, "iodine-calcium-means.csv")
    means = np.array([rows[band][1:] for band in bands], float)
    scan, _ = painted_phantom(means, heading[1:], [int(rows[band][0][:-3]) for band in bands], 33)
    inserts = [Insert(name, {}, "iodine", float(name[2:])) for name in heading if name.startswith("I_")]
    result = run("calibrate", scan, inserts=inserts)
    report = result.report
    assert not any("doubt" in warning for warning in result.warnings)
    print(report["left_out"])
    assert [one["values"][0] for one in report["inserts"]] == pytest.approx(means[0, -7:], abs=0.01)
    assert report["left_out"]["iodine_worst"] < worst
    assert report["left_out"]["iodine_rms"] < 0.3


def test_inserts_are_found_among_noise_and_streaks_in_a_scan_that_runs_past_the_ends():
    def plastic(density, calcium):
        shares = {"H": 0.085, "C": 0.65, "O": 0.265}
        return {e: density * (1 - calcium) * share for e, share in shares.items()} | {"Ca": density * calcium}

    rows = {
        "lung": (0.3, 0.02), "adipose": (0.96, 0.004), "breast": (0.985, 0.01), "brain": (1.055, 0.02),
        "liver": (1.085, 0.02), "inner bone": (1.15, 0.1), "half": (1.56, 0.2), "cortical": (1.85, 0.27),
    }  # fmt: skip
    inserts = [Insert(name, plastic(*row)) for name, row in rows.items()]
    places, disc, size = rod_places(9, 22), (22, plastic(1.025, 0.017)), 144
    rods = [(*at, 2.8, one.grams) for at, one in zip(places, inserts, strict=False)]
    rods.append((*places[-1], 2.8, {"N": 0.001}))

    def band(kvp):
        full, even = (
            ct_image(spectrum(kvp), disc, some, size, views=72, photons=2e5, seed=kvp) for some in (rods, [])
        )
        air = np.full_like(full, -1000)
        slices = np.array([air, air, (air + full) / 2, full, full, full, even, even, even, even, air])
        slices[:, -6:-3] = 200
        return slices + np.random.default_rng(kvp).normal(0, 20, slices.shape)

    scan = as_scan([band(80), band(140)], PAIR, 1.15 * 22)
    result = run("calibrate", scan, inserts=[*inserts, Insert("solid water", disc[1])])
    assert result.report["slices"] == [5]
    found = {region.name: np.mean(region.points, axis=0) for region in result.product("found")}
    assert list(found) == list(rows)
    np.testing.assert_allclose(list(found.values()), size // 2 + places[:8, ::-1] * size / 25.3, atol=1.5)
    assert result.report["left_out"]["electron_density_rms_percent"] < 2
    assert "No rod was found for solid water" in result.warnings[0]
    # Shapes that lie on every slice are measured inside the phantom only.
    everywhere = [replace(region, slice=None) for region in result.product("found")]
    again = run("calibrate", scan, inserts=inserts, regions=[everywhere]).report["inserts"]
    for one, other in zip(again, result.report["inserts"], strict=True):
        assert one["values"] == pytest.approx(other["values"], abs=0.01)


def test_a_streak_does_not_swap_soft_rods_and_rods_too_alike_are_warned_of():
    def calibrated_with(densities, streak):
        inserts = [
            Insert(n, {e: d * g for e, g in WATER.items()}) for n, d in zip("abcde", densities, strict=True)
        ]
        scan, regions = painted_phantom(1000 * (np.tile(densities, (2, 1)) - 1), "abcde", (80, 140), 22)
        values, centres = scan.to_array().copy(), [np.mean(one.points, axis=0) for one in regions]
        values[..., round(centres[1][0]) - 3 : round(centres[1][0]) + 3, :] -= streak
        result = run("calibrate", scan.derive(values), inserts=inserts)
        return [np.mean(one.points, axis=0) for one in result.product("found")], centres, result.warnings

    # The streak takes b's mean below a's.
    found, centres, _ = calibrated_with((1.04, 1.065, 0.5, 1.4, 1.8), 50)
    np.testing.assert_allclose(found, centres, atol=2)
    assert not calibrated_with((1.04, 1.065, 0.5, 1.4, 1.8), 0)[2]
    assert "which rod is which: a or b." in calibrated_with((1.04, 1.046, 0.5, 1.4, 1.8), 0)[2][0]


@pytest.fixture(scope="module")
def odd_scanner():
    """One whose tube is far from the generic one."""
    return lambda across: iodine_phantom(PAIR, across, size=96, aluminium=3, copper=0.6)


@pytest.fixture(scope="module")
def calibrated(odd_scanner, tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    (folder / "inserts.csv").write_text(IODINE)
    scan, cores = odd_scanner(22)
    return scan, cores, run("calibrate", scan, inserts=folder / "inserts.csv").main


def test_a_calibration_carries_to_another_size_and_another_material(calibrated, odd_scanner):
    (scan, cores), scanner = odd_scanner(27), calibrated[2]
    plain, fitted = (run("decompose", scan, calibration=one) for one in (None, scanner))
    assert plain.scan.plane(1, 0)[cores[2]].mean() < 9
    assert [fitted.scan.plane(1, 0)[core].mean() for core in cores] == pytest.approx((2, 5, 10, 15), abs=0.25)
    assert np.abs([fitted.product("non_contrast").plane(0, 0)[core].mean() for core in cores]).max() < 6
    true = 1000 * (attenuation(solution("I", 10), 60) / attenuation(WATER, 60) - 1)
    assert fitted.detail.monoenergetic(60).plane(0, 0)[cores[2]].mean() == pytest.approx(true[0], rel=0.02)
    assert (fitted.report["calibrated"], list(fitted.warnings)) == (True, [])
    assert "Calibrated for 80 kVp, 140 kVp, from 4 inserts in 22 cm." in fitted.summary[1]


def test_a_calibration_warns_on_other_bands_scanners_and_bodies(calibrated):
    scan, _, scanner = calibrated
    scanner = replace(scanner, equipment={"Model": "One"})

    def warning(other, **settings):
        return "".join(run("decompose", other, calibration=scanner, **settings).warnings)

    assert "is for 80 kVp, 140 kVp" in warning(replace(scan, bands=(Band("a", kvp=100), scan.bands[1])))
    assert "with the model One" in warning(replace(scan, header={"Model": "Two"}))
    assert "this body is 38 cm" in warning(scan, diameter=38)
    swapped = scan.derive(np.asarray(scan.values)[::-1], scan.bands[::-1])
    assert warning(swapped) == ""
    np.testing.assert_allclose(
        *(decompose(s, calibration=scanner).amounts(0) for s in (scan, swapped)), atol=0.01
    )
    with pytest.raises(TomochromeError, match="but the calibration is for"):
        warning(scan.derive(np.asarray(scan.values)[[0, 1, 1]], (*scan.bands, Band("c", kvp=120))))


def test_bands_of_unknown_energy_and_unit_can_be_calibrated(calibrated, tmp_path):
    scan, cores, _ = calibrated
    bare = scan.derive((scan.to_array() + 1000) * 3e-5, (Band("a"), Band("b")), unit="")
    (tmp_path / "i.csv").write_text(IODINE + "disc,water,0\n")
    marked = [Region.from_pixels(core, f"i_{c}") for core, c in zip(cores, (2, 5, 10, 15), strict=True)]
    marked.append(Region.circle((48, 48), 6, "disc"))
    scanner = run("calibrate", bare, inserts=tmp_path / "i.csv", regions=[marked]).main
    result = run("decompose", bare, calibration=scanner)
    assert [result.scan.plane(1, 0)[core].mean() for core in cores] == pytest.approx((2, 5, 10, 15), abs=0.2)
    assert not result.warnings


def test_the_commands_save_reuse_and_replay_a_calibration(calibrated, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(calibrated[0], "phantom.tif")
    Path("inserts.csv").write_text(IODINE)
    words = "calibrate phantom.tif --inserts inserts.csv -o scanner.json --report r.json"
    words += " --found f.json --table t.csv"
    assert "mg/ml RMS" in cli(*words.split()).out
    insert = json.loads(Path("r.json").read_text())["inserts"][2]
    assert insert["iodine"] == {"true": 10, "measured": pytest.approx(10, abs=0.3)}
    assert len(RegionSet.load("f.json")) == len(Path("t.csv").read_text().splitlines()) - 1 == 4
    words = "monoenergetic phantom.tif --kev 50 --calibration scanner.json -o a.npy --report step.json"
    assert cli(*words.split()).status == 0
    Path("scanner.json").unlink()
    assert cli("run", "step.json", "phantom.tif", "-o", "b.npy").status == 0
    np.testing.assert_array_equal(np.load("a.npy"), np.load("b.npy"))


def test_the_first_version_of_the_file_opens(calibrated):
    scan, cores, _ = calibrated
    assert decompose(scan, calibration=SAMPLE).amounts(0)[1][cores[2]].mean() == pytest.approx(10, abs=0.2)


@pytest.mark.parametrize(
    ("key", "value"),
    [("diameter", -1), ("bands", []), ("displaced", {}), ("electron_blend", [1]), ("version", 9)],
)
def test_a_damaged_calibration_is_refused_by_name(tmp_path, key, value):
    (tmp_path / "c.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | {key: value}))
    with pytest.raises(TomochromeError, match=r"c\.json"):
        ScannerCalibration.load(tmp_path / "c.json")


@pytest.mark.parametrize("beside", ["diameter", "gain", "kvp", "tilt", "per_cm"])
def test_a_key_that_a_calibration_would_pass_over_is_refused(tmp_path, beside):
    (tmp_path / "c.json").write_text(SAMPLE.read_text().replace(f'"{beside}"', f'"tin": 1, "{beside}"', 1))
    with pytest.raises(TomochromeError, match=r"c\.json.*unknown key 'tin'"):
        ScannerCalibration.load(tmp_path / "c.json")


def test_a_wrong_row_or_a_scan_with_no_rods_is_not_passed_over(calibrated):
    scan, cores, _ = calibrated
    marked = [Region.from_pixels(core, name) for core, name in zip(cores, "abcd", strict=True)]
    inserts = [Insert(name, {}, "I", c) for name, c in zip("abcd", (2, 5, 10, 25), strict=True)]
    assert "far from the table" in run("calibrate", scan, inserts=inserts, regions=[marked]).warnings[0]
    plain = painted_phantom(np.zeros((2, 0)), [], (80, 140), 20)[0]
    with pytest.raises(TomochromeError, match="0 rods were found"):
        run("calibrate", plain, inserts=inserts)
    with pytest.raises(TomochromeError, match="no phantom"):
        run("calibrate", plain.derive(np.full(plain.shape, -1000.0)), inserts=inserts)
    with pytest.raises(TomochromeError, match="none does"):
        run("calibrate", scan, inserts=inserts, regions=["circle:48,48,4"])


@pytest.mark.parametrize(
    "text",
    [
        "name,density,H,O,material,concentration\nwet,1.1,11.2,88.8,,\nI 2.5,,,,iodine,2.5\n",
        "Phantom 7\n\nInsert;Density (kg/m³);O [%];H [%];Solute;Conc. (g/l);Notes\n"
        "wet;1100;88,8;11,2\nI 2.5;;;;iodine;2,5;new",
        "| concentration_mg_ml | material | name | density g/cc | hydrogen | oxygen |\n|---|---|\n"
        "| | | wet | 1.1 | 0.112 | 0.888 |\n| 2.5 mg/ml | iodine | I 2.5 | | | |\n",
    ],
)
def test_a_table_of_inserts_reads_alike_however_it_was_typed(tmp_path, text):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    table = InsertTable.parse(str(tmp_path / "t.csv"))
    assert dict(table.inserts[0].grams) == pytest.approx({"H": 0.1232, "O": 0.9768})
    assert (table.inserts[1], table.unused) == (Insert("I 2.5", {}, "iodine", 2.5), ())
    assert InsertTable.from_data(json.loads(json.dumps(table.to_data()))) == table


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,iodine,2\nb,iodine,5\n", "no heading"),
        (IODINE + "I_2,iodine,3\n", "Two inserts are called"),
        (IODINE + "x,Jod,3\n", "line 6: There is no material"),
        (IODINE + "x,iodine,2,5\n", "line 6 has 4 cells"),
        (IODINE + "x,iodine,\n", "line 6"),
        (IODINE + "x,iodine,-2\n", "from 0 to 2000"),
        (IODINE.replace("concentration", "concentration (mM)"), "is in mM"),
        ("name,density,H,O\na,1,11,89\nb,1,11,59\n", "add up to 70"),
        ("name,density,H,O\na,1,11,89\nb,1050,11,89\n", "density in g/cm³"),
    ],
)
def test_a_bad_table_of_inserts_is_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(TomochromeError, match=rf"t\.csv.*{message}"):
        InsertTable.parse(str(tmp_path / "t.csv"))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.sampled_from([0, 1, 2]),
    st.integers(0, 2000),
    st.integers(0, 4),
    st.text('0159,;."-e\n\t %([x', max_size=4),
)
def test_any_damage_to_a_table_or_calibration_gives_a_clear_error_or_a_value(
    tmp_path_factory, which, at, cut, new
):
    kind, text = [
        (InsertTable, IODINE),
        (SpectrumTable, "keV,a\n20,1\n40,5\n60,3\n80,1\n"),
        (ScannerCalibration, SAMPLE.read_text()),
    ][which]
    path, at = tmp_path_factory.getbasetemp() / "damaged.txt", at % len(text)
    path.write_text(text[:at] + new + text[at + cut :])
    try:
        value = kind.parse(str(path))
    except TomochromeError as error:
        assert "damaged.txt" in str(error)
    else:
        assert kind.from_data(json.loads(json.dumps(value.to_data(), allow_nan=False))) == value
