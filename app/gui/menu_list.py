"""What MENU shows."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem, QWidget

from .widgets.controls import with_tip


class MenuList(QTreeWidget):
    """Every routine with a line about it. Choosing one passes its name to `chosen`."""

    def __init__(
        self, parent: QWidget, lines: Sequence[tuple[str, str]], chosen: Callable[[str], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowFlags(Qt.WindowType.Popup)
        self._chosen = chosen
        with_tip(self, "Click a routine to open it.")
        self.setHeaderLabels(["Type", "What it does"])
        self.setRootIsDecorated(False)
        self.addTopLevelItems([QTreeWidgetItem(list(line)) for line in lines])
        self.resizeColumnToContents(0)
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)

    def show_above(self, anchor: QWidget) -> None:
        """Pop up over the top right corner of `anchor`."""
        wanted = self.sizeHintForRow(0) * self.topLevelItemCount() + self.header().sizeHint().height() + 6
        self.resize(590, min(wanted, anchor.window().height() - 60))
        self.move(anchor.mapToGlobal(anchor.rect().topRight()) - self.rect().bottomRight())
        self.show()
        self.setFocus()

    def _choose(self, item: QTreeWidgetItem) -> None:
        if self.isVisible():
            self.hide()
            if " " not in item.text(0):
                self._chosen(item.text(0))
