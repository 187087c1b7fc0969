"""Rows and columns, for a spreadsheet."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .staging import Staging
from .suffixes import TABLE, require_suffix


@dataclass(frozen=True)
class Table:
    """Rows under column titles, which carry their units. Written as CSV."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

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
