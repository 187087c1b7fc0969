"""Joint denoising of the bands of a scan."""

from .joint import denoise_bands, denoise_slice

__all__ = ["denoise_bands", "denoise_slice"]
