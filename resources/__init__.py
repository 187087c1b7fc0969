"""Icons, the theme and presets that ship with the package."""

from pathlib import Path

__all__ = ["resource_path"]


def resource_path(name: str) -> Path:
    """The installed location of a resource such as ``"icons/open.svg"``."""
    return Path(__file__).parent / name
