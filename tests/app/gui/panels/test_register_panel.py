import json

import numpy as np
import pytest
from moved_scans import with_motion
from PIL import Image
from tomochrome.processing import run


@pytest.fixture(scope="module")
def head():
    return run("simulate-head", size=128, slices=1, kvp=(80, 120)).scan


def titles(user):
    return [pane.title for pane in user.viewer.panes]


def test_motion_is_seen_undone_reported_and_exported(user, head, tmp_path):
    user.show(with_motion(head, shift=(3, -2), degrees=2))
    panel = user.panel("REGISTER")
    assert "misregistered" in panel.verdict.text()
    assert titles(user) == ["Checkerboard, before", "Joint histogram, before"]
    assert not panel.export_button.isEnabled()
    user.click(panel.run_button)
    assert user.bench.entry.name == "Simulated head registered"
    np.testing.assert_allclose([float(cell) for cell in panel.motion.texts()[0][1:4]], (3, -2, 2), atol=0.05)
    before, after = (np.abs(pane.content.section.values - head.plane(0, 0)) for pane in user.viewer.panes[:2])
    assert np.nanmean(after) < np.nanmean(before) / 4
    before, after = (np.count_nonzero(pane.shown_pixels().max(axis=2) > 60) for pane in user.viewer.panes[2:])
    assert after < before
    user.click(panel.export_button, tmp_path / "motion.json")
    assert json.loads((tmp_path / "motion.json").read_text())["motion"][0]["rotation"] == pytest.approx(
        2, abs=0.05
    )
    user.click(panel.export_button, tmp_path / "motion.png")
    assert Image.open(tmp_path / "motion.png").width == 1024

    user.choose(panel.reference.control("reference"), "120 kVp")
    assert (len(titles(user)), panel.band.currentText(), panel.motion.isVisible()) == (2, "80 kVp", False)
    user.choose(panel.reference.control("reference"), "80 kVp")
    user.menu("Undo")
    assert (titles(user), panel.motion.isVisible()) == (["80 kVp"], False)


def test_aligned_bands_are_said_to_be_so(user, head):
    user.show(head)
    panel = user.panel("REGISTER")
    assert "look aligned" in panel.verdict.text()
    user.choose(panel.model, "Shift, rotation and warp")
    user.click(panel.run_button)
    assert "untouched" in panel.verdict.text()
    assert user.bench.entry.scan.steps[-1].parameters["deformable"]


def test_a_scan_on_another_grid_joins_by_its_geometry(user, head):
    coarse, fine = (
        run("simulate-head", size=size, slices=1, kvp=kvp).scan for size, kvp in ((96, 120), (128, 80))
    )
    user.show(coarse)
    user.show(fine)
    panel = user.panel("REGISTER")
    assert "one band" in panel.problem.text()
    user.click(panel.join_button)
    joined = user.bench.entry.scan
    assert joined.shape == head.shape
    assert np.median(np.abs(joined.to_array() - head.to_array())) < 4
    assert "look aligned" in panel.verdict.text()
    assert [step.operation for step in joined.steps[-2:]] == ["resample", "merge"]
