"""A model's text with some of its statements written anew, in the plain grammar."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from preyscope.models.file import stated
from preyscope.models.file.edits import with_table, with_value
from preyscope.models.file.toml import Item, read_document
from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.model import Model
from preyscope.models.notation import trees
from preyscope.models.notation.latex import is_latex
from preyscope.models.notation.reading import read_equations
from preyscope.models.notation.sheet import Sheet
from preyscope.models.text.faults import Fault

_STATED = ("initial", "parameters", "jumps", "correlations", "regimes", "impulses", "history")


def with_statements(model: Model, changed: Mapping[str, Statement]) -> str:
    """Each takes the place of the statement of its name, or else is added at the end.

    The other lines and the comments stay. But LaTeX is written anew as a whole, and so is white
    noise, whose names the new lines could not share.
    """
    file = read_document(model.text).value
    equations = file["equations"].value
    if not changed:
        return model.text
    if model.least_format > 1 and (is_latex(equations) or "```" in equations):
        return _rewritten(model, file, changed)
    try:
        sheet = Sheet(equations, stated.declared_in(file))
        sheet.read()
    except Fault:
        return _rewritten(model, file, changed)
    if any(remark.kind == "white" for remark in sheet.remarks):
        return _rewritten(model, file, changed)
    spans = [(*sheet.spans[name], line) for name, line in changed.items() if name in sheet.spans]
    for start, end, line in sorted(spans, key=lambda span: -span[0]):
        equations = equations[:start] + _written(line) + equations[end:]
    added = [_written(line) for name, line in changed.items() if name not in sheet.spans]
    return with_value(model.text, "equations", "\n".join([equations.rstrip("\n"), *added, ""]))


def _rewritten(model: Model, file: dict[str, Item], changed: Mapping[str, Statement]) -> str:
    reading = read_equations(file["equations"].value, stated.declared_in(file))
    lines = {line.name: line for line in reading.statements} | dict(changed)
    text = with_value(model.text, "equations", "".join(f"{_written(s)}\n" for s in lines.values()))
    whole = stated.with_stated(file, reading)
    for heading in _STATED:
        if heading in whole:
            text = with_table(text, heading, _plain(whole[heading].plain()))
    return text if reading.stratonovich is None else with_value(text, "calculus", "stratonovich")


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, Node):
        return value.value if value.kind == "number" else _text(value)
    return [*map(_plain, value)] if isinstance(value, list) else value


def _written(line: Statement) -> str:
    left = f"d ln {line.name[1:]}" if line.logarithmic else line.name
    arguments = f"({', '.join(line.arguments)})" if line.arguments else ""
    return f"{left}{arguments} = {_text(line.formula)}"


def _text(formula: Node) -> str:
    def bare(node: Node) -> Node:
        parts = [part.ungrouped for part in node.parts]
        if node.kind in ("product", "sum"):
            parts = [
                p for part in parts for p in (part.parts if part.kind == node.kind else [part])
            ]
        return replace(node, parts=tuple(parts))

    return str(trees.bracketed(trees.rewritten(formula, bare).ungrouped))
