"""The active pane as a picture to be written."""

from collections.abc import Callable

from ...formats.products import Product
from ...formats.runtime.errors import TomochromeError
from ...processing.operations import find_operation
from .viewer.viewer import Viewer


def picture_as_seen(viewer: Viewer, wedge: bool = False, annotations: bool = False) -> Callable[[], Product]:
    """A function that draws what the active pane shows now, and may be called on any thread."""
    from ...processing.operations.picture import SeenPicture

    pane = viewer.panes[viewer.arrangement.active] if viewer.panes else None
    if pane is None or (content := pane.content) is None:
        raise TomochromeError("There is no picture on the screen yet.")
    wanted, operation = content.wanted, find_operation("picture")
    if content.picture is not None or wanted.scan is None:
        pixels = pane.shown_pixels()
        grey = (pixels == pixels[..., :1]).all()
        return lambda: SeenPicture(
            pixels[..., 0] if grey else pixels, wanted.scan.steps if wanted.scan else ()
        )
    parameters = operation.parameters(
        contrast=pane.contrast,
        band=wanted.band + 1,
        plane=wanted.axis,
        slice=wanted.index + 1,
        wedge=wedge,
        annotations=annotations,
    )
    return lambda: operation.run([wanted.scan], parameters).main
