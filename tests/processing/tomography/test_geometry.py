import json

import numpy as np
import pytest
from analytic_cone import BODY, LENGTHS, cone_views
from analytic_views import disc_views, lumpy_views, radii, rms
from scipy import ndimage
from tomochrome.formats import read
from tomochrome.formats.model.scan import Scan
from tomochrome.formats.runtime import limits, memory
from tomochrome.formats.runtime.errors import TomochromeError
from tomochrome.processing import filtered_back_projection, run

TURN, SHORT = np.arange(90) * 4.0, np.arange(0, 200, 2.5)
ROD = ((0.02, (0.03, -0.02, 0), (0.33, 0.28, 3)), *BODY[1:])
ONE_SLICE = {"cone": True, "slices": (32, 32), **LENGTHS}


@pytest.mark.parametrize(
    ("angles", "parts", "tilt", "sense", "along"),
    [
        (TURN, BODY, 1.5, -1, "rows"),
        (TURN, BODY[1:], -2.0, 1, "columns"),
        (TURN, ROD, 0.0, 1, "columns"),
        (SHORT, ROD, 2.0, -1, "rows"),
        (SHORT, BODY, -4.0, -1, "columns"),
    ],
)
def test_the_axis_and_the_sense_are_found_and_said(angles, parts, tilt, sense, along):
    views = cone_views(sense * angles, parts=parts, center=33.7, tilt=tilt)
    views += np.random.default_rng(0).normal(0, 0.005, views.shape)
    scan = Scan.from_array(views.swapaxes(1, 2) if along == "rows" else views)
    found = run("reconstruct", scan, angles=angles, center="auto", **ONE_SLICE)
    report, said = found.report, " ".join(found.summary)
    assert (report["axis_along"], report["reverse"], found.warnings) == (along, sense < 0, [])
    assert (report["center"], report["tilt"]) == pytest.approx((33.7, tilt), abs=0.12)
    assert ["along the rows" in said, "other way" in said, "leans" in said] == [
        along == "rows",
        sense < 0,
        tilt != 0,
    ]
    given = {name: report[name] for name in ("axis_along", "reverse", "center", "tilt")}
    again = run("reconstruct", scan, angles=angles, **given, **ONE_SLICE)
    np.testing.assert_allclose(again.scan.to_array(), found.scan.to_array(), atol=1e-6)
    assert not again.warnings


@pytest.mark.parametrize(
    ("truth", "given", "advice"),
    [
        ({}, {"axis_along": "rows"}, "`axis_along='columns'`"),
        ({}, {"reverse": True}, "`reverse=False`"),
        ({"tilt": 3}, {}, "`tilt=3"),
        ({}, {"center": 35}, "at column 31.5, but column 35"),
        ({"center": 34}, {}, "at column 34, but the middle"),
        ({}, {"pitch": 0.25}, "spread far more"),
        ({}, {"cone": False, "source_distance": None, "detector_distance": None}, "taken as parallel"),
    ],
)
def test_what_the_views_contradict_is_warned_of(truth, given, advice):
    scan = Scan.from_array(cone_views(TURN, **truth))
    (warning,) = run("reconstruct", scan, angles=TURN, **(ONE_SLICE | given)).warnings
    assert advice in warning


def test_a_fan_that_turns_the_other_way_is_warned_of_or_mended():
    scan = Scan.from_array(lumpy_views(-TURN, source=150.0))
    fan = {"angles": TURN, "pitch": 1, "source_distance": 150}
    assert "turn the other way" in run("reconstruct", scan, **fan).warnings[0]
    image = run("reconstruct", scan, center="auto", **fan).scan.plane(0, 0)
    assert image[radii(96, (12, 8)) < 4].mean() == pytest.approx(0.04, rel=0.01)


def test_a_parallel_stack_with_a_leaning_axis_is_turned_upright():
    far = {"source_distance": 1e6, "detector_distance": 1e6, "pitch": 1.0}
    leaning, upright = (cone_views(TURN / 2, parts=ROD, tilt=tilt, lengths=far) for tilt in (3, 0))
    found, truth = (
        run("reconstruct", Scan.from_array(leaning), center="auto"),
        filtered_back_projection(upright[:, 43]),
    )
    assert found.report["tilt"] == pytest.approx(3, abs=0.2)
    assert rms(found.scan.plane(0, 43) - truth) < 0.6 * rms(filtered_back_projection(leaning[:, 43]) - truth)


def test_the_real_cylinder_is_sharp_from_its_angles_and_lengths_alone(data, cli, tmp_path):
    folder = data / "projections" / "cone-beam-cylinder"
    lengths = ("--source-distance", 308.7, "--detector-distance", 457.7, "--pitch", 0.3703)
    words = ("reconstruct", folder, "--cone", "--angles", "0:360", *lengths, "--slices", 66, 75, "--force")
    assert (
        cli(*words, "--center", "auto", "-o", tmp_path / "a.tif", "--report", tmp_path / "a.json").status == 0
    )
    report = json.loads((tmp_path / "a.json").read_text())
    assert (report["axis_along"], report["reverse"]) == ("rows", True)
    assert report["center_ends"][0] == pytest.approx(179.3, abs=0.5) and report["tilt"] == pytest.approx(
        -0.8, abs=0.15
    )
    # The wrong sense smears the struts, which lie far from the axis.
    wrong = cli(
        *words,
        "--axis-along",
        "rows",
        "--center",
        report["center"],
        "--tilt",
        -0.88,
        "-o",
        tmp_path / "b.tif",
    )
    assert "--reverse" in wrong.err
    struts = []
    for name in ("a.tif", "b.tif"):
        image = ndimage.gaussian_filter(read(tmp_path / name).to_array()[0].mean(axis=0), 2)
        labels, _ = ndimage.label((image > 0.03) & (radii(350, (0, 0)) > 130))
        struts.append(int((np.bincount(labels.ravel())[1:] > 100).sum()))
    assert struts == [3, 0]


@pytest.mark.parametrize(
    ("angles", "given"),
    [
        (TURN / 2, {}),
        (TURN, {"center": 40.2, "size": 121, "extend": True, "filter": "hann"}),
        (
            TURN,
            {"pitch": 1, "source_distance": 200, "size": 51, "water": "circle:25,25,4", "slices": (2, 19)},
        ),
    ],
)
def test_a_stacks_slices_are_what_they_would_be_alone(monkeypatch, angles, given):
    views = lumpy_views(angles, 97, given.get("center"), given.get("source_distance"))
    scan = Scan.from_array(np.stack([np.stack([views * gain for gain in range(1, 20)], axis=1)] * 2))
    together = run("reconstruct", scan, angles=angles, **given).scan.to_array()
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    np.testing.assert_array_equal(run("reconstruct", scan, angles=angles, **given).scan.to_array(), together)
    monkeypatch.setattr("tomochrome.processing.tomography.reconstruction._LEAST_TOGETHER", 100)
    alone = run("reconstruct", scan, angles=angles, **given).scan.to_array()
    assert 0 < np.abs(together - alone).max() < 5e-4 * np.ptp(alone)


def test_a_disc_keeps_its_value_on_a_detector_of_4096_columns():
    views = disc_views(np.arange(90) * 2, 4096, 2047.5, (100, 0), 1600, 0.02)
    image = run("reconstruct", Scan.from_array(views), center=2047.5).scan.plane(0, 0)
    assert image[1400:2700, 1400:2700].mean() == pytest.approx(0.02, rel=0.001)


def test_the_largest_size_works_or_is_refused_for_want_of_memory(monkeypatch):
    scan = Scan.from_array(lumpy_views(TURN / 2))
    wide = run("reconstruct", scan, size=4000, rows=(1952, 2047), columns=(1952, 2047)).scan.plane(0, 0)
    np.testing.assert_allclose(wide, filtered_back_projection(scan.plane(0, 0)), atol=1e-4)
    monkeypatch.setattr(memory, "free_bytes", lambda: 2**31)
    with pytest.raises(TomochromeError, match="GB of memory"):
        run("reconstruct", scan, size=16_384)


def test_the_solid_prior_warns_of_a_narrow_arc():
    scan = Scan.from_array(disc_views(np.arange(0, 90, 3), 32, 15.5, (0, 0), 12))
    solid = {"angles": "0:90", "method": "tv", "prior": "solid", "iterations": 2}
    assert "holes" in run("reconstruct", scan, arc=40, **solid).warnings[0]
    assert not run("reconstruct", scan, arc=60, **solid).warnings
