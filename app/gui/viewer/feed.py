"""Keeping the panes supplied with the pixels and style of their views."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ....processing.rendering.sections import AXES
from ..jobs import Jobs
from .content import Content, Wanted, load
from .pane import Pane
from .views import View

if TYPE_CHECKING:
    from .viewer import Viewer


class Feed:
    """`arrived` is called when a pane's pixels have come from the background."""

    def __init__(self, viewer: "Viewer", jobs: Jobs, arrived: Callable[[], None]) -> None:
        self._viewer, self._jobs, self._arrived = viewer, jobs, arrived

    def request(self, pane: Pane, index: int, view: View) -> None:
        """Give pane number `index` the pixels of `view`, now if that is quick and else when they are read."""
        scan = self._viewer.scan_of(view)
        if (pane.own_marks, pane.bare) != (view.marks, view.bare):
            pane.own_marks, pane.bare = view.marks, view.bare
            self._viewer.layers.draw_on(pane, [])
        place = index if self._viewer.arrangement.preview_owner is None else self._viewer.arrangement.current
        plane = 0 if scan is None else self._viewer.navigation.voxel(scan, place)[AXES.index(view.axis)]
        wanted = Wanted(scan, view.band, view.axis, plane, None if view.picture is None else view)
        if wanted == pane.wanted and (
            self._jobs.is_busy(pane) or (pane.content and pane.content.wanted == wanted)
        ):
            return
        if wanted.is_quick:
            self._jobs.cancel(pane)
            pane.wanted = wanted
            pane.swap(load(wanted))
            self._viewer.layers.draw_on(pane, [])
            return
        if pane.wanted is None or replace(pane.wanted, index=plane) != wanted:
            self._jobs.cancel(pane)
            pane.clear()
        pane.wanted = wanted
        self._jobs.submit(
            "Reading the slice",
            lambda: load(wanted),
            lambda got: self._loaded(pane, got),
            channel=pane,
            failed=lambda error: self._not_loaded(pane, error),
            live=True,
        )

    def _loaded(self, pane: Pane, content: Content) -> None:
        pane.swap(content)
        self._viewer.layers.draw_on(pane, [])
        self._arrived()

    def _not_loaded(self, pane: Pane, error: Exception) -> None:
        pane.clear()
        self._jobs.failure.emit(error)

    def restyle(self) -> None:
        """Give each pane its contrast, titles and camera."""
        views = self._viewer.arrangement.shown
        crossed = self._viewer.navigation.linked and len({view.axis for view in views}) > 1
        for index, (pane, view) in enumerate(zip(self._viewer.panes, views, strict=False)):
            entry, scan, content = (
                self._viewer.session.entry(view.entry),
                self._viewer.scan_of(view),
                pane.content,
            )
            if content is None or content.wanted.scan is not scan:
                continue
            own = entry.contrasts[view.band] if entry else view.contrast or content.contrast
            name = entry.name if entry else scan.name if scan else ""
            label = scan.bands[view.band].label if scan and (scan.shape[0] > 1 or entry) else name
            style = self._viewer.looks | {
                "contrast": own if content.picture is None else None,
                "title": view.title or label,
                "subtitle": "" if view.title or label == name else name,
                "highlighted": len(views) > 1 and index == self._viewer.arrangement.active,
                "crossing": self._crossing(content, index) if crossed else None,
            }
            camera = self._viewer.navigation.camera((view.axis, content.shape), index)
            changed = [key for key, value in style.items() if getattr(pane, key) != value]
            if changed == ["contrast"] and camera is pane.camera and own and pane.contrast:
                pane.remap(own)
            elif changed or camera is not pane.camera:
                vars(pane).update(style, camera=camera)
                (pane.update_image if changed == ["title"] else pane.update)()

    def _crossing(self, content: Content, index: int) -> tuple[float, float] | None:
        scan, section = content.wanted.scan, content.section
        return section.pixel(self._viewer.navigation.voxel(scan, index)) if scan and section else None
