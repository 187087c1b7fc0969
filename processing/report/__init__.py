"""A study as one HTML file: images, variances, region table, steps and versions.

The public names are listed in ``__init__.pyi`` and imported on first use, to keep start-up short.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
