"""Data as JSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .staging import Staging
from .suffixes import DOCUMENT, require_suffix


@dataclass(frozen=True)
class Document:
    """Data written as JSON."""

    data: Mapping[str, Any]

    def stage(self, path: Path, staging: Staging) -> None:
        require_suffix(path, DOCUMENT, "this")
        staging.file(path).write_text(to_json(self.data) + "\n", encoding="utf-8")


def to_json(data: Any) -> str:
    """Strict JSON text of `data`. Arrays become lists, and NaN becomes null."""
    return json.dumps(_plain(data), indent=2, allow_nan=False)


def _plain(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if isinstance(data, Mapping):
        return {str(key): _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(item) for item in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
