"""The controls of a pane's plane and slab."""

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QWidget

from ....formats.model.scan import Scan
from ....processing.rendering.sections import AXES, Axis, plane_offsets
from ....processing.rendering.slabs import SLAB_NAMES, Slab, SlabKind
from ..viewer.viewer import Viewer
from ..widgets.controls import Choice
from ..widgets.numbers import NumberBox

_FIRST_PLANES = 10


class PlaneChooser(Choice):
    """Axial, coronal, sagittal, or all three."""

    def __init__(self, viewer: Viewer) -> None:
        planes = [*((axis.capitalize(), axis) for axis in AXES), ("All three", None)]
        super().__init__("The plane through the volume (MPR).", planes, lambda: viewer.set_axis(self.value()))
        self._viewer = viewer
        self.setAccessibleName("Plane")
        viewer.refreshed.connect(self._show_state)
        self._show_state()

    def _show_state(self) -> None:
        panes, entry = self._viewer.arrangement, self._viewer.entry
        self.set_value(None if panes.has_three_planes else panes.view and panes.view.axis)
        self.setEnabled(entry is not None and entry.scan.shape[1] > 1)


class SlabChooser(QWidget):
    """The kind of projection and, once there is one, its thickness."""

    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer
        kinds = [("Thin", None), *((name, kind) for kind, name in SLAB_NAMES.items())]
        tip = "A thick slab: its greatest value (MIP), its least (MinIP) or its mean."
        self.kind = Choice(tip, kinds, lambda: self.choose(self.kind.value()))
        self.kind.setAccessibleName("Slab")
        self.kind.setFixedWidth(70)
        self.thickness = NumberBox("The slab's thickness.", 10, self._thickness_typed, minimum=0.001, step=1)
        self.thickness.setAccessibleName("Slab thickness")
        self.thickness.setFixedWidth(80)
        self.thickness.hide()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.kind)
        layout.addWidget(self.thickness)
        layout.addStretch(0)
        self._shown: object = None
        viewer.refreshed.connect(self._show_state)
        self._show_state()

    def choose(self, kind: SlabKind | None) -> None:
        """Project the current pane, at the thickness that it has or else through ten planes."""
        view, entry = self._viewer.arrangement.view, self._viewer.entry
        if view is None or entry is None or entry.scan.shape[1] == 1:
            return
        # Three planes share one thickness, which must be a slab on the coarsest of them too.
        axes = AXES if self._viewer.arrangement.has_three_planes else (view.axis,)
        first = max(_first_thickness(entry.scan, axis) for axis in axes)
        self._viewer.set_slab(kind and Slab(kind, view.slab.thickness if view.slab else first))

    def _thickness_typed(self) -> None:
        if kind := self.kind.value():
            self._viewer.set_slab(Slab(kind, self.thickness.value()))

    def _show_state(self) -> None:
        view, entry = self._viewer.arrangement.view, self._viewer.entry
        slab = view.slab if view and self._viewer.arrangement.preview_owner is None else None
        if self._shown == (state := (view and (view.entry, view.axis), slab, self.kind.value())):
            return
        self._shown = (*state[:2], slab and slab.kind)
        self.setEnabled(entry is not None and entry.scan.shape[1] > 1)
        self.kind.set_value(slab and slab.kind)
        self.thickness.setVisible(slab is not None)
        if slab and view and entry:
            offsets, in_mm = plane_offsets(entry.scan, view.axis)
            self.thickness.set_unit("mm" if in_mm else "planes")
            self.thickness.set_value(slab.thickness or 2 * float(offsets[-1]))


def _first_thickness(scan: Scan, axis: Axis) -> float:
    offsets = plane_offsets(scan, axis)[0]
    gap = float(np.median(np.diff(offsets))) if len(offsets) > 1 else 1.0
    return float(f"{gap * min(_FIRST_PLANES, max(3, len(offsets) // 2)):.2g}")
