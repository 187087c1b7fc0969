"""The left button on a pane, where it draws with a tool or changes what has been drawn."""

import math

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent

from ....processing.regions import Plane
from ....processing.regions.sketch import Line
from .layers import is_on_slices
from .pane import Pane
from .reshaping import dragged, squared
from .tools import Point, Tool
from .viewer import Viewer

_REACH = 7.0
"""In screen pixels."""


class Drawing:
    """Each method says whether it has used the event."""

    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer
        self._held: tuple[Line, Plane, Point, float] | None = None

    def press(self, pane: Pane, event: QMouseEvent) -> None:
        """Begin or go on with a shape, or take hold of one."""
        viewer, tool = self._viewer, self._tool_for(pane)
        surface, (point, reach) = viewer.layers.surface(pane), _place(pane, event.position())
        self._held = None
        if surface is not None and (viewer.tool is None or (tool and not tool.points)):
            line = viewer.layers.line_near(surface, point, reach, tool.newest if tool else None)
            self._held = line and (line, surface.plane, point, reach)
        if tool is not None and self._held is None:
            if tool.points and tool.any_plane and surface and surface.plane != viewer.layers.drawing_on:
                tool.points = []
            tool.surface, viewer.layers.drawing_on = surface, surface and surface.plane
            tool.press(point, reach)
            viewer.redraw_layers()

    def move(self, pane: Pane, event: QMouseEvent) -> bool:
        """Follow the pointer."""
        viewer, tool, point = self._viewer, self._tool_for(pane), pane.pixel_at(event.position())
        if self._held is not None and event.buttons() & Qt.MouseButton.LeftButton:
            line, plane, held, reach = self._held
            moved = dragged(line, plane, held, point, reach)
            viewer.session.change_region(moved.name, moved, dragging=True)
        elif tool is None or event.buttons() & Qt.MouseButton.MiddleButton:
            return False
        elif tool.points:
            if (
                tool.kind in ("rectangle", "ellipse")
                and event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            ):
                point = squared(tool.points[0], point, tool.surface and tool.surface.section.pixel_size)
            tool.move(point)
            viewer.redraw_layers()
        return True

    def release(self, pane: Pane, event: QMouseEvent) -> bool:
        """End a drag."""
        tool, held, self._held = self._tool_for(pane), self._held, None
        if tool is not None and held is None:
            tool.release(*_place(pane, event.position()))
            self._viewer.redraw_layers()
        return tool is not None

    def close_polygon(self) -> bool:
        """End the polygon that is being drawn."""
        tool = self._viewer.tool
        if tool is None or tool.kind != "polygon":
            return False
        tool.finish()
        self._viewer.redraw_layers()
        return True

    def remove_at(self, pane: Pane, position: QPointF) -> bool:
        """Remove what is pointed at."""
        viewer, surface = self._viewer, self._viewer.layers.surface(pane)
        if surface is None or (viewer.tool is not None and viewer.tool.points):
            return False
        line = viewer.layers.line_near(surface, *_place(pane, position))
        if line is not None and line.item is not None:
            viewer.session.change_region(line.item.name, None)
        return line is not None

    def _tool_for(self, pane: Pane) -> Tool | None:
        tool = self._viewer.tool
        if tool is not None and tool.any_plane:
            return tool if self._viewer.layers.surface(pane) else None
        return tool if is_on_slices(pane) or (pane.content and pane.content.section is None) else None


def _place(pane: Pane, position: QPointF) -> tuple[Point, float]:
    """The point of the image, and how many of its pixels count as the same place."""
    point = pane.pixel_at(position)
    return point, math.dist(point, pane.pixel_at(position + QPointF(_REACH, 0)))
