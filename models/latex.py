"""Equations and formulas as LaTeX that reads like the paper. None of it has dollar signs."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from preyscope.models.formula.dynamics import Dynamics
from preyscope.models.formula.symbols import name_latex
from preyscope.models.formula.syntax import Node, Statement, is_brownian
from preyscope.models.model import Model
from preyscope.models.notation.vocabulary import Declared, compensated
from preyscope.models.text.faults import Fault
from preyscope.models.text.numbers import number_latex

__all__ = [
    "RELATION_LATEX",
    "equations_latex",
    "formula_latex",
    "lines_latex",
    "name_latex",
    "quantities_latex",
]

RELATION_LATEX = {"<": "<", "<=": r"\leq", ">": ">", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_OPERATORS = {
    **{name: f"\\{name}" for name in ("exp", "ln", "sin", "cos", "tan", "min", "max")},
    **{name: f"\\{name}" for name in ("sinh", "cosh", "tanh")},
    **{name: f"\\arc{name[1:]}" for name in ("asin", "acos", "atan")},
    **{"log": r"\ln", "log10": r"\log_{10}", "atan2": r"\mathrm{atan2}"},
}
_FENCES = {
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\left\lfloor ", r"\right\rfloor "),
    "ceil": (r"\left\lceil ", r"\right\rceil "),
    "sqrt": (r"\sqrt{", "}"),
}
_KERNEL = r"\mathcal{K}_{a,n}(u) = \frac{a^{n} u^{n-1} e^{-a u}}{(n-1)!}"


def formula_latex(node: Node) -> str:
    return _Printer().show(node)


def equations_latex(model: Model) -> list[str]:
    """One line an equation, definition or observable, then kernel, noises and impulses.

    Every line has " = " or " \\sim " after its left-hand side.
    """
    dynamics = model.dynamics
    used = {*model.values(), *(statement.name for statement in model.statements)}
    printer = _Printer(
        varying=_varying(model),
        increments={
            n for jump in dynamics.jumps for n in (f"d{jump.name}", compensated(jump.name))
        },
        switching=dynamics.switching,
        stratonovich=dynamics.stratonovich,
        dummies=tuple(name for name in ("s", "u", "v", "w", "t'") if name not in used),
        regime=next(name_latex(n) for n in ("xi", "zeta", "regime.") if n not in used),
    )
    is_equation = {f"d{name}" for name in dynamics.equations}.__contains__
    lines = sorted(model.statements, key=lambda statement: not is_equation(statement.name))
    shown = [printer.statement(line, is_equation(line.name)) for line in lines]
    kernel = [_KERNEL] if dynamics.arguments("memory", 0) else []
    shown += [
        f"{name_latex(each.name)} = {printer.show(each.written)}"
        for each in model.observables
        if each.written.text != each.name
    ]
    return shown + kernel + _noise_lines(dynamics, printer) + _impulse_lines(dynamics, printer)


def lines_latex(equations: str) -> list[str]:
    """Those lines of unfinished equations that can be read on their own."""
    from preyscope.models.notation.reading import read_equations  # the window starts without it

    statements: list[Statement] = []
    try:
        statements += read_equations(equations, Declared(open=True)).statements
    except Fault:
        for line in equations.split("\n"):
            with contextlib.suppress(Fault):
                statements += read_equations(line, Declared(open=True)).statements
    return [
        _Printer().statement(line, line.name[0] == "d" and "dt" in line.formula.names())
        for line in statements
    ]


def quantities_latex(model: Model) -> list[str]:
    """The definition of each quantity, in the order of `model.quantities`."""
    return [f"{name_latex(q.name)} = {formula_latex(q.written)}" for q in model.quantities]


def _varying(model: Model) -> set[str]:
    """The states, and the named expressions that change with them or with time."""
    varying = {"t", *model.dynamics.equations}
    uses = {line.name: line.formula.names() for line in model.statements if not line.arguments}
    while more := {name for name in uses.keys() - varying if varying.intersection(uses[name])}:
        varying |= more
    return varying


def _noise_lines(dynamics: Dynamics, printer: _Printer) -> list[str]:
    lines = [
        rf"d{name_latex(pair.first)}\,d{name_latex(pair.second)} = "
        rf"{printer.operand(pair.value)}\,dt"
        for pair in dynamics.correlations
    ]
    for jump in dynamics.jumps:
        line = rf"{name_latex(jump.name)} \sim \mathrm{{Poisson}}({printer.operand(jump.rate)}\,t)"
        if {"t", *dynamics.equations}.intersection(jump.rate.names()):
            pace = printer.show(jump.rate)
            line = rf"{name_latex(jump.name)} \sim \text{{jumps at the rate}}\ {pace}"
        is_unit = jump.size.kind == "number" and jump.size.value == 1
        lines.append(line if is_unit else rf"{line},\ \text{{sizes}}\ {printer.show(jump.size)}")
    if dynamics.generator:
        rows = r" \\ ".join(" & ".join(map(printer.show, row)) for row in dynamics.generator)
        matrix = rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"
        lines.append(rf"{printer.regime} \sim \text{{Markov chain with generator}}\ {matrix}")
    return lines


def _impulse_lines(dynamics: Dynamics, printer: _Printer) -> list[str]:
    lines, taken = [], {*dynamics.parameters, *dynamics.equations}
    for impulse in dynamics.impulses:
        if impulse.when is not None:
            timing = rf"\text{{when}}\ {printer.show(impulse.when)}"
        elif impulse.every is not None:
            start = "" if impulse.first is None else f"{printer.show(impulse.first)} + "
            count = next(n for n in ("n", "k", "j", r"\ell") if n not in taken)
            period = printer.operand(impulse.every)
            times = f"{period} {count}" if period[0].isdigit() else f"{count} {period}"
            timing = rf"\text{{at}}\ t = {start}{times},\ {count} \geq {int(not start)}"
        else:
            shown = [printer.show(time) for time in impulse.at]
            shown = shown if len(shown) <= 6 else [*shown[:3], r"\dots", shown[-1]]
            timing = rf"\text{{at}}\ t = {', '.join(shown)}"
        for name, effect in impulse.effects.items():
            lines.append(rf"{name_latex(name)}(t^{{+}}) = {printer.show(effect)} \quad {timing}")
    for name, history in dynamics.histories.items():
        lines.append(rf"{name_latex(name)}(t) = {printer.show(history)} \quad \text{{for}}\ t < 0")
    return lines


@dataclass(frozen=True)
class _Printer:
    """`time` is the moment at which `varying` names are taken, inside a memory or a delay."""

    varying: Collection[str] = ()
    increments: Collection[str] = ()
    switching: Collection[str] = ()
    stratonovich: bool = False
    dummies: tuple[str, ...] = ("s",)
    regime: str = ""
    time: str = "t"

    def statement(self, statement: Statement, is_equation: bool) -> str:
        left = f"d{name_latex(statement.name[1:])}" if is_equation else name_latex(statement.name)
        if statement.logarithmic:
            left = rf"d\ln {name_latex(statement.name[1:])}"
        elif statement.name in self.increments:
            left = self._name(statement.name)
        if statement.arguments:
            left += f"({', '.join(map(name_latex, statement.arguments))})"
        return f"{left} = {self.show(statement.formula)}"

    def show(self, node: Node) -> str:
        parts = node.parts
        match node.kind:
            case "number":
                return number_latex(node.value, 12)
            case "name":
                return self._name(node.text)
            case "group":
                inside = node.ungrouped
                return self.show(inside) if _is_fraction(inside) else _bracket(self.show(inside))
            case "sum":
                terms = [self.operand(p) if p.kind == "sum" else self.show(p) for p in parts]
                return terms[0] + "".join(
                    f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in terms[1:]
                )
            case "minus":
                return f"-{self.operand(parts[0])}"
            case "product":
                return self._product(parts)
            case "power":
                return f"{self._base(parts[0])}^{{{self._exponent(parts[1].ungrouped)}}}"
            case "call":
                return self._call(node)
            case "compare":
                rest = zip(node.text.split(), map(self.show, parts[1:]), strict=True)
                return self.show(parts[0]) + "".join(f" {RELATION_LATEX[s]} {p}" for s, p in rest)
            case "if":
                return self._cases(node)
            case "not":
                return rf"\text{{not}}\ {self.show(parts[0])}"
        return rf"\ \text{{{node.kind}}}\ ".join(map(self.show, parts))

    def operand(self, node: Node) -> str:
        """The node as a factor: in brackets if it would otherwise fall apart."""
        shown = self.show(node)
        is_loose = node.kind in ("sum", "if") or node.is_condition or shown[0] == "-"
        return _bracket(shown) if is_loose else shown

    def _is_increment(self, node: Node) -> bool:
        name = node.text if node.kind == "name" else ""
        return name == "dt" or is_brownian(name) or name in self.increments

    def _name(self, name: str) -> str:
        if name == "t":
            return _bracket(self.time) if " " in self.time else self.time
        if self._is_increment(Node("name", text=name)):
            return f"d{name_latex(name[1:])}"
        if name in self.switching:
            return f"{name_latex(name)}({self.regime})"
        is_past = self.time != "t" and name in self.varying
        return f"{name_latex(name)}({self.time})" if is_past else name_latex(name)

    def _product(self, parts: tuple[Node, ...]) -> str:
        """Factors up to the last divisor make one fraction, and increments come last."""
        factors = [part for part in parts if not self._is_increment(part)]
        end = max((k + 1 for k, part in enumerate(factors) if part.kind == "over"), default=0)
        shown = [self.operand(part) for part in factors[end:]]
        if end:
            above = [part for part in factors[:end] if part.kind != "over"]
            below = [part.parts[0] for part in factors[:end] if part.kind == "over"]
            shown.insert(0, rf"\frac{{{self._row(above)}}}{{{self._row(below)}}}")
        text = _side_by_side(shown)
        for part in filter(self._is_increment, parts):
            sign = r" \circ " if self.stratonovich and is_brownian(part.text) else r"\,"
            text += (sign if text else "") + self.show(part)
        return text

    def _row(self, factors: list[Node]) -> str:
        if len(factors) == 1:
            inside = factors[0].ungrouped
            return self.show(inside)
        return _side_by_side([self.operand(factor) for factor in factors]) or "1"

    def _base(self, node: Node) -> str:
        shown = self.show(node.ungrouped)
        is_simple = node.ungrouped.kind in ("name", "number") and not re.search(r"\^|^-", shown)
        return shown if is_simple else _bracket(shown)

    def _exponent(self, node: Node) -> str:
        if _is_fraction(node) and node.size == 4:
            return f"{self.show(node.parts[0])}/{self.show(node.parts[1].parts[0])}"
        return self.show(node)

    def _call(self, node: Node) -> str:
        name, parts = node.text, [part.ungrouped for part in node.parts]
        if name == "delay" and len(parts) > 1:
            return replace(self, time=f"{self.time} - {self.operand(parts[1])}").operand(parts[0])
        if name == "memory" and len(parts) == 3:
            dummy, *others = self.dummies
            past = replace(self, time=dummy, dummies=tuple(others) or (f"{dummy}'",))
            kernel = rf"\mathcal{{K}}_{{{self.show(parts[1])},\,{self.show(parts[2])}}}"
            return (
                rf"\int_{{-\infty}}^{{{self.time}}} {kernel}({self.time} - {dummy})\,"
                rf"{past.operand(parts[0])}\,d{dummy}"
            )
        inside = ", ".join(map(self.show, parts))
        if name in _FENCES:
            return inside.join(_FENCES[name])
        return _OPERATORS.get(name, name_latex(name)) + _bracket(inside)

    def _cases(self, node: Node) -> str:
        rows = []
        while node.kind == "if":
            value, condition, node = (part.ungrouped for part in node.parts)
            rows.append(rf"{self.show(value)} & \text{{if}}\ {self.show(condition)}")
        rows.append(rf"{self.show(node)} & \text{{otherwise}}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def _is_fraction(node: Node) -> bool:
    return node.kind == "product" and node.parts[-1].kind == "over"


def _bracket(inside: str) -> str:
    is_tall = re.search(r"\\(frac|int|sqrt|begin)", inside)
    return rf"\left({inside}\right)" if is_tall else f"({inside})"


def _side_by_side(factors: list[str]) -> str:
    text = factors[0] if factors else ""
    for before, factor in itertools.pairwise(factors):
        if factor[0].isdigit() or (before[-1].isdigit() and factor.startswith(r"\frac")):
            text += rf" \cdot {factor}"
        else:
            # Words would run together, and the product of d and y would read as dy.
            is_word = factor.startswith((r"\mathrm", r"\text", *_OPERATORS.values()))
            text += (r"\," if is_word or r"\mathrm" in before or before == "d" else " ") + factor
    return text
