"""What holds for every panel."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QSlider,
    QTabBar,
    QWidget,
)
from tomochrome.app.gui.panel_host import PANEL_WIDTH
from tomochrome.app.gui.panels.catalog import PANELS
from tomochrome.processing import run
from tomochrome.resources import manual_folder

CONTROLS = (QAbstractButton, QComboBox, QAbstractSpinBox, QLineEdit, QSlider, QAbstractItemView)


def controls_of(owner):
    """Every control, hidden ones too, but not the parts that Qt builds one from."""

    def is_part(widget):
        while (widget := widget.parentWidget()) is not None:
            if isinstance(widget, (*CONTROLS, QTabBar)):
                return True
        return False

    found = (one for one in owner.findChildren(QWidget) if isinstance(one, CONTROLS))
    return [one for one in found if not isinstance(one, QHeaderView) and not is_part(one)]


def faults_of(owner):
    for one in controls_of(owner):
        name = f"{type(one).__name__} {one.accessibleName() or one.property('text')}"
        if not one.toolTip():
            yield f"{name} has no tooltip"
        if not one.focusPolicy() & Qt.FocusPolicy.TabFocus:
            yield f"{name} cannot be reached by Tab"


@pytest.fixture(scope="module")
def small_head():
    return run("simulate-head", size=64, slices=3).scan


@pytest.mark.parametrize("name", PANELS)
def test_a_panel_fits_explains_itself_and_links_to_the_manual(user, small_head, name):
    panel = user.panel(name)
    user.show(small_head)
    frame = user.window.panels.frames[name]
    assert not user.message and not list(faults_of(frame))
    assert frame.width() == PANEL_WIDTH and panel.scroll_area.horizontalScrollBar().maximum() == 0
    assert user.window.height() == 740
    user.click(frame.help_button)
    page = (manual_folder() / f"{PANELS[name].page}.md").read_text(encoding="utf-8")
    assert name in page and user.window.manual.page.toPlainText().startswith(
        page.splitlines()[0].lstrip("# ")
    )


def test_the_windows_own_controls_explain_themselves(user, small_head):
    user.show(small_head)
    window = user.window
    parts = (window.look, window.reading, window.rail, window.status, window.welcome, window.banner)
    assert not [fault for part in parts for fault in faults_of(part)]
