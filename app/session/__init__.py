"""Open scans, selection, history and workspaces. No Qt."""

__all__: list[str] = []
