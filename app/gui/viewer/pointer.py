"""What the mouse and keys do on a pane."""

import math

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent

from .drawing import Drawing
from .pane import Pane
from .viewer import Viewer

Button = Qt.MouseButton
# A right-drag of this many pixels moves the level by one width, or changes the width e-fold.
_DRAG_PIXELS = 250.0
_WHEEL_NOTCH = 120


class Pointer(QObject):
    """Left drags pan, draw or move a region; right drags set window and level; the wheel turns slices."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__(viewer)
        self._viewer = viewer
        self._pressed_at = self._last = QPointF()
        self._held_pixel = (0.0, 0.0)
        self._drawing = Drawing(viewer)
        self._wheel = 0
        self._spent = False
        viewer.pane_made.connect(lambda pane: pane.installEventFilter(self))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(watched, Pane) or watched.content is None:
            return False
        match event.type():
            case QEvent.Type.MouseButtonPress if isinstance(event, QMouseEvent):
                self._press(watched, event)
            case QEvent.Type.MouseMove if isinstance(event, QMouseEvent):
                self._move(watched, event)
            case QEvent.Type.MouseButtonRelease if isinstance(event, QMouseEvent):
                self._release(watched, event)
            case QEvent.Type.MouseButtonDblClick if isinstance(event, QMouseEvent):
                self._double_click(watched, event)
            case QEvent.Type.Wheel if isinstance(event, QWheelEvent):
                self._turn(watched, event)
            case QEvent.Type.KeyPress if isinstance(event, QKeyEvent):
                return self._key(watched, event)
            case QEvent.Type.Leave:
                self._viewer.hover(watched, None)
                return False
            case _:
                return False
        return True

    def _press(self, pane: Pane, event: QMouseEvent) -> None:
        viewer = self._viewer
        self._pressed_at = self._last = event.position()
        self._held_pixel = pane.pixel_at(event.position())
        self._spent = False
        viewer.session.hold(True)
        pane.setFocus()
        viewer.activate(pane)
        if event.button() == Button.LeftButton:
            self._drawing.press(pane, event)

    def _move(self, pane: Pane, event: QMouseEvent) -> None:
        viewer, buttons = self._viewer, event.buttons()
        travel, self._last = event.position() - self._last, event.position()
        if self._spent and buttons:
            return
        if buttons & Button.RightButton:
            if pane.contrast is not None:
                low, high = pane.contrast.window
                by, factor = travel.y() * (high - low) / _DRAG_PIXELS, math.exp(travel.x() / _DRAG_PIXELS)
                viewer.drag_contrast(pane, pane.contrast.adjusted(by, factor))
            return
        if not self._drawing.move(pane, event) and buttons & (Button.LeftButton | Button.MiddleButton):
            pane.move_camera(self._held_pixel, event.position(), pane.camera.zoom)
            viewer.repaint_panes()
        viewer.hover(pane, pane.pixel_at(event.position()))

    def _release(self, pane: Pane, event: QMouseEvent) -> None:
        viewer = self._viewer
        viewer.session.hold(False)
        if event.button() != Button.LeftButton or self._spent:
            return
        if (
            not self._drawing.release(pane, event)
            and (event.position() - self._pressed_at).manhattanLength() < 3
        ):
            viewer.go_to_pixel(pane, pane.pixel_at(event.position()))

    def _double_click(self, pane: Pane, event: QMouseEvent) -> None:
        viewer = self._viewer
        self._press(pane, event)
        if event.button() != Button.LeftButton or self._drawing.close_polygon() or viewer.tool is not None:
            return
        # The image is about to move, so the rest of this click must neither drag it nor pick a point.
        self._spent, zoomed = True, pane.camera.zoom != 1
        viewer.session.hold(False)
        viewer.fit()
        if not zoomed:
            viewer.toggle_enlarged()

    def _turn(self, pane: Pane, event: QWheelEvent) -> None:
        turn = event.angleDelta().y() or event.angleDelta().x()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            zoom = pane.camera.zoom * 1.25 ** (turn / _WHEEL_NOTCH)
            pane.move_camera(pane.pixel_at(event.position()), event.position(), zoom)
            self._viewer.repaint_panes()
            return
        # Touchpads send fractions of a notch.
        self._wheel += turn
        notches = int(self._wheel / _WHEEL_NOTCH)
        self._wheel -= notches * _WHEEL_NOTCH
        if notches:
            self._viewer.activate(pane)
            by_band = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            (self._viewer.step_band if by_band else self._viewer.step_slice)(-notches)
        self._viewer.hover(pane, pane.pixel_at(event.position()))

    def _key(self, pane: Pane, event: QKeyEvent) -> bool:
        key, viewer = Qt.Key, self._viewer
        if event.key() in (key.Key_Return, key.Key_Enter):
            if not self._drawing.close_polygon() and viewer.tool is None:
                viewer.activate(pane)
                viewer.toggle_enlarged()
                viewer.focus_image()
            return True
        if event.key() in (key.Key_Delete, key.Key_Backspace):
            return self._drawing.remove_at(pane, self._last)
        slices = {key.Key_Up: -1, key.Key_Down: 1, key.Key_PageUp: -10, key.Key_PageDown: 10}
        bands = {key.Key_Left: -1, key.Key_Right: 1}
        for steps, act in ((slices, viewer.step_slice), (bands, viewer.step_band)):
            if event.key() in steps:
                viewer.activate(pane)
                act(steps[Qt.Key(event.key())])
                return True
        return False
