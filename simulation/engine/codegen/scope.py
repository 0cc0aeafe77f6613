"""Symbolic expressions as lanes, with each shared part worked out once."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping

import sympy

from preyscope.models.symbolic.calculus import at_zero
from preyscope.models.symbolic.system import System
from preyscope.models.symbolic.terms import constant
from preyscope.simulation.engine.codegen import elementary
from preyscope.simulation.engine.codegen.lanes import Builder, Lanes, number

_LIBM = (
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "atan2",
    "sinh",
    "cosh",
    "tanh",
    "erf",
    "erfc",
)


def _least(a: Lanes, b: Lanes) -> Lanes:
    return (b < a).select(b, (b >= a).select(a, a + b))  # the last keeps a NaN


def _step(x: Lanes, below: float, at_zero: Lanes | float) -> Lanes:
    return (x > 0.0).select(1.0, (x < 0.0).select(below, x * 0.0 + at_zero))


_OPERATIONS: dict[str, Callable[..., Lanes]] = {
    **{name: functools.partial(lambda n, x, *rest: x.libm(n, *rest), name) for name in _LIBM},
    "exp": elementary.exp,
    "log": elementary.log,
    "Abs": abs,
    "sign": lambda x: _step(x, -1.0, 0.0),
    "Heaviside": lambda x, at_zero: _step(x, 0.0, at_zero),
    "floor": lambda x: x.intrinsic("floor"),
    "ceiling": lambda x: x.intrinsic("ceil"),
    "Mod": lambda a, b: a - b * (a / b).intrinsic("floor"),
    "Min": lambda *xs: functools.reduce(_least, xs),
    "Max": lambda *xs: -functools.reduce(_least, [-x for x in xs]),
    "StrictLessThan": operator.lt,
    "LessThan": operator.le,
    "StrictGreaterThan": operator.gt,
    "GreaterThan": operator.ge,
    "Equality": Lanes.equals,
    "Unequality": Lanes.differs,
    "And": lambda *xs: functools.reduce(operator.and_, xs),
    "Or": lambda *xs: functools.reduce(operator.or_, xs),
    "Not": operator.invert,
    "ITE": lambda test, a, b: (test & a) | (~test & b),
}


class Scope:
    """The values of a system's symbols at one moment."""

    def __init__(self, builder: Builder, system: System, values: Mapping[str, Lanes]) -> None:
        self.values = dict(values)
        self._builder, self._system = builder, system
        self._constants = set(system.parameters)
        self._positive = {variable.name for variable in system.variables if variable.positive}
        self._positive |= {d.name for d in system.delays if d.variable in self._positive}
        self._known: dict[sympy.Basic, Lanes] = {}

    def __call__(self, expression: sympy.Basic) -> Lanes:
        if expression.is_Symbol:
            return self.values[expression.name]
        if expression not in self._known:
            self._known[expression] = self._emit(expression)
        return self._known[expression]

    def moved(self, values: Mapping[str, Lanes]) -> Scope:
        """Another moment, at which these values differ."""
        return Scope(self._builder, self._system, {**self.values, **values})

    def is_singular(self, expression: sympy.Basic) -> bool:
        """Whether it may be infinite or undefined where populations are 0."""
        bases = [p.base for p in expression.atoms(sympy.Pow) if not p.exp.is_positive]
        bases += [logarithm.args[0] for logarithm in expression.atoms(sympy.log)]
        at_origin = map(self._at_origin, bases)
        return any(value == 0 or value.has(sympy.zoo, sympy.nan) for value in at_origin)

    def _at_origin(self, expression: sympy.Basic) -> sympy.Basic:
        return at_zero(expression, (s for s in expression.free_symbols if s.name in self._positive))

    def _emit(self, expression: sympy.Basic) -> Lanes:
        if not expression.args:
            value = number(self._builder, constant(expression))
            return value > 0.0 if expression in (sympy.true, sympy.false) else value
        if expression.is_Pow:
            return self._power(expression.base, expression.exp)
        if isinstance(expression, sympy.Piecewise):
            result = number(self._builder, float("nan"))
            for value, condition in reversed(expression.args):
                result = self(condition).select(self(value), result)
            return result
        if expression.is_Add or expression.is_Mul:
            # Constants come first, so that their part is worked out once, before the loop.
            ordered = sorted(expression.args, key=self._varies)
            parts = [self(part) for part in ordered]
            return functools.reduce(operator.add if expression.is_Add else operator.mul, parts)
        return _OPERATIONS[type(expression).__name__](*map(self, expression.args))

    def _varies(self, expression: sympy.Basic) -> bool:
        return any(s.name not in self._constants for s in expression.free_symbols)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Lanes:
        x = self(base)
        if exponent == -1:
            # A response such as x*y/(x + y) is 0 at the origin.
            return 1.0 / (x.equals(0.0).select(1e-300, x) if self._at_origin(base) == 0 else x)
        if exponent == sympy.S.Half:
            return x.intrinsic("sqrt")
        if exponent.is_Integer and abs(exponent) <= 64:
            half = sympy.Integer(int(exponent / 2))
            return self(base**half) * self(base ** (exponent - half))
        power = self(exponent)
        if base.is_Symbol and base.name in self._positive:
            return power.equals(0.0).select(1.0, elementary.exp(power * self(sympy.log(base))))
        return x.libm("pow", power)
