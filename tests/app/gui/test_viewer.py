from dataclasses import replace

import numpy as np
import pytest
from gui_user import RIGHT
from PySide6.QtCore import QPoint, QPointF, Qt
from tomochrome.formats import Geometry, Scan
from tomochrome.formats.runtime import limits
from tomochrome.processing import Region, run

RAMP = np.arange(2 * 3 * 20 * 30).reshape(2, 3, 20, 30)


@pytest.fixture
def ramp(user):
    geometry = Geometry((4.0, 2.0, 1.0), (1.0, 0, 0, 0, 1.0, 0))
    return user.show(Scan.from_array(RAMP, unit="HU", name="ramp", geometry=geometry))


def greys(user, values):
    low, high = user.pane.contrast.window
    return np.rint(np.clip(255 * (values - low) / (high - low), 0, 255))


def test_an_empty_window_offers_the_demo(user):
    user.click(user.window.welcome.demo_button)
    assert user.pane.title == "120 kVp" and user.pane.content.wanted.scan.simulated
    assert user.window.panels.docked == "CONMAP" and not user.window.welcome.isVisible()


def test_the_screen_shows_rows_downwards_with_true_aspect(user, ramp):
    pane = user.pane
    np.testing.assert_array_equal(pane.shown_pixels()[..., 0], greys(user, RAMP[0, 1]))
    step = pane.position_of(1, 1) - pane.position_of(0, 0)
    assert step.y() == pytest.approx(2 * step.x())
    screen = pane.grab().toImage()
    for row, column in ((3, 25), (16, 4)):
        assert screen.pixelColor(pane.position_of(row, column).toPoint()).red() == greys(
            user, RAMP[0, 1, row, column]
        )


def test_the_cursor_reads_every_band(user, ramp):
    user.hover(5, 7)
    assert user.window.status.text().split() == [
        "Slice",
        "2,",
        "row",
        "5,",
        "column",
        "7",
        "Band",
        "1:",
        "757",
        "Band",
        "2:",
        "2557",
        "HU",
    ]


def test_wheel_slider_and_tabs_move_through_slices_and_bands(user, ramp):
    bar = user.window.reading.position
    user.wheel(user.pane, -1)
    assert bar.place.text() == "Slice 3 of 3"
    user.qtbot.mouseClick(bar.bands, Qt.MouseButton.LeftButton, pos=bar.bands.tabRect(1).center())
    user.qtbot.keyClick(bar.slider, Qt.Key.Key_Home)
    np.testing.assert_array_equal(user.pane.shown_pixels()[..., 0], greys(user, RAMP[1, 0]))


def test_zoom_keeps_the_pixel_under_the_cursor_and_moves_linked_panes(user, ramp):
    user.menu("Two panes")
    first, second = user.viewer.panes
    at = first.position_of(8, 10)
    user.wheel(first, 3, Qt.KeyboardModifier.ControlModifier, at)
    assert first.pixel_at(at) == pytest.approx((8, 10)) and first.camera.zoom > 1.9
    assert second.pixel_at(at) == pytest.approx((8, 10), abs=0.2)
    user.click(user.window.reading.toolbar.link)
    user.wheel(first, -1)
    assert (first.content.wanted.index, second.content.wanted.index) == (2, 1)


def test_a_right_drag_sets_the_window_and_is_one_undo(user, ramp):
    before, (low, high) = user.pane.shown_pixels(), user.pane.contrast.window
    user.drag(user.pane, [QPointF(200 - 10 * n, 200 + 5 * n) for n in range(6)], RIGHT)
    new_low, new_high = user.pane.contrast.window
    assert new_high - new_low < high - low and new_low + new_high > low + high
    np.testing.assert_array_equal(user.pane.shown_pixels()[..., 0], greys(user, RAMP[0, 1]))
    user.menu("Undo")
    np.testing.assert_array_equal(user.pane.shown_pixels(), before)


def test_three_planes_cross_at_a_click(user, ramp):
    user.choose(user.window.reading.toolbar.plane, "All three")
    axial, coronal, sagittal = user.viewer.panes
    user.drag_image([(4, 22)], pane=axial)
    np.testing.assert_array_equal(coronal.content.section.values, RAMP[0, ::-1, 4])
    np.testing.assert_array_equal(sagittal.content.section.values, RAMP[0, ::-1, :, 22])
    step = coronal.position_of(1, 1) - coronal.position_of(0, 0)
    assert step.y() == pytest.approx(4 * step.x())


def test_a_lazy_scan_scrolls_to_the_last_slice_asked_for(user, ramp, monkeypatch):
    monkeypatch.setattr(limits, "IN_MEMORY_BYTES", 0)
    user.show(run("mag", ramp.scan, factor=1).scan)
    for index in (0, 2, 1, 0, 2):
        user.viewer.set_slice(index)
    user.wait()
    np.testing.assert_allclose(user.pane.content.section.values, RAMP[0, 2])


@pytest.mark.parametrize(("values", "grey"), [(np.full((8, 8), 5.0), 128), (np.full((8, 8), np.nan), 0)])
def test_constant_and_all_invalid_images_show(user, values, grey):
    user.show(Scan.from_array(values))
    user.panel("CONMAP").grab()
    assert (user.pane.shown_pixels() == grey).all() and not user.message


def test_monochrome1_inverts_the_display_and_not_the_values(user, ramp):
    plain = user.pane.shown_pixels().astype(int)
    user.show(replace(ramp.scan, inverted=True))
    user.hover(5, 7)
    assert np.abs(user.pane.shown_pixels() + plain - 255).max() <= 1 and "757" in user.window.status.text()


@pytest.mark.parametrize("kind", ["rectangle", "ellipse", "polygon", "freehand"])
def test_each_tool_draws_a_region_that_can_be_dragged(user, ramp, kind):
    user.click(user.window.reading.toolbar.tools[kind])
    corners = [(4, 4), (4, 14), (12, 14), (12, 4)]
    for stroke in [[at] for at in (*corners, corners[0])] if kind == "polygon" else [corners[:3]]:
        user.drag_image(stroke)
    (region,) = user.bench.session.regions
    assert (region.kind, region.slice) == (kind, 2) and region.select(1, (20, 30))[6, 11]
    user.drag_image([(6, 11), (8, 15), (11, 21)])
    np.testing.assert_allclose(user.bench.session.regions[0].points, np.add(region.points, (5, 10)))


def test_a_plain_drag_pans(user, ramp):
    held = user.pane.pixel_at(QPointF(300, 300))
    user.drag(user.pane, [QPoint(300, 300), QPoint(340, 320)])
    assert user.pane.pixel_at(QPointF(340, 320)) == pytest.approx(held)


def test_dragging_a_corner_reshapes_a_region(user, ramp):
    user.bench.session.add_regions(Region.rectangle((4, 4), (12, 14)))
    user.drag_image([(4, 14), (3, 18), (2, 20)])
    rows, columns = np.nonzero(user.bench.session.regions[0].select(0, (20, 30)))
    assert (rows.max(), columns.min()) == (12, 4) and rows.min() in (2, 3) and columns.max() in (19, 20)
