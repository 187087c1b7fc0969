"""Image quality from regions of a phantom: the noise power spectrum, the MTF, and CNR."""

from .contrast import contrast_to_noise
from .noise import NoiseSpectrum, noise_spectrum
from .resolution import Resolution, edge_resolution

__all__ = ["NoiseSpectrum", "Resolution", "contrast_to_noise", "edge_resolution", "noise_spectrum"]
