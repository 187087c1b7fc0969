"""The Scan type, and files to Scans and back."""

from .model.band import Band, Filter, Kind
from .model.geometry import Geometry
from .model.scan import Scan
from .model.steps import Step
from .products import Document, FileSet, Picture, Table, save_products
from .products.writing import write
from .reading import read
from .registry.options import ReadOptions
from .runtime.errors import CancelledError, ChoiceNeededError, TomochromeError, UnknownFormatError

__all__ = [
    "Band",
    "CancelledError",
    "ChoiceNeededError",
    "Document",
    "FileSet",
    "Filter",
    "Geometry",
    "Kind",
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
