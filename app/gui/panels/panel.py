"""What every panel has in common."""

from collections.abc import Callable
from typing import Any, ClassVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QPushButton, QScrollArea, QVBoxLayout, QWidget

from ....formats.runtime.errors import TomochromeError, explain
from ..widgets.controls import button, label, row
from ..workbench import Workbench


class Panel(QWidget):
    """A scrolling column of controls above a fixed row of actions.

    The hooks (`opened`, `refresh`, `slice_changed`, `contrast_changed`, `regions_changed`) are called
    only while the panel is on the screen and, if it `needs_scan`, a scan is open. A `TomochromeError`
    that they raise is shown in the panel. When it is hidden, its preview is cancelled and whatever it
    has put on the viewer as owner is taken away.
    """

    needs_scan: ClassVar[bool] = True

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench = bench
        self.viewer = bench.viewer
        self.problem = label(role="warning")
        self._timers: list[QTimer] = []
        self._toggles: list[QPushButton] = []
        self._preview_channel = (self, "preview")
        self._empty = label("Open a scan first: File > Open, or drop it on the window.", "note")
        self._empty.setContentsMargins(10, 8, 10, 0)
        self._body, self._footer = QWidget(), QWidget()
        self._column, self._actions = QVBoxLayout(self._body), QVBoxLayout(self._footer)
        self._column.setContentsMargins(10, 8, 10, 8)
        self._column.setSpacing(7)
        self._column.addStretch(0)
        self._actions.setContentsMargins(10, 6, 10, 8)
        self._actions.addWidget(self.problem)
        self.problem.hide()
        self.scroll_area = QScrollArea()
        self.scroll_area.setWidgetResizable(True)
        self.scroll_area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self.scroll_area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.scroll_area.setWidget(self._body)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget, stretch in ((self._empty, 0), (self.scroll_area, 1), (self._footer, 0)):
            layout.addWidget(widget, stretch)
        bench.selection_changed.connect(self._selection_changed)
        bench.viewer.slice_changed.connect(lambda: self._call(self.slice_changed))
        bench.contrast_changed.connect(lambda: self._call(self.contrast_changed))
        bench.regions_changed.connect(lambda: self._call(self.regions_changed))
        bench.viewer.dismissed.connect(lambda owner: owner is self and self.cancel_preview())
        bench.viewer.keep_wanted.connect(lambda owner: owner is self and self._call(self.keep_preview))

    def add(self, *widgets: QWidget, stretch: int = 0) -> None:
        """Put widgets under those already there. With `stretch` they take the spare height."""
        for widget in widgets:
            self._column.insertWidget(self._column.count() - 1, widget, stretch)

    def add_actions(self, *buttons: QWidget) -> None:
        """Add a row of buttons at the foot, where it never scrolls away. The primary one comes last."""
        self._actions.addWidget(row(*buttons))

    def make_timer(self, milliseconds: int, action: Callable[[], None], repeat: bool = False) -> QTimer:
        """A timer that calls `action` as a hook, and stops when the panel is hidden. `start` it."""
        timer = QTimer(self, interval=milliseconds, singleShot=not repeat)
        timer.timeout.connect(lambda: self._call(action))
        self._timers.append(timer)
        return timer

    # Hooks

    def opened(self) -> None:
        """The panel has come on the screen, and `refresh` has been called."""

    def refresh(self) -> None:
        """The panel has come on the screen, or the open scans or the current scan or band have changed."""

    def slice_changed(self) -> None:
        """Another slice is shown."""

    def contrast_changed(self) -> None:
        """A scan's contrast has changed."""

    def regions_changed(self) -> None:
        """A region has been added, moved, renamed or removed."""

    def found(self, words: str) -> None:
        """It has been opened by typing `words`, in lower case. It may go to what they ask for."""

    def keep_preview(self) -> None:
        """The user is taking its preview further, as to CONMAP. Keep the image on show as a scan."""

    def forget(self) -> None:
        """A scan has been closed. Drop whatever came from scans that are gone. Called even when hidden."""

    def left(self) -> None:
        """The panel has gone off the screen."""

    # Previews

    @property
    def is_active(self) -> bool:
        """Whether the panel is on the screen with what it needs."""
        return self.isVisible() and not (self.needs_scan and self.bench.entry is None)

    @property
    def is_previewing(self) -> bool:
        """Whether its views are on the viewer, or a preview is on its way."""
        return self.viewer.arrangement.preview_owner is self or self.bench.jobs.is_busy(self._preview_channel)

    def preview(self, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        """Run `work` in the background for a live display. A newer preview supersedes it.

        If it fails, the panel says why and its views and overlay are taken down, so nothing stale stays.
        """

        def succeeded(answer: Any) -> None:
            self.show_problem("")
            done(answer)

        if self.is_active:
            self.bench.jobs.submit(
                "Preview",
                work,
                succeeded,
                channel=self._preview_channel,
                failed=self.preview_failed,
                live=True,
            )

    def cancel_preview(self) -> None:
        """Drop the preview that is on its way."""
        self.bench.jobs.cancel(self._preview_channel)

    def stop_preview(self) -> None:
        """Drop the preview that is on its way, and give the viewer back."""
        self.cancel_preview()
        self.viewer.end_preview(self)
        for toggle in self._toggles:
            toggle.setChecked(False)

    def preview_toggle(
        self,
        start: Callable[[], None],
        tip: str = "Show the result for this slice as it changes.",
        text: str = "Preview",
    ) -> QPushButton:
        """A button that stays down while there is a preview."""
        toggle = button(text, tip, lambda: self._call(start) if toggle.isChecked() else self.stop_preview())
        toggle.setCheckable(True)
        self.viewer.refreshed.connect(lambda: toggle.setChecked(self.is_previewing))
        self._toggles.append(toggle)
        return toggle

    def preview_failed(self, error: Exception) -> None:
        """Say why there is nothing to show. A panel with plots or tables of its own also empties them."""
        self.stop_preview()
        self.viewer.set_overlay(self, None)
        self.show_problem(explain(error))
        if not isinstance(error, TomochromeError | MemoryError | OSError):
            self.bench.fail(error)

    def show_problem(self, text: str) -> None:
        """Show a warning above the actions, or with ``""`` none."""
        self.problem.setText(text)
        self.problem.setVisible(bool(text))

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._selection_changed(False)
            self._call(self.opened)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._leave()

    def _leave(self) -> None:
        self.cancel_preview()
        self.viewer.release(self)
        for timer in self._timers:
            timer.stop()
        self.left()

    def _selection_changed(self, closed: bool) -> None:
        if closed:
            self.cancel_preview()
            self.forget()
        ready = not self.needs_scan or self.bench.entry is not None
        self._empty.setVisible(not ready)
        self._body.setEnabled(ready)
        self._footer.setEnabled(ready)
        self.show_problem("")
        if closed and not ready:
            self._leave()
        self._call(self.refresh)
        # A preview of the scan that was current must not be taken for one of the scan that is.
        self.bench.jobs.drop_superseded(self._preview_channel)

    def _call(self, hook: Callable[[], None]) -> None:
        try:
            if self.is_active:
                hook()
        except TomochromeError as error:
            self.preview_failed(error)
