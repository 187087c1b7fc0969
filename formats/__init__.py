"""The Scan type, and files to Scans and back."""

from .errors import CancelledError, ChoiceNeededError, TomochromeError, UnknownFormatError
from .geometry import Geometry
from .options import ReadOptions
from .products import Document, FileSet, Picture, Table, save_products
from .reading import read
from .scan import Band, Scan
from .steps import Step
from .writing import write

__all__ = [
    "Band",
    "CancelledError",
    "ChoiceNeededError",
    "Document",
    "FileSet",
    "Geometry",
    "Picture",
    "ReadOptions",
    "Scan",
    "Step",
    "Table",
    "TomochromeError",
    "UnknownFormatError",
    "read",
    "save_products",
    "write",
]
