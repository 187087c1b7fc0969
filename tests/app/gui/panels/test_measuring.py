"""Rulers, ROIs and who owns them, with the mouse."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from tomochrome.app.gui.viewer import Overlay
from tomochrome.formats.model.geometry import Geometry
from tomochrome.formats.model.privacy import exportable
from tomochrome.formats.model.private_text import PathText
from tomochrome.formats.model.scan import Scan
from tomochrome.processing import run
from tomochrome.processing.regions import Region

VALUES = np.random.default_rng(0).integers(-100, 100, (2, 10, 24, 30)).astype(np.int16)
GEOMETRY = Geometry((2.0, 0.5, 0.5), (1, 0, 0, 0, 1, 0), tuple((0.0, 0.0, 2.0 * z) for z in range(10)))


@pytest.fixture
def volume(user):
    return user.show(Scan.from_array(VALUES, geometry=GEOMETRY, unit="HU", name="volume"))


def tool(user, name):
    user.click(user.window.reading.toolbar.tools[name])


def plane(user, name):
    user.choose(user.window.reading.toolbar.plane, name)


def labels(user):
    return [mark.label for mark in user.pane.marks]


def test_a_distance_and_an_angle_on_the_head_phantom(user, data):
    side = user.open(data / "dicom" / "philips-head-phantom").scan.geometry.pixel_size[0]
    panel = user.panel("REGIONS")
    user.menu("Draw ruler")
    user.drag_image([(100, 100), (250, 300), (400, 500)])
    tool(user, "angle")
    for point in ((300, 100), (400, 100), (300, 200)):
        user.drag_image([point])
    assert labels(user) == [f"{500 * side:.1f} mm", "45.0°"] == [row.text(1) for row in panel.list.rows]
    plane(user, "Coronal")
    tool(user, "ruler")
    user.drag_image([(0, 200), (7, 260)])
    assert labels(user) == [f"{math.hypot(35, 60 * side):.1f} mm"]


def test_three_vials_of_the_mouse_in_one_table(user, mouse_files, tmp_path):
    values, panel = user.open(*mouse_files).scan.to_array()[:, 0], user.panel("REGIONS")
    rows, columns, expected = *np.indices(values.shape[1:]), []
    tool(user, "ellipse")
    for row, column in ((317, 133), (453, 172), (518, 295)):
        user.drag_image([(row - 30.2, column - 30.2), (row + 30.2, column + 30.2)])
        inside = values[:, np.hypot(rows - row, columns - column) <= 30.2].astype(float)
        expected += zip(inside.mean(axis=1), inside.std(axis=1, ddof=1), strict=True)
    np.testing.assert_allclose([row[2:4] for row in panel.table.table.rows], expected)
    assert panel.table.horizontalScrollBar().maximum() == 0
    user.click(panel.copy_button)
    user.click(panel.export_button, tmp_path / "vials.csv")
    written = list(csv.reader((tmp_path / "vials.csv").open(encoding="utf-8")))
    assert [line.split("\t") for line in QGuiApplication.clipboard().text().splitlines()] == written
    np.testing.assert_allclose([[float(cell) for cell in row[2:4]] for row in written[1:]], expected)


def test_an_roi_on_a_coronal_plane_is_measured_moved_and_sized_there(user, volume):
    panel = user.panel("REGIONS")
    plane(user, "Coronal")
    tool(user, "rectangle")
    user.drag_image([(1.6, 4.6), (5.4, 9.4)])
    # The head is up, so rows 2 to 5 are slices 7 to 4.
    inside = VALUES[:, 4:8, 12, 5:10]
    assert [row[2] for row in panel.table.table.rows] == pytest.approx(inside.mean(axis=(1, 2)))
    assert labels(user) == [f"ROI 1\n{inside[0].mean():.1f} ± {inside[0].std(ddof=1):.1f} HU"]
    assert panel.list.rows[0].text(1) == "20 mm²"
    user.drag_image([(3.5, 7), (4.5, 17)])
    assert panel.table.table.rows[0][2] == pytest.approx(VALUES[0, 3:7, 12, 15:20].mean())
    user.type(panel.shape.width_box, 4.5)
    assert panel.table.table.rows[0][2] == pytest.approx(VALUES[0, 3:7, 12, 13:22].mean())
    user.wheel(user.pane, 1)
    assert not labels(user)


def test_a_text_is_typed_where_the_image_is_clicked(user, volume):
    tool(user, "text")
    box = user.window.reading.toolbar.drawing.text_box
    user.drag_image([(5, 9)])
    user.type(box, "Left lung")
    user.drag_image([(18, 20)])
    user.qtbot.keyClicks(box, "never mind")
    user.qtbot.keyClick(box, Qt.Key.Key_Escape)
    assert labels(user) == ["Left lung"] and not box.isVisible()
    assert user.bench.drawn.markups[0].points[0] == pytest.approx((5, 5, 9))


def test_an_roi_is_duplicated_hidden_and_removed(user, volume):
    user.bench.session.add_regions(Region.circle((10, 10), 3, "spot", 2))
    panel = user.panel("REGIONS")
    user.click(panel.duplicate_button)
    assert [(one.name, one.slice) for one in user.bench.regions] == [("spot", 2), ("spot 2", 6)]
    panel.list.rows[1].setCheckState(0, Qt.CheckState.Unchecked)
    user.wait()
    assert not labels(user) and len(panel.table.table.rows) == 4
    user.menu("Undo")
    assert len(labels(user)) == 1
    panel.list.selectAll()
    user.click(panel.remove_button)
    assert not user.bench.regions and not panel.table.table.rows


def test_the_copy_of_a_mask_keeps_its_file_name_out_of_exports(user, volume):
    name = PathText("Smith_liver 2", "liver 3fa2c1 2", personal=True)
    user.bench.session.add_regions(Region.circle((10, 10), 3, name, 2))
    user.click(user.panel("REGIONS").duplicate_button)
    copy = user.bench.regions[-1]
    assert (copy.name, exportable(copy).name) == ("Smith_liver 2 copy", "liver 3fa2c1 2 copy")


def test_an_roi_keeps_to_its_scan_and_the_results_that_share_its_pixels(user, volume):
    user.bench.session.add_regions(Region.circle((10, 10), 3, "spot"))
    panel, plain = user.panel("REGIONS"), replace(volume.scan, geometry=Geometry())
    for scan, parent, follows in (
        (run("filter", volume.scan, median=3).scan, volume, True),
        (run("flip", plain).scan, volume, False),
        (replace(volume.scan, name="another patient"), None, False),
    ):
        user.bench.keep(scan, parent)
        user.wait()
        assert bool(labels(user)) == bool(panel.table.table.rows) == bool(panel.list.rows) == follows
    assert user.panel("STANDBY").form.control("mask").findText("spot") < 0


def test_an_roi_is_copied_to_the_same_place_in_a_turned_scan(user, volume):
    user.bench.session.add_regions(Region.rectangle((2, 3), (6, 12), "spot", 4))
    user.bench.keep(run("rotate", run("crop", volume.scan, slices=(3, 9)).scan).scan, volume, show=False)
    panel = user.panel("REGIONS")
    before = [row[2:] for row in panel.table.table.rows]
    panel.copy_menu.aboutToShow.emit()
    panel.copy_menu.actions()[0].trigger()
    user.wait()
    assert user.bench.entry is not volume and user.bench.regions[0].slice == 2
    np.testing.assert_allclose([row[2:] for row in panel.table.table.rows], before)


def test_the_rois_of_a_closed_scan_can_be_taken_over(user, volume):
    user.bench.session.add_regions(Region.circle((10, 10), 3, "spot"))
    user.menu("Close scan")
    user.show(Scan.from_array(VALUES + 5))
    panel = user.panel("REGIONS")
    assert not panel.list.rows
    panel.copy_menu.aboutToShow.emit()
    panel.copy_menu.actions()[0].trigger()
    user.wait()
    assert [row.text(0) for row in panel.list.rows] == ["spot"]


def test_the_curves_run_from_40_to_140_kev(user, demo):
    user.show(demo.only_slice(3))
    user.bench.session.add_regions(Region.circle((249, 249), 8, "iodine"))
    panel = user.panel("REGIONS")
    panel.tabs.setCurrentWidget(panel.curves)
    user.wait()
    (curve,) = panel.curves.plot.series
    assert (curve.x[0], curve.x[-1]) == (40, 140) and (np.diff(curve.y) < 0).all()
    assert "water, iodine" in panel.assumed.text()


def selected(user, index=-1):
    region, shape = user.bench.regions[index], user.bench.entry.scan.shape
    return np.array([region.select(z, shape[2:]) for z in range(shape[1])])


def test_the_volume_above_300_hu_of_the_head_phantom_is_numpys_count(user, data):
    scan = user.open(data / "dicom" / "philips-head-phantom").scan
    panel, bone = user.panel("SEGMENT"), scan.to_array()[0] > 300
    user.type(panel.threshold.above, 100)
    user.type(panel.threshold.above, 300)
    tinted = np.array(user.pane.overlays[0].constBits()).reshape(512, 512, 4)[..., 3] > 0
    np.testing.assert_array_equal(tinted, bone[4])
    user.click(panel.apply_button)
    np.testing.assert_array_equal(selected(user), bone)
    volume = bone.sum() * 5 * np.prod(scan.geometry.pixel_size)
    assert f"{bone.sum():,} pixels" in panel.summary.text() and f"{volume:,.0f} mm³" in panel.summary.text()
    user.panel("SAVE")
    assert not user.viewer.layers.tints


def test_a_click_grows_a_region_and_others_change_it(user):
    values = np.zeros((6, 20, 20))
    values[1:5, 2:9, 2:9] = values[2:4, 12:18, 12:18] = 500
    user.show(Scan.from_array(values, geometry=Geometry((1.0, 1.0, 1.0)), unit="HU"))
    panel = user.panel("SEGMENT")
    user.choose(panel.method, "Region growing")
    user.drag_image([(5, 5)])
    user.choose(panel.method, "Sphere")
    user.type(panel.radius, 1)
    user.drag_image([(5, 5)])
    assert [selected(user, n).sum() for n in (0, 1)] == [4 * 49, 7]
    user.choose(panel.method, "Union")
    user.choose(panel.target.choice, "Segment 1")
    user.type(panel.editing.margin, 1)
    for button, count in (("Shrink", 2 * 25), ("Difference", 2 * 25 - 6), ("Union", 2 * 25 + 1)):
        user.click(panel.editing.buttons[button])
        assert selected(user, 0).sum() == count
    user.type(panel.slices.first, 4)
    user.click(panel.range_button)
    assert selected(user, 0).sum(axis=(1, 2)).tolist() == [0, 0, 0, 25, 1, 0]


def test_classes_replace_the_last_ones_and_export_as_a_label_map(user, tmp_path):
    truth = np.repeat([1, 2, 3], 8) + np.zeros((2, 24, 24), int)
    user.show(Scan.from_array(truth * 100.0 + np.random.default_rng(0).normal(0, 1, truth.shape)))
    panel = user.panel("SEGMENT")
    user.click(panel.apply_button)
    user.choose(panel.method, "Classes")
    assert not panel.export_button.isEnabled()
    user.type(panel.form.control("smooth"), 0)
    for count in (2, 3):
        user.type(panel.form.control("classes"), count)
        user.click(panel.apply_button)
    assert [one.name for one in user.bench.regions] == ["Segment 1", "Class 1", "Class 2", "Class 3"]
    assert "Class 3: 384 px; 300.0 ±" in panel.summary.text()
    user.click(panel.export_button, tmp_path / "classes.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "classes.npy").squeeze(), truth)


def test_the_brush_paints_and_erases_on_any_plane(user, volume):
    panel = user.panel("SEGMENT")
    user.choose(panel.method, "Brush")
    user.type(panel.radius, 0.3)
    user.drag_image([(3, 2), (3, 6), (3, 11)])
    assert np.argwhere(selected(user)).tolist() == [[5, 3, column] for column in range(2, 12)]
    user.choose(panel.target.effect, "Take from it")
    user.drag_image([(3, 2), (3, 3), (3, 5)])
    user.choose(panel.target.effect, "Add to it")
    plane(user, "Sagittal")
    user.drag_image([(0, 20), (3, 20)])
    assert selected(user).sum() == 10 and selected(user)[6:, 20, 15].all() and user.pane.overlays
    user.menu("Undo")
    assert selected(user).sum() == 6


@pytest.mark.parametrize(
    ("job", "expected"),
    [
        ("Median", lambda scan: run("filter", scan, median=3).scan.values),
        ("Flip", lambda scan: VALUES[..., ::-1]),
        ("Rotate", lambda scan: np.rot90(VALUES, -1, (2, 3))),
        ("Weighted", lambda scan: VALUES.mean(axis=0, keepdims=True)),
        ("Crop", lambda scan: VALUES[..., 3:10, 5:21]),
    ],
)
def test_each_everyday_operation_previews_what_it_keeps(user, volume, job, expected):
    panel = user.panel("TOOLS")
    assert not panel.is_previewing
    user.choose(panel.job, job)
    if job == "Crop":
        user.click(panel.crop.drag_button)
        user.drag_image([(2.5, 4.5), (9.5, 20.5)])
    np.testing.assert_array_equal(user.viewer.panes[1].content.section.values, expected(volume.scan)[0, 5])
    user.click(panel.apply_button)
    np.testing.assert_array_equal(user.bench.entry.scan.values, expected(volume.scan))


def test_quality_measures_the_roi_just_drawn(user):
    from scipy.special import ndtr

    disc = 400 * ndtr((20 - np.hypot(*(np.indices((96, 96)) - 47.3))) / 1.5)
    noisy = disc + np.random.default_rng(0).normal(0, 4, disc.shape)
    user.show(Scan.from_array(noisy, geometry=Geometry((1.0, 0.5, 0.5)), unit="HU"))
    panel = user.panel("QUALITY")
    tool(user, "rectangle")
    user.drag_image([(0, 0), (18, 95)])
    assert panel.table.table.rows[0][1] == pytest.approx(4, rel=0.05)
    user.choose(panel.measure, "Resolution")
    user.drag_image([(78, 78), (16, 16)])
    assert panel.table.table.rows[0][1] == pytest.approx(0.1874 / 0.75, rel=0.03)
    assert panel.plot.plot.y_label == "MTF" and not panel.problem.text()


def test_a_preview_follows_the_slice_of_a_scan_that_is_not_the_current_one(user, volume):
    user.show(Scan.from_array(np.zeros((3, 8, 8))))
    panel = user.panel("TOOLS")
    user.choose(panel.choosers[0], "volume")
    user.choose(panel.job, "Flip")
    user.wheel(user.viewer.panes[0], -1)
    np.testing.assert_array_equal(user.viewer.panes[1].content.section.values, VALUES[0, 6, :, ::-1])


def test_a_plane_that_is_being_turned_takes_no_overlay_of_the_slices(user, volume):
    user.viewer.set_overlay(None, Overlay(np.ones((24, 30), bool)))
    assert user.viewer.scenes()[0].veils
    user.viewer.show_views([replace(user.viewer.arrangement.view, turn=(20, 0))])
    assert not user.viewer.scenes()[0].veils
