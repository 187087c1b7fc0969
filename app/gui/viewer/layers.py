"""What lies over the images: the scan's regions and markups, and the panels' overlays and marks."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QImage

from ....processing.regions import Plane
from ....processing.regions.sketch import Fill, Line, Sketch, plane_of, sketch
from ...session.session import Session
from .content import overlay_image
from .pane import Pane
from .reshaping import touches
from .tools import Point, Surface
from .views import Mark, Overlay

Tint = Callable[[Surface], Fill | None]


class Layers:
    """Keeps each owner's overlay and marks, and hands every pane those that fit it.

    Attributes:
        tints: by owner, what colours any plane from its values, as a threshold's preview does.
        drawing_on: the plane on which a shape is being drawn.
    """

    def __init__(self, session: Session, slice_shown: Callable[[], int]) -> None:
        self._slice_shown = slice_shown
        self.regions_shown = True
        self._session = session
        self.overlays: dict[object, Overlay] = {}
        self.tints: dict[object, Tint] = {}
        self.drawing_on: Plane | None = None
        self._images: dict[object, QImage] = {}
        self._marks: dict[object, Sequence[Mark]] = {}

    def set_overlay(self, owner: object, overlay: Overlay | None) -> None:
        """Replace or remove `owner`'s overlay."""
        if overlay is None:
            self.overlays.pop(owner, None)
            self._images.pop(owner, None)
        else:
            self.overlays[owner], self._images[owner] = overlay, overlay_image(overlay)

    def set_marks(self, owner: object, marks: Sequence[Mark]) -> None:
        """Replace `owner`'s marks."""
        self._marks[owner] = marks
        if not marks:
            del self._marks[owner]

    def surface(self, pane: Pane) -> Surface | None:
        """What `pane` shows, if regions can lie on it."""
        content = pane.content
        if pane.bare or content is None or content.section is None or (scan := content.wanted.scan) is None:
            return None
        own = next((entry for entry in self._session.entries if entry.scan is scan), None)
        if (entry := own or self._session.shown()) is None:
            return None
        # A preview of one slice stands for the slice shown of the scan that it was made from.
        z = self._slice_shown() if own is None and scan.shape[1] == 1 else None
        band = content.wanted.band if content.picture is None else None
        return Surface(entry, scan, content.section, band, plane_of(scan, content.section, z), z)

    def draw_on(self, pane: Pane, drawing: Sequence[Mark]) -> None:
        """Give `pane` its overlays and marks, with the shape being drawn on top."""
        pane.overlays, pane.marks = [], []
        content = pane.content
        wanted = self._session.state.items or self.tints or drawing
        if wanted and (surface := self.surface(pane)):
            drawn = self._sketch(surface)
            fills = (*drawn.fills, *filter(None, (tint(surface) for tint in self.tints.values())))
            pane.overlays += [overlay_image(Overlay(one.pixels, one.colour, one.opacity)) for one in fills]
            pane.marks += [
                Mark(one.points, one.colour, one.label, handles=one.handles, stroked=one.stroked)
                for one in drawn.lines
            ]
            if surface.plane == self.drawing_on and not is_on_slices(pane):
                pane.marks += drawing
        if content is not None and is_on_slices(pane):
            grid = content.shape
            pane.overlays += [one for one in self._images.values() if (one.height(), one.width()) == grid]
            pane.marks += [one for marks in self._marks.values() for one in marks if one.grid in (None, grid)]
            if self.drawing_on is None or self.drawing_on.slice_index is not None:
                pane.marks += drawing
        pane.update_image()

    def line_near(self, surface: Surface, point: Point, reach: float, only: str | None = None) -> Line | None:
        """The topmost region or markup that `point` touches. With `only`, the one of that name or none."""
        lines = (line for line in reversed(self._sketch(surface).lines) if line.item is not None)
        named = (line for line in lines if line.item and only in (None, line.item.name))
        return next((line for line in named if touches(line, point, reach)), None)

    def _sketch(self, surface: Surface) -> Sketch:
        if not self.regions_shown:
            return Sketch()
        drawn = self._session.state.drawn_on(surface.entry)
        return sketch(drawn, surface.scan, surface.section, surface.band, surface.stands_for)


def is_on_slices(pane: Pane) -> bool:
    """Whether a pane's pixels are those of a slice, which is where the panels' overlays and tools lie."""
    section = pane.content and pane.content.section
    return section is not None and section.is_stored_slice and not pane.bare
