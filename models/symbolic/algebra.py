"""Sympy expressions from the operations of a formula, kept small and real."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

import sympy

from preyscope.models.formula.syntax import Node
from preyscope.models.formula.value import FUNCTIONS, RELATIONS
from preyscope.models.symbolic.evaluation import OPERATIONS
from preyscope.models.symbolic.terms import constant
from preyscope.models.text.faults import Fault
from preyscope.models.text.limits import MAX_EXPONENT, MAX_TERMS

# Sympy raises exact numbers to exact powers, however long that takes. Larger ones become floats.
_LARGEST_EXACT = 10_000
_MOST_CASES = 32


def number(value: float) -> sympy.Expr:
    """Whole numbers and simple fractions are exact, so that x^2 and x^(1/2) are recognised."""
    fraction = Fraction(value).limit_denominator(12)
    if float(fraction) == value and abs(fraction.numerator) <= _LARGEST_EXACT:
        return sympy.Rational(fraction.numerator, fraction.denominator)
    return sympy.Float(value)


def operation(node: Node, parts: list[sympy.Basic]) -> sympy.Basic:
    """The operation of `node` on `parts`: an expression, or a truth for a condition."""
    with in_real_numbers(node.at):
        return checked(_applied(node, parts), node.at)


@contextmanager
def in_real_numbers(at: int) -> Iterator[None]:
    """Sympy raises errors of many kinds where it meets 1/0 or compares complex numbers."""
    try:
        yield
    except Fault:
        raise
    except (TypeError, ValueError, ArithmeticError, NotImplementedError, RecursionError) as error:
        raise Fault("This cannot be worked out in real numbers.", at) from error


def as_number(expression: sympy.Basic) -> sympy.Expr:
    """A condition counts 1 where it holds and 0 elsewhere."""
    if isinstance(expression, sympy.Expr):
        return expression
    return sympy.Piecewise((1, expression), (0, True))


def checked(expression: sympy.Basic, at: int) -> sympy.Basic:
    """The expression, if it is of a size and a kind that the engine can take."""
    size, problem, unwieldy = _inspect(expression)
    if size > MAX_TERMS:
        problem = f"Written out, this is past the limit of {MAX_TERMS:,} terms."
    if problem:
        raise Fault(problem, at)
    return expression.xreplace({n: sympy.Float(n) for n in unwieldy}) if unwieldy else expression


def _applied(node: Node, parts: list[sympy.Basic]) -> sympy.Basic:
    if node.kind in ("and", "or", "not"):
        logic = {"and": sympy.And, "or": sympy.Or, "not": sympy.Not}[node.kind]
        return logic(*(_as_truth(part, node) for part in parts))
    if node.kind == "if":
        value, other = as_number(parts[0]), as_number(parts[2])
        return sympy.Piecewise((value, _as_truth(parts[1], node)), (other, True))
    parts = [as_number(part) for part in parts]
    match node.kind:
        case "sum":
            return sympy.Add(*parts)
        case "product":
            return sympy.Mul(*parts)
        case "minus":
            return -parts[0]
        case "over":
            return 1 / parts[0]
        case "power":
            return _power(parts[0], parts[1], node)
        case "compare":
            pairs = zip(node.text.split(), parts, parts[1:], strict=False)
            return sympy.And(*(_relation(sign, a, b, node) for sign, a, b in pairs))
    # Left to itself, sympy would rewrite abs(x^y) in complex numbers.
    return getattr(sympy, FUNCTIONS[node.text])(*parts, evaluate=False)


def _power(base: sympy.Expr, exponent: sympy.Expr, node: Node) -> sympy.Expr:
    if exponent.is_Number and abs(exponent) > MAX_EXPONENT:
        raise Fault(f"This exponent is past the limit of {MAX_EXPONENT:,}.", node.parts[1].at)
    return base**exponent


def _as_truth(expression: sympy.Basic, node: Node) -> sympy.Basic:
    is_number = isinstance(expression, sympy.Expr)
    return _relation("!=", expression, sympy.S.Zero, node) if is_number else expression


def _relation(sign: str, left: sympy.Expr, right: sympy.Expr, node: Node) -> sympy.Basic:
    # Sympy multiplies out the cases inside a condition.
    cases = left.atoms(sympy.Piecewise) | right.atoms(sympy.Piecewise)
    if math.prod(len(case.args) for case in cases) > _MOST_CASES:
        raise Fault(f"This condition splits into more than {_MOST_CASES} cases.", node.at)
    # With symbols on both sides, sympy can swap them for ever in search of a canonical form.
    if not (left.is_Number or right.is_Number):
        left, right = left - right, sympy.S.Zero
    return getattr(sympy, RELATIONS[sign])(left, right)


@functools.lru_cache(maxsize=20_000, typed=True)
def _inspect(expression: sympy.Basic) -> tuple[int, str, frozenset[sympy.Rational]]:
    """The size as a tree, what is wrong if anything, and the exact numbers that grew large."""
    if not expression.args:
        if not expression.is_Symbol and not math.isfinite(constant(expression)):
            return 1, "This divides by zero, or is too large, or is not a real number.", frozenset()
        large = expression.is_Rational and max(abs(expression.p), expression.q) > _LARGEST_EXACT
        return 1, "", frozenset([expression] if large else [])
    sizes, problems, unwieldy = zip(*map(_inspect, expression.args), strict=True)
    known = type(expression).__name__ in OPERATIONS
    problem = max(problems) if known else "This cannot be worked out in real numbers."
    return 1 + sum(sizes), problem, frozenset().union(*unwieldy)
