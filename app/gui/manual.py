"""The manual, in a window of its own."""

import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QTextBlock,
    QTextBlockFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
)
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QTextBrowser, QWidget

from ...resources import manual_folder
from . import theme
from .widgets.controls import with_tip

_PICTURE_WIDTH = 700


class _Page(QTextBrowser):
    def loadResource(self, type: int, name: QUrl | str) -> Any:
        if type != QTextDocument.ResourceType.ImageResource.value:
            return None
        image, ratio = QImage(str(manual_folder() / QUrl(name).path())), self.devicePixelRatioF()
        if image.width() > _PICTURE_WIDTH:
            image = image.scaledToWidth(
                round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
            )
            image.setDevicePixelRatio(ratio)
        return image

    def show_markdown(self, text: str) -> None:
        document = self.document()
        document.setMarkdown(text)
        document.setDocumentMargin(18)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setCellPadding(4)
                style.setBorderCollapse(True)
                style.setBorderBrush(QColor(theme.LINE))
                frame.setFormat(style)
        block = document.begin()
        while block.isValid():
            if QTextCursor(block).currentTable() is None:
                QTextCursor(block).setBlockFormat(_spaced(block))
            block = block.next()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def scroll_to_heading(self, anchor: str) -> None:
        """Go to the first section whose anchor starts with the words of `anchor`, or else to the top."""
        block, top = self.document().begin(), 0.0
        while anchor and block.isValid():
            own = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() > 1 and f"{own}-".startswith(f"{anchor}-"):
                self.document().size()  # Finishes the layout, which is otherwise done bit by bit.
                top = self.document().documentLayout().blockBoundingRect(block).top() - 8
                break
            block = block.next()
        self.verticalScrollBar().setValue(round(top))


def _spaced(block: QTextBlock) -> QTextBlockFormat:
    style = block.blockFormat()
    if style.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        style.setNonBreakableLines(False)
        style.setBackground(QColor(theme.RAISED))
    else:
        style.setTopMargin(20 if style.headingLevel() > 1 else 3 if block.textList() else 9)
        style.setBottomMargin(3 if block.textList() else 9)
    return style


class Manual(QWidget):
    """The list of pages beside the page."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Tomochrome manual")
        index = (manual_folder() / "index.md").read_text(encoding="utf-8")
        pages = sorted(manual_folder().glob("*.md"), key=lambda path: index.find(f"({path.name})"))
        self._names = [path.stem for path in pages]
        self.contents = with_tip(QListWidget(), "The pages of the manual.")
        self.contents.addItems([_title(path) for path in pages])
        self.contents.setFixedWidth(220)
        self.contents.currentRowChanged.connect(self._turn_to)
        self.page = _Page()
        self.page.setStyleSheet("font-size: 13px")
        self.page.setOpenLinks(False)
        self.page.anchorClicked.connect(self._follow)
        layout = QHBoxLayout(self)
        layout.addWidget(self.contents)
        layout.addWidget(self.page, 1)
        self.resize(1010, min(860, self.screen().availableGeometry().height() - 60))

    def show_page(self, place: str) -> None:
        """Open at ``name``, the page ``docs/<name>.md``, or at ``name#heading`` in it."""
        name, _, heading = place.partition("#")
        self.contents.setCurrentRow(self._names.index(name if name in self._names else "index"))
        self.show()
        self.raise_()
        self.activateWindow()
        self.page.scroll_to_heading(heading)

    def _turn_to(self, row: int) -> None:
        self.page.show_markdown((manual_folder() / f"{self._names[row]}.md").read_text(encoding="utf-8"))

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        else:
            name = Path(link.path()).stem or self._names[self.contents.currentRow()]
            self.show_page(f"{name}#{link.fragment()}")


def _title(path: Path) -> str:
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
