"""Adds noise to a model's text, as a paper perturbs its ordinary equations."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from preyscope.models.file.edits import with_table, with_value
from preyscope.models.file.restating import with_statements
from preyscope.models.file.toml import parse_toml
from preyscope.models.formula.grammar import parse_expression, parse_statements
from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.model import Model
from preyscope.models.notation import trees
from preyscope.models.notation.moments import WHITE
from preyscope.models.notation.noises import linear_parts
from preyscope.models.notation.vocabulary import skeleton
from preyscope.models.text.errors import InputError
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_NESTING
from preyscope.models.text.spelling import NAME, plain_name

ON_STATES = {
    "linear": "Linear: environmental noise on the growth rate",
    "quadratic": "Linear and quadratic: stronger at high density",
    "demographic": "Demographic: like the square root of the density",
    "jumps": "Jumps: sudden losses at random times",
}
ON_A_PARAMETER = {
    "white": "White noise",
    "ornstein-uhlenbeck": "Ornstein-Uhlenbeck: coloured noise",
    "log-ornstein-uhlenbeck": "Ornstein-Uhlenbeck in the logarithm: it stays positive",
    "switching": "Switching between regimes",
}


@dataclass(frozen=True)
class Noise:
    """`targets` are states, or one parameter. A `shared` noise is the same for all of them.

    `size` is an intensity, or for jumps and switching a share of the value.
    """

    kind: str
    targets: tuple[str, ...]
    size: float = 0.1
    shared: bool = False


def with_noise(model: Model, noise: Noise) -> str:
    """The text of the perturbed model. Raises InputError where that has no meaning."""
    if not noise.targets:
        raise InputError("Choose what the noise acts on.")
    change = _Perturbation(model, noise)
    if noise.kind in ON_STATES:
        change.perturb_states()
    elif noise.kind == "white":
        change.whiten(noise.targets[0])
    elif noise.kind == "switching":
        change.switch(noise.targets[0])
    else:
        change.colour(noise.targets[0])
    return change.text()


def steady_parameters(model: Model) -> list[str]:
    """Those that a noise can act on: not an order, a lag, or one that is part of a noise."""
    used = {name for equation in model.dynamics.equations.values() for name in equation.names()}
    return [p.name for p in model.parameters if p.role == "rate" and p.name in used]


class _Perturbation:
    def __init__(self, model: Model, noise: Noise) -> None:
        self._model, self._noise = model, noise
        self._file = parse_toml(model.text)
        self._lines = {line.name: line for line in model.statements}
        self._changed: dict[str, Statement] = {}
        self._tables: dict[str, dict[str, Any]] = {}
        dynamics = model.dynamics
        self._taken = {*model.values(), *self._lines, *dynamics.switching, *dynamics.noises}
        self._taken |= {each.name for each in (*model.quantities, *model.series, *dynamics.jumps)}

    def text(self) -> str:
        text = with_statements(self._model, self._changed)
        for heading, changes in self._tables.items():
            table = parse_toml(text).get(heading, {})
            spelt = {plain_name(key): key for key in table}
            table |= {spelt.get(name, name): entry for name, entry in changes.items()}
            entries = {key: entry for key, entry in table.items() if entry is not None}
            text = with_table(text, heading, entries, nested=heading in ("theorems", "examples"))
        if "assumptions" in self._file:
            text = with_value(text, "assumptions", self._file["assumptions"])
        return text

    def perturb_states(self) -> None:
        kind, size, source = self._noise.kind, self._noise.size, ""
        states = [state.name for state in self._model.states]
        for x in self._noise.targets:
            k = states.index(x) + 1
            if self._lines[f"d{x}"].logarithmic:
                raise InputError(f"The equation is that of ln {x}. Type the noise into it.")
            if not (source and self._noise.shared):
                source = self._jump(k) if kind == "jumps" else self._free("B", k)
            if kind == "jumps":
                loss = self._parameter(self._free("gamma", k), size, f"share of {x} lost in a jump")
                term = f"-{loss}*{x}"
            elif kind == "quadratic":
                first = self._parameter(self._free("sigma", 10 * k + 1), size, f"noise on {x}")
                second = self._parameter(self._free("sigma", 10 * k + 2), size, f"noise on {x}²")
                term = f"{x}*({first} + {second}*{x})"
            else:
                sigma = self._parameter(self._free("sigma", k), size, f"{kind} noise on {x}")
                term = f"{sigma}*{x}" if kind == "linear" else f"{sigma}*sqrt({x})"
            self._add(x, parse_expression(f"{term}*d{source}"))

    def whiten(self, name: str) -> None:
        """r becomes r + σ dB/dt, which has a meaning only where the drift is linear in r."""
        sigma = self._parameter(self._free("sigma", 1), self._noise.size, f"white noise on {name}")
        increment, white = trees.name(f"d{self._free('B', 1)}"), trees.name(WHITE + name)
        for state in self._model.states:
            formula = self._written_out(self._lines[f"d{state.name}"].formula, name)
            drift = linear_parts(trees.substituted(formula, {"dt": trees.name(WHITE)})).get(WHITE)
            try:
                parts = linear_parts(trees.substituted(drift, {name: white})) if drift else {}
            except Fault:
                raise InputError(
                    f"The equation of {state.name} is not linear in {name}, so white noise on "
                    f"{name} has no meaning. Ornstein-Uhlenbeck noise can stand anywhere."
                ) from None
            if white.text in parts:
                factors = [trees.name(sigma), parts[white.text], increment]
                self._add(state.name, trees.from_factors(trees.factors_of(trees.product(factors))))

    def colour(self, name: str) -> None:
        """The parameter becomes a state that returns to its old value."""
        value, is_logarithmic = self._model.values()[name], self._noise.kind.startswith("log")
        if is_logarithmic and value <= 0:
            raise InputError(f"{name} is {value:g}, and only a positive value has a logarithm.")
        mean = self._parameter(self._mean_name(name), value, f"the value to which {name} returns")
        theta = self._parameter(self._free("theta", 1), 1, f"how fast {name} returns")
        sigma = self._parameter(self._free("sigma", 1), self._noise.size, f"noise on {name}")
        gap = f"ln({mean}) - ln({name})" if is_logarithmic else f"{mean} - {name}"
        [line] = parse_statements(f"d{name} = {theta}*({gap})*dt + {sigma}*d{self._free('B', 1)}")
        self._changed[line.name] = replace(line, logarithmic=is_logarithmic)
        details = {key: text for key, text in self._entry(name).items() if key == "description"}
        self._table("initial")[name] = {"value": value, **details} if details else value
        self._table("parameters")[name] = None
        self._restate_claims(name, mean)
        for key, example in self._file.get("examples", {}).items():
            if name in example.get("values", {}):
                example["values"][mean] = example["values"][name]
                self._table("examples")[key] = example

    def switch(self, name: str) -> None:
        """The values lie evenly about the old one. A chain that is there already is used."""
        value, count = self._model.values()[name], len(self._model.dynamics.generator)
        spread = self._noise.size * (abs(value) or 1.0)
        places = [1 - 2 * k / (max(count, 2) - 1) for k in range(max(count, 2))]
        listed = [float(f"{value + spread * place:.12g}") for place in places]
        details = {key: entry for key, entry in self._entry(name).items() if key != "value"}
        self._table("parameters")[name] = {"by_regime": listed, **details}
        if count:
            return
        up = self._parameter(self._free("q", 12), 1, "rate from regime 1 to 2")
        down = self._parameter(self._free("q", 21), 1, "rate from regime 2 to 1")
        self._table("regimes")["rates"] = [[f"-{up}", up], [down, f"-{down}"]]
        if self._restate_claims(name, mean := self._mean_name(name)):
            average = f"({down}*{name}[1] + {up}*{name}[2])/({up} + {down})"
            self._table("quantities")[mean] = average

    def _add(self, state: str, term: Node) -> None:
        line = self._lines[f"d{state}"]
        self._changed[line.name] = replace(line, formula=trees.total([line.formula, term]))

    def _written_out(self, formula: Node, name: str) -> Node:
        """The formula with those definitions put in that hold the name or dt."""
        lines = [
            line
            for line in self._lines.values()
            if line.name[1:] not in self._model.dynamics.equations or line.name[0] != "d"
        ]
        lines += [Statement(q.name, q.written, 0) for q in self._model.quantities]
        holding: dict[str, Statement] = {}
        for _ in range(MAX_NESTING):
            words = {name, "dt", *holding}
            holding |= {
                line.name: line
                for line in lines
                if any(
                    n.text in words and n.text not in line.arguments for n in line.formula.walk()
                )
            }

        def put(node: Node) -> Node:
            line = holding.get(node.text)
            if line is None or len(line.arguments) != len(node.parts):
                return node
            given = dict(zip(line.arguments, node.parts, strict=True))
            return trees.grouped(trees.rewritten(trees.substituted(line.formula, given), put))

        return trees.rewritten(formula, put)

    def _restate_claims(self, name: str, mean: str) -> bool:
        """Quantities and hypotheses must stay constant, so they speak of the mean from now on."""

        def renamed(value: Any) -> Any:
            if isinstance(value, str):
                return re.sub(NAME, lambda n: mean if plain_name(n[0]) == name else n[0], value)
            if isinstance(value, dict):
                formulas = ("formula", "hypotheses")
                return {k: renamed(v) if k in formulas else v for k, v in value.items()}
            return [*map(renamed, value)] if isinstance(value, list) else value

        before = self._file.get("assumptions")
        if before is not None:
            self._file["assumptions"] = renamed(before)
        for heading in ("quantities", "theorems"):
            for key, entry in self._file.get(heading, {}).items():
                if renamed(entry) != entry:
                    self._table(heading)[key] = renamed(entry)
        is_changed = before != self._file.get("assumptions")
        return is_changed or not self._tables.keys().isdisjoint(("quantities", "theorems"))

    def _entry(self, name: str) -> Mapping[str, Any]:
        entries = {plain_name(key): entry for key, entry in self._file["parameters"].items()}
        return entries[name] if isinstance(entries[name], dict) else {}

    def _table(self, heading: str) -> dict[str, Any]:
        return self._tables.setdefault(heading, {})

    def _parameter(self, name: str, value: float, description: str) -> str:
        self._table("parameters")[name] = {"value": value, "description": description}
        return name

    def _jump(self, index: int) -> str:
        name = self._free("N", index)
        rate = self._parameter(self._free("nu", int(name[1:])), 0.1, f"rate of the jumps {name}")
        self._table("jumps")[name] = {"rate": rate}
        return name

    def _mean_name(self, name: str) -> str:
        stem, index = re.findall(r"(.+?)([0-9]*)$", name)[0]
        numbered = (f"{stem}bar{index}_{k}" for k in itertools.count(2))
        return self._first_free(itertools.chain([f"{stem}bar{index}"], numbered))

    def _free(self, stem: str, index: int) -> str:
        return self._first_free(f"{stem}{k}" for k in itertools.count(index))

    def _first_free(self, names: Iterator[str]) -> str:
        taken = set(map(skeleton, self._taken))
        name = next(name for name in names if skeleton(name) not in taken)
        self._taken.add(name)
        return name
