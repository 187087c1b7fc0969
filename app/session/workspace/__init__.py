"""Workspaces: the open scans, regions, contrast and history in one versioned file."""

from .figure import workspace_figure
from .loading import SourceProblem, WorkspaceLoader, load_workspace
from .manifest import Workspace
from .saving import save_workspace

__all__ = [
    "SourceProblem",
    "Workspace",
    "WorkspaceLoader",
    "load_workspace",
    "save_workspace",
    "workspace_figure",
]
