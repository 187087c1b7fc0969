"""What is remembered between runs: layout, recent files and the last folder."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any, TypeVar

from ...formats.products.staging import staged
from ...formats.runtime.errors import TomochromeError

T = TypeVar("T")

WORKSPACE_SUFFIX = ".tomochrome"


def home_folder() -> Path:
    """Where settings and recovered work are kept. ``TOMOCHROME_HOME`` overrides the system's place."""
    if override := os.environ.get("TOMOCHROME_HOME"):
        return Path(override)
    from platformdirs import user_state_path

    return user_state_path("tomochrome", appauthor=False)


class Settings:
    """A JSON file of conveniences. One that is damaged or cannot be written is passed over."""

    def __init__(self) -> None:
        self._path = home_folder() / "settings.json"
        self._values: dict[str, Any] = {}
        with contextlib.suppress(OSError, ValueError, TypeError):
            self._values = dict(json.loads(self._path.read_text(encoding="utf-8")))

    def get(self, key: str, default: T) -> T:
        """The value kept under `key`, if it has the type of `default`."""
        value = self._values.get(key)
        return value if isinstance(value, type(default)) else default

    def set(self, **values: Any) -> None:
        """Keep values."""
        self._values |= values
        with contextlib.suppress(TomochromeError), staged(force=True) as staging:
            staging.file(self._path).write_text(json.dumps(self._values, indent=1), encoding="utf-8")
