"""The rail, the search, the steps and the panels that are pulled out."""

import pytest
from gui_user import User
from PySide6.QtWidgets import QLabel
from tomochrome.app.gui.panels.catalog import GROUPS
from tomochrome.processing import run


@pytest.fixture(scope="module")
def head():
    return run("simulate-head", size=48, slices=4).scan


def test_the_whole_rail_fits_a_small_screen_under_its_headings(window, qtbot):
    # What a title bar and a task bar leave of 768 pixels.
    window.resize(1366, 690)
    qtbot.waitUntil(lambda: window.height() == 690 and window.rail.height() < 690)
    assert window.rail.verticalScrollBar().maximum() == 0
    assert [label.text() for label in window.rail.findChildren(QLabel)] == list(GROUPS)
    assert sorted(window.rail.buttons, key=lambda name: window.rail.buttons[name].y())[:3] == [
        "CONMAP",
        "PCAT",
        "SAVE",
    ]


def test_the_command_line_finds_actions_by_the_fields_words(user, head):
    user.command("MIP")
    assert "Open a scan first" in user.message
    user.show(head)
    user.command("ruler")
    assert user.window.reading.toolbar.tools["ruler"].isChecked()
    user.command("mip")
    assert user.pane.content.section.slab.kind == "max"
    user.command("MPR")
    assert [pane.content.section.axis for pane in user.viewer.panes] == ["axial", "coronal", "sagittal"]
    for words, name in (
        ("Window/Level", "CONMAP"),
        ("fusion", "VOLUME"),
        ("histog", None),
        ("VMI", "MATERIALS"),
    ):
        user.command(words)
        assert (
            user.window.panels.docked == name
            if name
            else "HISTOPIX" in user.message and "JOINT" in user.message
        )
    assert user.window.console.interpreter.completions("zef") == ["MATERIALS · Decompose"]


def test_steps_show_only_what_differs_from_the_defaults(user, head):
    user.show(head)
    user.command("slab --kind max --thickness 20")
    user.command("pcat --mask auto")
    assert user.window.look.facts.toPlainText().endswith("2. slab (thickness=20)\n3. pcat")
    assert user.panel("HISTORY").steps.item(2).text() == "3. pcat"


def test_a_pulled_out_panel_comes_back_where_it_was(user, make_window, head):
    user.show(head)
    user.panel("HISTOPIX")
    frame = user.window.panels.frames["HISTOPIX"]
    user.click(frame.pull_button)
    frame.setGeometry(60, 70, 400, 450)
    user.wait()
    user.dialogs.choices.append("Discard")
    user.window.close()
    again = User(make_window(), user.qtbot, user.dialogs)
    again.click(again.window.welcome.demo_button)
    back = again.window.panels.frames["HISTOPIX"]
    assert back.isWindow() and back.isVisible() and back.geometry() == frame.geometry()
    assert again.window.panels.docked == "CONMAP"
