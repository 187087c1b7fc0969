"""What all work runs on: errors, parameters, limits, progress and threads. It imports no other room."""

__all__: list[str] = []
