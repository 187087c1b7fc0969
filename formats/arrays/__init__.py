"""Formats that hold plain arrays: images, volumes and scientific containers."""

__all__: list[str] = []
