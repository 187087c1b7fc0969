"""What the menus offer, as data: each command with its keys, its rule and the words that find it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ...processing.rendering.sections import AXES
from ...processing.rendering.slabs import SLAB_NAMES
from .bars.reading_area import ReadingArea
from .bars.tool_buttons import DRAWING_TOOLS
from .opening import Opener
from .panels.catalog import PANELS
from .panels.look import LookPanel
from .viewer.arrangement import ALL_BANDS
from .workbench import Workbench
from .workspace_files import WorkspaceFiles

_TOOL_WORDS = {
    "rectangle": "rectangle, rectangular ROI, square, box",
    "ellipse": "ellipse, elliptical ROI, circle, oval",
    "polygon": "polygon, polygonal ROI",
    "freehand": "freehand, freehand ROI",
    "ruler": "ruler, distance, length, caliper, diameter",
    "angle": "angle, protractor",
    "text": "text, label, annotate",
}
_SLAB_WORDS = {
    "max": "MIP, maximum intensity projection, Z project",
    "min": "MinIP, minimum intensity projection",
    "mean": "average intensity projection, AIP, thick slice",
}


class Commanded(Protocol):
    """What the commands need of the main window."""

    bench: Workbench
    opener: Opener
    workspaces: WorkspaceFiles
    look: LookPanel
    reading: ReadingArea

    def focus_panel(self, name: str) -> None: ...
    def focus_image(self) -> None: ...
    def focus_console(self) -> None: ...
    def open_manual(self, page: str) -> None: ...
    def about(self) -> None: ...
    def copy_view(self) -> None: ...
    def escape(self) -> None: ...
    def close(self) -> bool: ...


@dataclass(frozen=True)
class Command:
    """A menu item. With `checked` it is a switch, and `act` flips it."""

    text: str
    act: Callable[[], object]
    keys: str = ""
    enabled: Callable[[], object] = lambda: True
    checked: Callable[[], bool] | None = None
    found_by: str = ""


def declare(window: Commanded) -> dict[str, list[Command | None]]:
    """Each menu's commands, with None for a line between them."""
    bench, opener, workspaces, bar = window.bench, window.opener, window.workspaces, window.reading.toolbar
    session, viewer = bench.session, bench.viewer

    def scan() -> object:
        return bench.entry

    def volume() -> object:
        return bench.entry and bench.entry.scan.shape[1] > 1

    def look(name: str) -> tuple[Callable[[], object], str, Callable[[], object], Callable[[], bool]]:
        return lambda: viewer.set_look(**{name: not viewer.looks[name]}), "", scan, lambda: viewer.looks[name]

    return {
        "&File": [
            Command("&Open…", opener.ask_files, "Ctrl+O"),
            Command("Open &folder…", opener.ask_folder, "Ctrl+Shift+O", found_by="import DICOM, open series"),
            Command("Open files &separately…", opener.ask_separately),
            Command("Open with o&ptions…", opener.ask_with_options),
            Command("Open raw &binary…", opener.ask_raw),
            Command("Open the &demo", opener.open_demo),
            None,
            Command("Open &workspace…", workspaces.ask_open),
            Command("Sa&ve workspace", lambda: bench.after_keeping_preview(workspaces.save), "Ctrl+S", scan),
            Command(
                "Save workspace &as…",
                lambda: bench.after_keeping_preview(workspaces.save_as),
                "Ctrl+Shift+S",
                scan,
            ),
            None,
            Command("&Export…", lambda: window.focus_panel("SAVE"), "Ctrl+E", scan),
            Command("&Close scan", window.look.close_scan, "Ctrl+W", scan),
            Command("&Quit", window.close, "Ctrl+Q"),
        ],
        "&Edit": [
            Command("&Undo", bench.undo, "Ctrl+Z", lambda: session.position > 0),
            Command(
                "&Redo",
                bench.redo,
                "Ctrl+Shift+Z; Ctrl+Y",
                lambda: session.position < len(session.states) - 1,
            ),
            None,
            Command("Re&name scan", window.look.rename_scan, "F2", scan),
            Command("&Copy the view", window.copy_view, "Ctrl+Shift+C", scan, found_by="clipboard"),
            None,
            *(
                Command(
                    f"Draw {kind}",
                    lambda k=kind: bar.draw(k),
                    keys,
                    scan,
                    found_by=_TOOL_WORDS.get(kind, kind),
                )
                for kind, (_, keys, _) in DRAWING_TOOLS.items()
            ),
            None,
            Command("&Stop: tool, work or preview", window.escape, "Esc"),
        ],
        "&View": [
            Command("&One pane", lambda: bar.lay_out(1), "Ctrl+1", scan),
            Command("&Two panes", lambda: bar.lay_out(2), "Ctrl+2", scan, found_by="compare, side by side"),
            Command("&Four panes", lambda: bar.lay_out(4), "Ctrl+4", scan),
            Command("Si&x panes", lambda: bar.lay_out(6), "Ctrl+6", scan),
            Command("Every &band", lambda: bar.lay_out(ALL_BANDS), "Ctrl+B", scan, found_by="montage"),
            None,
            *(
                Command(axis.capitalize(), lambda axis=axis: viewer.set_axis(axis), "", volume)
                for axis in AXES
            ),
            Command(
                "Three planes (&MPR)",
                lambda: viewer.set_axis(None),
                "Ctrl+3",
                volume,
                found_by="MPR, multiplanar reformat, orthogonal views, reslice, gantry tilt",
            ),
            *(
                Command(
                    f"{name} slab",
                    lambda k=kind: bar.slab.choose(k),
                    "Ctrl+M" * (kind == "max"),
                    volume,
                    found_by=_SLAB_WORDS[kind],
                )
                for kind, name in SLAB_NAMES.items()
            ),
            Command("Thin slices", lambda: bar.slab.choose(None), "Ctrl+Shift+M", volume, found_by="no slab"),
            None,
            Command("Zoom &in", lambda: viewer.zoom(1.25), "Ctrl++; Ctrl+=", scan),
            Command("Zoom o&ut", lambda: viewer.zoom(0.8), "Ctrl+-", scan),
            Command("Fit to the &panes", viewer.fit, "Ctrl+0", scan),
            None,
            Command("&Annotations", *look("annotated")),
            Command("&Smooth pixels", *look("smooth")),
            Command("&Regions", viewer.toggle_regions, "", scan, lambda: viewer.layers.regions_shown),
            None,
            Command("Go to the ima&ge", window.focus_image, "F6", scan),
            Command("&Command line", window.focus_console, "Ctrl+L"),
        ],
        "&Panels": [
            Command(info.title, lambda name=name: window.focus_panel(name), f"Alt+{n}" * (n < 10))
            for n, (name, info) in enumerate(PANELS.items(), 1)
        ],
        "&Help": [
            Command("&First five minutes", lambda: window.open_manual("first-five-minutes"), "F1"),
            Command("&Manual", lambda: window.open_manual("index")),
            Command("&About Tomochrome", window.about),
        ],
    }
