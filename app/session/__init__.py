"""Open scans, history and workspaces, with no Qt."""

from .entries import Entry, Source
from .session import Session

__all__ = ["Entry", "Session", "Source"]
