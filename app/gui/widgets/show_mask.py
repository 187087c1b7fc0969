"""A switch that lays the mask in use over the image."""

from collections.abc import Callable

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox

from ...session.entries import Entry
from ..theme import ACCENT
from ..viewer import Overlay
from ..workbench import Workbench
from .choosers import MaskChooser
from .controls import with_tip


class ShowMask(QCheckBox):
    """It follows the slice, the mask and the scan by itself, for as long as it is on the screen."""

    def __init__(self, bench: Workbench, masks: MaskChooser, entry: Callable[[], Entry | None]) -> None:
        super().__init__("Show the mask")
        with_tip(self, "Tint the pixels that count.")
        self._bench, self._masks, self._entry = bench, masks, entry
        for signal in (self.toggled, masks.mask_changed, bench.selection_changed, bench.viewer.slice_changed):
            signal.connect(lambda: self.refresh())

    def refresh(self) -> None:
        """Draw the mask anew, or take it away."""
        bench, entry, mask = self._bench, self._entry(), self._masks.chosen_mask()
        if entry is None or not (self.isChecked() and self.isVisible()):
            bench.jobs.cancel(self)
            bench.viewer.set_overlay(self, None)
            return
        scan, z = entry.scan, bench.viewer.slice_of(entry.scan)
        bench.jobs.submit(
            "Finding the mask",
            lambda: mask.select(scan, z),
            lambda pixels: bench.viewer.set_overlay(self, Overlay(pixels, ACCENT, 0.3)),
            channel=self,
            failed=lambda _: bench.viewer.set_overlay(self, None),
            live=True,
        )

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.refresh()
