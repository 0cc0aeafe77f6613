"""Changes to a TOML text that leave the rest of it, comments included, as it was."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from preyscope.models.file.toml import read_layout
from preyscope.models.file.writing import key_literal, literal, long_literal, pairs

_Edit = tuple[int, int, str]


def with_value(text: str, key: str, value: Any) -> str:
    """The text with a value above the first heading set, or with None, removed."""
    spans = read_layout(text)[1]
    if isinstance(value, str) and "\\" in value and value.replace("\n", "").isprintable():
        written = long_literal(value)
    elif isinstance(value, str) and "\n" in value:
        lines = (literal(line)[1:-1] for line in value.split("\n"))
        written = '"""\n' + "\n".join(lines) + '"""'
    else:
        written = literal(value)
    for span in spans:
        if span.path == (key,) and not span.is_heading:
            if value is None:
                return _edited(text, [(span.start, _line_end(text, span.end), "")])
            return _edited(text, [(span.value_at, span.end, written)])
    at = next((s.start for s in spans if s.is_heading or s.path == ("equations",)), 0)
    return text if value is None else _edited(text, [(at, at, f"{key} = {written}\n")])


def with_table(text: str, heading: str, entries: Mapping[str, Any], nested: bool = False) -> str:
    """The text with that table holding `entries`. If `nested`, each gets a heading of its own."""
    document, spans = read_layout(text)
    old = document.plain().get(heading, {})
    if old == entries:
        return text
    own = [span for span in spans if span.path[0] == heading]
    is_plain = own and own[0].is_heading and len(own[0].path) == 1 and isinstance(old, dict)
    is_plain = is_plain and all(len(s.path) == 2 and not s.is_heading for s in own[1:])
    if is_plain and entries and not nested:
        end = _line_end(text, own[-1].end)
        added = pairs({key: value for key, value in entries.items() if key not in old})
        edits = [(end, end, added if text[:end].endswith("\n") else f"\n{added}")]
        for span in own[1:]:
            if (key := span.path[1]) not in entries:
                edits.append((span.start, _line_end(text, span.end), ""))
            elif entries[key] != old[key]:
                edits.append((span.value_at, span.end, literal(entries[key])))
        return _edited(text, edits)
    tables = {f"{heading}.{key_literal(k)}": v for k, v in entries.items()} if nested else {}
    tables = tables or ({heading: dict(entries)} if entries else {})
    blocks = [f"[{name}]\n{pairs(table)}" for name, table in tables.items()]
    removals = [(span.start, _line_end(text, span.end, blank=True), "") for span in own]
    if own and own[0].is_heading:
        at = own[0].start
        text = _edited(text, [(at, at, "".join(f"{block}\n" for block in blocks)), *removals])
        return text.rstrip("\n") + "\n"
    return "\n".join([_edited(text, removals).rstrip("\n") + "\n", *blocks])


def _line_end(text: str, at: int, blank: bool = False) -> int:
    rest = re.compile(r".*\n*" if blank else r".*\n?").match(text, at)
    return rest.end() if rest else at


def _edited(text: str, edits: list[_Edit]) -> str:
    pieces, done = [], 0
    for start, end, new in sorted(edits):
        pieces += [text[done:start], new]
        done = end
    return "".join(pieces) + text[done:]
