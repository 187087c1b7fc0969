"""DENOISE: the bands before and after, with their difference or with what was taken away."""

import numpy as np
from numpy.typing import NDArray

from ....formats.model.band import Band
from ....formats.model.scan import Scan
from ....processing.operation import Result
from ..viewer import View
from ..widgets.controls import Choice
from ..workbench import Workbench
from .operation_panel import OperationPanel

_BAND, _DIFFERENCE, _REMOVED = "band", "difference", "removed"
# The window of a difference, in its standard deviations.
_WIDTH = 6


class DenoisePanel(OperationPanel):
    """Spectral differences are what the noise hides, so the preview can show those."""

    operation_name = "denoise"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.shown = Choice(
            "What the preview compares. The first band less the last is what an iodine map is made from. "
            "What was removed should look like noise alone.",
            (("The band", _BAND), ("First band less last", _DIFFERENCE), ("What was removed", _REMOVED)),
            self.edited,
        )
        self.form.add("Preview of", self.shown)

    def preview_views(self, result: Result) -> list[View]:
        original, denoised = super().preview_views(result)
        scan, after = self.entries[0].scan, result.scan.slab(0)
        if self.shown.value() == _BAND or (self.shown.value() == _DIFFERENCE and len(after) == 1):
            return [original, denoised]
        before = scan.slab(self.viewer.slice_of(scan))
        if self.shown.value() == _REMOVED:
            removed = before[denoised.band] - after[denoised.band]
            return [denoised, _view(result.scan, removed, removed, "Removed")]
        name, noisy = f"{scan.bands[0].label} − {scan.bands[-1].label}", before[0] - before[-1]
        return [
            _view(result.scan, noisy, noisy, name),
            _view(result.scan, after[0] - after[-1], noisy, f"{name} · denoised"),
        ]


def _view(like: Scan, plane: NDArray[np.float32], windowed_by: NDArray[np.float32], title: str) -> View:
    sample = windowed_by[::3, ::3]
    sample = sample[np.isfinite(sample) & (sample != 0)]
    window = (float(np.median(sample)), _WIDTH * float(sample.std()) or 1.0) if sample.size else None
    unit = like.unit if like.air is None else f"Δ{like.unit}"
    return View(scan=like.derive(plane[None, None], [Band(title, window=window)], unit=unit), title=title)


PANEL = DenoisePanel
