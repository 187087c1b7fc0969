from dataclasses import replace

import numpy as np
import pytest
import spectral_views as body
from analytic_cone import BODY, LENGTHS, cone_views, distances_in
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import read
from tomochrome.formats.model.band import Band, Kind
from tomochrome.formats.model.scan import Scan
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import run
from tomochrome.processing.materials.spectra import Beam
from tomochrome.processing.tomography.hardening.rays import RayModel

SIZE, ANGLES = 128, np.arange(150) * 1.2
BANDS = [Band(f"{kvp} kVp", kvp=kvp) for kvp in body.VOLTAGES]
PITCH = {"pitch": body.WIDTH_MM / SIZE}
BEAMS = {"tube_aluminium": body.ALUMINIUM, "filters": f"none,Sn:{body.TIN}"}
SPLIT = {"basis": ("water", "iodine"), "kev": 70}


@pytest.fixture(scope="module")
def scan():
    return Scan.from_array(body.body_views(SIZE, ANGLES)[:, None], bands=BANDS)


@pytest.fixture
def wedge(tmp_path):
    (tmp_path / "wedge.csv").write_text(body.wedge_table())
    return tmp_path / "wedge.csv"


def check(made, iodine_within=0.02):
    _, iodine, at_70 = made.slab(0)
    for place, mg in body.IODINE.items():
        assert body.mean_at(iodine, place) == pytest.approx(mg, rel=iodine_within, abs=0.06)
    for place, hu in body.true_hu(70).items():
        assert body.mean_at(at_70, place) == pytest.approx(hu, abs=5)


def test_the_model_gives_materials_and_a_monoenergetic_image_without_streaks(scan):
    result = run("reconstruct", scan, **PITCH, **BEAMS, **SPLIT)
    made = result.scan
    check(made, 0.03)
    assert [(b.kind, made.unit_of(n)) for n, b in enumerate(made.bands)] == [(Kind.MATERIAL, "mg/ml")] * 2 + [
        (Kind.VMI, "HU")
    ]
    assert not result.warnings and "Assumed: a tungsten tube behind 6 mm" in result.summary[-1]


@pytest.mark.parametrize(("sensor", "grams"), [("ideal", np.inf), ("gos:0.2", 0.147)])
def test_a_stated_sensor_replaces_the_usual_one(sensor, grams):
    views = body.body_views(SIZE, ANGLES, sensor=grams)
    scan = Scan.from_array(views[:, None], bands=BANDS)
    usual, stated = (run("reconstruct", scan, **PITCH, **BEAMS, **SPLIT, sensor=s) for s in (None, sensor))
    iodine = [body.mean_at(one.scan.plane(1, 0), (0, 80)) for one in (usual, stated)]
    assert abs(iodine[0] - 10) > 0.5 and iodine[1] == pytest.approx(10, rel=0.02)
    assert ["1.4 mm of Gd2O2S" in one.summary[-1] for one in (usual, stated)] == [True, False]


@pytest.mark.parametrize("sensor", ["CsI", "CsI:0", "CsI:nan", ":1", "NaBr:1"])
def test_a_sensor_needs_a_thickness_and_a_density(scan, sensor):
    with pytest.raises(TomochromeError, match="sensor"):
        run("reconstruct", scan, **PITCH, **SPLIT, sensor=sensor)


def test_one_recipe_takes_counts_to_materials_by_a_step_wedge(scan, wedge, cli, tmp_path):
    np.save(tmp_path / "counts.npy", 5e4 * np.exp(-scan.to_array()))
    words = ("--kvp", "80,140", "--open-beam", 5e4, "--pitch", PITCH["pitch"], "--filters", "none,Sn:0.6")
    split = (
        "--basis",
        "water",
        "iodine",
        "--kev",
        70,
        "--wedge",
        wedge,
        "--report",
        tmp_path / "recipe.json",
    )
    finished = cli("reconstruct", tmp_path / "counts.npy", *words, *split, "-o", tmp_path / "first.tif")
    assert finished.status == 0 and not finished.err
    wedge.unlink()
    assert (
        cli("run", tmp_path / "recipe.json", tmp_path / "counts.npy", "-o", tmp_path / "again.tif").status
        == 0
    )
    check(read(tmp_path / "again.tif"))


def test_a_phantoms_calibration_finds_a_filter_that_was_not_stated(scan, tmp_path):
    wrong = {"filters": "none"}
    phantom = Scan.from_array(body.body_views(SIZE, ANGLES, bones=False)[:, None], bands=BANDS)
    images = run(
        "reconstruct", phantom, water_correction=True, water="circle:64,64,20", **PITCH, **BEAMS
    ).scan
    rows = [f"rod{mg:g},iodine,{mg}" for mg in body.IODINE.values()]
    (tmp_path / "inserts.csv").write_text("\n".join(["name,material,concentration", "middle,water,0", *rows]))
    places = {f"rod{mg:g}": place for place, mg in body.IODINE.items()} | {"middle": (0, 0)}
    regions = [
        f"circle:{63.5 - y / PITCH['pitch']},{63.5 + x / PITCH['pitch']},4:{name}"
        for name, (x, y) in places.items()
    ]
    scanner = run("calibrate", images, inserts=tmp_path / "inserts.csv", regions=regions, **wrong).main
    results = [
        run("reconstruct", scan, **PITCH, **SPLIT, **beams) for beams in (wrong, {"calibration": scanner})
    ]
    before, after = (body.mean_at(one.scan.plane(1, 0), (0, 80)) for one in results)
    assert abs(after - 10) < abs(before - 10) / 5 and "off by a tenth" in results[1].warnings[0]


def test_bands_whose_views_alternate_are_paired(wedge):
    turn = np.arange(300) * 1.2
    low, high = (body.body_views(SIZE, angles)[n] for n, angles in enumerate((turn, turn + 0.6)))
    bands = [
        replace(band, facts={"angles": angles.tolist()})
        for band, angles in zip(BANDS, (turn, turn + 0.6), strict=True)
    ]
    made = run(
        "reconstruct",
        Scan.from_array(np.array([low, high])[:, None], bands=bands),
        wedge=wedge,
        **PITCH,
        **SPLIT,
    )
    assert body.mean_at(made.scan.plane(1, 0), (0, 80)) == pytest.approx(10, rel=0.03)


def test_a_water_correction_flattens_water():
    scan = Scan.from_array(body.body_views(SIZE, ANGLES, bones=False)[:1, None], bands=BANDS[:1])
    plain, fixed = (
        run("reconstruct", scan, **PITCH, **given)
        for given in ({}, {"water_correction": True, "tube_aluminium": 6})
    )
    cupping = [
        body.mean_at(one.scan.plane(0, 0), (130, 0)) / body.mean_at(one.scan.plane(0, 0), (35, 0)) - 1
        for one in (plain, fixed)
    ]
    assert cupping[0] > 0.03 and abs(cupping[1]) < 0.004
    assert body.mean_at(fixed.scan.plane(0, 0), (130, 0)) == pytest.approx(
        fixed.report["water_per_mm"][0], rel=0.01
    )


def test_the_quails_file_gives_its_beams_and_its_cupping_falls(data):
    scan = read(next((data / "sinogram" / "quail-3kvp").glob("*Low*")))
    results = [run("reconstruct", scan, center=275.4, water_correction=on) for on in (False, True)]
    before, after = (
        1 - one.scan.plane(0, 0)[165:195, 250:300].mean() / one.scan.plane(0, 0)[72:90, 250:300].mean()
        for one in results
    )
    assert before > 0.1 and 0 < after < before / 2 and not results[1].warnings


def test_a_binned_and_tilted_cones_energy_bins_are_split():
    kev = (40, 55, 90)
    geometry = {"center": 33.0, "tilt": 2.0}
    water, iodine = (
        cone_views(np.arange(60) * 6, parts=[(1, *BODY[n][1:])], **geometry) / 10 for n in (0, 1)
    )
    views = [
        water * body.attenuation("Water, Liquid", e) + 0.02 * iodine * body.attenuation("I", e) for e in kev
    ]
    scan = Scan.from_array(np.array(views), bands=[Band(f"{e} keV", kev=e) for e in kev])
    given = {"cone": True, "angles": "0:360", "binning": 2, "basis": ("water", "I"), **geometry, **LENGTHS}
    made = run("reconstruct", scan, **given).scan
    inside = distances_in(made.shape[1:], *BODY[1][1:]) < 0.5
    assert made.to_array()[:, inside].mean(axis=1) == pytest.approx([1000, 20], rel=0.04)
    assert made.geometry.spacing == (1, 1, 1)


@given(st.floats(0, 45), st.floats(-0.01, 0.4), st.floats(0, 0.2))
def test_the_amounts_behind_a_ray_are_found_again(water, iodine, gadolinium):
    bins = [Beam(120, kev_range=edges).spectrum() for edges in ((25, 34), (34, 50), (50, 70), (70, 120))]
    for spectra, amounts in (
        ([Beam(80).spectrum(), Beam(140).spectrum()], {"water": water, "I": iodine}),
        (bins, {"water": water, "I": iodine, "Gd": gadolinium}),
    ):
        model, truth = RayModel(spectra, list(amounts)), np.array(list(amounts.values()))
        found = model.amounts(model.line_integrals(truth[:, None])[:, None].astype(np.float32))[:, 0, 0]
        assert found[0] == pytest.approx(water, abs=0.01) and found[1:] == pytest.approx(truth[1:], abs=3e-4)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"pitch": None, "kev": 70}, "depends on its size"),
        ({"basis": "water,iodine,calcium"}, "3 materials need as many bands"),
        ({"basis": "water,H2O"}, "cannot tell"),
        ({"basis": "water,kryptonite"}, "no material"),
        ({"kev": 70, "water_correction": True}, "keeps the bands"),
        ({"kev": 70, "water": "circle:64,64,5"}, "have their units"),
        ({"filters": "Cu:1"}, "serve only to correct"),
        (
            {
                "kev": 70,
                "wedge": {
                    "materials": ["Al"],
                    "thicknesses": [[1], [2], [3]],
                    "measured": [[900], [800], [700]],
                },
            },
            "not intensities",
        ),
        (
            {
                "kev": 70,
                "wedge": {"materials": ["Al"], "thicknesses": [[1], [2], [3]], "measured": [[1], [2], [3]]},
            },
            "has 2 bands",
        ),
    ],
)
def test_what_cannot_be_split_is_refused(scan, given, cause):
    with pytest.raises(TomochromeError, match=cause):
        run("reconstruct", scan, **(PITCH | given))


def test_bands_that_are_unknown_or_in_the_wrong_order_are_not_passed_over(scan, wedge):
    with pytest.raises(TomochromeError, match="spectrum of Band 1 is not known"):
        run("reconstruct", Scan.from_array(scan.to_array()), kev=70, **PITCH)
    swapped = Scan.from_array(scan.to_array()[::-1], bands=BANDS)
    try:
        said = " ".join(run("reconstruct", swapped, kev=70, **PITCH).warnings)
    except TomochromeError as error:
        said = str(error)
    assert "order of their spectra" in said
    wedge.write_text(body.wedge_table().replace("water (mm),Al (mm)", "Al (mm),water (mm)"))
    assert (
        "no likely spectrum"
        in run("reconstruct", scan, water_correction=True, wedge=wedge, **PITCH).warnings[0]
    )
