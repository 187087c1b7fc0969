"""Inverse scattering of scalar waves in two dimensions, with the time factor exp(-i w t)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
