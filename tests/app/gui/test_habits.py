"""What a user of other viewers tries without reading the manual."""

from types import SimpleNamespace

import numpy as np
import pytest
from gui_user import RIGHT
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication
from tomochrome.app.gui.viewer import annotations
from tomochrome.app.gui.widgets.numbers import NumberBox
from tomochrome.app.gui.widgets.table_view import TableView
from tomochrome.formats import Geometry, Scan
from tomochrome.formats.products import Table
from tomochrome.processing import Region

Key, CTRL = Qt.Key, Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def noise(user):
    values = np.random.default_rng(0).normal(50, 10, (4, 5, 20, 30))
    geometry = Geometry((4.0, 1.0, 1.0), (1.0, 0, 0, 0, 1.0, 0))
    return user.show(Scan.from_array(values, name="noise", geometry=geometry))


def press(user, key, modifiers=Qt.KeyboardModifier.NoModifier):
    user.qtbot.keyClick(QApplication.focusWidget(), key, modifiers)
    user.wait()


def double_click(user, pane):
    at = pane.position_of(3, 3)
    user.drag(pane, [at])
    user.mouse(pane, QEvent.Type.MouseButtonDblClick, at)
    user.mouse(pane, QEvent.Type.MouseButtonRelease, at, held=Qt.MouseButton.NoButton)
    user.wait()


def titles(user):
    return [pane.title for pane in user.viewer.panes]


def test_undo_brings_back_the_panes_and_redo_shows_the_result(user, noise):
    user.viewer.set_band(2)
    before = titles(user)
    user.click(user.panel("PCAT").run_button)
    components, after = user.bench.entry, titles(user)
    user.menu("Undo")
    assert titles(user) == before and user.pane.content.picture is None
    assert user.window.status.text() == f"Undone: Make {components.name}"
    user.menu("Redo")
    user.wait()
    assert user.bench.entry.id == components.id and titles(user) == after


def test_a_slow_drag_is_one_step(user, noise, monkeypatch):
    monkeypatch.setattr("tomochrome.app.session.session._MERGE_SECONDS", 0)
    start = user.bench.session.position
    for drags in (1, 2):
        user.drag_image([(5, 5), (6, 6), (7, 8), (9, 9)], RIGHT)
        assert user.bench.session.position == start + drags


def test_a_dropped_measurement_goes_to_its_solver(user, tmp_path):
    np.savez(tmp_path / "fields.npz", total=np.eye(2), incident=np.eye(2), receivers=np.eye(2))
    user.drop(tmp_path / "fields.npz")
    assert user.names == [] and user.window.panels.docked == "INVERSE"
    assert user.window.open_panel("INVERSE").summary.text().startswith("fields.npz is not an image")


def test_undoing_a_close_shows_the_scan_again(user, noise):
    user.show(Scan.from_array(np.eye(4), name="other"))
    user.viewer.show_entry(noise, 3)
    user.menu("Close scan")
    user.menu("Undo")
    assert (user.bench.entry.id, user.bench.band) == (noise.id, 3)


def test_ctrl_z_in_a_box_undoes_the_step_unless_something_is_half_typed(user, noise):
    user.command("mag --factor 2")
    user.qtbot.keyClicks(user.window.console, "half")
    press(user, Key.Key_Z, CTRL)
    assert len(user.names) == 2 and user.window.console.text() == ""
    press(user, Key.Key_Return)
    press(user, Key.Key_Z, CTRL)
    assert user.names == ["noise"]
    first = user.pane.contrast
    boxes = [box for box in user.panel("CONMAP").stack.findChildren(NumberBox) if box.isVisible()]
    user.type(boxes[0], 12)
    assert user.pane.contrast != first
    press(user, Key.Key_Z, CTRL)
    assert user.pane.contrast == first


def test_the_keyboard_comes_back_from_a_panel_that_is_pulled_out(user, noise):
    user.window.panels.pull_out("CONMAP")
    for name, target in (("Command line", user.window.console), ("Go to the image", user.pane)):
        user.menu("CONMAP · Contrast")
        user.qtbot.waitUntil(user.window.panels.frames["CONMAP"].panel.curve.hasFocus)
        user.menu(name)
        user.qtbot.waitUntil(target.hasFocus)
    assert user.pane.shows_focus


def test_tab_goes_down_a_panel_whenever_its_controls_were_made(user, noise):
    user.menu("CONMAP · Contrast")
    names = []
    for _ in range(6):
        press(user, Key.Key_Tab)
        names.append(QApplication.focusWidget().accessibleName())
    assert [name for name in names if name][:4] == ["Preset", "Map", "Centre", "Width"]


def test_a_double_click_enlarges_a_pane_and_brings_the_others_back(user, noise):
    user.menu("Every band")
    all_bands = titles(user)
    double_click(user, user.viewer.panes[2])
    assert titles(user) == [all_bands[2]]
    user.menu("Zoom in")
    double_click(user, user.pane)
    assert titles(user) == [all_bands[2]] and user.pane.camera.zoom == 1
    double_click(user, user.pane)
    assert titles(user) == all_bands and user.bench.band == 2
    user.viewer.focus_image()
    for shown in ([all_bands[2]], all_bands):
        press(user, Key.Key_Return)
        assert titles(user) == shown


def test_the_keyboard_falls_to_the_image_when_its_panel_goes(user, noise):
    user.menu("CONMAP · Contrast")
    user.panel("SAVE")
    assert user.pane.hasFocus()


def test_the_demo_says_what_to_do_next_until_that_is_done(user, demo, monkeypatch):
    monkeypatch.setattr("tomochrome.processing.operations.run", lambda name: SimpleNamespace(scan=demo))
    user.click(user.window.welcome.demo_button)
    user.hover(5, 5)
    assert "Three lesions" in user.message
    user.click(user.window.banner.offer_button)
    assert user.window.panels.docked == "PCAT" and user.message == ""


def test_three_planes_fill_the_room_and_show_where_they_cross(user, noise):
    user.choose(user.window.reading.toolbar.plane, "All three")
    user.drag_image([(5, 7)])
    axial, coronal, sagittal = panes = user.viewer.panes
    assert (axial.crossing, coronal.crossing, sagittal.crossing) == ((5, 7), (2, 7), (2, 5))
    covered = sum(pane.width() * pane.height() for pane in panes)
    assert covered > 0.99 * user.viewer.width() * user.viewer.height()
    user.menu("One pane")
    assert user.pane.crossing is None


def test_enter_closes_a_polygon_and_delete_removes_the_region_pointed_at(user, noise):
    user.bench.session.add_regions(Region.circle((15, 25), 2, "kept"))
    user.menu("Draw polygon")
    for corner in ((2, 2), (2, 14), (14, 2)):
        user.drag_image([corner])
    press(user, Key.Key_Return)
    assert [len(region.points) for region in user.bench.session.regions] == [2, 3]
    for pixel, left in (((2, 27), 2), ((5, 5), 1)):
        user.hover(*pixel)
        press(user, Key.Key_Delete)
        assert len(user.bench.session.regions) == left
    assert user.bench.session.regions[0].name == "kept"


def test_a_tools_hint_fits_and_says_where_it_cannot_draw(user, noise):
    user.panel("CONMAP")
    user.menu("Draw polygon")
    mode = user.window.reading.mode
    assert mode.width() >= mode.sizeHint().width()
    user.viewer.start_tool(None, "line", lambda points: None)
    user.choose(user.window.reading.toolbar.plane, "Coronal")
    assert mode.text() == "Choose Axial to draw"


def test_the_read_out_of_many_bands_keeps_to_those_near_the_one_shown(user):
    user.show(Scan.from_array(1000 + np.arange(138.0).reshape(-1, 1, 1, 1) * np.ones((4, 4))))
    user.viewer.set_band(69)
    user.hover(1, 1)
    assert "69: 1068    70: 1069    71: 1070" in user.window.status._line.text()


def test_look_counts_invalid_pixels(user):
    values = np.full((2, 1, 4, 4), np.nan)
    values[0, 0, 1:] = 1
    user.show(Scan.from_array(values))
    for band, said in enumerate(("Invalid pixels (black): 4", "No pixel of this plane is valid.")):
        user.viewer.set_band(band)
        user.qtbot.waitUntil(lambda said=said: user.window.look.clipping.text().endswith(said))


def test_typed_commands_complete_choices_and_list_their_flags(user, noise):
    console = user.window.console
    console.setFocus()
    user.qtbot.keyClicks(console, "pcat --mask none --no-check-registration --method m")
    user.qtbot.keyClick(console, Key.Key_Tab)
    assert console.text().endswith("--method mnf")
    assert console.width() > console.fontMetrics().horizontalAdvance(console.text())
    user.command("pcat --help")
    assert user.window.banner.kind == "help" and "--method pca|mnf|canonical" in user.message


def test_a_typed_look_leaves_the_keyboard_on_the_command_line(user, tmp_path):
    np.save(tmp_path / "a.npy", np.eye(4))
    user.command(f"LOOK {tmp_path / 'a.npy'}")
    assert user.names == ["a"] and user.window.console.hasFocus()


def test_help_opens_at_the_routines_own_section(user):
    user.command("HELP JOINT")
    page = user.window.manual.page
    assert (
        page.cursorForPosition(page.rect().topLeft() + page.rect().center() / 20).block().text()[:5]
        == "JOINT"
    )
    user.window.open_manual("routines")
    assert page.verticalScrollBar().value() == 0


def test_a_scout_that_was_left_out_opens_with_one_click(user, data):
    user.drop(data / "dicom" / "philips-head-phantom")
    user.click(user.window.banner.offer_button)
    assert user.bench.entry.scan.shape == (1, 1, 256, 512)


def test_figures_are_rounded_to_their_deviation(qtbot):
    view = TableView("Figures.", digits=4, spread="Deviation")
    qtbot.addWidget(view)
    rows = [(-8.5e-4, 7004.2, 28016.8), (-2.672e-5, 0.009756, 0.0416), (1000.004, 0.0, 878412.0)]
    view.set_table(Table(("Mean", "Deviation", "Width"), rows))
    assert view.texts() == [
        ["0", "7004", "28017"],
        ["-0.00003", "0.00976", "0.0416"],
        ["1000", "0", "878400"],
    ]


def test_the_figures_of_the_mouses_vial_fit_the_panel(user, mouse_files):
    user.open(*mouse_files)
    user.bench.session.add_regions(Region.circle((317, 133), 30, "iodine"))
    table = user.panel("REGIONS").table
    assert table.texts()[0][:2] == ["iodine", "bin1"] and table.horizontalScrollBar().maximum() == 0


def test_small_panes_label_the_regions_only_in_the_active_one(user, monkeypatch):
    user.show(Scan.from_array(np.zeros((12, 1, 8, 8))))
    user.bench.session.add_regions(Region.circle((4, 4), 2, "vial"))
    user.menu("Every band")
    user.viewer.setFixedSize(640, 540)
    placed, place = [], annotations.callouts

    def noting(*given):
        placed.extend(found := place(*given))
        return found

    monkeypatch.setattr(annotations, "callouts", noting)
    user.viewer.grab()
    assert len(placed) == 12 and sum(callout.box is not None for callout in placed) == 1


def test_labels_say_what_is_true_of_a_scan_that_is_not_ct(user, noise):
    assert user.panel("CONMAP").preset.currentText() == "Automatic"
    assert NumberBox("A width.", 1, unit="pixels").text() == "1 px"
