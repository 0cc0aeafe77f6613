"""The one writer of TOML, for model files and studies. Reading gives back what was written."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from preyscope.models.file.escapes import unambiguous
from preyscope.models.text.numbers import exact_number

# How a float is spelt. A model says 2, as its author would; with `repr`, 2.0 stays a float.
Spelling = Callable[[float], str]

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f]")
# Reading turns the last three into line ends, as it should those that an editor wrote.
_UNSEEN = re.compile("[\x7f\x85\u2028\u2029]")


def literal(value: Any, number: Spelling = exact_number) -> str:
    """A value on one line. An entry that is None is left out."""
    if isinstance(value, Mapping):
        inline = ", ".join(pairs(value, number).split("\n")[:-1])
        return f"{{ {inline} }}" if inline else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(literal(item, number) for item in value)}]"
    if isinstance(value, float):
        return number(float(value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return _UNSEEN.sub(_escape, unambiguous(json.dumps(value, ensure_ascii=False)))


def key_literal(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else literal(key)


def pairs(entries: Mapping[str, Any], number: Spelling = exact_number) -> str:
    """A line for each entry that is not None."""
    given = ((key, value) for key, value in entries.items() if value is not None)
    return "".join(f"{key_literal(key)} = {literal(value, number)}\n" for key, value in given)


def long_literal(text: str) -> str:
    """A whole file as a value, unchanged where TOML allows that."""
    if "'''" not in text and not text.endswith("'") and not _CONTROL.search(text):
        return f"'''\n{text}'''"
    escaped = re.sub(r'\\|"(?="|\Z)', r"\\\g<0>", text)
    return f'"""\n{_CONTROL.sub(_escape, escaped)}"""'


def _escape(character: re.Match[str]) -> str:
    return f"\\u{ord(character[0]):04x}"
