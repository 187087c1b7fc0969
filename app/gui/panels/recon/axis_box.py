"""The control for the rotation axis."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from ...widgets.controls import ignore_wheel_until_focused, with_tip
from ...widgets.numbers import NumberBox

_STEP = 0.25
_REACH = 48
_TIP = "The detector column of the rotation axis, counted from 0. The slider moves it by up to 12 columns."


class AxisBox(QWidget):
    """A box for any column, beside a slider for the last few: one across the detector would be too coarse."""

    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self._changed, self._middle = changed, 0.0
        self.slider = with_tip(QSlider(Qt.Orientation.Horizontal), _TIP)
        self.slider.setRange(-_REACH, _REACH)
        self.box = NumberBox(_TIP, 0, self._typed, unit="col", minimum=0, step=_STEP)
        self.box.setFixedWidth(96)
        with_tip(self, _TIP)
        ignore_wheel_until_focused(self.slider)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.slider, 1)
        layout.addWidget(self.box)
        self.slider.valueChanged.connect(self._slid)

    def value(self) -> float:
        """The column."""
        return self.box.value()

    def set_value(self, column: float) -> None:
        """Show `column` at the slider's middle, without a signal."""
        self.box.set_value(column)
        self._middle = round(column / _STEP) * _STEP
        self.slider.blockSignals(True)
        self.slider.setValue(0)
        self.slider.blockSignals(False)

    def _typed(self) -> None:
        self.set_value(self.value())
        self._changed()

    def _slid(self, position: int) -> None:
        self.box.set_value(self._middle + position * _STEP)
        self._changed()
