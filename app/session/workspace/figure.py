"""The figure of a workspace's panes."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....processing.rendering.sections import Voxel
from ....processing.viewing.view import View
from ..entries import Entry
from ..layout import Layout, Placed
from .manifest import Workspace

if TYPE_CHECKING:
    from ....processing.viewing.figure import Figure

_USUAL_PANELS = 12


def workspace_figure(workspace: Workspace, **style: Any) -> "Figure":
    """The panes as they were saved, with the figure's saved settings unless `style` gives others.

    One that was saved with no window gives its scans' bands. The keywords are those of `FigureStyle`,
    such as ``width`` in mm and ``dpi``.
    """
    from ....processing.viewing.figure import Figure
    from ....processing.viewing.figure_style import FigureStyle

    state = workspace.states[workspace.position]
    layout = Layout.from_data(workspace.view, state)
    if not layout.panes:
        bands = [(entry, band) for entry in state.entries for band in range(entry.scan.shape[0])]
        panes = (Placed(View(entry.id, band=band), _middle(entry)) for entry, band in bands[:_USUAL_PANELS])
        layout = replace(layout, panes=tuple(panes))
    return Figure.of(layout.scenes(state), FigureStyle.from_data({**layout.figure, **style}))


def _middle(entry: Entry) -> Voxel:
    _, slices, rows, columns = entry.scan.shape
    return slices // 2, rows // 2, columns // 2
