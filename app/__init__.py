"""What people touch: the command line, the session and the window."""

__all__: list[str] = []
