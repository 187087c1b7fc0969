"""The panes as they are arranged: what a workspace keeps of the window, and what a figure is made from."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, field, replace
from typing import Any

from ...formats.model.scan import Scan
from ...formats.runtime.errors import TomochromeError
from ...processing.rendering.sections import Voxel
from ...processing.viewing.scene import Crop, Scene
from ...processing.viewing.view import Fusion, View
from .session import State

_DAMAGED = (KeyError, TypeError, ValueError, IndexError, AttributeError, TomochromeError)


def scene_of(state: State, view: View, voxel_in: Callable[[Scan], Voxel]) -> Scene:
    """`view` with the scans that it names, and the contrast that they have in `state`."""
    entries = {entry.id: entry for entry in state.entries}
    entry, other, body = (
        entries.get(key or 0) for key in (view.entry, view.paint and view.paint.entry, view.body)
    )
    scan = entry.scan if entry else view.scan
    contrast = entry.contrasts[view.band] if entry else view.contrast
    voxel = (0, 0, 0) if scan is None else voxel_in(scan)
    return Scene(view, scan, voxel, contrast, other and other.scan, body and body.scan)


@dataclass(frozen=True)
class Placed:
    """A lasting view, the voxel that its plane passes through, and its zoom."""

    view: View
    voxel: Voxel
    crop: Crop = field(default_factory=Crop)


@dataclass(frozen=True)
class Layout:
    """The user's panes.

    Attributes:
        current: the one that the panels work on.
        all_bands: another scan takes over every pane, not just that one.
        linked: they share their place and zoom.
        looks: whether they are ``annotated`` and ``smooth``, and show ``regions``.
        figure: the settings of the figure, as JSON values.
    """

    panes: tuple[Placed, ...] = ()
    current: int = 0
    all_bands: bool = False
    linked: bool = True
    looks: Mapping[str, bool] = field(default_factory=dict)
    figure: Mapping[str, Any] = field(default_factory=dict)

    def scenes(self, state: State) -> list[Scene]:
        """What each pane shows, with its regions."""
        entries = {entry.id: entry for entry in state.entries if self.looks.get("regions", True)}
        return [
            replace(
                scene_of(state, pane.view, lambda _, voxel=pane.voxel: voxel),
                drawn=state.drawn_on(entries.get(pane.view.entry or 0)),
                crop=pane.crop,
            )
            for pane in self.panes
        ]

    def to_data(self) -> dict[str, Any]:
        """As JSON values."""
        return {
            "panes": [
                pane.view.to_data() | {"voxel": list(pane.voxel), "crop": list(astuple(pane.crop))}
                for pane in self.panes
            ],
            "current": self.current,
            "all_bands": self.all_bands,
            "linked": self.linked,
            "looks": dict(self.looks),
            "figure": dict(self.figure),
        }

    @classmethod
    def from_data(
        cls, data: Mapping[str, Any], state: State, ids: Mapping[int, int] | None = None
    ) -> "Layout":
        """The inverse of `to_data`, for every version. What no longer fits the scans is passed over.

        Args:
            ids: each scan's id in `state`, by the id that it was saved with, if they differ.
        """
        scans = {entry.id: entry.scan for entry in state.entries}
        new_ids = {old: new for old, new in (ids or {n: n for n in scans}).items() if new in scans}
        panes: list[Placed] = []
        with contextlib.suppress(*_DAMAGED):
            for kept in data["panes"]:
                with contextlib.suppress(*_DAMAGED):
                    panes.append(_placed(kept, View.from_data(kept).renumbered(new_ids.get), scans))
            looks = {str(name): bool(on) for name, on in data.get("looks", {}).items()}
            flags = bool(data["all_bands"]), bool(data["linked"])
            current = int(data["current"]) % max(len(panes), 1)
            return cls(tuple(panes), current, *flags, looks, dict(data.get("figure", {})))
        return cls(tuple(panes))


def _placed(kept: Mapping[str, Any], view: View, scans: Mapping[int, Scan]) -> Placed:
    scan, paint = scans[view.entry or 0], view.paint
    scan.band_index(view.band + 1)
    # A source that has changed may have been accepted with another size.
    if view.body is not None and scans[view.body].shape[1:] != scan.shape[1:]:
        view = replace(view, body=None)
    if paint is not None and paint.entry is not None:
        other = scans[paint.entry]
        fits = paint.band < other.shape[0] if isinstance(paint, Fusion) else other.shape[1:] == scan.shape[1:]
        view = view if fits else replace(view, paint=None, title="")
    z, row, column = (
        min(max(int(at), 0), n - 1) for at, n in zip(kept["voxel"], scan.shape[1:], strict=True)
    )
    return Placed(view, (z, row, column), Crop(*map(float, kept.get("crop", ()))))
