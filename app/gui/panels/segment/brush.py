"""Painting a region with the mouse."""

from collections.abc import Callable

from .....processing.regions import Region
from .....processing.regions.segmenting import painted, selection
from ...viewer.tools import Point
from ...workbench import Workbench
from .target import Target


class Brush:
    """Each stroke is one step of undo, and shows as it is made.

    Args:
        size: gives the radius in mm, and whether the brush is a sphere.
    """

    def __init__(self, bench: Workbench, target: Target, size: Callable[[], tuple[float, bool]]) -> None:
        self._bench, self._target, self._size = bench, target, size
        self._done = 0

    def start(self, owner: object) -> None:
        """Turn it on."""
        self._done = 0
        self._bench.viewer.start_tool(owner, "brush", self._finish, self._paint, any_plane=True)

    def _finish(self, points: list[Point]) -> None:
        self._paint(points)
        self._done = 0

    def _paint(self, points: list[Point]) -> None:
        tool, region = self._bench.viewer.tool, self._target.region
        if tool is None or (surface := tool.surface) is None or len(points) == self._done:
            return
        fresh, self._done = points[max(min(self._done, len(points)) - 1, 0) :], len(points)
        scan, erase = surface.entry.scan, region is not None and self._target.effect.value() == "subtract"
        if region is not None and region.misfit(scan):
            self._bench.warn([region.misfit(scan)])
            return
        if region is None or region.pixels is None or len(region.pixels.planes) != scan.shape[1]:
            pixels = selection(scan, lambda z: region and region.select(z, scan.shape[2:]), "")
        else:
            pixels = region.pixels
        radius, deep = self._size()
        pixels = painted(
            scan, pixels, surface.plane.voxels(fresh), radius, erase, None if deep else surface.plane
        )
        if region is None:
            self._target.effect.set_value("add")
            self._target.keep(surface.entry, Region("pixels", pixels=pixels), choose=True)
        else:
            self._bench.session.change_region(
                region.name, Region("pixels", (), region.name, None, pixels), True
            )
