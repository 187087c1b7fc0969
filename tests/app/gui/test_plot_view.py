import numpy as np
import pytest
from PySide6.QtCore import Qt
from tomochrome.app.gui.widgets.plot_view import PlotView
from tomochrome.formats.products.plot import Density, Plot, Series


@pytest.fixture
def view(qtbot):
    view = PlotView("A plot.")
    qtbot.addWidget(view)
    view.resize(400, 300)
    view.show()
    return view


def colour_at(view, x, y):
    image = view.canvas.viewport().grab().toImage()
    return image.pixelColor(view.canvas.position_of(x, y).toPoint()).name()


def points(y=(1, 10, 1000), **settings):
    return Plot("", "x", "y", (Series("<b>a", [0, 1, 2], y, "points", colour="#ff0000"),), **settings)


@pytest.mark.parametrize("log", [False, True])
def test_points_are_drawn_at_their_values(view, log):
    view.set_plot(points(log_y=log))
    assert colour_at(view, 2, 1000) == colour_at(view, 1, 10) == "#ff0000" != colour_at(view, 1, 1000)
    assert view.canvas.values_at(view.canvas.position_of(1, 10)) == pytest.approx((1, 10))
    assert "&lt;b&gt;a" in view.legend.text()


def test_a_density_has_x_across_and_y_up_and_old_curves_go(view):
    view.set_plot(points())
    counts = np.array([[0, 0], [9, 0]])
    view.set_plot(Plot("", "x", "y", density=Density(counts, np.array([0.0, 2, 4]), np.array([0.0, 20, 40]))))
    assert [colour_at(view, *at) for at in ((3, 10), (1, 30), (1, 10))] == ["#ffffff", "#000000", "#000000"]


def test_a_zoom_lasts_through_new_data_until_home(view, qtbot):
    view.set_plot(points())
    whole = view.canvas.box.viewRange()
    qtbot.keyClick(view.canvas, Qt.Key.Key_Plus)
    zoomed = view.canvas.box.viewRange()
    view.set_plot(points())
    assert view.canvas.box.viewRange() == zoomed != whole
    qtbot.keyClick(view.canvas, Qt.Key.Key_Home)
    assert view.canvas.box.viewRange() == whole


@pytest.mark.parametrize("style", ["line", "steps", "points"])
@pytest.mark.parametrize("y", [[np.nan] * 2, [0, 0], [np.inf, -1]])
def test_values_that_cannot_be_drawn_leave_usable_axes(view, style, y):
    view.set_plot(Plot("", "x", "y", (Series("", range(2 + (style == "steps")), y, style),), log_y=True))
    view.grab()
    assert (np.ptp(view.canvas.box.viewRange(), axis=1) > 0).all()
