"""The reading-room look: dark, calm, one accent."""

from functools import cache

from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from ...processing.regions.sketch import COLOURS
from ...resources import resource_path

IMAGE_BACKGROUND = "#000000"
BASE = "#121417"
WINDOW = "#1b1e23"
RAISED = "#292e35"
LINE = "#3a414b"
TEXT = "#dde1e6"
MUTED = "#98a1ad"
ACCENT = "#5ab4e5"
WARNING = "#e6b45a"
ERROR = "#f0857d"
SERIES = COLOURS
# How long the wedge and the curve may lag behind the image in a drag.
FRAME_MILLISECONDS = 33


@cache
def icon(name: str) -> QIcon:
    """The icon ``resources/icons/<name>.svg``."""
    return QIcon(str(resource_path(f"icons/{name}.svg")))


def apply_theme(application: QApplication) -> None:
    """Style every widget of `application`. A second call does nothing."""
    if application.styleSheet():
        return
    application.setStyle("Fusion")
    role = QPalette.ColorRole
    palette = QPalette(QColor(RAISED), QColor(WINDOW))
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText), TEXT),
        ((role.Base,), BASE),
        ((role.AlternateBase, role.Window), WINDOW),
        ((role.ToolTipBase,), RAISED),
        ((role.Highlight,), "#27597a"),
        ((role.Link, role.Accent), ACCENT),
        ((role.PlaceholderText,), MUTED),
    ):
        for one in roles:
            palette.setColor(one, QColor(colour))
    for one in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, QColor("#69727e"))
    application.setPalette(palette)
    font = application.font()
    font.setPixelSize(12)
    application.setFont(font)
    sheet = resource_path("theme.qss").read_text(encoding="utf-8")
    names = {"base": BASE, "window": WINDOW, "raised": RAISED, "line": LINE, "text": TEXT, "muted": MUTED}
    names |= {
        "accent": ACCENT,
        "warning": WARNING,
        "error": ERROR,
        "icons": resource_path("icons").as_posix(),
    }
    for name, value in names.items():
        sheet = sheet.replace("$" + name, value)
    application.setStyleSheet(sheet)
    application.setWindowIcon(icon("tomochrome"))
