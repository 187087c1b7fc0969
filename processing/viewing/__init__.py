"""What is seen, as a value with no Qt in it. Panes, pictures, figures and workspaces all come from it."""

__all__: list[str] = []
