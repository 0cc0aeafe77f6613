"""Typeset formulas kept between starts, so that the first picture need not wait for ziamath."""

from __future__ import annotations

import contextlib
import gzip
import importlib.metadata
import json
import zlib
from functools import cached_property

from preyscope.models.text.errors import InputError
from preyscope.resources.folders import cache_folder
from preyscope.simulation.storage.atomic import write_bytes

_FILE = "formulas.json.gz"
_MOST_CHARACTERS = 1_500_000  # about the formulas of five models


class FormulaCache:
    """SVG by its LaTeX. A missing, damaged or unwritable file costs time, no more.

    Room is limited, and goes first to the formulas that this start asked for first.
    """

    def __init__(self, style: str) -> None:
        self._style = style
        self._used: dict[str, str] = {}
        self._room = _MOST_CHARACTERS

    def recall(self, latex: str) -> str | None:
        return self._stored.get(latex)

    def keep(self, latex: str, svg: str) -> None:
        if latex not in self._used and len(svg) <= self._room:
            self._used[latex] = svg
            self._room -= len(svg)

    def save(self) -> None:
        if self._used.keys() <= self._stored.keys():
            return
        for latex, svg in self._stored.items():
            self.keep(latex, svg)
        text = json.dumps({"made_by": self._maker, "formulas": self._used})
        with contextlib.suppress(OSError, InputError):
            cache_folder().mkdir(parents=True, exist_ok=True)
            write_bytes(cache_folder() / _FILE, gzip.compress(text.encode(), 1))

    @cached_property
    def _maker(self) -> str:
        return f"ziamath {importlib.metadata.version('ziamath')} {self._style}"

    @cached_property
    def _stored(self) -> dict[str, str]:
        try:
            # gzip's checksum vouches for the contents.
            stored = json.loads(gzip.decompress((cache_folder() / _FILE).read_bytes()))
            return dict(stored["formulas"]) if stored["made_by"] == self._maker else {}
        except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError):
            return {}
