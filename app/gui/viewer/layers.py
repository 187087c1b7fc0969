"""What lies over the images: the session's regions, and the panels' overlays and marks."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtGui import QImage

from ....processing.regions import Region
from ...session.session import Session
from ..theme import SERIES
from .content import overlay_image
from .pane import Pane
from .reshaping import handles_of
from .views import Mark, Overlay


def region_colour(index: int) -> str:
    """The colour of the session's region number `index`."""
    return SERIES[index % len(SERIES)]


class Layers:
    """Keeps each owner's overlay and marks, and hands every pane those that fit it."""

    def __init__(self, session: Session, slice_shown: Callable[[], int]) -> None:
        self._slice_shown = slice_shown
        self.regions_shown = True
        self._session = session
        self.overlays: dict[object, Overlay] = {}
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

    def draw_on(self, pane: Pane, drawing: Sequence[Mark]) -> None:
        """Give `pane` its overlays and marks, with the shape being drawn on top."""
        pane.overlays, pane.marks = [], []
        content = pane.content
        if content and content.section and content.section.axis == "axial" and not pane.bare:
            grid, z = content.shape, self._slice_of(pane)
            for index, region in self._regions_on(pane):
                if region.pixels is not None:
                    pane.overlays.append(
                        overlay_image(Overlay(region.select(z, grid), region_colour(index), 0.4))
                    )
                else:
                    pane.marks += [
                        Mark(path, region_colour(index), region.name, handles=handles_of(region))
                        for path in region.outline(z)
                    ]
            pane.overlays += [
                image for image in self._images.values() if (image.height(), image.width()) == grid
            ]
            pane.marks += [
                mark for marks in self._marks.values() for mark in marks if mark.grid in (None, grid)
            ]
            pane.marks += drawing
        pane.update_image()

    def region_near(self, pane: Pane, pixel: tuple[float, float], reach: float) -> Region | None:
        """The topmost drawn region that holds `pixel`, or whose corner is within `reach` of it."""
        assert pane.content is not None
        (rows, columns), (row, column) = pane.content.shape, np.rint(pixel).astype(int)
        for _, region in reversed(self._regions_on(pane)):
            if region.pixels is None:
                on_image = 0 <= row < rows and 0 <= column < columns
                inside = on_image and region.select(self._slice_of(pane), (rows, columns))[row, column]
                corners = np.array(handles_of(region) or region.points)
                if inside or np.hypot(*(corners - pixel).T).min() < reach:
                    return region
        return None

    def _regions_on(self, pane: Pane) -> list[tuple[int, Region]]:
        if not self.regions_shown or pane.bare or pane.content is None or pane.content.section is None:
            return []
        grid, z = pane.content.shape, self._slice_of(pane)
        return [
            (index, region)
            for index, region in enumerate(self._session.regions)
            if region.lies_on(z) and (region.pixels is None or region.pixels.grid == grid)
        ]

    def _slice_of(self, pane: Pane) -> int:
        scan = pane.content.wanted.scan if pane.content else None
        # A preview of one slice stands for the slice shown of the scan that it was made from.
        if scan is not None and scan.shape[1] == 1 and all(e.scan is not scan for e in self._session.entries):
            return self._slice_shown()
        return pane.content.wanted.index if pane.content else 0
