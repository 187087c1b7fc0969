import numpy as np
import pytest
from gui_user import LEFT
from PySide6.QtCore import QEvent, Qt
from tomochrome.formats import Scan, read
from tomochrome.processing import run
from tomochrome.processing.regions import Region

VIALS = {"iodine": (317, 133), "barium": (453, 172), "gadolinium": (518, 295)}


@pytest.fixture
def spots(user):
    """Two bands of three slices, with a square of its own pair of values that moves from slice to slice."""
    values = np.random.default_rng(0).integers(0, 10, (2, 3, 40, 40))
    for z in range(3):
        values[:, z, 10 * z : 10 * z + 8, 5:13] += np.reshape((900, 300), (2, 1, 1))
    values[:, :, -1, -1] = 1000
    return user.show(Scan.from_array(values, name="spots"))


def square(z):
    return Region.rectangle((10 * z, 5), (10 * z + 7, 12)).select(0, (40, 40))


def loop(panel, center, radii):
    angles = np.linspace(0, 2 * np.pi, 24)
    values = center + np.column_stack([np.cos(angles), np.sin(angles)]) * radii
    return [panel.canvas.position_of(x, y) for x, y in values]


def lit(user, panel):
    overlay = user.viewer.layers.overlays.get(panel)
    return None if overlay is None else overlay.pixels


def test_a_lasso_round_each_real_cluster_selects_one_vial_and_not_the_other_two(user, mouse_files):
    components = run("pcat", read(mouse_files), check_registration=False).scan
    user.show(components)
    panel = user.panel("JOINT")
    user.choose(panel.x_band, "PC3")
    user.choose(panel.y_band, "PC4")
    vials = {name: Region.circle(at, 35).select(0, (690, 690)) for name, at in VIALS.items()}
    for name, vial in vials.items():
        cluster = components.slab(0)[2:4, vial]
        user.drag(panel.canvas.viewport(), loop(panel, cluster.mean(axis=1), 3 * cluster.std(axis=1)))
        user.click(panel.keep_button)
        selected = user.bench.session.regions[-1].select(0, (690, 690))
        shares = {other: selected[pixels].mean() for other, pixels in vials.items()}
        print(name, shares)
        assert shares.pop(name) > 0.97
        assert max(shares.values()) < 0.005


def test_pixels_light_up_before_the_button_is_released(user, spots):
    panel = user.panel("JOINT")
    points, inside = loop(panel, (905, 305), (60, 60)), user.pane.position_of(14, 9).toPoint()
    user.drag(panel.canvas.viewport(), points, release=False)
    assert np.array_equal(lit(user, panel), square(1))
    shown = user.pane.grab().toImage().pixelColor(inside)
    assert shown.red() > shown.green() + 50
    user.mouse(
        panel.canvas.viewport(), QEvent.Type.MouseButtonRelease, points[-1], LEFT, Qt.MouseButton.NoButton
    )
    assert panel.lit.text().startswith("64 pixels")


def test_the_lasso_follows_the_slice_and_a_click_clears_it(user, spots):
    panel = user.panel("JOINT")
    points = loop(panel, (905, 305), (60, 60))
    user.drag(panel.canvas.viewport(), points)
    user.wheel(user.pane, -1)
    assert np.array_equal(lit(user, panel), square(2))
    user.drag(panel.canvas.viewport(), points[:1])
    assert lit(user, panel) is None and not panel.keep_button.isEnabled()


def test_a_typed_lasso_through_the_volume_becomes_a_mask(user, spots):
    panel = user.panel("JOINT")
    user.choose(panel.form.control("slice"), "All slices")
    user.click(panel.more.heading)
    user.type(panel.corners.control("lasso"), "800,200, 990,200, 990,400, 800,400")
    user.click(panel.keep_button)
    histopix = user.panel("HISTOPIX")
    user.choose(histopix.form.control("slice"), "All slices")
    user.choose(histopix.form.control("mask"), "Selection")
    assert histopix.summary.text().startswith("192 pixels")


def test_a_region_shows_in_the_plot_and_follows_a_drag(user, spots):
    panel = user.panel("JOINT")
    user.bench.session.add_regions(Region.rectangle((11, 6), (16, 11), "Box"))
    user.wait()
    (dots,) = panel.view.plot.series
    assert dots.name == "Box" and dots.x.min() > 895 and dots.y.min() > 295
    user.drag_image([(13, 8), (13, 15), (13, 25)])
    assert panel.view.plot.series[0].x.max() < 15


def test_a_region_shows_in_the_plot_while_it_is_drawn(user, spots):
    panel = user.panel("JOINT")
    user.viewer.start_tool(None, "ellipse", lambda points: None)
    user.drag_image([(11, 6), (14, 9), (16, 11)], release=False)
    assert panel.view.plot.series[0].x.min() > 895
    user.window.escape()
    user.wait()
    assert not panel.view.plot.series


def test_a_zoom_counts_again_in_finer_bins_and_leaves_no_gaps_between_levels(user, spots):
    panel = user.panel("JOINT")
    assert np.diff(panel.view.plot.density.x_edges)[0] == 4
    user.wheel(
        panel.canvas.viewport(), 12, Qt.KeyboardModifier.ControlModifier, panel.canvas.position_of(905, 305)
    )
    density = panel.view.plot.density
    assert np.diff(density.x_edges)[0] == 1 and density.values.sum() == 64
    user.qtbot.keyClick(panel.canvas, Qt.Key.Key_Home)
    user.wait()
    assert panel.view.plot.density.values.sum() == 1600


def test_a_band_plots_against_another_scan_until_that_is_closed(user):
    image = np.random.default_rng(0).normal(size=(20, 20))
    other = user.show(Scan.from_array(-2 * image, name="negative"))
    user.show(Scan.from_array(image, name="plain"))
    panel = user.panel("JOINT")
    assert panel.summary.text() == "Correlation -1.00000 over 400 pixels"
    user.bench.session.close(other.id)
    user.wait()
    assert panel.view.plot is None and "one band" in panel.problem.text()


def test_the_export_has_the_lasso_and_the_brightness_is_the_plots_own(user, spots, tmp_path):
    panel = user.panel("JOINT")
    before = panel.view.plot.density.brightness().sum()
    user.type(panel.brightness, 60)
    assert panel.view.plot.density.brightness().sum() > before
    user.drag(panel.canvas.viewport(), loop(panel, (905, 305), (60, 60)))
    user.click(panel.export_button, tmp_path / "joint.svg")
    assert ">Selection<" in (tmp_path / "joint.svg").read_text(encoding="utf-8")
