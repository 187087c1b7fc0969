"""X-ray diffraction by parallel molecules, each turned at random about its axis. Lengths are in Å."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
