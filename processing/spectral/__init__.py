"""Components of multi-band scans (PCA, MNF, canonical analysis), and colour composites."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
