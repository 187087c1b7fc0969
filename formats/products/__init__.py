"""What operations produce besides Scans, and the writing of any product, whole or not at all."""

from .document import Document, to_json
from .picture import Picture
from .saving import FileSet, Product, Savable, SavesItself, save_products, stage_product
from .suffixes import check_written_suffix, require_suffix
from .table import Table, spreadsheet_cell

__all__ = [
    "Document",
    "FileSet",
    "Picture",
    "Product",
    "Savable",
    "SavesItself",
    "Table",
    "check_written_suffix",
    "require_suffix",
    "save_products",
    "spreadsheet_cell",
    "stage_product",
    "to_json",
]
