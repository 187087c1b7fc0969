"""The `tomochrome` command. Nothing here imports Qt."""

__all__: list[str] = []
