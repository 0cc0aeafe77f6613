"""An integral over the past with a gamma kernel, as memory(f, rate, order)."""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Iterator, Mapping

from preyscope.models.formula.syntax import Node, Statement
from preyscope.models.formula.value import FUNCTIONS, value_of
from preyscope.models.notation import trees
from preyscope.models.notation.moments import FACTORIAL, INTEGRAL, THEN
from preyscope.models.notation.vocabulary import Vocabulary
from preyscope.models.text.faults import Fault, Fix
from preyscope.models.text.limits import MAX_ORDER

Factor = tuple[Node, bool]

_RATES = ("alpha", "sigma", "kappa", "omega", "lambda", "alpha0", "kappa0")
_TRIALS = 4


class Kernels:
    """`used` collects the functions that served as kernels."""

    def __init__(
        self, statements: list[Statement], vocabulary: Vocabulary, applied: Collection[int]
    ) -> None:
        self._functions = {line.name: line for line in statements if line.arguments}
        self._vocabulary = vocabulary
        self._applied = applied
        self._names = {name for line in statements for name in line.formula.names()}
        self.used: set[str] = set()

    def as_memories(self, formula: Node) -> Node:
        def change(node: Node) -> Node:
            is_integral = node.kind == "call" and node.text.startswith(INTEGRAL)
            return self._memory(node) if is_integral else node

        return trees.rewritten(formula, change)

    def _memory(self, integral: Node) -> Node:
        integrand, dummy = integral.parts[0], integral.parts[1].text
        age = _Age(dummy, over_lag=integral.text.endswith("lag"))
        source: list[Factor] = []
        kernel: list[Factor] = []
        outside: list[Factor] = []
        for factor, divides in self._factors(integrand, age):
            if age.is_past(factor):
                source.append((self._in_present(factor, age), divides))
            elif dummy not in factor.names():
                outside.append((factor, divides))
            elif age.over_lag or "t" in factor.names():
                kernel.append((factor, divides))
            else:
                source.append((trees.substituted(factor, {dummy: trees.name("t")}), divides))
        if not source:
            raise Fault(f"This integral holds no past value, such as x({dummy}).", integral.at)
        rate, order = self._shape(kernel, outside, age, integral.at)
        memory = trees.call("memory", trees.from_factors(source), rate, order, at=integral.at)
        weight = _weight(outside, rate, order, integral.at)
        result = trees.from_factors([*weight, (memory, False)], integral.at)
        return trees.grouped(result)

    def _factors(self, integrand: Node, age: _Age) -> Iterator[Factor]:
        """The factors, with a kernel that another line defines written out."""
        for factor, divides in trees.factors_of(integrand):
            function = self._functions.get(factor.text) if factor.kind == "call" else None
            fits = function is not None and len(function.arguments) == len(factor.parts)
            if function and fits and age.sign(factor.parts[-1]) == 1:
                self.used.add(function.name)
                given = dict(zip(function.arguments, factor.parts, strict=True))
                yield from trees.factors_of(trees.substituted(function.formula, given), divides)
            elif factor.text == "𝒦":
                raise Fault("Paste the line that defines this kernel too.", factor.at)
            else:
                yield factor, divides

    def _in_present(self, factor: Node, age: _Age) -> Node:
        """A factor that holds past values, as the formula whose memory is taken."""
        vocabulary = self._vocabulary
        taken: list[Node] = []

        def change(node: Node) -> Node:
            if not age.is_moment(node):
                return node
            rest = age.without_lag(node)
            taken.extend(rest.walk())
            return rest

        present = trees.rewritten(factor, change)
        for node in present.walk():
            is_now = node.text in vocabulary.states or node.text in vocabulary.varying
            is_loose = is_now or node.text == "t" or (age.over_lag and node.text == age.dummy)
            if node.kind == "name" and is_loose and node not in taken:
                raise Fault(
                    f"This factor mixes {node.text} at present with past values, "
                    "so the integral is no memory of one formula.",
                    node.at,
                )
        return trees.substituted(present, {age.dummy: trees.name("t", factor.at)})

    def _shape(
        self, kernel: list[Factor], outside: list[Factor], age: _Age, at: int
    ) -> tuple[Node, Node]:
        """The rate a and the order n of factors that multiply to u^(n - 1) exp(-a u)."""
        rates, powers = [], []
        for factor, divides in kernel:
            base, exponent = factor.parts if factor.kind == "power" else (factor, trees.number(1))
            if (
                factor.kind == "call"
                and factor.text == "exp"
                and (rate := age.rate(factor.parts[0]))
            ):
                rates.append(trees.negated(rate) if divides else rate)
            elif age.sign(base) == 1 and not divides and age.dummy not in exponent.names():
                powers.append(exponent.ungrouped)
            else:
                raise _no_gamma(factor.at)
        in_rate = {name for rate in rates for name in rate.names()}
        for factor, _ in outside:
            is_new = not rates or not (
                factor.text in in_rate or self._vocabulary.knows(factor.text)
            )
            if factor.kind == "name" and factor.at in self._applied and powers and is_new:
                raise self._which(factor)
        if not rates:
            raise _no_gamma(at)
        return trees.total(rates).ungrouped, _plus_one(powers, at)

    def _which(self, kernel: Node) -> Fault:
        name = kernel.text
        if self._vocabulary.knows(name) and not self._vocabulary.declared.open:
            return _no_gamma(kernel.at)
        rate = next((r for r in _RATES if r not in self._names), "memory_rate")
        weak = f"{name}(t) = {rate}*exp(-{rate}*t)"
        strong = f"{name}(t) = {rate}^2*t*exp(-{rate}*t)"
        return Fault(
            f"Which kernel is {name}? Add a line for the weak, {weak}, or the strong, {strong}.",
            kernel.at,
            Fix("", weak, "Weak kernel", as_line=True),
            Fix("", strong, "Strong kernel", as_line=True),
        )


class _Age:
    """How long ago a value was: t - s where the integral runs over times, or s over lags."""

    def __init__(self, dummy: str, over_lag: bool) -> None:
        self.dummy, self.over_lag = dummy, over_lag

    def sign(self, node: Node) -> int:
        """1 for the age itself, -1 for its negative, and otherwise 0."""
        forms = [self.dummy] if self.over_lag else [f"t - {self.dummy}", f"{self.dummy} - t"]
        shown = str(node.ungrouped) if node.size < 20 else ""
        return (1, -1)[forms.index(shown)] if shown in forms else 0

    def rate(self, exponent: Node) -> Node | None:
        """a, if the exponent is -a times the age."""
        factors = list(trees.factors_of(exponent))
        timed = [(n, divides) for n, divides in factors if {"t", self.dummy} & set(n.names())]
        if len(timed) != 1 or timed[0][1] or not (sign := self.sign(timed[0][0])):
            return None
        others = [factor for factor in factors if factor != timed[0]]
        return trees.from_factors([*others, (trees.number(-sign), False)], exponent.at)

    def is_moment(self, node: Node) -> bool:
        if node.kind != "call":
            return False
        if not self.over_lag:
            return node.text == THEN
        lag = node.parts[-1] if node.text == "delay" and len(node.parts) == 2 else None
        return lag is not None and any(
            self.sign(p) for p in (lag, *lag.parts * (lag.kind == "sum"))
        )

    def is_past(self, factor: Node) -> bool:
        return any(map(self.is_moment, factor.walk()))

    def without_lag(self, moment: Node) -> Node:
        value, lag = moment.parts[0], moment.parts[-1]
        if not self.over_lag or self.sign(lag):
            return value
        rest = trees.total(part for part in lag.parts if not self.sign(part))
        return trees.call("delay", value, rest, at=moment.at)


def _no_gamma(at: int) -> Fault:
    return Fault(
        "Only a gamma kernel can be read: a power of the age times exp(-rate*age), "
        "as in a^2*(t - s)*exp(-a*(t - s)).",
        at,
    )


def _plus_one(powers: list[Node], at: int) -> Node:
    terms = trees.total([*powers, trees.number(1, at)])
    shift, named = 0.0, []
    for term in terms.parts if terms.kind == "sum" else (terms,):
        inner = term.parts[0] if term.kind == "minus" else term
        if inner.kind == "number":
            shift += inner.value if inner is term else -inner.value
        else:
            named.append(term)
    size = trees.number(abs(shift), at)
    rest = [] if shift == 0 else [size if shift > 0 else trees.negated(size)]
    return trees.total([*named, *rest], at).ungrouped


def _weight(outside: list[Factor], rate: Node, order: Node, at: int) -> list[Factor]:
    """What is left of the constant factors once a^n/(n - 1)! has gone into the kernel."""
    own = {*rate.names(), *order.names()}
    last = trees.total([order, trees.negated(trees.number(1))])
    mass = [(trees.call(FACTORIAL, last, at=at), False), (trees.power(rate, order), True)]
    shared = [f for f in outside if own & set(f[0].names()) or _has_factorial(f[0])]
    numbers = [f for f in outside if f not in shared and not f[0].names()]
    for taken in (shared + numbers, shared, outside):
        if _is_one(trees.from_factors([*taken, *mass])):
            return [factor for factor in outside if factor not in taken]
    plain = [f for f in outside if not _has_factorial(f[0])]
    if _is_one(trees.from_factors([*(f for f in outside if f not in plain), mass[0]])):
        return [*plain, (rate, True) if str(order) == "1" else mass[1]]
    if order.kind == "number" and order.value.is_integer() and 1 <= order.value <= MAX_ORDER:
        return [*outside, (trees.number(math.gamma(order.value), at), False), mass[1]]
    raise Fault(f"Divide this kernel of order {order} by ({order} - 1)!, or fix its order.", at)


def _has_factorial(node: Node) -> bool:
    return any(p.kind == "call" and p.text in (FACTORIAL, "Gamma", "Γ") for p in node.walk())


def _is_one(formula: Node) -> bool:
    """An identity between such products is settled by its value at a few random points."""
    draws = random.Random(0)
    for _ in range(_TRIALS):
        values = {name: draws.uniform(1.1, 2.9) for name in formula.names()}
        if not math.isclose(_value(formula, values), 1, rel_tol=1e-11):
            return False
    return True


def _value(formula: Node, values: Mapping[str, float]) -> float:
    def change(node: Node) -> Node:
        if node.kind == "group":
            return node.parts[0]
        if node.kind != "call" or (
            node.text in FUNCTIONS and len(node.parts) == 1 and node.text not in ("mod", "atan2")
        ):
            return node
        if not _has_factorial(node):
            return trees.number(math.nan)
        size = float(value_of(node.parts[0], values)) + (node.text == FACTORIAL)
        return trees.number(math.gamma(size) if 0.01 < size < 170 else math.nan)

    return float(value_of(trees.rewritten(formula, change), values))
