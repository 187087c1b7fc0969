"""Controls shared by the panels."""

__all__: list[str] = []
