"""The toolbar's drawing tools, and what each makes of its points."""

from typing import Literal

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QWidget

from ....processing.regions import Markup, Region
from ...session.session import unused_name
from ..viewer.tools import Point, ToolKind
from ..viewer.viewer import Viewer
from ..widgets.controls import icon_button, with_tip

Drawable = Literal["rectangle", "ellipse", "polygon", "freehand", "ruler", "angle", "text"]
Grid = tuple[int, int] | None

DRAWING_TOOLS: dict[Drawable, tuple[ToolKind, str, str]] = {
    "rectangle": ("rectangle", "Ctrl+Shift+R", "Draw a rectangular ROI; with Shift, a square"),
    "ellipse": ("ellipse", "Ctrl+Shift+E", "Draw an elliptical ROI; with Shift, a circle"),
    "polygon": ("polygon", "Ctrl+Shift+P", "Draw a polygonal ROI"),
    "freehand": ("freehand", "Ctrl+Shift+F", "Draw an ROI freehand"),
    "ruler": ("line", "Ctrl+Shift+D", "Ruler: measure a distance"),
    "angle": ("angle", "Ctrl+Shift+A", "Measure an angle"),
    "text": ("point", "Ctrl+Shift+T", "Write a text on the image"),
}
"""For each, how it is drawn, its keys and its tooltip."""


class ToolButtons(QWidget):
    """The pointer and a button for each tool. A tool stays on until Escape or another tool."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer
        self._chosen: Drawable | None = None
        self._text_place: tuple[tuple[int, Grid], tuple[float, ...]] | None = None
        self.pointer = icon_button("pointer", "Pan, or move an ROI (Esc).", self._point, checkable=True)
        self.tools = {
            name: icon_button(name, f"{tip} ({keys}).", lambda name=name: self.draw(name), checkable=True)
            for name, (_, keys, tip) in DRAWING_TOOLS.items()
        }
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        for button in (self.pointer, *self.tools.values()):
            button.setFixedWidth(23)
            button.setStyleSheet("padding-left: 0; padding-right: 0")
            row.addWidget(button)
        self.setFixedWidth(23 * row.count())
        self.text_box = with_tip(QLineEdit(viewer), "The text. Enter writes it on the image.")
        self.text_box.setPlaceholderText("Type, then Enter")
        self.text_box.hide()
        self.text_box.editingFinished.connect(self._write_text)
        self.text_box.installEventFilter(self)
        viewer.tool_changed.connect(self._show_state)
        self._show_state()

    def draw(self, name: Drawable) -> None:
        """Turn a tool on."""
        self._chosen = name
        self._viewer.start_tool(
            self, DRAWING_TOOLS[name][0], lambda points: self._drawn(name, points), any_plane=True
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        leaving = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape
        if leaving and event.type() == QEvent.Type.ShortcutOverride:
            self.text_box.clear()
            self._write_text()
        return False

    def _drawn(self, kind: Drawable, points: list[Point]) -> None:
        tool = self._viewer.tool
        if tool is None or (surface := tool.surface) is None:
            return
        voxels = tuple(map(tuple, surface.plane.voxels(points).tolist()))
        grid = surface.scan.shape[2:]
        home = surface.entry.id, None if grid == surface.entry.scan.shape[2:] else grid
        if kind == "text":
            self._ask_for_text(home, points[0], voxels[0])
        elif kind in ("ruler", "angle"):
            self._keep(Markup(kind, voxels, self._next_name(kind.capitalize())), *home)
        elif (z := surface.plane.slice_index) is None:
            region = Region(kind, tuple(points), self._next_name("ROI"), plane=surface.plane)
            self._keep(region, *home)
        else:
            number = z + 1 if surface.entry.scan.shape[1] > 1 else None
            self._keep(Region(kind, tuple(points), self._next_name("ROI"), number), *home)

    def _keep(self, item: Region | Markup, entry_id: int, preview: Grid) -> None:
        viewer = self._viewer
        if entry := viewer.session.entry(entry_id):
            viewer.layers.regions_shown = True
            (kept,) = viewer.session.add_regions(item, on=entry, preview=preview)
            if viewer.tool is not None and viewer.tool.owner is self:
                viewer.tool.newest = kept.name

    def _next_name(self, word: str) -> str:
        state = self._viewer.session.state
        shapes = [region for region in state.regions if region.pixels is None]
        alike = shapes if word == "ROI" else [one for one in state.markups if one.kind == word.lower()]
        taken = [one.name for one in state.items]
        names = (f"{word} {number}" for number in range(len(alike) + 1, len(alike) + len(taken) + 2))
        return next(name for name in names if unused_name(name, taken) == name)

    def _ask_for_text(self, home: tuple[int, Grid], point: Point, voxel: tuple[float, ...]) -> None:
        viewer, box = self._viewer, self.text_box
        pane = viewer.panes[viewer.arrangement.active]
        self._text_place = home, voxel
        at = pane.mapTo(viewer, pane.position_of(*point).toPoint())
        box.resize(170, box.sizeHint().height())
        box.move(min(max(at.x() - 85, 0), viewer.width() - 170), max(at.y() - box.height() // 2, 0))
        box.show()
        box.raise_()
        box.setFocus()

    def _write_text(self) -> None:
        place, self._text_place, text = self._text_place, None, " ".join(self.text_box.text().split())
        if self.text_box.hasFocus():
            self._viewer.focus_image(shown=False)
        self.text_box.hide()
        self.text_box.clear()
        if place is not None and text:
            home, (z, row, column) = place
            self._keep(Markup("text", ((z, row, column),), self._next_name("Text"), text), *home)

    def _point(self) -> None:
        self._viewer.stop_tool()
        self._show_state()

    def _show_state(self) -> None:
        tool = self._viewer.tool
        for name, button in self.tools.items():
            button.setChecked(tool is not None and tool.owner is self and name == self._chosen)
        self.pointer.setChecked(tool is None)
