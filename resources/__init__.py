"""Icons, the theme and presets that ship with the package."""

from pathlib import Path

__all__ = ["manual_folder", "resource_path"]


def resource_path(name: str) -> Path:
    """The installed location of a resource such as ``"icons/open.svg"``."""
    return Path(__file__).parent / name


def manual_folder() -> Path:
    """The manual's Markdown pages. They stand beside this package, in the checkout and in the wheel."""
    return Path(__file__).parent.parent / "docs"
