"""Where the noise vanishes away from the boundary, and the levels that paths never fall below."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import numpy as np
import sympy

from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import TIME, System
from preyscope.simulation.analysis.boundary.probes import (
    Point,
    scatter,
    size_of,
    table,
    variables_in,
    with_aliases,
)
from preyscope.simulation.analysis.boundary.reuse import reused, whole
from preyscope.simulation.engine.results import Array

# From ln x to what is looked at there.
Profile = Callable[[Array], Array]

_SCAN, _SPACING = np.linspace(-35, 35, 3501, retstep=True)
_MOST_DIPS = 16
_VANISHED = 1e-10  # of the variance one spacing away


def shelter(system: System, variable: Variable, values: Mapping[str, float]) -> float | None:
    """A level that the population cannot cross downwards, whatever the other variables are.

    There it has no noise, and neither its drift nor a jump points down. For a lone diffusion that
    zero attracts, this is Feller's test: without such a level every path ends at zero.
    """
    point = scatter(system, values)
    loudest = _one_of(point, int(np.argmax(_variance(variable, point))))

    def loss(u: Array) -> Array:
        return np.asarray(
            -table([variable.drift], _along(loudest, variable.name, u))[0] / np.exp(u)
        )

    random = np.random.default_rng(0)
    names = [*system.names, *(delay.name for delay in system.delays)]
    point |= {name: point[name] * 10 ** random.uniform(-12, 12, size_of(point)) for name in names}
    levels = np.exp(np.sort([*_silences(_own_noise(variable, loudest)), *_dips(loss)]))
    return next((float(z) for z in levels if _holds(system, variable, point, z)), None)


def chance_of_extinction(
    system: System, variable: Variable, values: Mapping[str, float], level: float
) -> float:
    """For a lone diffusion that starts below its shelter, from its scale function; else NaN."""
    point, start = _one_of(scatter(system, values), 0), values[variable.name]
    if start >= level or (_silences(_own_noise(variable, point)) < np.log(level) - 1e-6).any():
        return np.nan
    w, step = np.linspace(-40, 18, 11601, retstep=True)  # ln(x/(level - x))
    x = level / (1 + np.exp(-w))
    along, stretch = _along(point, variable.name, np.log(x)), x * (1 - x / level)
    pull = 2 * table([variable.drift], along)[0] / _variance(variable, along) * stretch
    height = np.log(stretch) - step * (np.cumsum(pull) - pull / 2)
    mass = np.exp(height - height.max())
    # Past either end the scale density is exponential in w, and may have no finite integral.
    for end, inner in ((0, 1), (-1, -2)):
        fall = height[inner] - height[end]
        mass[end] /= max(-np.expm1(-fall), 1e-300)
    return float(mass[x > start].sum() / mass.sum())


def is_never_silent(system: System, variable: Variable, values: Mapping[str, float]) -> bool:
    """Whether a population has noise at every size, whatever the other variables are."""
    point = scatter(system, values)
    if not (_variance(variable, point) > 0).all():
        return False
    others = variables_in(system, *variable.diffusion) - {variable.name}
    alone = _variance(variable, {**point, **dict.fromkeys(with_aliases(system, others), 0.0)})
    return bool((alone > 0).all()) and not len(_silences(_own_noise(variable, _one_of(point, 0))))


@reused(whole)
def noise_vanishes_inside(system: System, values: Mapping[str, float]) -> bool:
    """Whether some direction loses its noise somewhere on a line along one of the populations."""
    states = [variable for variable in system.variables if variable.memory is None]
    terms = _intensities(system)
    felt = sorted(variables_in(system, *terms))
    if not felt:
        return False
    point = scatter(system, values)
    noisiest = _one_of(point, int(np.argmax(sum(_variance(v, point) > 0 for v in states))))

    def volume(name: str) -> Profile:
        def at(u: Array) -> Array:
            rows = np.nan_to_num(
                table(terms, _along(noisiest, name, u)), posinf=1e100, neginf=-1e100
            )
            triangles = np.linalg.qr(rows.reshape(len(states), -1, len(u)).T, mode="r")
            return np.asarray(np.diagonal(triangles, axis1=1, axis2=2).prod(axis=1) ** 2)

        return at

    signed = {variable.name for variable in system.variables if not variable.positive}
    return bool(signed.intersection(felt)) or any(len(_silences(volume(name))) for name in felt)


@functools.lru_cache(maxsize=512)
def _intensities(system: System) -> tuple[sympy.Expr, ...]:
    """The noise terms of the states, per capita for a population."""
    return tuple(
        split_drift(term, variable.symbol)[1] if variable.positive else term
        for variable in system.variables
        if variable.memory is None
        for term in variable.diffusion
    )


def _holds(system: System, variable: Variable, point: Point, level: float) -> bool:
    def at(factor: float) -> Point:
        return {**point, variable.name: level * factor}

    around = [at(np.exp(side * _SPACING)) for side in (0, -1, 1)]
    variance = np.array([_variance(variable, near) for near in around])
    drift = np.vstack([table([variable.drift], near) for near in around])
    jumps = [effect * j.size for effect, j in zip(variable.jumps, system.jumps, strict=False)]
    return bool(
        (variance[0] <= _VANISHED * variance.max(axis=0)).all()
        and (drift[0] >= -1e-9 * np.nanmax(np.abs(drift), axis=0)).all()
        and all((table(jumps, at(k)) >= level * (1 - k - 1e-9)).all() for k in (1, 1.1, 2, 10, 1e3))
    )


def _variance(variable: Variable, point: Point) -> Array:
    return np.asarray((np.nan_to_num(table(variable.diffusion, point)) ** 2).sum(axis=0))


def _own_noise(variable: Variable, point: Point) -> Profile:
    return lambda u: _variance(variable, _along(point, variable.name, u)) / np.exp(2 * u)


def _one_of(point: Point, k: int) -> Point:
    return {name: value[k] if np.ndim(value) else value for name, value in point.items()}


def _along(point: Point, name: str, u: Array) -> Point:
    return {**point, name: np.exp(u), TIME.name: np.full(len(u), point[TIME.name])}


def _silences(variance: Profile) -> Array:
    """Where a variance touches zero, or begins or ends a stretch at zero."""
    dips = _dips(variance)
    if not len(dips):
        return dips
    beside = np.maximum(variance(dips - _SPACING), variance(dips + _SPACING))
    return np.asarray(dips[variance(dips) <= _VANISHED * beside])


def _dips(profile: Profile) -> Array:
    """The lowest local minima, to full precision. One that is flat gives both its ends."""
    heights = profile(_SCAN)
    before, here, after = heights[:-2], heights[1:-1], heights[2:]
    found = []
    for side, higher, other in ((1, before, after), (-1, after, before)):
        places = np.flatnonzero((here + 1e-9 * np.abs(here) < higher) & (here <= other))
        found += [(here[k], _SCAN[k + 1], side * _SPACING) for k in places]
    _, centres, reach = np.array(sorted(found)[:_MOST_DIPS]).reshape(-1, 3).T
    for _ in range(9 if found else 0):
        u = centres[:, None] + reach[:, None] * np.linspace(-1, 1, 129)
        lowest = np.nan_to_num(profile(u.ravel()), nan=np.inf).reshape(u.shape).argmin(axis=1)
        centres, reach = u[np.arange(len(u)), lowest], reach / 64
    return np.asarray(centres)
