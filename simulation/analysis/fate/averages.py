"""Long-run averages among residents that need no simulation."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.structure import Variable, symbol
from preyscope.models.symbolic.system import REGIME, TIME, System
from preyscope.simulation.analysis.assessment import OutsideTheory, Rate
from preyscope.simulation.analysis.boundary.faces import slope
from preyscope.simulation.analysis.boundary.flows import by_shape
from preyscope.simulation.analysis.boundary.jump_sizes import jump_sizes
from preyscope.simulation.analysis.boundary.probes import (
    Point,
    is_constant,
    regime_shares,
    scatter,
    seasons_in,
    seasons_of,
    size_of,
    symbols_in,
    table,
    variables_in,
)
from preyscope.simulation.analysis.boundary.pulses import Pulse
from preyscope.simulation.analysis.boundary.reuse import reused, whole
from preyscope.simulation.analysis.boundary.seasons import timed
from preyscope.simulation.analysis.noise.stationary import Law, is_autonomous, law_of
from preyscope.simulation.engine.results import Array

# The chance of a fatal jump that is put down to the far tail of a normal size, and left out.
_NEGLIGIBLE = 1e-6


class Growth:
    """The drift of ln x: per-capita drift, less half the squared noise, plus the mean jump."""

    def __init__(self, residents: System, variable: Variable, per_capita: list[sympy.Expr]) -> None:
        noises = len(variable.diffusion)
        squares = sympy.Add(*(term**2 for term in per_capita[1 : 1 + noises]))
        self.name = variable.name
        self.smooth = _without_memory(residents, per_capita[0] - squares / 2)
        pairs = zip(per_capita[1 + noises :], residents.jumps, strict=False)
        self.jumps = [(effect, jump) for effect, jump in pairs if effect != 0]
        self.jump_terms = [term for effect, jump in self.jumps for term in (effect, jump.rate)]
        self.terms = [self.smooth, *self.jump_terms]

    def at(self, point: Point) -> Array:
        return np.asarray(table([self.smooth], point)[0] + self.by_jumps(point))

    def by_jumps(self, point: Point) -> Array:
        growth = np.zeros(size_of(point))
        for effect, jump in self.jumps:
            sizes, weights = jump_sizes(jump, point)
            effects, rates = table([effect, jump.rate], point)
            changes = np.outer(np.where(rates > 0, effects, 0.0), sizes)
            if ((changes <= -1) @ weights > _NEGLIGIBLE).any():
                raise OutsideTheory(f"a jump of {jump.name} can take {self.name} to zero or below")
            growth += rates * (np.log1p(np.where(changes > -1, changes, 0.0)) @ weights)
        return growth


@functools.lru_cache(maxsize=4_000)
def growth_of(residents: System, variable: Variable) -> Growth | None:
    """None for a variable with an inflow, whose per-capita rate is unbounded, or with a pulse that
    takes a changing share: the state at a pulse is not that at any time.
    """
    terms = (variable.drift, *variable.diffusion, *variable.jumps)
    splits = [split_drift(term, variable.symbol) for term in terms]
    if not variable.positive or any(inflow != 0 for inflow, _ in splits):
        return None
    growth = Growth(residents, variable, [rate for _, rate in splits])
    shares = [effect for effect, jump in growth.jumps if isinstance(jump, Pulse)]
    return growth if is_constant(residents, *shares) else None


def _without_memory(system: System, expression: sympy.Expr) -> sympy.Expr:
    """An expression of the same mean: a memory or a delay keeps the mean of what it recalls."""
    links = [v for v in reversed(system.variables) if v.memory and is_constant(system, v.memory[0])]
    recalled = [(v.name, v.memory[1]) for v in links if v.memory]
    recalled += [(delay.name, symbol(delay.variable)) for delay in system.delays]
    for name, source in recalled:
        if name in symbols_in(expression) and _is_affine(system, expression, name):
            expression = expression.xreplace({symbol(name): source})
    return expression


def _is_affine(system: System, expression: sympy.Expr, name: str) -> bool:
    # The derivative does not see steps, so a polynomial is asked for too.
    polynomial = bool(expression.is_polynomial(symbol(name)))
    return polynomial and is_constant(system, slope(expression, name))


def mean_growth(residents: System, growth: Growth, values: Mapping[str, float]) -> Rate | None:
    involved = variables_in(residents, *growth.terms)
    if not involved:
        return _over_surroundings(residents, growth, values)
    point = _wide_scatter(residents, values, *growth.terms)
    balanced = _by_balance(residents, growth.at(point)[None], point, values, *growth.terms)[0]
    if np.isfinite(balanced):
        return Rate(float(balanced))
    found = lone_law(residents, growth.terms, values)
    if found is None:
        return _by_factors(residents, growth, values)
    law, at_nodes = found
    mean = law.mean(growth.at(at_nodes))
    return Rate(mean, method="quadrature") if np.isfinite(mean) else None


def _by_factors(residents: System, growth: Growth, values: Mapping[str, float]) -> Rate | None:
    """Where each summand holds one autonomous resident, which no season or regime moves."""
    if variables_in(residents, *growth.jump_terms):
        return None
    outer, means = _factored(residents, growth)
    constants = dict(values)
    for name, factor in means.items():
        found = lone_law(residents, [factor], values)
        if found is None:
            return None
        constants[name] = found[0].mean(table([factor], found[1])[0])
    if not np.isfinite(list(constants.values())).all():
        return None
    rate = _over_surroundings(
        replace(residents, parameters=(*residents.parameters, *means)), outer, constants
    )
    return rate and replace(rate, method="quadrature")


@functools.lru_cache(maxsize=512)
def _factored(residents: System, growth: Growth) -> tuple[Growth, dict[str, sympy.Expr]]:
    """The growth with a new parameter for the part of each summand that holds residents."""
    means: dict[sympy.Expr, sympy.Symbol] = {}
    outer = copy.copy(growth)
    outer.smooth = sympy.S.Zero
    for shape, coefficient in by_shape(residents, growth.smooth).items():
        factors = sympy.Mul.make_args(shape)
        inner = sympy.Mul(*(f for f in factors if variables_in(residents, f)))
        mean = 1 if inner == 1 else means.setdefault(inner, symbol(f"#mean{len(means)}"))
        rest = (f for f in factors if not variables_in(residents, f))
        outer.smooth += sympy.Mul(coefficient, mean, *rest)
    outer.terms = [outer.smooth, *outer.jump_terms]
    return outer, {mean.name: factor for factor, mean in means.items()}


def lone_law(
    residents: System, terms: list[sympy.Expr], values: Mapping[str, float]
) -> tuple[Law, Point] | None:
    """The law of the one autonomous variable that the terms hold, and the point of its nodes."""
    moving = symbols_in(*terms) - set(residents.parameters)
    variable = next((v for v in residents.variables if moving == {v.name}), None)
    if variable is None or not is_autonomous(residents, variable):
        return None
    law = law_of(variable, values)
    if law is None:
        return None
    nodes = np.exp(law.points) if variable.positive else law.points
    return law, {**values, variable.name: nodes, TIME.name: nodes}


def _over_surroundings(
    residents: System, growth: Growth, values: Mapping[str, float]
) -> Rate | None:
    """The mean over regimes and seasons. Each summand is averaged over a period of its own."""
    shares = regime_shares(residents, values)

    def mean(terms: list[sympy.Expr], at: Callable[[Point], Array]) -> tuple[float, float] | None:
        def course(times: Array) -> Array:
            points = ({**values, TIME.name: times, REGIME.name: k} for k in range(len(shares)))
            return np.asarray(shares @ np.array([at(point) for point in points]))

        seasons = seasons_in(residents, values, *terms)
        return seasons.mean(course) if seasons.terms else (float(course(np.zeros(1))[0]), 0.0)

    if not timed(growth.terms):
        whole = mean([], growth.at)
        return whole and Rate(whole[0])
    parts = [mean(growth.jump_terms, growth.by_jumps)]
    terms = _summands(growth.smooth)
    if any(seasons_in(residents, values, term).has_trend for term in terms):  # as in t - floor(t)
        terms = (growth.smooth,)
    parts += [mean([term], functools.partial(_row, term)) for term in terms]
    known = [part for part in parts if part is not None]
    value, error = map(math.fsum, zip(*known, strict=True)) if known else (0.0, 0.0)
    return Rate(value, error, "quadrature") if len(known) == len(parts) else None


def _row(term: sympy.Expr, point: Point) -> Array:
    return np.asarray(table([term], point)[0])


@functools.lru_cache(maxsize=512)
def _summands(term: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """With factors that are free of the time multiplied in."""
    if term.is_Add:
        return tuple(part for summand in term.args for part in _summands(summand))
    moving = timed(term.args)
    if not term.is_Mul or len(moving) != 1:
        return (term,)
    factor = sympy.Mul(*(other for other in term.args if other not in moving))
    return tuple(factor * part for part in _summands(moving[0]))


@reused(whole)
def has_impossible_means(residents: System, values: Mapping[str, float]) -> bool:
    """Whether the populations could balance only at a negative mean, as runaway mutualists do."""
    point = _wide_scatter(residents, values)
    levels = table((v.symbol for v in residents.variables if v.positive), point)
    return bool((_by_balance(residents, levels, point, values) < 0).any())


def _by_balance(
    system: System, targets: Array, point: Point, values: Mapping[str, float], *terms: sympy.Expr
) -> Array:
    """The mean of each target that is a constant plus a combination of things of mean zero.

    That covers every Lotka-Volterra community. It is NaN for the other targets, and -inf
    for all where those means cannot be zero together.
    """
    known = [growth.at(point) for growth in resident_growths(system)]
    known += list(table(balances(system), point))
    known += _swings(system, point, values, *terms)
    shares = regime_shares(system, values)
    known += [(point[REGIME.name] == k) - share for k, share in enumerate(shares[:-1])]
    columns = np.array([*known, *targets, np.ones(size_of(point))]).T
    if not known or not np.isfinite(columns).all():
        return np.full(len(targets), np.nan)
    units = np.quantile(np.abs(columns), 0.25, axis=0, method="lower")
    units[units == 0] = 1.0
    columns /= units
    columns /= np.abs(columns).max(axis=1, keepdims=True)
    lengths = np.linalg.norm(columns, axis=0)
    lengths[lengths == 0] = 1.0
    basis, wanted = np.hsplit(columns / lengths, [len(known)])
    fit = np.linalg.lstsq(basis, wanted, rcond=1e-12)[0]
    rest = wanted - basis @ fit
    constant = rest[:, -1]
    if np.linalg.norm(constant) < 1e-11:
        return np.full(len(targets), -np.inf)
    means = constant @ rest[:, :-1] / (constant @ constant)
    misfit = np.linalg.norm(rest[:, :-1] - np.outer(constant, means), axis=0)
    scales = (units * lengths)[len(known) :]
    rounding = 1e-13 * (100 + np.abs(fit[:, :-1]).sum(axis=0) + np.abs(means))
    return np.where(misfit < rounding, means * scales[:-1] / scales[-1], np.nan)


def _swings(
    system: System, point: Point, values: Mapping[str, float], *terms: sympy.Expr
) -> list[Array]:
    """Functions of time less their means. None may follow from the others and a constant, for the
    last digits of the means would then pass for a contradiction.
    """
    rows, swings = [np.ones(size_of(point))], []
    clocks = seasons_of(system, values, *terms).clocks
    for part in dict.fromkeys(part for clock in clocks for part in _summands(clock)):
        row, seasons = _row(part, point), seasons_in(system, values, part)
        mean = seasons.own_mean if seasons.periods and np.isfinite(row).all() else None
        unit = row / (np.abs(row).max() or 1.0)
        if mean and not mean[1] and np.linalg.matrix_rank([*rows, unit], tol=1e-6) > len(rows):
            rows.append(unit)
            swings.append(row - mean[0])
    return swings


@functools.lru_cache(maxsize=2_000)
def resident_growths(system: System) -> tuple[Growth, ...]:
    """A resident's logarithm goes nowhere in the long run, so its growth has mean zero."""
    growths = (growth_of(system, v) for v in system.variables if v.memory is None)
    return tuple(growth for growth in growths if growth is not None)


@functools.lru_cache(maxsize=2_000)
def balances(system: System) -> tuple[sympy.Expr, ...]:
    """Drifts of mean zero. Under noise steeper than linear that can fail, so those are left out."""

    def mild(variable: Variable) -> bool:
        involved = variables_in(system, *variable.diffusion)
        slopes = [slope(term, name) for term in variable.diffusion for name in involved]
        return not variables_in(system, *slopes) and all(effect == 0 for effect in variable.jumps)

    others = [v for v in system.variables if v.memory is None and not growth_of(system, v)]
    return tuple(_without_memory(system, v.drift) for v in others if mild(v))


def _wide_scatter(
    system: System, values: Mapping[str, float], *terms: sympy.Expr
) -> dict[str, Any]:
    """From tiny to huge, so that a response that saturates anywhere is not taken for a line."""
    point = scatter(system, values, *terms)
    levels = np.geomspace(1e-6, 1e12, size_of(point))
    names = [*system.names, *(delay.name for delay in system.delays)]
    # Every other point is in units of the start, for the units may differ by many powers of ten.
    units = {name: min(max(abs(values.get(name, 1.0)) or 1.0, 1e-12), 1e12) for name in names}
    odd = np.arange(len(levels)) % 2
    return point | {name: point[name] * levels * units[name] ** odd for name in names}
