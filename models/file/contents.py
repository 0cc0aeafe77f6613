"""What a model file declares, put together as a Model."""

from __future__ import annotations

import math

from preyscope.models.file import claims, fields
from preyscope.models.file.declarations import Declarations
from preyscope.models.file.fields import Table
from preyscope.models.file.observables import read_observables
from preyscope.models.file.sliders import read_parameters
from preyscope.models.file.toml import Item, read_document
from preyscope.models.formula.value import value_of
from preyscope.models.model import Model, State
from preyscope.models.notation.remarks import with_calculus
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_FILE_BYTES

FORMAT = 2
UNTITLED = "Untitled model"
_KEYS = (
    *("format", "name", "family", "rank", "description", "citation", "notes"),
    *("equations", "calculus", "initial", "parameters", "correlations", "regimes", "jumps"),
    *("impulses", "history"),
    *("observables", "quantities", "assumptions", "theorems", "examples", "run"),
)
_NEW_IN_2 = ("observables",)


def model_in(text: str) -> Model:
    """Raises Fault."""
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
