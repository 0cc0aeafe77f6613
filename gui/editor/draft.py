"""A model's text while it is being typed, and what can be made of it so far."""

from __future__ import annotations

import bisect
import contextlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from preyscope.models.file.completion import Completion, Intent, complete
from preyscope.models.file.edits import with_table, with_value
from preyscope.models.file.toml import Item, parse_toml, read_document, read_layout
from preyscope.models.latex import equations_latex, lines_latex
from preyscope.models.model import Model
from preyscope.models.reader import parse_model
from preyscope.models.text.encodings import tidy
from preyscope.models.text.errors import InputError, ModelError
from preyscope.models.text.faults import Fault, Fix
from preyscope.models.text.spelling import plain_name
from preyscope.simulation.study import Study

Edit = Callable[[str], str]

_FIRST_NOISE = 0.1
_NAMED_NUMBER = re.compile(r"(?<!\w)(\w+) *= *[-(0-9.]")


@dataclass(frozen=True)
class Draft:
    """`shelf` and `intent` are as in `completion.complete`. `open_names` says that the equations
    have changed since their names were last declared.
    """

    text: str
    shelf: Mapping[tuple[str, str], Any] = field(default_factory=dict)
    intent: Intent = field(default_factory=Intent)
    open_names: bool = False

    def file(self) -> dict[str, Any] | None:
        """The text's tables, or None if it is not TOML."""
        try:
            return parse_toml(self.text)
        except ModelError:
            return None


@dataclass(frozen=True)
class Problem:
    """`path` holds the keys of the entry at fault. The offsets are None where they do not apply.

    `unclear` is a name that looks like a product, and that the user may yet mean as one name.
    Where there are several, declaring the `factors` makes products of them all.
    """

    reason: str
    path: tuple[str, ...] = ()
    in_file: int | None = None
    in_equations: int | None = None
    fixes: tuple[Fix, ...] = ()
    unclear: str = ""
    factors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Review:
    """Once the text is checked, `model` or `problem` is set.

    `file` is None where the text is not even TOML. `lifted` are the names whose values were
    taken out of the equations.
    """

    draft: Draft
    file: dict[str, Any] | None
    latex: tuple[str, ...]
    model: Model | None = None
    problem: Problem | None = None
    lifted: tuple[str, ...] = ()


def set_equations(equations: str) -> Edit:
    return lambda text: with_value(text, "equations", tidy(equations) + "\n")


def equations_of(file: Mapping[str, Any]) -> str:
    return str(file.get("equations", "")).removesuffix("\n")


def edited(draft: Draft, edits: Iterable[Edit]) -> Draft:
    text = draft.text
    for edit in edits:
        # The forms are closed while the text is not TOML, so only a stale edit can fail.
        with contextlib.suppress(Fault, ModelError):
            text = edit(text)
    return replace(draft, text=tidy(text))


def review(draft: Draft) -> Review:
    """New names are declared only if that gives a good model, so half-typed ones leave no trace."""
    try:
        file = read_document(draft.text).plain()
    except Fault as fault:
        return Review(draft, None, (), problem=Problem(str(fault), in_file=fault.at))
    text = draft.text
    completion = Completion(text, draft.shelf)
    try:
        if draft.open_names:
            completion = complete(text, draft.shelf, draft.intent)
            text = completion.text
            text = _with_gentle_noise(parse_model(text), completion.added)
        model = parse_model(text)
        if model.least_format > file.get("format", 1) and draft.open_names:
            model = parse_model(text := with_value(text, "format", model.least_format))
        for example in (None, *(example.id for example in model.examples)):
            Study.of(model, example)
    except InputError as error:
        problem = _problem(error, text, draft.text, completion)
        return Review(draft, file, tuple(lines_latex(equations_of(file))), problem=problem)
    passing = draft.intent.passing.union(completion.added).difference(completion.lifted)
    draft = Draft(text, completion.shelf, replace(draft.intent, passing=passing))
    file = read_document(text).plain()
    return Review(draft, file, tuple(equations_latex(model)), model, lifted=completion.lifted)


def opened(text: str, is_unfinished: bool) -> Draft:
    """Only text that was left unfinished has names that still wait to be declared."""
    try:
        equations = "" if is_unfinished else equations_of(parse_toml(text))
    except ModelError:
        equations = ""
    fixed = frozenset(map(plain_name, _NAMED_NUMBER.findall(equations)))
    return Draft(text, intent=Intent(fixed=fixed), open_names=is_unfinished)


def _with_gentle_noise(model: Model, added: tuple[str, ...]) -> str:
    """A new parameter starts at 1, but that much noise would wipe most communities out."""
    noises = [p.name for p in model.parameters if p.name in added and p.role == "noise"]
    parameters = read_document(model.text).plain().get("parameters", {})
    return with_table(model.text, "parameters", parameters | dict.fromkeys(noises, _FIRST_NOISE))


def _problem(error: InputError, text: str, typed: str, completion: Completion) -> Problem:
    """The error arose in `text`, which is `typed` with its new names declared."""
    fault = error.__cause__ if isinstance(error, ModelError) else error
    if not isinstance(fault, Fault):
        return Problem(str(error))
    document, spans = read_layout(text)
    path = next((span.path for span in reversed(spans) if span.start <= fault.at), ())
    problem = Problem(str(fault), path, fault.at if text == typed else None, fixes=fault.fixes)
    offsets = document.value.get("equations", Item("", 0)).offsets
    if path != ("equations",) or not offsets or fault.at < offsets[0]:
        return problem
    before = read_document(typed).value["equations"]
    index = min(bisect.bisect_left(offsets, fault.at), len(offsets) - 1)
    index = _as_typed(document.value["equations"].value, before.value, index)
    unclear = next((n for n in completion.unclear if problem.reason.startswith(f"{n} ")), "")
    return replace(
        problem,
        in_file=before.offsets[index],
        in_equations=index,
        unclear=unclear,
        factors=completion.factors if unclear and len(completion.unclear) > 1 else (),
    )


def _as_typed(equations: str, typed: str, index: int) -> int:
    """The same place in the equations from before their values were taken out."""
    if equations == typed:
        return index
    start = equations.rfind("\n", 0, index) + 1
    rest = equations[index:].partition("\n")[0]
    line = typed.find(equations[start:index] + rest, start)
    return line + index - start if line >= 0 else max(typed.find(rest, index), 0)
