"""Imaging where rays are not straight. Each family is a subpackage, imported on first use.

The families share one pattern. A measurement is a Savable object with a `name` and `steps`: a
simulator operation makes one, and a solver operation takes one or the path of its file. Results are
Scans in physical units, and iterative solvers report through `iteration`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
