"""The viewer's panes and place, as a workspace keeps them."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

from ....processing.viewing.scene import Crop
from ...session.layout import Layout, Placed
from .arrangement import ALL_BANDS
from .viewer import Viewer


def view_data(viewer: Viewer) -> dict[str, Any]:
    """The user's panes as JSON values."""
    arrangement, navigation, panes = viewer.arrangement, viewer.navigation, []
    for index, view in enumerate(arrangement.views):
        if (scan := viewer.scan_of(view)) is not None:
            crop = Crop(*astuple(navigation.camera(view, scan, index)))
            panes.append(Placed(view, navigation.voxel(scan, index), crop))
    looks = viewer.looks | {"regions": viewer.layers.regions_shown}
    flags = arrangement.count == ALL_BANDS, navigation.linked
    return Layout(tuple(panes), arrangement.current, *flags, looks, viewer.figure_settings).to_data()


def apply_view(viewer: Viewer, data: Mapping[str, Any], ids: Mapping[int, int]) -> None:
    """The inverse of `view_data`. `ids` gives each scan's id now."""
    layout = Layout.from_data(data, viewer.session.state, ids)
    arrangement, navigation = viewer.arrangement, viewer.navigation
    navigation.linked, viewer.figure_settings = layout.linked, dict(layout.figure)
    viewer.looks = {name: layout.looks.get(name, True) for name in viewer.looks}
    viewer.layers.regions_shown = layout.looks.get("regions", True)
    for index, pane in enumerate(layout.panes):
        if (scan := viewer.scan_of(pane.view)) is not None:
            navigation.move(scan, index, pane.voxel, [])
            navigation.camera(pane.view, scan, index).look_at(*astuple(pane.crop))
    if layout.panes:
        views = [pane.view for pane in layout.panes]
        arrangement.bodies = {view.entry: view.body for view in views}
        viewer.show_views(views, layout.current, layout.all_bands)
    viewer.refresh()
    viewer.redraw_layers()
