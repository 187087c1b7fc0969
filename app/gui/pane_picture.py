"""The active pane as a picture to be written."""

from collections.abc import Callable
from dataclasses import replace

from ...formats.products import Product
from ...formats.runtime.errors import TomochromeError
from ...processing.operations import find_operation
from ...processing.regions.sketch import Drawn
from ...processing.rendering.sheets import UPRIGHT
from .viewer.viewer import Viewer


def picture_as_seen(
    viewer: Viewer, wedge: bool = False, annotations: bool = False, regions: bool = True
) -> Callable[[], Product]:
    """A function that draws what the active pane shows now, and may be called on any thread."""
    from ...processing.viewing.picture import seen_picture

    if not viewer.panes:
        raise TomochromeError("There is no picture on the screen yet.")
    scene = viewer.scenes()[viewer.arrangement.active].for_export()
    if not regions:
        scene = replace(scene, view=replace(scene.view, marks=()), drawn=Drawn(), veils=())
    view, wanted = scene.view, scene.subject
    special = (
        view.paint,
        view.body,
        view.slab,
        wanted.picture_view,
        view.marks,
        scene.drawn.items,
        scene.veils,
    )
    if scene.scan is None or any(special) or view.turn != UPRIGHT:
        return lambda: seen_picture(scene, wanted.load(), wedge, annotations)
    # A plain plane goes through the command, so that the file records how to draw it again.
    operation = find_operation("picture")
    parameters = operation.parameters(
        contrast=scene.mapping,
        band=view.band + 1,
        plane=view.axis,
        slice=wanted.index + 1,
        wedge=wedge,
        annotations=annotations,
    )
    return lambda: operation.run([scene.scan], parameters).main
