import ctypes

import numpy as np
import pytest
import sympy

from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.evaluation import OPERATIONS, evaluate
from preyscope.models.symbolic.structure import Variable, symbol
from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.codegen import elementary
from preyscope.simulation.engine.codegen.lanes import repeat
from preyscope.simulation.engine.codegen.routine import routine
from preyscope.simulation.engine.codegen.scope import Scope

x, y, p = map(symbol, "xyp")
RANDOM = np.random.default_rng(3)


def applied(name, function, *columns, width=8):
    """`function` of lanes, compiled and mapped over arrays whose length is a multiple of 8."""

    def emit(out, count, *addresses):
        with repeat(count, width) as (k, _):
            given = [address.load(k, width) for address in addresses[: len(columns)]]
            out.store(k, function(*given), width)

    address = routine(f"test {name} {width}", "i" * 9, emit)
    columns = [np.array(column, dtype=float) for column in columns]
    out = np.empty(len(columns[0]))
    pointers = [column.ctypes.data for column in columns] + [0] * (7 - len(columns))
    ctypes.CFUNCTYPE(*[ctypes.c_int64] * 10)(address)(out.ctypes.data, len(out), *pointers)
    return out


def test_exp_is_within_three_units_in_the_last_place():
    given = np.concatenate([RANDOM.uniform(-708, 709, 40_000), RANDOM.normal(0, 0.3, 40_000)])
    np.testing.assert_array_max_ulp(applied("exp", elementary.exp, given), np.exp(given), 3)


def test_log_is_within_three_units_in_the_last_place():
    given = np.exp(
        np.concatenate([RANDOM.uniform(-744, 709, 40_000), RANDOM.normal(0, 0.3, 40_000)])
    )
    np.testing.assert_array_max_ulp(applied("log", elementary.log, given), np.log(given), 3)


@pytest.mark.parametrize("name", ["exp", "log"])
def test_exp_and_log_at_the_edges(name):
    given = [0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 800.0, -800.0]
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(given)
    np.testing.assert_allclose(applied(name, getattr(elementary, name), given), expected, 1e-15)


def test_the_quick_exp_has_the_same_bits_at_any_width():
    given = RANDOM.normal(0, 0.15, 80_000)
    expected = applied("exp", elementary.exp, given)
    for width in (1, 8):
        quick = applied("quick exp", elementary.exp_near_zero, given, width=width)
        np.testing.assert_array_equal(quick, expected)


def test_sine_and_cosine():
    angle = RANDOM.uniform(-np.pi / 2, np.pi / 2, 8000)
    for k, truth in enumerate([np.sin, np.cos]):
        got = applied(f"circle {k}", lambda a, k=k: elementary.sine_and_cosine(a)[k], angle)
        np.testing.assert_allclose(got, truth(angle), rtol=0, atol=1e-12)


UNARY = "exp sin cos tan asin acos atan sinh cosh tanh erf erfc Abs sign floor ceiling Heaviside"
EXPRESSIONS = [
    sympy.Add(*(getattr(sympy, name)(y) / (k + 1) for k, name in enumerate(UNARY.split()))),
    sympy.log(x) + sympy.atan2(y, x) + sympy.Mod(y, x) + sympy.Min(x, y, p) * sympy.Max(x, y),
    x**2.516 + x**p + y**7 + x**-3 + sympy.sqrt(x) + 2**y + (x + 1) ** -p,
    sympy.Piecewise(
        (1, (x < y) & (p >= 0.5)),
        (y, (x > 2) | sympy.Eq(y, p)),
        (x, sympy.ITE(x <= 1, sympy.Ne(y, p), y > 0)),
        (p, sympy.Not((x < 1.5) & (y < 0))),
        (3, True),
    ),
]


def test_the_expressions_cover_every_operation():
    used = {type(part).__name__ for e in EXPRESSIONS for part in sympy.preorder_traversal(e)}
    assert set(OPERATIONS) - used <= {"ITE"}  # which sympy may rewrite


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=["unary", "binary", "powers", "cases"])
def test_compiled_expressions_agree_with_numpy(expression):
    system = System((Variable("x", x, positive=True), Variable("y", y)), ("p",))
    point = {
        "x": RANDOM.uniform(0, 3, 800),
        "y": RANDOM.uniform(-1, 1, 800),
        "p": RANDOM.random(800),
    }

    def function(*given):
        return Scope(given[0].builder, system, dict(zip(point, given, strict=True)))(expression)

    got = applied(sympy.srepr(expression), function, *point.values())
    np.testing.assert_allclose(got, evaluate(expression, point), rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=["unary", "binary", "powers", "cases"])
@pytest.mark.parametrize("name", "xy")
def test_derivatives_agree_with_differences(expression, name):
    point, h = {"x": 0.83, "y": -0.41, "p": 0.6}, 1e-6
    above, below = (evaluate(expression, point | {name: point[name] + d}) for d in (h, -h))
    slope = evaluate(derivative(expression, symbol(name)), point)
    assert slope == pytest.approx((above - below) / (2 * h), abs=1e-6)
