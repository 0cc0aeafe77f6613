"""What the window remembers between starts. A missing or damaged file means the defaults."""

from __future__ import annotations

import contextlib
import json
from typing import Any

from preyscope.models.text.encodings import read_text
from preyscope.models.text.errors import InputError
from preyscope.resources.folders import home_folder
from preyscope.simulation.storage.atomic import write_text

_FORMAT = 1


class Preferences:
    def __init__(self) -> None:
        self._path = home_folder() / "window.json"
        self._values = self._read()

    def get(self, key: str, default: Any = None) -> Any:
        """A value of another type than the default's counts as damaged."""
        value = self._values.get(key, default)
        return value if default is None or isinstance(value, type(default)) else default

    def set(self, key: str, value: Any) -> None:
        self.update({key: value})

    def update(self, values: dict[str, Any]) -> None:
        # Read again, so that a second window's other keys are kept.
        self._values = self._values | self._read() | values | {"format": _FORMAT}
        with contextlib.suppress(OSError, InputError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_text(self._path, json.dumps(self._values, indent=1))

    def _read(self) -> dict[str, Any]:
        try:
            stored = json.loads(read_text(self._path))
        except (OSError, ValueError, RecursionError):
            return {}
        return stored if isinstance(stored, dict) and stored.get("format") == _FORMAT else {}
