"""The bar under the images: the band switch and the slice slider."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QSlider, QTabBar, QWidget

from ..viewer.viewer import Viewer
from ..widgets.band_labels import own_words
from ..widgets.controls import plain_tip, with_tip

_LONGEST_LABEL = 14


class PositionBar(QFrame):
    """Which band and which slice."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer
        self._labels: list[str] = []
        self._place = (0, 0, 0)
        self.bands = with_tip(QTabBar(), "The band shown (Left and Right, or Shift+wheel, on the image).")
        self.bands.setAccessibleName("Band")
        self.bands.setDrawBase(False)
        self.bands.setExpanding(False)
        self.bands.setElideMode(Qt.TextElideMode.ElideNone)
        self.bands.currentChanged.connect(viewer.set_band)
        self.slider = with_tip(QSlider(Qt.Orientation.Horizontal), "The slice shown (wheel, or Up and Down).")
        self.slider.setAccessibleName("Slice")
        self.slider.setMinimumWidth(110)
        self.slider.valueChanged.connect(viewer.set_slice)
        self.place = QLabel()
        self.place.setProperty("role", "note")
        layout = self._row = QHBoxLayout(self)
        layout.setContentsMargins(4, 0, 10, 0)
        layout.addWidget(self.bands)
        layout.addStretch(0)
        layout.addWidget(self.slider, 1)
        layout.addWidget(self.place)
        self.setFixedHeight(30)
        viewer.refreshed.connect(self._show_state)

    def add_note(self, note: QWidget) -> None:
        """Put `note` at the right end."""
        self._row.addWidget(note)

    def _show_state(self) -> None:
        viewer, count, index, axis = self._viewer, 1, 0, 0
        labels = [band.label for band in viewer.entry.scan.bands] if viewer.entry else []
        if scrolled := viewer.scrolled():
            scan, axis = scrolled
            count, index = (
                scan.shape[1 + axis],
                viewer.navigation.voxel(scan, viewer.arrangement.current)[axis],
            )
        if (labels, viewer.band) != (self._labels, self.bands.currentIndex()):
            self.bands.blockSignals(True)
            if labels != self._labels:
                self._fill_bands(labels)
            self.bands.setCurrentIndex(viewer.band)
            self.bands.blockSignals(False)
        if (count, index, axis, self.slider.value()) != (*self._place, index):
            self._place = (count, index, axis)
            self._show_place(count, index, axis)

    def _show_place(self, count: int, index: int, axis: int) -> None:
        name = (f"Slice {{}} of {count}", "Row {}", "Column {}")[axis]
        self.place.setText(name.format(index + (axis == 0)))
        self.place.setFixedWidth(self.place.fontMetrics().horizontalAdvance(name.format(count)) + 6)
        self.slider.blockSignals(True)
        self.slider.setRange(0, count - 1)
        self.slider.setValue(index)
        self.slider.blockSignals(False)
        self.slider.setVisible(count > 1)
        self.place.setVisible(count > 1)

    def _fill_bands(self, labels: list[str]) -> None:
        self._labels = labels
        while self.bands.count():
            self.bands.removeTab(self.bands.count() - 1)
        for index, (text, own) in enumerate(zip(labels, own_words(labels), strict=True)):
            short = own if len(own) <= _LONGEST_LABEL else f"{own[:5]}…{own[-8:]}"
            self.bands.addTab(short.replace("&", "&&"))
            self.bands.setTabToolTip(index, plain_tip(text))
