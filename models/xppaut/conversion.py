"""The model file that says what an .ode file says."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path

from preyscope.models.file.writing import key_literal, literal
from preyscope.models.formula.syntax import Node
from preyscope.models.notation.trees import bracketed
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_OBSERVABLES, MAX_REGIMES
from preyscope.models.text.numbers import exact_number
from preyscope.models.text.spelling import is_name
from preyscope.models.xppaut.contents import Contents, Markov, Setting, read_contents
from preyscope.models.xppaut.events import impulses_of
from preyscope.models.xppaut.lines import leading_comment
from preyscope.models.xppaut.rewriting import Rewriting
from preyscope.models.xppaut.unrolling import unroll, users_of

# A line of the model file, and the offset in the .ode file of what it came from.
Row = tuple[str, int]

# XPPAUT tells its methods apart by their first letter.
_FIXED_STEP = "emrabvy"
_DEFAULT_DT, _DEFAULT_TOTAL = 0.05, 20.0


def convert(text: str, name: str, folder: Path | None = None) -> list[Row]:
    """The lines of the model file. Raises Fault, at an offset of `text`."""
    conversion = _Conversion(read_contents(text, folder))
    calculus = conversion.calculus()
    equations = list(conversion.equations())
    tables = [*conversion.values(), *conversion.regimes(), *conversion.impulses()]
    tables += [*conversion.observables(), *conversion.run(), *conversion.sets()]
    head = ["format = 1", f"name = {literal(name)}"]
    if description := leading_comment(text):
        head.append(f"description = {literal(description)}")
    if calculus != "ito":
        head.append(f'calculus = "{calculus}"')
    if conversion.notes:
        head += ["notes = [", *(f"    {literal(note)}," for note in conversion.notes), "]"]
    return [*((line, 0) for line in head), ('equations = """', 0), *equations, ('"""', 0), *tables]


class _Conversion:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        unroll(contents)
        self._impulses = impulses_of(contents)
        self._rewriting = Rewriting(contents)
        self._names = self._rewriting.names
        self._method = contents.options.get("meth", Setting("meth", "rungekutta", 0))
        self._letter = self._method.value[:1].lower()
        self.notes = list(contents.notes)
        for key, spelling in contents.spellings.items():
            if key not in contents.wieners and self._names[key] != spelling:
                self.notes.append(f"{spelling} is called {self._names[key]} here.")

    def calculus(self) -> str:
        if self._contents.is_map or not self._contents.wieners:
            return "ito"
        if self._letter == "b":
            raise Fault(
                "With wiener noise, backward Euler is neither Ito nor Stratonovich, and cannot be "
                "imported. Use meth=euler for Ito equations.",
                self._method.at,
            )
        if self._letter == "e":
            self.notes.append("Read as Ito equations, because the file uses Euler's method.")
            return "ito"
        self.notes.append(
            "Read as Stratonovich equations. XPPAUT holds the noise over each step, so its "
            "Runge-Kutta methods converge to those. If Ito was meant, add @ meth=euler to the file."
        )
        return "stratonovich"

    def equations(self) -> Iterator[Row]:
        rewriting = self._rewriting
        for key, line in self._contents.definitions.items():
            if not rewriting.is_noisy(line.formula, line.arguments):
                arguments = ", ".join(map(rewriting.argument, line.arguments))
                left = f"{self._names[key]}({arguments})" if arguments else self._names[key]
                formula = rewriting.formula(line.formula, line.arguments)
                yield f"{left} = {bracketed(formula)}", line.at
        for key, line in self._contents.equations.items():
            yield f"d{self._names[key]} = {bracketed(rewriting.right_side(line.formula))}", line.at

    def observables(self) -> Iterator[Row]:
        """Nothing can depend on an aux, so one that cannot be kept need not stop the import."""
        contents, rows = self._contents, dict[str, Row]()
        unfit = {"delay", *users_of(contents, ["delay"])}
        for line in contents.auxiliaries:
            key, name = line.name.lower(), re.sub(r"\W", "_", line.name)
            is_same = line.formula.kind == "name" and line.formula.text.lower() == key
            if is_same and key in contents.equations:
                continue
            try:
                if self._rewriting.is_noisy(line.formula):
                    raise Fault("It holds white noise, which has no value at an instant.")
                if any(node.text.lower() in unfit for node in line.formula.walk()):
                    raise Fault("An observable cannot hold a delay.")
                if len(rows) == MAX_OBSERVABLES or not is_name(name):
                    raise Fault(f"A model shows {MAX_OBSERVABLES} at most, and each needs a name.")
                formula = str(bracketed(self._rewriting.formula(line.formula)))
            except Fault as fault:
                self.notes.append(f"aux {line.name} is left out. {fault}")
                continue
            is_shown = is_same and key in contents.definitions and formula == self._names[key]
            name = (
                formula
                if is_shown
                else self._rewriting.free_name(name + "_" * (key in ("t", "pi")))
            )
            rows.setdefault(name, (f"{key_literal(name)} = {literal(formula)}", line.at))
        yield from _heading("observables") if rows else ()
        yield from rows.values()

    def impulses(self) -> Iterator[Row]:
        for impulse in self._impulses:
            effects = {self._names[key]: self._quiet(node) for key, node in impulse.effects.items()}
            time = self._quiet(impulse.time)
            yield from ((line, impulse.at) for line, _ in _heading(f"impulses.{impulse.name}"))
            yield (
                f"{impulse.timing} = {literal([time] if impulse.timing == 'at' else time)}",
                impulse.at,
            )
            yield f"set = {literal(effects)}", impulse.at

    def _quiet(self, formula: Node) -> str:
        if self._rewriting.is_noisy(formula):
            raise Fault("A wiener variable can stand only in a differential equation.", formula.at)
        return str(bracketed(self._rewriting.formula(formula)))

    def values(self) -> Iterator[Row]:
        contents = self._contents
        yield from _heading("initial")
        for key, line in contents.equations.items():
            start = contents.starts.get(key, Setting(key, "0", line.at))
            yield f"{key_literal(self._names[key])} = {exact_number(start.number)}", start.at
        yield from _heading("parameters")
        for key, setting in contents.parameters.items():
            value, *span = map(exact_number, setting.numbers())
            entry = "{{ value = {}, min = {}, max = {} }}".format(value, *span) if span else value
            yield f"{key_literal(self._names[key])} = {entry}", setting.at
        for k, (key, markov) in enumerate(contents.markovs.items()):
            levels = [regime[k] for regime in self._regimes()]
            yield f"{key_literal(self._names[key])} = {{ by_regime = {levels} }}", markov.at

    def _regimes(self) -> list[tuple[int, ...]]:
        """Every combination of the Markov variables' states. Ours start in the first regime."""
        markovs = self._contents.markovs
        if math.prod(len(markov.rates) for markov in markovs.values()) > MAX_REGIMES:
            reason = f"Together the markov variables have more than {MAX_REGIMES} states."
            raise Fault(reason, list(markovs.values())[-1].at)
        orders = []
        for key, markov in markovs.items():
            start = self._contents.starts.get(key, Setting(key, "0", markov.at))
            states = range(len(markov.rates))
            if start.number not in states:
                raise Fault(f"{markov.name} must start at one of 0 to {states[-1]}.", start.at)
            orders.append(sorted(states, key=start.number.__ne__))
        return list(itertools.product(*orders))

    def regimes(self) -> Iterator[Row]:
        markovs = list(self._contents.markovs.values())
        if not markovs:
            return
        yield from _heading("regimes")
        yield "rates = [", markovs[0].at
        regimes = self._regimes()
        for source in regimes:
            rates = {target: self._rate(markovs, source, target) for target in regimes}
            leaving = [rate for rate in rates.values() if rate.kind != "number" or rate.value]
            if leaving:
                rates[source] = Node("minus", (Node.flat("sum", leaving),))
            cells = ", ".join(literal(str(bracketed(rate))) for rate in rates.values())
            yield f"    [{cells}],", leaving[0].at if leaving else markovs[0].at
        yield "]", 0

    def _rate(
        self, markovs: list[Markov], source: tuple[int, ...], target: tuple[int, ...]
    ) -> Node:
        changing = [k for k in range(len(markovs)) if source[k] != target[k]]
        if len(changing) != 1:
            return Node("number")
        [k] = changing
        rate = markovs[k].rates[source[k]][target[k]]
        for node in rate.walk():
            if node.text.lower() in self._contents.markovs:
                reason = f"A markov rate that depends on {node.text} cannot be imported."
                raise Fault(reason, node.at)
        return self._rewriting.formula(rate)

    def run(self) -> Iterator[Row]:
        dt, total = self._option("dt", _DEFAULT_DT), self._option("total", _DEFAULT_TOTAL)
        step = min(dt.number, total.number)
        if self._contents.is_map:
            step = 1.0
        elif self._letter not in _FIXED_STEP and step > _DEFAULT_DT / 5:
            step = _DEFAULT_DT / 5
            self.notes.append(
                f"The file's method, {self._method.value}, chooses its own steps. Here dt is fixed "
                f"at {step:g}: use Check step size to see whether that is small enough."
            )
        yield from _heading("run")
        yield f"dt = {exact_number(step)}", dt.at
        yield f"t_end = {exact_number(total.number)}", total.at
        transient, start = self._option("trans", 0), self._option("t0", 0).number
        if start:
            self.notes.append(f"Time runs from 0 here, which stands for the file's t0 = {start:g}.")
        if 0 < transient.number - start < total.number and transient.number:
            yield f"burn_in = {exact_number(transient.number - start)}", transient.at

    def _option(self, name: str, default: float) -> Setting:
        return self._contents.options.get(name, Setting(name, str(default), 0))

    def sets(self) -> Iterator[Row]:
        """Each named set of values becomes an example, after the file's own values."""
        settable = {*self._contents.parameters, *self._contents.equations}
        if self._contents.sets and "default" not in self._contents.sets:
            yield from _heading("examples.default")
        for name, settings in self._contents.sets.items():
            yield from _heading(f"examples.{literal(name)}.values")
            for key, setting in {s.name.lower(): s for s in settings}.items():
                if key in settable:
                    yield (
                        f"{key_literal(self._names[key])} = {exact_number(setting.number)}",
                        setting.at,
                    )


def _heading(name: str) -> list[Row]:
    return [("", 0), (f"[{name}]", 0)]
