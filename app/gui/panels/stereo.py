"""STEREO: a range of slices as a pair, an anaglyph or a wiggle."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import QTimer

from ....formats.products.animation import FRAME_MILLISECONDS
from ....processing.operation import Result
from ....processing.operations.stereo import Stereogram, StereoParameters
from ..viewer import View
from ..widgets.controls import button
from ..widgets.form import ParameterForm
from ..widgets.numbers import NumberBox, SliderBox
from ..workbench import Workbench
from .operation_panel import OperationPanel

_FIRST_DEPTH = 7
_PICTURE_TYPES = {".png": "PNG picture"}
_ANIMATION_TYPES = {".gif": "GIF animation", ".png": "Animated PNG"}


class StereoPanel(OperationPanel):
    """It uses the band and the contrast that are shown. The slice slider carries the range along."""

    operation_name = "stereo"
    omitted = ("maps", "preset", "contrast", "band", "slices", "shift", "weights", "map_first")

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._place: tuple[int, int] | None = None
        self._frames: Iterator[View] = iter(())
        self.first, self.last = (
            NumberBox(f"The slice that is seen {where}.", 1, self.edited, minimum=1, whole=True)
            for where in ("nearest", "farthest")
        )
        tip = "The move from slice to slice: positive for crossed viewing, negative for parallel."
        self.shift = SliderBox(tip, 1, -8, 8, self.edited, unit="pixels", step=0.25)
        self.options = ParameterForm(bench, StereoParameters, self.edited, only=("weights", "map_first"))
        self.options.control("weights").line.setPlaceholderText("equal")
        self.options.set_values(map_first=True)
        self.export_button = button("Export…", "Write the picture or the animation.", self._export)
        for text, control in (
            ("Nearest slice", self.first),
            ("Farthest slice", self.last),
            ("Shift", self.shift),
            ("", self.options),
        ):
            self.form.add(text, control)
        self.add(self.export_button)
        self._timer = QTimer(self, interval=FRAME_MILLISECONDS)
        self._timer.timeout.connect(self._next_frame)

    def parameters(self) -> StereoParameters:
        (entry,) = self.entries
        band = self.bench.band if entry is self.bench.entry else 0
        return self.form.parameters(
            band=band + 1,
            slices=(self.first.value(), self.last.value()),
            shift=self.shift.value(),
            contrast=entry.contrasts[band],
            **self.options.values(),
        )

    def fit_form(self) -> None:
        (entry,) = self.entries
        count, z = entry.scan.shape[1], self.viewer.slice_of(entry.scan)
        first, last = self.first.value(), self.last.value()
        if self._place is None or self._place[0] != entry.id:
            first, last = z + 1 - _FIRST_DEPTH // 2, z + min(count, _FIRST_DEPTH) - _FIRST_DEPTH // 2
        else:
            first, last = first + z - self._place[1], last + z - self._place[1]
        self._place = (entry.id, z)
        back_in = max(0, 1 - min(first, last)) - max(0, max(first, last) - count)
        for box, number in ((self.first, first), (self.last, last)):
            box.blockSignals(True)
            box.setMaximum(count)
            box.setValue(number + back_in)
            box.blockSignals(False)

    def start_preview(self) -> None:
        (entry,), parameters, operation = self.entries, self.parameters(), self.operation
        self.preview(lambda: operation.run([replace(entry.scan, name=entry.name)], parameters), self._show)

    def applied(self, result: Result) -> None:
        super().applied(replace(result, main=result.product("panes")))

    def slice_changed(self) -> None:
        self.fit_form()
        super().slice_changed()

    def contrast_changed(self) -> None:
        super().slice_changed()

    def forget(self) -> None:
        self.left()
        self.viewer.end_preview(self)

    def left(self) -> None:
        self._timer.stop()
        self._frames = iter(())

    def _show(self, result: Result) -> None:
        seen = result.main
        assert isinstance(seen, Stereogram)
        self.summary.setText("\n".join(result.summary))
        self.show_problem("\n".join(result.warnings))
        self.left()
        if seen.view == "pair":
            views = [View(scan=seen.panes, band=side, contrast=seen.contrast) for side in (0, 1)]
            self.viewer.show_preview(self, views, "Stereo pair")
            return
        title = "Red over the left eye" if seen.view == "anaglyph" else "Wiggle"
        self._frames = itertools.cycle(
            [View(scan=seen.panes, picture=frame, title=title) for frame in seen.frames]
        )
        self.viewer.show_preview(self, [next(self._frames)], seen.view.capitalize())
        if seen.view == "wiggle":
            self._timer.start()

    def _next_frame(self) -> None:
        if self.viewer.arrangement.preview_owner is self:
            self.viewer.show_preview(self, [next(self._frames)], self.viewer.caption)
        else:
            self.left()

    def _export(self) -> None:
        (entry,), parameters, operation = self.entries, self.parameters(), self.operation
        self.bench.export(
            "Export the stereo view",
            f"{entry.name} {parameters.view}",
            _ANIMATION_TYPES if parameters.view == "wiggle" else _PICTURE_TYPES,
            lambda: operation.run([replace(entry.scan, name=entry.name)], parameters).main,
        )


PANEL = StereoPanel
