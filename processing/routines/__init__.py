"""The image routines of the 1980 package and their like: arrays in, arrays out."""

__all__: list[str] = []
