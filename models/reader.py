"""A Model from its text or its file."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from pathlib import Path

from preyscope.models.file import claims, fields
from preyscope.models.file.declarations import Declarations
from preyscope.models.file.edits import with_value
from preyscope.models.file.fields import Table
from preyscope.models.file.observables import read_observables
from preyscope.models.file.sliders import read_parameters
from preyscope.models.file.toml import Item, read_document
from preyscope.models.formula.value import value_of
from preyscope.models.model import Model, State
from preyscope.models.notation.remarks import Remark, with_calculus
from preyscope.models.text.encodings import read_decoded, tidy
from preyscope.models.text.errors import InputError, ModelError
from preyscope.models.text.faults import Fault, located
from preyscope.models.text.limits import MAX_FILE_BYTES
from preyscope.models.xppaut.conversion import convert

FORMAT = 2
UNTITLED = "Untitled model"
_KEYS = (
    *("format", "name", "family", "rank", "description", "citation", "notes"),
    *("equations", "calculus", "initial", "parameters", "correlations", "regimes", "jumps"),
    *("impulses", "history"),
    *("observables", "quantities", "assumptions", "theorems", "examples", "run"),
)
_NEW_IN_2 = ("observables",)


def read_model(path: Path | str) -> Model:
    """The model in a .toml file, or in an XPPAUT .ode file."""
    path, file = Path(path), read_decoded(path)
    is_ode = path.suffix.lower() == ".ode"
    model = parse_ode(file.text, path.stem, path.parent) if is_ode else parse_model(file.text)
    if not file.notice:
        return model
    remarks = (Remark("encoding", file.notice), *model.remarks)
    return replace(model, notes=(file.notice, *model.notes), remarks=remarks)


def parse_ode(text: str, name: str, folder: Path | None = None) -> Model:
    """The model in XPPAUT's language. A ModelError gives a place in `text`.

    The files of its tables are looked for in `folder`.
    """
    # A file's name from an old archive may hold bytes that are no letters.
    text, name = tidy(text), name.encode(errors="replace").decode()
    with located(text):
        rows = convert(text, name, folder)
        try:
            model = parse_model("".join(f"{line}\n" for line, _ in rows))
        except ModelError as error:
            raise Fault(error.reason, rows[min(error.line, len(rows)) - 1][1]) from error
    return replace(model, text=with_value(model.text, "format", model.least_format))


@functools.lru_cache(maxsize=32)
def parse_model(text: str) -> Model:
    """The model that a text declares. Raises ModelError, with the line and column of the fault."""
    text = tidy(text)
    with located(text):
        file = read_file_table(text)
        model = _model(text, file)
        _check(model, file)
    return model


def read_file_table(text: str) -> Table:
    """The top level of a model file, whose equations are not yet read. Raises Fault."""
    if len(text) > MAX_FILE_BYTES:
        raise Fault(f"The model is longer than the limit of {MAX_FILE_BYTES:,} characters.")
    document = read_document(text)
    version = document.value.get("format")
    if version and not 1 <= fields.whole(version, "format") <= FORMAT:
        raise Fault(
            f"This file has format {version.value}, and this version of PreyScope reads formats "
            f"up to {FORMAT}. A newer version may read it.",
            version.at,
        )
    if "equations" not in document.value:
        raise _no_equations(document)
    return fields.table(document, "A model file", _KEYS)


def _no_equations(document: Item) -> Fault:
    for heading, table in document.value.items():
        if isinstance(table.value, dict) and "equations" in table.value:
            reason = f"equations stands under [{heading}]. Move it above the first heading."
            return Fault(reason, table.value["equations"].key_at)
    return Fault('The file has no equations. Add a line such as: equations = "dx = r*x*dt"')


def _model(text: str, file: Table) -> Model:
    declared = Declarations(file)
    dynamics = declared.dynamics()
    calculus = "stratonovich" if dynamics.stratonovich else "ito"
    remarks = tuple(with_calculus(remark, calculus) for remark in declared.reading.remarks)
    return Model(
        text=text,
        name=fields.prose(file.get("name"), "name") or UNTITLED,
        states=tuple(_state(name, item) for name, item in declared.states.items()),
        parameters=tuple(read_parameters(declared, dynamics)),
        statements=declared.statements,
        dynamics=dynamics,
        family=fields.prose(file.get("family"), "family"),
        description=fields.prose(file.get("description"), "description"),
        citation=fields.prose(file.get("citation"), "citation"),
        notes=(*claims.read_notes(file), *(remark.text for remark in remarks)),
        examples=tuple(claims.read_examples(file, declared)),
        run=claims.read_run(file.get("run")),
        quantities=tuple(claims.read_quantities(declared)),
        theorems=tuple(claims.read_theorems(file, declared)),
        assumptions=tuple(claims.read_hypotheses(file.get("assumptions"), declared)),
        observables=tuple(read_observables(file, declared, dynamics)),
        remarks=remarks,
        least_format=1
        if declared.is_plain and not dynamics.is_format_2 and file.keys().isdisjoint(_NEW_IN_2)
        else 2,
    )


def _state(name: str, item: Item) -> State:
    entries = fields.long_form(item, name, ("value", "description"))
    value = fields.number(fields.required(entries, "value", item, name), name)
    return State(name, value, fields.prose(entries.get("description"), "description"))


def _check(model: Model, file: Table) -> None:
    """Build the system now, so that a model that was read is one that runs."""
    values = model.values()
    for row in model.dynamics.generator:
        rates = [float(value_of(rate, {**values, "t": 0.0})) for rate in row]
        # Printed generators are rounded, as in -0.667, 0.333, 0.333.
        if not math.isclose(sum(rates), 0, abs_tol=2e-3 * max(map(abs, rates))):
            raise Fault(f"Each row of rates must sum to 0, not {sum(rates):g}.", row[0].at)
    try:
        model.validate(values)
    except Fault:
        raise
    except InputError as error:
        raise Fault(str(error), file.get("initial", file["equations"]).at) from error
    for example in model.examples:
        try:
            model.validate(model.values(example.id))
        except InputError as error:
            at = file["examples"].value[example.id].at
            raise Fault(f"In example {example.id}: {error}", at) from error
