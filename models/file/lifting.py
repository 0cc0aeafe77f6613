"""Lines that only give a value, taken out of typed equations so that they get sliders."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import Any

from preyscope.models.notation.reading import Reading
from preyscope.models.notation.sheet import Value

_GONE = "\x00"
_LEFT_OVER = re.compile(
    r"(?:[\s,;.$&\x00]|\\q?quad|\\[\\\[\]() ,;]|\\text\{[a-z ]*\}|where|with|and)*(?:[#%].*)?"
)
_TABLE = re.compile(r"(?:^|\n)\\begin\{(table\*?|tabular)\}[^\x00]*?\x00.*?\\end\{\1\}", re.S)
_EMPTY_FENCE = re.compile(r"^```\w*\n```$\n?", re.M)
_COMMENT = re.compile(r"[ ;,]*[#%]+ *(\w.*)")


def values_to_lift(reading: Reading, used: Collection[str], fixed: Collection[str]) -> list[Value]:
    """A value that nothing uses stays where it is, unless it is x0 for a state x."""
    lifted = []
    for value in reading.values:
        state = re.sub("_?0$", "", value.name)
        if value.index is not None or (value.name in used and value.name not in fixed):
            lifted.append(value)
        elif value.name not in used and state != value.name and state in reading.states:
            lifted.append(Value(state, 0, value.number, value.at, value.start, value.end))
    return lifted


def entry_with(entry: Any, values: Sequence[Value], equations: str) -> Any:
    """A table's entry with the values of its name. A comment beside one describes it."""
    details = dict(entry) if isinstance(entry, dict) else {}
    last = values[-1]
    if last.index:
        before = details.get("by_regime")
        listed = dict(enumerate(before, 1)) if isinstance(before, list) else {}
        listed |= {value.index: value.number for value in values if value.index}
        details = {"by_regime": [listed[k] for k in sorted(listed)]} | _without_value(details)
    else:
        details = {"value": last.number} | _without_value(details)
    if comment := _COMMENT.match(equations, last.end):
        details["description"] = comment[1].strip()
    return details["value"] if list(details) == ["value"] else details


def _without_value(details: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in details.items() if key not in ("value", "by_regime")}


def without(equations: str, values: Sequence[Value]) -> str:
    letters = list(equations)
    for value in values:
        letters[value.start : value.end] = _GONE * (value.end - value.start)
    lines = []
    for line in _TABLE.sub("", "".join(letters)).split("\n"):
        is_paired = line.count("$$") % 2 == 0 and line.count("\\[") == line.count("\\]")
        if _GONE not in line or not (is_paired and _LEFT_OVER.fullmatch(line)):
            lines.append(re.sub(r"\$\x00+\$,?|\x00+(?:[,;] *)?", "", line))
    return _EMPTY_FENCE.sub("", "\n".join(lines)).rstrip("\n") + "\n"
