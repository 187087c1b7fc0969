"""Small files that people write or keep: text tables and versioned JSON."""

__all__: list[str] = []
