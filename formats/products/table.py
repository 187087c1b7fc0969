"""Rows and columns, for a spreadsheet."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..runtime.showing import Shown
from .saving import SavesItself
from .staging import Staging
from .suffixes import TABLE, require_suffix


@dataclass(frozen=True, repr=False)
class Table(SavesItself, Shown):
    """Rows under column titles, which carry their units. Written as CSV."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def __repr__(self) -> str:
        return f"Table({len(self.rows):,} rows, columns={list(self.columns)})"

    def to_columns(self) -> dict[str, list[Any]]:
        """Each column under its title, as ``pandas.DataFrame`` takes them."""
        return {title: [row[index] for row in self.rows] for index, title in enumerate(self.columns)}

    def stage(self, path: Path, staging: Staging) -> None:
        require_suffix(path, TABLE, "a table")
        with staging.file(path).open("w", encoding="utf-8", errors="replace", newline="") as file:
            csv.writer(file).writerows(
                [spreadsheet_cell(value) for value in row] for row in (self.columns, *self.rows)
            )


def spreadsheet_cell(value: Any) -> Any:
    """A cell that a spreadsheet will not run as a formula. NaN is left empty."""
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if isinstance(value, float | np.floating) and math.isnan(value) else value
