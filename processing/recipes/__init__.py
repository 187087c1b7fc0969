"""Histories kept as data, and replayed on other inputs."""

__all__: list[str] = []
