"""The viewer's panes and place, as a workspace keeps them."""

import contextlib
from collections.abc import Mapping
from typing import Any

from ....processing.rendering.sections import AXES
from .arrangement import ALL_BANDS
from .viewer import Viewer
from .views import View


def view_data(viewer: Viewer) -> dict[str, Any]:
    """What each pane shows and through which voxel, as JSON values."""
    arrangement, panes = viewer.arrangement, []
    for index, view in enumerate(arrangement.views):
        if entry := viewer.session.entry(view.entry):
            voxel = list(viewer.navigation.voxel(entry.scan, index))
            panes.append({"scan": entry.id, "band": view.band, "axis": view.axis, "voxel": voxel})
    return {
        "panes": panes,
        "current": arrangement.current,
        "all_bands": arrangement.count == ALL_BANDS,
        "linked": viewer.navigation.linked,
    }


def apply_view(viewer: Viewer, data: Mapping[str, Any], ids: Mapping[int, int]) -> None:
    """The inverse of `view_data`. `ids` gives each scan's id now. What no longer fits is passed over."""
    views: list[View] = []
    with contextlib.suppress(KeyError, TypeError, ValueError):
        viewer.navigation.linked = bool(data["linked"])
        for pane in data["panes"]:
            entry = viewer.session.entry(ids.get(pane["scan"]))
            if entry and pane["band"] in range(entry.scan.shape[0]) and pane["axis"] in AXES:
                viewer.navigation.move(entry.scan, len(views), pane["voxel"], [])
                views.append(View(entry.id, band=int(pane["band"]), axis=pane["axis"]))
        if views:
            viewer.show_views(views)
            viewer.arrangement.current = int(data["current"]) % len(views)
            viewer.arrangement.count = ALL_BANDS if data["all_bands"] else len(views)
    viewer.refresh()
