"""Keeping the panes supplied with the pixels and style of their views."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, replace

from ....processing.rendering.sheets import UPRIGHT
from ....processing.viewing.scene import Crop, Scene
from ...session.layout import scene_of
from ...session.navigation import Navigation
from ...session.session import Session
from ..jobs import Jobs
from .arrangement import Arrangement
from .content import Content, is_quick, load
from .layers import Layers
from .pane import Pane


class Feed:
    """`arrived` is called when a pane's pixels have come from the background."""

    def __init__(
        self,
        session: Session,
        arrangement: Arrangement,
        navigation: Navigation,
        layers: Layers,
        jobs: Jobs,
        arrived: Callable[[], None],
    ) -> None:
        self._session, self._arrangement, self._navigation = session, arrangement, navigation
        self._layers, self._jobs, self._arrived = layers, jobs, arrived

    def scene(self, index: int) -> Scene:
        """What pane number `index` is to show, less its regions and zoom."""
        arrangement = self._arrangement
        place = index if arrangement.preview_owner is None else arrangement.current
        view = arrangement.shown[index]
        return scene_of(self._session.state, view, lambda scan: self._navigation.voxel(scan, place))

    def whole_scene(self, index: int) -> Scene:
        """As `scene`, with the zoom and all that lies over the image."""
        scene, session, view = self.scene(index), self._session, self._arrangement.view
        own, current = session.entry(scene.view.entry), session.entry(view and view.entry)
        drawn = session.state.drawn_on((own or current) if self._layers.regions_shown else None)
        stands_for = None
        if own is None and current and scene.scan and scene.scan.shape[1] == 1:
            stands_for = self._navigation.voxel(current.scan, self._arrangement.current)[0]
        # The view decides, since the pane may still hold the pixels of what it showed before.
        on_slices = (scene.view.axis, scene.view.turn, scene.view.bare) == ("axial", UPRIGHT, False)
        grid = scene.scan.shape[2:] if scene.scan and on_slices and scene.view.picture is None else None
        veils = tuple(one.veil for one in self._layers.overlays.values() if one.pixels.shape[:2] == grid)
        crop = Crop(*astuple(self._navigation.camera(scene.view, scene.scan, index)))
        return replace(scene, drawn=drawn, stands_for=stands_for, veils=veils, crop=crop)

    def request(self, pane: Pane, index: int) -> None:
        """Give pane number `index` its pixels, now if that is quick and else when they are read."""
        scene = self.scene(index)
        view, wanted, before = scene.view, scene.subject, pane.wanted
        if (pane.own_marks, pane.bare) != (view.marks, view.bare):
            pane.own_marks, pane.bare = view.marks, view.bare
            self._layers.draw_on(pane, [])
        if wanted == before and (
            self._jobs.is_busy(pane) or (pane.content and pane.content.wanted == wanted)
        ):
            return
        if is_quick(wanted):
            self._jobs.cancel(pane)
            pane.wanted = wanted
            pane.swap(load(wanted))
            self._layers.draw_on(pane, [])
            return
        # The last plane may stay meanwhile, but not under another band's title and colour bar.
        if before is None or not wanted.resembles(before):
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
        self._layers.draw_on(pane, [])
        self._arrived()

    def _not_loaded(self, pane: Pane, error: Exception) -> None:
        pane.clear()
        self._jobs.failure.emit(error)

    def restyle(self, panes: Sequence[Pane], looks: Mapping[str, bool]) -> None:
        """Give each pane its contrast, titles and camera."""
        views = self._arrangement.shown
        crossed = self._navigation.linked and len({view.axis for view in views}) > 1
        # All panes leave the same room for their keys, so that equal images get one magnification.
        wide_key = len(views) <= 2 and any(pane.content and pane.content.legend for pane in panes)
        for index, pane in enumerate(panes):
            scene, content = self.scene(index), pane.content
            view, scan = scene.view, scene.scan
            if content is None or content.wanted.scan is not scan:
                continue
            entry, plane = self._session.entry(view.entry), content.section
            own = None if view.picture is not None else scene.contrast or content.contrast
            name = entry.name if entry else scan.name if scan else ""
            title = scene.title if view.title or entry or (scan and scan.shape[0] > 1) else name
            style = {
                **looks,
                "contrast": own,
                "title": title,
                "subtitle": "" if view.title or title == name else name,
                "wide_key": wide_key,
                "highlighted": len(views) > 1 and index == self._arrangement.active,
                "crossing": plane.pixel(scene.voxel) if crossed and plane else None,
            }
            camera = self._navigation.camera(view, scan, index)
            changed = [key for key, value in style.items() if getattr(pane, key) != value]
            if changed == ["contrast"] and camera is pane.camera and own and pane.contrast:
                pane.remap(own)
            elif changed or camera is not pane.camera:
                vars(pane).update(style, camera=camera)
                (pane.update_image if changed == ["title"] else pane.update)()
