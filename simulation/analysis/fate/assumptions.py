"""The assumptions of the criterion, each of which raises OutsideTheory where it fails."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np
import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import NORMAL, UNIFORM, System
from preyscope.simulation.analysis.assessment import OutsideTheory
from preyscope.simulation.analysis.boundary.absorption import absorbed
from preyscope.simulation.analysis.boundary.blocks import Boundary, inflow
from preyscope.simulation.analysis.boundary.faces import Names, invader, restricted, terms_of
from preyscope.simulation.analysis.boundary.probes import (
    Point,
    reachable,
    regime_shares,
    scatter,
    seasons_of,
    size_of,
    symbols_in,
    table,
    variables_in,
    with_aliases,
)
from preyscope.simulation.analysis.boundary.pulses import Pulse
from preyscope.simulation.analysis.boundary.reuse import all_but_noise, equations_of, reused
from preyscope.simulation.analysis.boundary.trials import live_starts
from preyscope.simulation.analysis.wording import among, listed
from preyscope.simulation.engine.results import Array

Terms = tuple[sympy.Expr, ...]
Values = Mapping[str, float]

FAR = 1e15
_RARE = 1e-100
_STEPS = (sympy.Piecewise, sympy.Heaviside, sympy.Max, sympy.Min, sympy.floor, sympy.ceiling)
_LEAPS = (sympy.Piecewise, sympy.Heaviside, sympy.sign, sympy.floor, sympy.ceiling, sympy.Mod)


def require_own_clocks(system: System) -> None:
    """Regimes, lags and impulses must keep a time of their own."""
    for impulse in (impulse for impulse in system.impulses if impulse.margin is not None):
        raise OutsideTheory(f"the impulse {impulse.name} comes at times that the state sets")
    if system.has_driven_regimes:
        raise OutsideTheory("its switching rates depend on the state or on the time")
    if system.has_varying_lags:
        raise OutsideTheory("one of its lags changes with time")


def require_gentle_pulses(system: System, values: Mapping[str, float]) -> None:
    for k, pulse in enumerate(system.jumps):
        for v in system.variables if isinstance(pulse, Pulse) else ():
            if v.jumps and v.jumps[k] != 0 and not (v.positive and _spares(system, v, k, values)):
                raise OutsideTheory(f"the impulse {pulse.name} can take {v.name} to zero or below")


def _spares(system: System, variable: Variable, k: int, values: Mapping[str, float]) -> bool:
    """At the sizes of the start and far below, where no rounding hides what is left."""
    near, lively = scatter(system, values), live_starts(system, values)
    sizes = np.geomspace(1e-12, 1, size_of(near))
    point = {**near, **{name: lively[name] * sizes for name in system.populations}}
    rare = {**near, variable.name: point[variable.name]}
    left = [table([variable.symbol + variable.jumps[k]], p) for p in (point, rare, near)]
    return bool((left[0] > 0).all() and not any((part < 0).any() for part in left))


@reused(lambda boundary: all_but_noise(boundary.system))
def require_steady_surroundings(boundary: Boundary, values: Mapping[str, float]) -> None:
    system = boundary.system
    point = scatter(system, values)
    if seasons_of(system, values).has_trend:
        raise OutsideTheory("the equations change with time, and not periodically")
    if system.switches:
        _require_one_chain(system, values)
    for variable in system.variables:
        if not variable.positive:
            _require_pulled_back(system, variable.name, variable.drift, point)
        elif variable.memory is None and inflow(variable) != 0:
            _require_true_inflow(boundary, variable.name, inflow(variable), point)
    for jump in system.jumps:
        if symbols_in(jump.size) - {NORMAL.name, UNIFORM.name, *system.parameters}:
            raise OutsideTheory(f"the size of the jumps of {jump.name} changes along a path")
    _require_proportional_jumps(boundary, point)


def _require_one_chain(system: System, values: Mapping[str, float]) -> None:
    reach = reachable([[evaluate(rate, values) > 0 for rate in row] for row in system.generator])
    lasting = regime_shares(system, values) > 1e-12
    if not reach[np.ix_(lasting, lasting)].all():
        raise OutsideTheory("the regimes can end in separate groups, so chance decides which")


def _require_pulled_back(system: System, name: str, drift: sympy.Expr, point: Point) -> None:
    for side in (FAR, -FAR):
        far = {**point, **dict.fromkeys(with_aliases(system, [name]), side)}
        if not np.mean(evaluate(drift, far)) * side < 0:
            raise OutsideTheory(f"nothing keeps {name} bounded, and it may take either sign")


def _require_true_inflow(boundary: Boundary, name: str, flow: sympy.Expr, point: Point) -> None:
    at_zero = evaluate(flow, {**point, name: 0.0})
    if not np.any(at_zero > 0) and not variables_in(boundary.system, flow) - {name}:
        return
    if np.any(at_zero < 0):
        raise OutsideTheory(f"at these values the equation of {name} can take it below zero")
    drift = boundary.system.variables[boundary.system.names.index(name)].drift
    if np.any(evaluate(drift, {**point, name: _RARE}) < -1e-20):
        raise OutsideTheory(
            f"a fixed loss can outweigh what flows into {name}, and hold it at zero"
        )
    in_a_species = any(name in block for block in boundary.blocks if block not in boundary.fed)
    if np.any(at_zero) and not in_a_species and variables_in(boundary.system, *flow.atoms(*_STEPS)):
        raise OutsideTheory(f"the inflow into {name} switches on and off with the other states")


def _require_proportional_jumps(boundary: Boundary, point: Point) -> None:
    system = boundary.system
    for variable in system.variables if system.jumps else ():
        gone = {**point, **dict.fromkeys(with_aliases(system, [variable.name]), _RARE)}
        for effect, jump in zip(variable.jumps, system.jumps, strict=False):
            driven = variables_in(system, jump.rate) & frozenset().union(*boundary.blocks)
            if variable.positive and driven and np.any(np.abs(evaluate(effect, gone)) > 1e-20):
                raise OutsideTheory(
                    f"the jumps of {variable.name} come at a rate that the populations set, "
                    "which is demographic noise"
                )


def require_finite_rates(boundary: Boundary, community: Names, values: Values) -> None:
    """The per-capita rates of all that is absent must have a value on the face."""
    for block in boundary.absent_from(community):
        _require_finite_rate(boundary, community, block, values)


def _of_block(boundary: Boundary, _: Names, block: Names) -> tuple[object, ...]:
    return equations_of(boundary.system, block)


@reused(_of_block)
def _require_finite_rate(
    boundary: Boundary, community: Names, block: Names, values: Values
) -> None:
    point = scatter(boundary.system, values)
    if _is_emptied(boundary, community, block, point):
        return
    rare, name = invader(boundary.system, community, block), listed(boundary.shown(block))
    on_face = _near(boundary.system, community, point, _RARE)
    noises = (g for v in boundary.system.variables if v.name in block for g in v.diffusion)
    if (np.abs(table(noises, on_face)) > 1e-3).any():
        raise OutsideTheory(f"the noise of {name} does not vanish with it")
    if not np.isfinite(table((face for _, face in rare.noise_slopes), point)).all():
        raise OutsideTheory(
            f"the per-capita noise of {name} has no finite value when it is rare, so ask for "
            "the extinction risk instead"
        )
    finite = np.isfinite(table((face for _, face in rare.drift_slopes), point)).all()
    if not finite and not soars_when_rare(boundary.system, community, block, point):
        raise OutsideTheory(
            f"the per-capita rate of {name} has no finite value when it is rare "
            f"{among(boundary.shown(community))}"
        )


def _is_emptied(boundary: Boundary, community: Names, block: Names, point: Point) -> bool:
    """Whether an absent block would hit zero in a finite time there."""
    return block in absorbed(boundary, community | block, point)


def soars_when_rare(system: System, community: Names, block: Names, point: Point) -> bool:
    """Whether a lone state's per-capita rate rises without limit, as under Gompertz's law."""
    slopes = invader(system, community, block).drift_slopes
    if len(slopes) != 1 or np.isfinite(evaluate(slopes[0][1], point)).any():
        return False
    rare, rarer, rarest = (
        evaluate(slopes[0][0], _near(system, community, point, size))
        for size in (1e-40, 1e-80, 1e-120)
    )
    return bool(np.all((rarer > rare) & (rarest - rarer > 0.99 * (rarer - rare))))


def require_continuous_rates(boundary: Boundary, community: Names, values: Values) -> None:
    """The per-capita rates must reach that value from whichever side the face is approached."""
    system, absent = boundary.system, boundary.absent_from(community)
    vanishing = boundary.shown(frozenset(system.names) - community)
    for name in _abrupt_equations(system, community):
        if _leaps(boundary, community, frozenset([name]), values):
            raise OutsideTheory(
                f"the equation of {name} changes abruptly on the arrival of {listed(vanishing)} at "
                "zero, so growth rates when rare do not settle the fate"
            )
    for block in absent:
        if not _is_continuous(boundary, community, block, values):
            raise OutsideTheory(
                f"the per-capita rate of {listed(boundary.shown(block))} is discontinuous at the "
                f"boundary: it depends on the approach of {listed(vanishing)} to zero, so growth "
                "rates when rare do not settle the fate"
            )


@reused(_of_block)
def _is_continuous(boundary: Boundary, community: Names, block: Names, values: Values) -> bool:
    system, point = boundary.system, scatter(boundary.system, values)
    if _is_emptied(boundary, community, block, point):
        return True
    rare = invader(system, community, block)
    pairs = [pair for pair in (*rare.drift_slopes, *rare.noise_slopes) if pair[0] != pair[1]]
    converges = _converge(system, community, pairs, point)
    return converges or soars_when_rare(system, community, block, point)


def _converge(system: System, community: Names, pairs: list[Terms], point: Point) -> bool:
    """Whether each pair's first tends to its second, if only as a small power does."""

    def gap(size: float) -> Array:
        return table((pair[0] for pair in pairs), _near(system, community, point, size)) - there

    there = table((pair[1] for pair in pairs), _near(system, community, point, _RARE))
    last = gap(_RARE)
    close = np.abs(last) <= 1e-9 + 1e-6 * np.abs(there)
    if close.all():
        return True
    first, second = gap(1e-50), gap(1e-75)
    limit = last - (last - second) ** 2 / (last - 2 * second + first)  # Aitken's
    fading = (np.abs(last) < 0.999 * np.abs(second)) & (np.abs(limit) < 0.02 * np.abs(last))
    return bool((close | fading).all())


@reused(_of_block)
def _leaps(boundary: Boundary, community: Names, alone: Names, values: Values) -> bool:
    """Whether one variable's terms differ beside the face and on it.

    Derivatives do not see this. A difference that fades, however slowly, counts as none.
    """
    system, point, [name] = boundary.system, scatter(boundary.system, values), alone
    if alone in boundary.absent_from(community) and _is_emptied(boundary, community, alone, point):
        return False
    terms, on_face = _abrupt_equations(system, community)[name]
    there = table(on_face, point)
    near, nearer = (table(terms, _near(system, community, point, s)) for s in (1e-50, _RARE))
    least = np.maximum(0.5 * np.abs(near - there), 1e-9 * np.abs(there))
    return bool((np.abs(nearer - there) > least).any())


@functools.lru_cache(maxsize=2_000)
def _abrupt_equations(system: System, community: Names) -> dict[str, tuple[Terms, Terms]]:
    """Those with a step in what is absent, or a ratio of it, and their terms on the face."""
    residents = {v.name: terms_of(v) for v in restricted(system, community).variables}
    found = {}
    for variable in system.variables:
        terms = terms_of(variable)
        steps = (step for term in terms for step in term.atoms(*_LEAPS))
        powers = (power for term in terms for power in term.atoms(sympy.Pow))
        ratio = any(len(variables_in(system, power) - community) > 1 for power in powers)
        if variables_in(system, *steps) - community or (ratio and variable.name in residents):
            on_face = residents.get(variable.name, (sympy.S.Zero,) * len(terms))
            found[variable.name] = (terms, on_face)
    return found


def _near(system: System, community: Names, point: Point, size: float) -> Point:
    absent = with_aliases(system, [name for name in system.names if name not in community])
    return {**point, **{name: size * point[name] for name in absent}}


def is_degenerate(system: System, point: Point) -> bool:
    """Whether some direction among the states gets no Brownian noise of its own."""
    states = [variable for variable in system.variables if variable.memory is None]
    if any(not variable.diffusion for variable in states):
        return True
    terms = table((term for variable in states for term in variable.diffusion), point)
    # At a few points, since noise may be off in one regime or season.
    matrices = terms[:, :8].T.reshape(8, len(states), -1)
    noisy = np.abs(matrices) > 0
    if noisy.sum(axis=1).max() <= 1:  # no noise is shared
        return not np.all(noisy.any(axis=2), axis=1).any()
    matrices = np.nan_to_num(matrices)
    lengths = np.linalg.norm(matrices, axis=2, keepdims=True)
    ranks = np.linalg.matrix_rank(matrices / np.where(lengths > 0, lengths, 1), tol=1e-7)
    return bool(ranks.max() < len(states))


def is_noise_free(system: System, point: Point) -> bool:
    terms = [term for variable in system.variables for term in variable.diffusion]
    for variable in system.variables:
        pairs = zip(variable.jumps, system.jumps, strict=False)
        terms += [effect * jump.rate for effect, jump in pairs if not isinstance(jump, Pulse)]
    return not system.switches and not table(terms, point).any()
