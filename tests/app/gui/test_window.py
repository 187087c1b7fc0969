"""LOOK, BANDS, REGIONS, HISTORY, the command line, and the window's own habits."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from tomochrome.formats import Scan, read, write
from tomochrome.formats.runtime.progress import advance
from tomochrome.processing.regions import Region

VALUES = np.random.default_rng(0).integers(0, 200, (3, 2, 16, 16))


@pytest.fixture
def opened(user, tmp_path):
    np.save(tmp_path / "study.npy", VALUES)
    return user.open(tmp_path / "study.npy")


def test_bad_files_give_the_command_lines_words_and_the_work_stays(user, opened, refused, tmp_path):
    (tmp_path / "notes.tif").write_bytes(b"II*\0" + bytes(range(40)))
    np.save(tmp_path / "small.npy", np.zeros((4, 4)))
    for paths in ([tmp_path / "notes.tif"], [tmp_path / "study.npy", tmp_path / "small.npy"]):
        user.open(*paths)
        assert user.message and user.message in refused("info", *paths)
    assert user.names == ["study"]


def test_dropped_files_become_bands_in_natural_order(user, tmp_path):
    for kvp in (120, 80):
        np.save(tmp_path / f"head{kvp}.npy", np.full((4, 4), kvp))
    user.drop(tmp_path / "head120.npy", tmp_path / "head80.npy")
    assert user.bench.entry.scan.slab(0)[:, 0, 0].tolist() == [80, 120]


def test_look_lists_renames_closes_and_shows_header_text_as_text(user, opened):
    look = user.window.look
    user.show(Scan.from_array(VALUES[0], header={"Scanner": "<b>bold</b>"}, name="other"))
    assert "Scanner: <b>bold</b>" in look.facts.toPlainText()
    look.tree.setCurrentItem(look.tree.rows[opened.id].child(2))
    assert (user.bench.entry.id, user.bench.band) == (opened.id, 2)
    look.tree.rows[opened.id].setText(0, "Sharp")
    user.qtbot.waitUntil(lambda: user.names == ["Sharp", "other"])
    user.click(look.close_button)
    assert user.pane.subtitle == "other"
    user.menu("Undo")
    assert user.names == ["Sharp", "other"]


def test_look_counts_the_pixels_beyond_the_window(user, opened):
    user.bench.session.set_contrast(opened.id, 0, opened.contrasts[0].windowed(100, 100))
    plane = VALUES[0, 1]
    text = f"Pixels under the window: {(plane < 50).sum()}\nPixels over the window: {(plane > 150).sum()}"
    user.qtbot.waitUntil(lambda: user.window.look.clipping.text() == text)


def test_slices_become_bands_which_are_then_rearranged_and_merged(user):
    look = user.window.look
    user.show(Scan.from_array(VALUES[:, 0]))
    user.type(look.kvp, "80, 100, 120")
    user.click(look.bands_button)
    panel = user.panel("BANDS")
    panel.table.item(0, 0).setText("soft")
    panel.table.item(1, 0).setCheckState(Qt.CheckState.Unchecked)
    panel.table.setCurrentCell(0, 0)
    user.click(panel.down_button)
    user.click(panel.down_button)
    user.click(panel.apply_button)
    scan = user.bench.entry.scan
    assert [(band.label, band.kvp) for band in scan.bands] == [("120 kVp", 120), ("soft", 80)]
    np.testing.assert_array_equal(scan.slab(0), VALUES[[2, 0], 0])
    user.choose(panel.other, user.names[1])
    user.click(panel.merge_button)
    np.testing.assert_array_equal(user.bench.entry.scan.slab(0), VALUES[[2, 0, 0, 1, 2], 0])


def test_regions_are_measured_named_saved_and_loaded(user, opened, tmp_path):
    panel = user.panel("REGIONS")
    user.click(user.window.reading.toolbar.tools["rectangle"])
    user.drag_image([(1.6, 2.6), (5.4, 8.4)])
    assert [row[2] for row in panel.table.table.rows] == pytest.approx(
        VALUES[:, 1, 2:6, 3:9].mean(axis=(1, 2))
    )
    user.click(panel.shape.through)
    assert "48 pixels" in panel.extent.text()
    np.testing.assert_allclose(panel.plot.plot.series[0].y, VALUES[:, :, 2:6, 3:9].mean(axis=(1, 2, 3)))
    panel.list.rows[0].setText(0, "Liver")
    user.wait()
    user.click(panel.save_button, tmp_path / "regions")
    user.click(panel.export_button, tmp_path / "figures")
    user.click(panel.remove_button)
    assert not user.pane.marks and panel.plot.plot is None
    user.click(panel.load_button, tmp_path / "regions.json")
    assert (
        user.pane.marks[0].label.startswith("Liver\n")
        and "Liver,Band 3" in (tmp_path / "figures.csv").read_text()
    )


def test_a_region_is_a_mask_that_can_be_shown(user, opened):
    user.bench.session.add_regions(Region.rectangle((0, 0), (3, 3), "Corner"))
    panel = user.panel("STANDBY")
    user.choose(panel.form.control("mask"), "Corner")
    user.click(panel.show_mask)
    assert panel.table.table.rows[0][1] == pytest.approx(VALUES[0, :, :4, :4].mean())
    assert [overlay.pixels.sum() for overlay in user.viewer.layers.overlays.values()] == [16]
    user.panel("SAVE")
    assert not user.pane.overlays


def test_a_recipe_recorded_by_clicks_replays_on_the_command_line(user, opened, cli, tmp_path):
    mag = user.panel("MAG")
    user.type(mag.form.control("factor"), 1.7)
    user.click(mag.apply_button)
    user.command("pcat --mask none")
    conmap = user.panel("CONMAP")
    user.drag(conmap.curve, conmap.curve.handle_positions()[1::-1])
    user.click(conmap.permanent_button)
    history, clicked = user.panel("HISTORY"), user.bench.entry.scan.to_array()
    assert [history.steps.item(n).text().split()[1] for n in range(4)] == ["read", "mag", "pcat", "conmap"]
    user.click(history.save_button, tmp_path / "recipe")
    assert (
        cli("run", tmp_path / "recipe.json", tmp_path / "study.npy", "-o", tmp_path / "out.npy").status == 0
    )
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), clicked)
    history.states.setCurrentRow(1)
    user.wait()
    assert user.names == ["study"]
    user.click(history.run_button, tmp_path / "recipe.json")
    np.testing.assert_array_equal(user.bench.entry.scan.to_array(), clicked)


def test_look_sharp_and_save_whales(user, opened, tmp_path):
    frame = np.add.outer(np.arange(512) // 4, np.arange(512) // 4) - 128
    write(Scan.from_array(frame, unit="DAT"), tmp_path / "SHARP.DAT")
    user.command("look sharp")
    np.testing.assert_array_equal(user.pane.shown_pixels()[..., 0], frame + 128)
    user.bench.session.set_contrast(user.bench.entry.id, 0, user.pane.contrast.windowed(-0.5, 128))
    user.command("SAVE WHALES")
    np.testing.assert_array_equal(
        read(tmp_path / "WHALES.DAT").plane(0, 0) + 128, user.pane.shown_pixels()[..., 0]
    )
    user.command("Look STUDY")
    assert user.bench.entry.id == opened.id
    user.command("LOOK NOTHING")
    assert "NOTHING.DAT" in user.message


def test_the_command_line_lists_completes_and_remembers(user, opened):
    console = user.window.console
    user.command("menu")
    item = next(action for action in console.menu.actions() if action.text().startswith("STANDBY"))
    user.qtbot.mouseClick(
        console.menu, Qt.MouseButton.LeftButton, pos=console.menu.actionGeometry(item).center()
    )
    assert user.window.panels.docked == "STANDBY"
    user.qtbot.keyClicks(console, "look st")
    user.qtbot.keyClick(console, Qt.Key.Key_Tab)
    assert console.text() == "look study"
    user.command("conmpa")
    assert "Did you mean CONMAP?" in user.message
    for _ in range(2):
        user.qtbot.keyClick(console, Qt.Key.Key_Up)
    assert console.text() == "menu"


def test_a_panel_pulled_out_works_beside_another(user, opened):
    panels, conmap = user.window.panels, user.panel("CONMAP")
    user.click(panels.frames["CONMAP"].pull_button)
    standby = user.panel("STANDBY")
    user.click(standby.set_button)
    user.qtbot.waitUntil(lambda: conmap.curve.contrast == user.pane.contrast != opened.contrasts[0])
    assert panels.open_names == {"CONMAP", "STANDBY"}
    user.click(panels.frames["CONMAP"].pull_button)
    assert panels.open_names == {"CONMAP"} and panels.docked == "CONMAP"


def test_work_shows_progress_and_can_be_cancelled(user):
    status, answers = user.window.status, []

    def endless():
        while True:
            advance("Counting", 0.5)
            threading.Event().wait(0.005)

    user.bench.jobs.submit("Work", endless, answers.append)
    user.qtbot.waitUntil(status.progress.isVisible)
    user.click(status.cancel_button)
    assert not answers and not status.progress.isVisible() and not user.message


def test_a_late_answer_is_dropped(user):
    gate, answers = threading.Event(), []
    user.bench.jobs.submit("Old", lambda: gate.wait() and "old", answers.append, channel="one")
    for word in ("skipped", "new"):
        user.bench.jobs.submit("New", lambda word=word: word, answers.append, channel="one")
    gate.set()
    user.wait()
    assert answers == ["new"]


def test_recent_files_and_layout_are_remembered(user, opened, make_window):
    user.panel("SAVE")
    user.window.close()
    again = make_window()
    again.menus.recent.aboutToShow.emit()
    again.menus.recent.actions()[0].trigger()
    user.qtbot.waitUntil(lambda: again.panels.docked == "SAVE")
    assert again.bench.entry.name == "study"
