"""Putting one scan on the pixel grid of another. Readers do it too, so the code is in `formats`."""

from ...formats.model.grids import resample_onto, same_grid

__all__ = ["resample_onto", "same_grid"]
