import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tomochrome.formats import Scan, TomochromeError, read
from tomochrome.processing import run
from tomochrome.processing.contrast import MAPS, Contrast
from tomochrome.processing.contrast.handles import dragged, handles, starting_map, with_point_toggled
from tomochrome.processing.contrast.lookup import CodedPlane
from tomochrome.processing.contrast.maps import ContrastMap
from tomochrome.processing.rendering.picture import coloured

LINE = "linear:center=127.5,width=255"


def stack(*maps, domain=(0, 255)):
    return Contrast.of(maps, domain)


@pytest.mark.parametrize(
    ("maps", "x", "grey"),
    [
        (["linear:center=40,width=80"], [-5, 0, 20, 80, 900], [0, 0, 63.75, 255, 255]),
        (["window:center=40,width=80"], [-5, 20, 80, 80.01], [0, 63.75, 255, 0]),
        (["delta:level=10"], [9.4, 9.5, 10.5, 10.6], [0, 255, 255, 0]),
        (["three-stage:x1=90,x2=150"], [60, 90, 120, 150, 210], [20, 30, 125, 220, 240]),
        ([LINE, "identify:level=10,width=4"], [7, 8, 12, 13], [7, 255, 255, 13]),
        ([LINE, "reverse"], [0, 55, 300], [255, 200, 0]),
        ([LINE, "shift:by=50"], [0, 50, 60, 255], [0, 0, 10, 205]),
        ([LINE, "shift:by=50", "shift:by=-50"], [10, 205, 230, 255], [10, 205, 205, 205]),
        ([LINE, "slice:width=32"], [31, 32, 100, 255], [0, 32, 96, 224]),
        ([LINE, "slice:width=32,alternate"], [31, 32, 64, 100], [0, 255, 0, 255]),
        (["curve:0=255,10=0,20=100"], [-1, 5, 15, 30], [255, 127.5, 50, 100]),
        (["reverse", "delta:level=3"], [2, 3], [0, 255]),
    ],
)
def test_maps_follow_their_formulas(maps, x, grey):
    np.testing.assert_allclose(stack(*maps)(x), grey, atol=1e-9)


def test_three_stage_on_a_frame_spans_the_signed_bytes():
    frame = Scan.from_array(np.array([[60, 90, 120, 150, 210]]) - 128, unit="DAT")
    mapped = run("conmap", frame, maps=["three-stage:x1=-38,x2=22"]).scan
    np.testing.assert_allclose(mapped.plane(0, 0)[0], [20, 30, 125, 220, 240], atol=1e-4)


def test_intercepts_out_of_range_warn_and_clip():
    contrast = stack("three-stage:x1=200,x2=220,y1=400,y2=-50")
    assert ["over" in contrast.warnings()[0], "under" in contrast.warnings()[1]] == [True, True]
    assert contrast(np.arange(256)).max() == 255
    assert contrast([210]) > contrast([220])


def test_invalid_values_stay_invalid():
    assert np.isnan(stack(LINE, "reverse")([np.nan, np.inf])).all()


@pytest.mark.parametrize("name", [name for name in MAPS if name not in ("reverse", "three-stage", "slice")])
def test_scanning_moves_the_picture_along_the_values(name):
    base = stack("linear:center=100,width=80", domain=(-1000, 1000))
    contrast = base.pushed(starting_map(name, base))
    index, x = len(contrast.maps) - 1, np.arange(0.25, 200)
    before, after = contrast(x), contrast.scanned(index, 7)(x + 7)
    if name == "identify":
        before, after = before[:130] == 255, after[:130] == 255
    np.testing.assert_allclose(after, before, atol=1e-9)


@pytest.mark.parametrize("name", [name for name in MAPS if name != "reverse"])
def test_a_handle_goes_where_it_is_dragged(name):
    base = stack("linear:center=100,width=80", domain=(-1000, 1000))
    contrast = base.pushed(starting_map(name, base))
    index = len(contrast.maps) - 1
    for number, (x, grey) in enumerate(handles(contrast, index)):
        moved = dragged(contrast, index, number, (x + 1, grey))
        assert handles(moved, index)[number] == pytest.approx((x + 1, grey))


def test_a_free_curve_gains_and_loses_points():
    curve = with_point_toggled(stack("curve:0=0,10=255"), (4, 200), None)
    assert curve([4]) == 200
    assert with_point_toggled(curve, (4, 200), 1)([4]) == 102


@st.composite
def stacks(draw):
    center, width = draw(st.floats(-500, 500)), draw(st.floats(1, 2000))
    contrast = stack(f"linear:center={center},width={width}", domain=(-1000, 3000))
    for name in draw(st.lists(st.sampled_from(sorted(MAPS)), max_size=4)):
        contrast = contrast.pushed(starting_map(name, contrast))
    return contrast


@given(stacks())
def test_the_look_up_table_shows_whole_numbers_exactly(contrast):
    plane = np.arange(-1000, 3000, dtype=np.float32).reshape(40, 100)
    plane[0, 0] = np.nan
    shown = CodedPlane(plane).colours(contrast) & 0xFF
    np.testing.assert_array_equal(shown, coloured(plane, contrast)[..., 2])


@given(st.floats(1e-6, 1e6), st.floats(-3, 3))
def test_the_look_up_table_shows_fractions_within_a_grey_level(scale, center):
    plane = (np.random.default_rng(0).normal(size=(50, 50)) * scale).astype(np.float32)
    plane[0, 0] = 1e30
    coded = CodedPlane(plane)
    for width in (8, 0.5, 0.01):
        contrast = stack(f"linear:center={center * scale},width={width * scale}")
        assert np.abs((coded.colours(contrast) & 0xFF) - contrast(plane)).max() <= 0.7


@given(stacks())
def test_a_stack_survives_json_and_its_own_spelling(contrast):
    assert Contrast.from_data(json.loads(json.dumps(contrast.to_data()))) == contrast
    assert [ContrastMap.parse(str(entry)).name for entry in contrast.maps] == [m.name for m in contrast.maps]


def test_a_version_1_map_file_opens():
    contrast = Contrast.parse(str(Path(__file__).parents[2] / "samples" / "contrast-map-1.json"))
    assert contrast.colours == "magma"
    np.testing.assert_allclose(contrast([0, 20, 60, 80]), [255, 191.25, 0, 0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lineer", "no map"),
        ("linear:center=1", "`width` must be given"),
        ("linear:center=1,width=0", "greater than 0"),
        ("linear:center=x,width=1", "must be a number"),
        ("linear:center=1,width=2,depth=3", "no parameter"),
        ("three-stage:x1=5,x2=1", "must not lie above"),
        ("curve:1=0", "two or more"),
    ],
)
def test_a_bad_map_names_its_fault(text, cause):
    with pytest.raises(TomochromeError, match=cause):
        ContrastMap.parse(text)


def test_the_command_stacks_maps_in_order(cli, refused, tmp_path):
    np.save(tmp_path / "in.npy", np.array([[0, 20, 80, np.nan]]))
    maps = ("--map", "linear:center=40,width=80", "--map", "reverse")
    done = cli(
        "conmap", tmp_path / "in.npy", *maps, "-o", tmp_path / "out.npy", "--save-map", tmp_path / "m.json"
    )
    assert done.status == 0
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy").ravel(), [255, 191.25, 0, np.nan])
    cli("conmap", tmp_path / "in.npy", "--map-file", tmp_path / "m.json", "-o", tmp_path / "out.png")
    assert read(tmp_path / "out.png").plane(0, 0)[0, :3].tolist() == [255, 191, 0]
    assert "not CT numbers" in refused(
        "conmap", tmp_path / "in.npy", "--preset", "lung", "-o", tmp_path / "x.npy"
    )


def test_presets_follow_the_ct_scale():
    for unit, value in (("HU", 40), ("EMI", 20)):
        scan = Scan.from_array(np.array([[value, -500]]), unit=unit)
        assert run("conmap", scan, preset="brain").scan.plane(0, 0)[0, 0] == 127.5
