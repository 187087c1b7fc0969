"""Controls for numbers of any size."""

import math
from collections.abc import Callable

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QDoubleSpinBox, QHBoxLayout, QSizePolicy, QSlider, QWidget

from .. import theme
from .controls import ignore_wheel_until_focused, with_tip

_HUGE = 1e30


class NumberBox(QDoubleSpinBox):
    """A number with its unit. It shows six significant digits, so 0.0012 and 1200 both read well.

    Without a `step`, the arrows change the second digit.
    """

    def __init__(
        self,
        tip: str,
        value: float = 0.0,
        changed: Callable[[], object] | None = None,
        *,
        unit: str = "",
        minimum: float | None = None,
        maximum: float | None = None,
        step: float | None = None,
        whole: bool = False,
    ) -> None:
        super().__init__()
        self.step = 1.0 if whole and step is None else step
        self._whole = whole
        with_tip(self, tip)
        self.setDecimals(0 if whole else 40)
        self.setRange(-_HUGE if minimum is None else minimum, _HUGE if maximum is None else maximum)
        self.setKeyboardTracking(False)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.set_unit(unit)
        self.setValue(value)
        ignore_wheel_until_focused(self)
        if changed is not None:
            self.valueChanged.connect(lambda: changed())

    def set_unit(self, unit: str) -> None:
        """Show `unit` after the number."""
        unit = "px" if unit == "pixels" else unit
        if (suffix := f" {unit}" if unit else "") != self.suffix():
            self.setSuffix(suffix)

    def set_value(self, value: float) -> None:
        """Show `value` without a signal."""
        if value != self.value():
            blocked = self.blockSignals(True)
            self.setValue(value)
            self.blockSignals(blocked)

    def minimumSizeHint(self) -> QSize:
        return QSize(64, super().minimumSizeHint().height())

    def sizeHint(self) -> QSize:
        return QSize(96, super().sizeHint().height())

    def textFromValue(self, val: float) -> str:
        return f"{val + 0.0:.0f}" if self._whole else f"{val + 0.0:.6g}"

    def valueFromText(self, text: str) -> float:
        number = self._number(text)
        # Leaving the box must not round a value that was never retyped.
        return (
            self.value() if number is None or self._bare(text) == self.textFromValue(self.value()) else number
        )

    def validate(self, input: str, pos: int) -> tuple[QValidator.State, str, int]:
        number = self._number(input)
        fits = number is not None and self.minimum() <= number <= self.maximum()
        return QValidator.State.Acceptable if fits else QValidator.State.Intermediate, input, pos

    def fixup(self, str: str) -> str:
        number = self._number(str)
        if number is None:
            return str
        return self.textFromValue(min(max(number, self.minimum()), self.maximum())) + self.suffix()

    def stepBy(self, steps: int) -> None:
        self.interpretText()
        value = self.value()
        step = self.step or (10.0 ** (math.floor(math.log10(abs(value))) - 1) if value else 0.1)
        self.setValue(
            float(f"{value + steps * step:.10g}") if abs(value + steps * step) > step * 1e-9 else 0.0
        )

    def _bare(self, text: str) -> str:
        return text.removesuffix(self.suffix()).strip()

    def _number(self, text: str) -> float | None:
        try:
            number = float(self._bare(text).replace(",", ".").replace("−", "-"))
        except ValueError:
            return None
        return number if math.isfinite(number) else None


class SliderBox(QWidget):
    """A slider beside a `NumberBox`, for values that are tried out live."""

    changed = Signal()

    def __init__(
        self,
        tip: str,
        value: float,
        minimum: float,
        maximum: float,
        changed: Callable[[], object] | None = None,
        *,
        unit: str = "",
        step: float = 1.0,
    ) -> None:
        super().__init__()
        self._step = step
        # Redrawing the number costs a sixth of a step, so in a drag it follows at the screen's pace.
        self._unshown: float | None = None
        self._frame = QTimer(self, singleShot=True, interval=theme.FRAME_MILLISECONDS)
        self._frame.timeout.connect(self._follow_slider)
        self.slider = with_tip(QSlider(Qt.Orientation.Horizontal), tip)
        self.box = NumberBox(tip, value, self._typed, unit=unit, step=step)
        self.box.setFixedWidth(96 if unit else 72)
        with_tip(self, tip)
        ignore_wheel_until_focused(self.slider)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.slider, 1)
        layout.addWidget(self.box)
        self.set_range(minimum, maximum)
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(self._follow_slider)
        if changed is not None:
            self.changed.connect(lambda: changed())

    def value(self) -> float:
        """The number."""
        return self.box.value() if self._unshown is None else self._unshown

    def set_value(self, value: float) -> None:
        """Show `value` without a signal."""
        self.box.set_value(value)
        self._follow_box()

    def set_range(self, minimum: float, maximum: float, step: float | None = None) -> None:
        """Change the limits, and if given the step, without a signal."""
        self._follow_slider()
        self._step = self.box.step = step or self._step
        for widget in (self.box, self.slider):
            widget.blockSignals(True)
        self._start = minimum
        self.box.setRange(minimum, maximum)
        self.slider.setRange(0, round((maximum - minimum) / self._step))
        self.box.blockSignals(False)
        self._follow_box()

    def _follow_slider(self) -> None:
        if self._unshown is not None:
            self.box.set_value(self._unshown)
            self._unshown = None
            self._frame.start()

    def _follow_box(self) -> None:
        self._unshown = None
        self.slider.blockSignals(True)
        self.slider.setValue(
            round(min(max((self.box.value() - self._start) / self._step, 0), self.slider.maximum()))
        )
        self.slider.blockSignals(False)

    def _typed(self) -> None:
        self._follow_box()
        self.changed.emit()

    def _slid(self, position: int) -> None:
        self._unshown = min(round(self._start + position * self._step, 12), self.box.maximum())
        if not self._frame.isActive():
            self._follow_slider()
        self.changed.emit()
