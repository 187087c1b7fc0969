"""The viewer between its bars of controls."""

__all__: list[str] = []
