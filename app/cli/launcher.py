"""Starting the window, after checking that it can start."""

import ctypes
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ...formats.registry.options import ReadOptions
from ...formats.runtime.errors import TomochromeError
from ...formats.runtime.wording import Audience, addressing, current_audience

# What Qt's wheels leave to the system, with the Debian and Ubuntu package of each.
_QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_X11_LIBRARIES = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def has_display() -> bool:
    """Whether there is a screen to open a window on."""
    if sys.platform in ("win32", "darwin"):
        return True
    if platform := os.environ.get("QT_QPA_PLATFORM", "").removeprefix("xcb"):
        return bool(platform)
    return bool(os.environ.get("WAYLAND_DISPLAY")) or _x_server_answers()


def _x_server_answers() -> bool:
    # Qt aborts the process on a DISPLAY that is set but dead, as after a closed SSH session.
    if not os.environ.get("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True
    xcb.xcb_connect.restype = ctypes.c_void_p
    # The connection stays open: a bare X server resets when its last client leaves.
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))


def missing_packages(x11: bool) -> list[str]:
    """The Debian packages of the system libraries that Qt needs and cannot load."""
    if sys.platform != "linux":
        return []
    missing = []
    for library, package in (_QT_LIBRARIES | (_X11_LIBRARIES if x11 else {})).items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def require_display() -> None:
    """Refuse in words where Qt would abort the process."""
    if not has_display():
        way_out = "'tomochrome --help' lists the commands."
        if current_audience() is Audience.PYTHON:
            way_out = "A notebook shows a scan or a result that ends a cell."
        raise TomochromeError(f"There is no display to open the window on. {way_out}")
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    if missing := missing_packages(x11=platform == "xcb"):
        raise TomochromeError(
            "The window needs system libraries that are not installed. On Debian or Ubuntu:\n"
            f"sudo apt-get install {' '.join(missing)}"
        )


def open_window(paths: Sequence[Path] = (), options: ReadOptions | None = None, demo: bool = False) -> int:
    """Show the window until it is closed, and return the exit status."""
    require_display()
    # Imported by name, so that no other command can come to depend on Qt.
    application = import_module("..gui.application", __package__)
    with addressing(Audience.WINDOW):
        return application.run_window(paths, options or ReadOptions(), demo)
