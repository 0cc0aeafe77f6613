"""The equations that are left once every transient has faded."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import symbol
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.faces import changed
from preyscope.simulation.analysis.boundary.probes import (
    Point,
    scatter,
    seasons_of,
    size_of,
    symbols_in,
    table,
)

_LATER = np.geomspace(1e-6, 1e300, 3000)
_WAVES = (sympy.sin, sympy.cos, sympy.tan, sympy.Mod, sympy.floor, sympy.ceiling)


def in_the_limit(system: System, values: Mapping[str, float]) -> tuple[System, dict[str, float]]:
    """With each function of time that settles replaced by its limit, and the values to match."""
    seasons = seasons_of(system, values)
    if not seasons.has_trend:
        return system, dict(values)
    limits = _Limits(system.parameters, dict(values))
    pairs = tuple((term, limits.of(term)) for term in seasons.terms)
    point = {**scatter(system, values), **limits.values}
    if all(a == b for a, b in pairs) or not all(_tends_to(*pair, point) for pair in pairs):
        return system, dict(values)
    added = tuple(name for name in limits.values if name not in values)
    return _replaced(system, pairs, added), limits.values


@dataclass(frozen=True)
class _Limits:
    """`values` gains a parameter for each limit that the model's own do not spell out."""

    parameters: tuple[str, ...]
    values: dict[str, float]

    def of(self, part: sympy.Basic) -> sympy.Basic:
        if not part.args or TIME.name not in symbols_in(part):
            return part
        if self._is_clock(part):
            return self._of_clock(part)
        if not part.is_Mul:
            return part.func(*map(self.of, part.args))
        clock = sympy.Mul(*filter(self._is_clock, part.args))
        others = (self.of(factor) for factor in part.args if not self._is_clock(factor))
        return sympy.Mul(self.of(clock), *others)

    def _is_clock(self, part: sympy.Basic) -> bool:
        plain = isinstance(part, sympy.Expr) or part.is_Relational
        return plain and symbols_in(part) <= {TIME.name, *self.parameters} and not part.has(*_WAVES)

    def _of_clock(self, clock: sympy.Basic) -> sympy.Basic:
        course = np.asarray(evaluate(clock, {**self.values, TIME.name: _LATER}), dtype=float)
        # exp(t)/(1 + exp(t)) overflows, but long after it has settled.
        last = course[~np.isnan(course)][-8:]
        if len(last) < 8 or not np.isfinite(last).all():
            return clock
        if clock.is_Relational:
            return sympy.true if last[-1] else sympy.false
        if np.abs(last).max() <= 1e-25 * np.abs(course[np.isfinite(course)]).max():
            return sympy.S.Zero
        if np.ptp(last) > 1e-13 * abs(last[-1]):
            return clock
        factor, moving = clock.as_independent(TIME)
        if moving != clock:
            return clock.func(factor, self.of(moving))
        if abs(last[-1] - 1) < 1e-13:
            return sympy.S.One
        name = f"#limit{len(self.values)}"
        self.values[name] = float(last[-1])
        return symbol(name)


def _tends_to(term: sympy.Expr, limit: sympy.Expr, point: Point) -> bool:
    """Parts may settle and their product not, as in (t + sin(t))/t."""
    for time in _LATER[::-10]:
        now, then = table((term, limit), {**point, TIME.name: np.full(size_of(point), time)})
        if not np.isnan(now).any():
            return bool(np.allclose(now, then, rtol=1e-9, atol=1e-15))
    return False


@functools.lru_cache(maxsize=64)
def _replaced(
    system: System, limits: tuple[tuple[sympy.Basic, sympy.Basic], ...], added: tuple[str, ...]
) -> System:
    def late(term: sympy.Expr) -> sympy.Expr:
        return dict(limits).get(term, term)

    return replace(
        system,
        variables=tuple(changed(v, late) for v in system.variables),
        jumps=tuple(replace(j, rate=late(j.rate), size=late(j.size)) for j in system.jumps),
        parameters=(*system.parameters, *added),
        written_drift=(),
    )
