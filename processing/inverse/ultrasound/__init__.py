"""Ultrasound transmission tomography: received traces to sinograms, and those to images along bent rays."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
