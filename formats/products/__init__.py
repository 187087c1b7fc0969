"""What operations produce besides Scans, and the writing of any product, whole or not at all."""

from .saving import (
    Document,
    FileSet,
    Picture,
    Product,
    Savable,
    SavesItself,
    Table,
    check_written_suffix,
    require_suffix,
    save_products,
    spreadsheet_cell,
    stage_product,
    to_json,
)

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
