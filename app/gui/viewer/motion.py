"""Telling a picture that is being dragged from one at rest."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

# Quicker than a wiggle or a cine loop, which stay smooth.
_QUICK_SECONDS = 0.04
_SETTLE_MILLISECONDS = 250


class Motion:
    """Smoothing costs more than all the rest of a repaint, so it waits until a drag has settled."""

    def __init__(self, pane: QWidget) -> None:
        self._shown: list[int] = []
        self._changed_at = 0.0
        self._settling = QTimer(pane, singleShot=True, interval=_SETTLE_MILLISECONDS)
        self._settling.timeout.connect(lambda: pane.update())

    def is_moving(self, *images: QImage) -> bool:
        """Whether new images have been coming in quick succession. Call it with those of each paint."""
        if (keys := [image.cacheKey() for image in images]) != self._shown:
            now = time.monotonic()
            if now - self._changed_at < _QUICK_SECONDS or self._settling.isActive():
                self._settling.start()
            self._shown, self._changed_at = keys, now
        return self._settling.isActive()
