"""The panels, one module each. `catalog` lists them, and each is imported when first opened."""

__all__: list[str] = []
