"""The figure of a workspace's panes."""

from typing import TYPE_CHECKING, Any

from ....formats.runtime.errors import TomochromeError
from ..layout import Layout
from .manifest import Workspace

if TYPE_CHECKING:
    from ....processing.viewing.figure import Figure


def workspace_figure(workspace: Workspace, **style: Any) -> "Figure":
    """The panes as they were saved, with the figure's saved settings unless `style` gives others.

    The keywords are those of `FigureStyle`, such as ``width`` in mm and ``dpi``.
    """
    from ....processing.viewing.figure import Figure
    from ....processing.viewing.figure_style import FigureStyle

    state = workspace.states[workspace.position]
    layout = Layout.from_data(workspace.view, state)
    if not layout.panes:
        raise TomochromeError("The workspace has no panes. Open it in the window, arrange them and save it.")
    return Figure.of(layout.scenes(state), FigureStyle.from_data({**layout.figure, **style}))
