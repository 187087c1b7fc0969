"""CONMAP, STANDBY, MAG and SAVE."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from PySide6.QtCore import QPointF, Qt
from tomochrome.formats import Scan, read

VALUES = np.arange(-100, 300).reshape(1, 1, 20, 20) * np.array([1, 2]).reshape(2, 1, 1, 1)


@pytest.fixture
def conmap(user):
    user.show(Scan.from_array(VALUES, unit="HU", name="ramp"))
    panel = user.panel("CONMAP")
    user.choose(panel.preset, "Brain")
    return panel


def shown(user):
    return user.pane.shown_pixels()[..., 0]


def line(low, high, band=0):
    return np.clip(255 * (VALUES[band, 0] - low) / (high - low), 0, 255)


def add_map(user, conmap, title):
    next(action for action in conmap.stack.add_button.menu().actions() if action.text() == title).trigger()
    user.wait()


def test_presets_and_typed_numbers_set_the_picture(user, conmap):
    np.testing.assert_array_equal(shown(user), np.rint(line(0, 80)))
    user.type(conmap.stack.forms["linear"].control("width"), 200)
    np.testing.assert_array_equal(shown(user), np.rint(line(-60, 140)))
    user.qtbot.waitUntil(lambda: conmap.preset.currentText() == "Custom")


def test_dragging_a_handle_moves_that_end_alone(user, conmap):
    black, _, white = conmap.curve.handle_positions()
    user.drag(conmap.curve, [white, white - (white - black) / 4, (white + black) / 2])
    assert conmap.contrast.window == pytest.approx((0, 40))
    assert np.abs(shown(user) - line(0, 40)).max() <= 0.51
    user.qtbot.waitUntil(lambda: conmap.stack.forms["linear"].control("center").text() == "20 HU")


def test_maps_stack_and_come_off_again(user, conmap):
    add_map(user, conmap, "Level slice")
    add_map(user, conmap, "Reverse")
    np.testing.assert_array_equal(shown(user), 255 - 32 * (line(0, 80) // 32))
    conmap.stack.entries.setCurrentRow(1)
    user.type(conmap.stack.forms["slice"].control("width"), 64)
    np.testing.assert_array_equal(shown(user), 255 - 64 * (line(0, 80) // 64))
    user.click(conmap.stack.remove_button)
    np.testing.assert_array_equal(shown(user), np.rint(255 - line(0, 80)))


def test_a_delta_is_scanned_by_key_and_by_animation(user, conmap):
    user.choose(conmap.stack.first, "Delta")
    user.type(conmap.step, 10)
    user.qtbot.keyClick(conmap.curve, Qt.Key.Key_Right)
    assert VALUES[0, 0][shown(user) == 255].tolist() == [48, 49, 50, 51, 52]
    user.click(conmap.play)
    user.qtbot.waitUntil(lambda: conmap.contrast.maps[0].level >= 70)
    user.panel("SAVE")
    assert not conmap.play.isChecked()


def test_an_over_range_three_stage_map_warns(user, conmap):
    user.choose(conmap.stack.first, "Three-stage")
    user.type(conmap.stack.forms["three-stage"].control("y1"), 400)
    user.qtbot.waitUntil(lambda: "over range" in conmap.problem.text())


def test_a_double_click_adds_a_point_to_a_free_curve(user, conmap):
    user.choose(conmap.stack.first, "Free curve")
    first, second, *_ = conmap.curve.handle_positions()
    at = QPointF((first.x() + second.x()) / 2, 30).toPoint()
    user.qtbot.mouseDClick(conmap.curve, Qt.MouseButton.LeftButton, pos=at)
    assert len(conmap.contrast.maps[0].x) == 6 and conmap.contrast([10]) > 200


def test_make_permanent_uses_each_bands_own_map(user, conmap):
    conmap.linked.isChecked() and user.click(conmap.linked)
    user.viewer.set_band(1)
    user.choose(conmap.preset, "Soft tissue")
    user.click(conmap.permanent_button)
    np.testing.assert_allclose(user.bench.entry.scan.slab(0), [line(0, 80), line(-160, 240, 1)], atol=1e-4)
    np.testing.assert_array_equal(user.bench.session.entries[0].scan.to_array(), VALUES)


def test_a_map_is_saved_and_loaded(user, conmap, tmp_path):
    user.choose(conmap.colours, "Viridis")
    coloured = user.pane.shown_pixels()
    user.click(conmap.save_button, tmp_path / "map")
    user.click(conmap.reset_button)
    assert not np.array_equal(user.pane.shown_pixels(), coloured)
    user.click(conmap.load_button, tmp_path / "map.json")
    np.testing.assert_array_equal(user.pane.shown_pixels(), coloured)
    assert coloured[0, 0].tolist() == [68, 1, 84]


def test_standby_shows_its_figures_and_sets_each_band(user, conmap):
    panel = user.panel("STANDBY")
    user.choose(panel.form.control("mask"), "None")
    assert panel.table.texts()[1] == ["Band 2", "199", "231.2", "199", "924.9"]
    user.click(panel.set_button)
    user.type(panel.form.control("k"), 1)
    deviation = VALUES[0].std(ddof=1)
    assert user.pane.contrast.window == pytest.approx((99.5 - deviation, 99.5 + deviation))


def test_standby_says_when_nothing_is_valid(user):
    user.show(Scan.from_array(np.full((8, 8), np.nan)))
    panel = user.panel("STANDBY")
    assert "0 valid pixels" in panel.problem.text() and not panel.table.texts()


def test_mag_previews_a_clicked_centre_and_keeps_it(user, conmap):
    panel = user.panel("MAG")
    user.choose(panel.form.control("sampling"), "Nearest")
    user.click(panel.pick_button)
    user.drag_image([(6, 12)])
    preview = user.viewer.panes[1].content.section.values
    assert preview[10, 10] == VALUES[0, 0, 6, 12]
    user.click(panel.apply_button)
    np.testing.assert_array_equal(user.pane.content.section.values, preview)
    assert user.names == ["ramp", "ramp ×2"] and panel.choosers[0].currentText() == "ramp"
    user.type(panel.form.control("center"), "99, 3")
    assert "outside the image" in panel.problem.text() and len(user.viewer.panes) == 1


def test_save_writes_the_values_or_the_picture(user, conmap, tmp_path):
    panel = user.panel("SAVE")
    user.click(panel.values_button, tmp_path / "values")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "values.tif"), VALUES[:, 0])
    user.click(panel.picture_button, tmp_path / "seen.png")
    with Image.open(tmp_path / "seen.png") as image:
        np.testing.assert_array_equal(image, shown(user))
    user.choose(panel.value_format, "DICOM, a folder")
    user.click(panel.values_button, tmp_path)
    np.testing.assert_array_equal(read(tmp_path / "ramp").to_array(), VALUES)


def test_save_asks_before_it_replaces_a_file(user, conmap, tmp_path):
    panel, path = user.panel("SAVE"), tmp_path / "values.npy"
    path.write_text("earlier")
    user.click(panel.values_button, path)
    assert path.read_text() == "earlier" and "exists" in user.dialogs.questions[0]
    user.dialogs.choices.append("Replace")
    user.click(panel.values_button, path)
    np.testing.assert_array_equal(np.load(path), VALUES)
