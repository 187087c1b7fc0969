import gc
import weakref

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, Qt
from tomochrome.formats import Band, Scan
from tomochrome.processing.recipes.recipe import Recipe

VALUES = np.random.default_rng(0).integers(0, 100, (2, 9, 30, 40))
NO_BUTTON = Qt.MouseButton.NoButton


def study():
    return Scan.from_array(
        VALUES, bands=[Band("low", kvp=80), Band("high", kvp=140)], unit="HU", name="study"
    )


@pytest.fixture
def entry(user):
    return user.show(study())


def previewed(user):
    return user.viewer.panes[-1].content.section.values


def test_addsub_previews_the_ratio_and_follows_the_weights(user, entry):
    panel = user.panel("ADDSUB")
    low, high = VALUES[:, 4]
    np.testing.assert_allclose(previewed(user), (low + 1000) / (high + 1000), rtol=1e-6)
    user.choose(panel.form.control("op"), "Subtract")
    user.qtbot.keyClick(panel.weights[1].slider, Qt.Key.Key_Left)
    user.wait()
    np.testing.assert_allclose(previewed(user), low - 0.99 * high, atol=1e-4)
    user.wheel(user.pane, -1)
    np.testing.assert_allclose(previewed(user), VALUES[0, 5] - 0.99 * VALUES[1, 5], atol=1e-4)


def test_addsub_keeps_the_whole_volume(user, entry):
    panel = user.panel("ADDSUB")
    user.choose(panel.form.control("op"), "Add")
    user.type(panel.weights[0], 25)
    user.click(panel.apply_button)
    kept = user.bench.entry.scan
    assert np.array_equal(kept.to_array()[0], 25 * VALUES[0] + VALUES[1])


def test_addsub_pairs_two_single_scans_and_says_what_is_wrong(user):
    for name, value in (("b", 4), ("a", 2)):
        user.show(Scan.from_array(np.full((8, 8), value), name=name))
    panel = user.panel("ADDSUB")
    assert (previewed(user) == 0.5).all()
    user.type(panel.weights[1], 0)
    assert "divided by zero" in panel.problem.text() and not panel.is_previewing


def test_edge_previews_each_mode_with_its_own_controls(user, entry):
    panel = user.panel("EDGE")
    b = VALUES[0, 4]
    extracted = (2 * b[1:, 1:] - b[:-1, 1:] - b[1:, :-1]) / 4
    assert np.array_equal(previewed(user)[1:, 1:], extracted)
    user.type(panel.form.control("range"), 10)
    assert np.array_equal(previewed(user)[1:, 1:], np.where(abs(extracted) > 10, 0, extracted))
    assert not panel.form.control("step").isVisible()
    user.choose(panel.form.control("mode"), "Outline")
    assert panel.form.control("step").isVisible() and set(previewed(user).ravel()) == {0, 255}


def test_contours_stay_over_another_scan_and_export_with_it(user, tmp_path):
    other = user.show(Scan.from_array(np.zeros((30, 40)), name="other"))
    user.show(Scan.from_array(np.tile(np.arange(40), (30, 1)), name="ramp"))
    panel = user.panel("EDGE")
    user.click(panel.contours)
    user.type(panel.levels.control("step"), 15)
    user.bench.show(other)
    user.wait()
    assert len(user.pane.overlays) == 1
    assert np.flatnonzero(user.viewer.layers.overlays[panel.contours].pixels[3]).tolist() == [8, 23, 38]
    user.click(panel.export_button, tmp_path / "over.png")
    with Image.open(tmp_path / "over.png") as image:
        red, _, blue = np.asarray(image)[3].T
    assert np.flatnonzero(red != blue).tolist() == [8, 23, 38]
    user.panel("HISTOPIX")
    assert not user.pane.overlays


def test_histopix_counts_what_is_shown_and_exports_its_table(user, entry, tmp_path):
    panel = user.panel("HISTOPIX")
    user.viewer.set_band(1)
    user.wait()
    (series,) = panel.view.plot.series
    assert series.name == "high" and series.y.tolist() == np.bincount(VALUES[1, 4].ravel()).tolist()
    user.choose(panel.form.control("slice"), "All slices")
    user.click(panel.all_bands)
    assert [float(row[1]) for row in panel.figures.texts()] == pytest.approx(
        VALUES.mean(axis=(1, 2, 3)), abs=1e-3
    )
    user.click(panel.export_button, tmp_path / "h.csv")
    assert np.loadtxt(tmp_path / "h.csv", delimiter=",", skiprows=1)[:, 3].sum() == pytest.approx(100)


def test_histopix_keeps_to_the_display_window_as_it_changes(user, entry):
    panel = user.panel("HISTOPIX")
    user.click(panel.windowed)
    user.bench.session.set_contrast(entry.id, 0, entry.contrasts[0].windowed(30, 20))
    user.wait()
    assert panel.view.plot.series[0].positions.tolist() == list(range(20, 41))


def test_a_cancelled_or_failed_count_leaves_no_old_plot(user, entry):
    panel = user.panel("HISTOPIX")
    panel.form.control("slice").setCurrentIndex(0)
    user.bench.jobs.cancel_all()
    user.wait()
    assert panel.view.plot is None and "Cancelled" in panel.view.canvas.message
    user.type(panel.form.control("range"), "9 1")
    assert panel.view.plot is None and "lower end first" in panel.problem.text()
    user.type(panel.form.control("range"), "")
    assert panel.view.plot.series[0].y.sum() == VALUES[0].size


def test_reliefmp_steps_rows_and_follows_a_click_and_a_drawn_line(user, entry):
    panel = user.panel("RELIEFMP")

    def plotted():
        return [series.y.tolist() for series in panel.view.plot.series]

    user.qtbot.keyClick(panel.row.slider, Qt.Key.Key_Right)
    user.wait()
    assert plotted() == VALUES[:, 4, 16].tolist()
    user.click(panel.pick_button)
    user.drag_image([(7, 20)])
    assert plotted() == VALUES[:, 4, 7].tolist()
    user.choose(panel.along, "Any line")
    user.drag_image([(2, 9), (10, 9), (20, 9)], release=False)
    assert plotted() == VALUES[:, 4, 2:21, 9].tolist()
    user.mouse(
        panel.view.canvas.viewport(),
        QEvent.Type.MouseMove,
        panel.view.canvas.position_of(5, 50),
        NO_BUTTON,
        NO_BUTTON,
    )
    assert [[7, 9]] in [np.asarray(mark.points).tolist() for mark in user.pane.marks]


def test_stereo_shows_a_pair_an_anaglyph_and_a_wiggle_that_stops(user, entry, tmp_path):
    panel = user.panel("STEREO")
    assert [pane.title for pane in user.viewer.panes] == ["Left", "Right"]
    assert (panel.first.value(), panel.last.value()) == (2, 8)
    user.wheel(user.pane, -3)
    assert (panel.first.value(), panel.last.value()) == (3, 9)
    user.choose(panel.form.control("view"), "Anaglyph")
    red, green, blue = user.pane.shown_pixels().T
    assert (green == blue).all() and (red != green).any()
    user.choose(panel.form.control("view"), "Wiggle")
    first = user.pane.shown_pixels()
    user.qtbot.waitUntil(lambda: not np.array_equal(user.pane.shown_pixels(), first))
    user.click(panel.export_button, tmp_path / "w.gif")
    with Image.open(tmp_path / "w.gif") as image:
        assert image.n_frames == 12
    user.window.escape()
    user.qtbot.wait(200)
    assert user.pane.title == "low"


def test_stereo_keeps_its_panes_and_their_recipe_replays(user, tmp_path):
    np.save(tmp_path / "stack.npy", VALUES[0])
    user.open(tmp_path / "stack.npy")
    user.click(user.panel("STEREO").apply_button)
    kept = user.bench.entry.scan
    replayed = Recipe.from_steps(kept.steps).run([tmp_path / "stack.npy"]).scan
    assert kept.shape == (2, 1, 30, 40) and np.array_equal(kept.to_array(), replayed.to_array())


def test_no_panel_holds_on_to_a_closed_scan(user):
    for name in ("ADDSUB", "EDGE", "HISTOPIX", "JOINT", "RELIEFMP", "STEREO"):
        entry = user.show(study())
        panel = user.panel(name)
        values = weakref.ref(entry.scan.values)
        user.bench.session.close(entry.id)
        user.bench.session.restore([user.bench.session.state], 0)
        user.wait()
        del entry
        # The thread of the last job may outlive its answer by a moment.
        user.qtbot.waitUntil(lambda held=values: gc.collect() >= 0 and held() is None)
        assert not user.viewer.panes and not user.viewer.layers.overlays and not user.message
        assert not hasattr(panel, "view") or panel.view.plot is None
