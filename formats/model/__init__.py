"""The data model: a Scan, its storage, geometry, bands and steps. It knows no file format."""

__all__: list[str] = []
