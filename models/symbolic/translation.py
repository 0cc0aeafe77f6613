"""Formulas as sympy expressions. Memories become chains, and delays become delayed states."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy

from preyscope.models.formula.dynamics import Dynamics, in_regime
from preyscope.models.formula.namespace import DISTRIBUTIONS
from preyscope.models.formula.syntax import Node
from preyscope.models.formula.value import value_of
from preyscope.models.symbolic import algebra
from preyscope.models.symbolic.structure import Delay, Variable, symbol
from preyscope.models.symbolic.system import NORMAL, TIME, UNIFORM, by_regime
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_DELAYS, MAX_LINKS, MAX_ORDER

_NOW = sympy.S.Zero
_HAIR = sympy.Float(1e-300)  # the margin of a strict inequality whose sides are equal


class Translation:
    """Collects the links and delays that the translated formulas call for."""

    def __init__(self, dynamics: Dynamics, orders: Mapping[str, float]) -> None:
        self._dynamics = dynamics
        self._orders = orders
        self._done: dict[tuple[Node, sympy.Expr], sympy.Basic] = {}
        self.links: dict[tuple[sympy.Expr, sympy.Expr], Variable] = {}
        self.delays: dict[tuple[str, sympy.Expr, sympy.Expr | None], Delay] = {}

    def expression(self, node: Node, lag: sympy.Expr = _NOW) -> sympy.Expr:
        """The formula as it stood `lag` ago."""
        with algebra.in_real_numbers(node.at):
            return algebra.as_number(self._translated(node, lag))

    def margin(self, condition: Node) -> sympy.Expr:
        """A quantity that is above 0 just while the condition is false."""

        def of(truth: sympy.Basic) -> sympy.Expr:
            if isinstance(truth, sympy.And | sympy.Or):
                extreme = sympy.Max if isinstance(truth, sympy.And) else sympy.Min
                return extreme(*map(of, truth.args), evaluate=False)
            if isinstance(truth, sympy.Ge | sympy.Le):
                return truth.lts - truth.gts
            if isinstance(truth, sympy.Gt | sympy.Lt):
                gap = truth.lts - truth.gts
                return sympy.Piecewise(
                    (gap, gap < 0), (sympy.Max(gap, _HAIR, evaluate=False), True)
                )
            reason = "A state passes a value from one side. Say which, with >= or <=."
            if not truth.free_symbols:
                reason = "This condition never changes."
            raise Fault(reason, condition.at)

        with algebra.in_real_numbers(condition.at):
            return of(sympy.to_nnf(self._translated(condition, _NOW), simplify=False))

    def terms(self, node: Node) -> dict[str, sympy.Expr]:
        """What multiplies each increment in an equation's right-hand side."""
        if node.kind == "name" and self._dynamics.is_increment(node.text):
            return {node.text: sympy.S.One}
        if node.kind == "number" and node.value == 0:
            return {}
        carriers = [part for part in node.parts if self._increment_in(part)]
        if not carriers:
            raise Fault(
                "Each term of an equation needs one increment, such as *dt or *dB.", node.at
            )
        if node.kind == "sum":
            terms = [self.terms(part) for part in node.parts]
            return {
                key: algebra.operation(node, [term[key] for term in terms if key in term])
                for key in dict.fromkeys(key for term in terms for key in term)
            }
        if node.kind not in ("product", "minus"):
            raise _misplaced(self._increment_in(node) or node)
        if len(carriers) > 1:
            second = self._increment_in(carriers[1]) or node
            raise Fault(f"This term has an increment already, besides {second.text}.", second.at)
        others = [self.expression(part) for part in node.parts if part is not carriers[0]]
        inner = self.terms(carriers[0])
        return {key: algebra.operation(node, [*others, term]) for key, term in inner.items()}

    def _increment_in(self, node: Node) -> Node | None:
        names = (part for part in node.walk() if part.kind == "name")
        return next((name for name in names if self._dynamics.is_increment(name.text)), None)

    def _translated(self, node: Node, lag: sympy.Expr) -> sympy.Basic:
        if (node, lag) not in self._done:
            self._done[node, lag] = self._translate(node, lag)
        return self._done[node, lag]

    def _translate(self, node: Node, lag: sympy.Expr) -> sympy.Basic:
        if node.kind == "number":
            return algebra.number(node.value)
        if node.kind == "name":
            return self._name(node, lag)
        if node.text == "memory":
            return self._memory(node, lag)
        if node.text == "delay":
            return self._delay(node, lag)
        if node.text in DISTRIBUTIONS:
            return _draw(node.text, [self.expression(part) for part in node.parts])
        return algebra.operation(node, [self._translated(part, lag) for part in node.parts])

    def _name(self, node: Node, lag: sympy.Expr) -> sympy.Expr:
        name, dynamics = node.text, self._dynamics
        if dynamics.is_increment(name):
            raise _misplaced(node)
        if name == TIME.name:
            return TIME - lag
        if name in dynamics.equations:
            return self._past(node, lag, None)
        if name in self._orders:
            return algebra.number(self._orders[name])
        if name not in dynamics.switching:
            return symbol(name)
        if lag != _NOW:
            raise Fault(f"{name} switches with the regime. Put it outside delay().", node.at)
        return by_regime([symbol(in_regime(name, k)) for k in range(len(dynamics.generator))])

    def _past(self, state: Node, lag: sympy.Expr, history: sympy.Expr | None) -> sympy.Symbol:
        if lag == _NOW:
            return symbol(state.text)
        if history is None and state.text in self._dynamics.histories:
            history = self.expression(self._dynamics.histories[state.text])
        delay = Delay(f"{state.text}.past{len(self.delays) + 1}", state.text, lag, history)
        delay = self.delays.setdefault((state.text, lag, history), delay)
        if len(self.delays) > MAX_DELAYS:
            raise Fault(f"The model is past the limit of {MAX_DELAYS} delayed values.", state.at)
        return symbol(delay.name)

    def _delay(self, node: Node, lag: sympy.Expr) -> sympy.Expr:
        delayed, own_lag, *history = node.parts
        lag += self.expression(own_lag, lag)
        if not history:
            return self.expression(delayed, lag)
        if delayed.kind != "name" or delayed.text not in self._dynamics.equations:
            raise Fault("Only a single state can be given a history of its own.", delayed.at)
        return self._past(delayed, lag, self.expression(history[0]))

    def _memory(self, node: Node, lag: sympy.Expr) -> sympy.Symbol:
        """The linear chain trick. Chains on one source at one rate share their links."""
        order = float(value_of(node.parts[2], self._orders))
        if not (order.is_integer() and 1 <= order <= MAX_ORDER):
            raise Fault(
                f"The order of a memory is {order:g}. "
                f"It must be a whole number from 1 to {MAX_ORDER}.",
                node.parts[2].at,
            )
        source, rate = self.expression(node.parts[0], lag), self.expression(node.parts[1], lag)
        for _ in range(int(order)):
            link = Variable(f"memory.{len(self.links) + 1}", sympy.S.Zero, start=source)
            link = replace(link, drift=rate * (source - link.symbol), memory=(rate, source))
            source = self.links.setdefault((rate, source), link).symbol
        if len(self.links) > MAX_LINKS:
            raise Fault(f"The orders of all memories add up to more than {MAX_LINKS}.", node.at)
        return source


def _draw(distribution: str, arguments: list[sympy.Expr]) -> sympy.Expr:
    if distribution == "exponential":
        return -arguments[0] * sympy.log(UNIFORM)
    first, second = arguments
    if distribution == "uniform":
        return first + (second - first) * UNIFORM
    normal = first + second * NORMAL
    return normal if distribution == "normal" else sympy.exp(normal)


def _misplaced(increment: Node) -> Fault:
    return Fault(
        f"{increment.text} can only multiply a term of an equation. "
        "It cannot stand in a function, a power, a divisor or a rate.",
        increment.at,
    )
