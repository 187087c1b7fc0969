"""A real window, and a user to drive it. See docs/architecture.md."""

import pytest
from gui_user import Dialogs, User
from PySide6.QtWidgets import QFileDialog
from tomochrome.app.gui import file_dialogs
from tomochrome.app.gui.theme import apply_theme
from tomochrome.app.gui.window import MainWindow
from tomochrome.formats.runtime.wording import Audience, addressing


@pytest.fixture
def dialogs(monkeypatch):
    dialogs = Dialogs()
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *a, **k: (dialogs.next_paths(), ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *a, **k: (dialogs.next_path(), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *a, **k: (dialogs.next_path(), ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *a, **k: dialogs.next_path())
    monkeypatch.setattr(file_dialogs, "ask_choice", dialogs.next_choice)
    return dialogs


@pytest.fixture
def make_window(qapp, qtbot, dialogs, private_settings):
    apply_theme(qapp)
    windows = []

    def make():
        windows.append(MainWindow())
        windows[-1].showNormal()
        windows[-1].resize(1366, 740)
        windows[-1].activateWindow()
        qtbot.waitExposed(windows[-1])
        return windows[-1]

    with addressing(Audience.WINDOW):
        yield make
    for window in windows:
        window.bench.jobs.shut_down()
        dialogs.choices[:] = ["Discard"]
        window.close()
        window.deleteLater()
    qtbot.wait(1)


@pytest.fixture
def window(make_window):
    return make_window()


@pytest.fixture
def user(window, qtbot, dialogs):
    return User(window, qtbot, dialogs)
