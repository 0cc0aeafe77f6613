"""How a system's noises act on its variables and on one another."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

import numpy as np
import sympy

from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.outline import NoiseForm
from preyscope.models.symbolic.signs import has_demographic_noise, probe_points, split_drift
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.models.symbolic.terms import holds


def along_noise(term: sympy.Expr, noise: int, variables: Iterable[Variable]) -> sympy.Expr:
    """The rate at which `term` moves with one Brownian motion, through the variables it drives."""
    driven = [v for v in variables if v.diffusion and v.diffusion[noise] != 0]
    return sympy.Add(*(v.diffusion[noise] * derivative(term, v.symbol) for v in driven))


def noise_form(system: System) -> NoiseForm:
    terms = [term for variable in system.variables for term in variable.diffusion]
    return NoiseForm(
        demographic=frozenset(v.name for v in system.variables if has_demographic_noise(v)),
        commutes=_commute(system),
        delayed=any(holds(term, delay.name) for term in terms for delay in system.delays),
        linear=_is_linear(system),
    )


def _commute(system: System) -> bool:
    """Whether the order in which two noises act is immaterial, tried at random points."""
    point = probe_points(system, {v.name for v in system.variables if v.positive})
    for variable in system.variables:
        for j, k in itertools.combinations(range(len(variable.diffusion)), 2):
            if variable.diffusion[j] == 0 and variable.diffusion[k] == 0:
                continue
            one, other = (
                evaluate(along_noise(variable.diffusion[a], b, system.variables), point)
                for a, b in ((j, k), (k, j))
            )
            if np.any(np.abs(one - other) > 1e-9 * (np.abs(one) + np.abs(other))):
                return False
    return True


def _is_linear(system: System) -> bool:
    """Whether it is constant on a population's logarithm, and on any other state itself."""
    moving = set(system.names) | {delay.name for delay in system.delays}
    intensities = [
        split_drift(term, v.symbol)[1] if v.positive else term
        for v in system.variables
        for term in v.diffusion
    ]
    return not any(s.name in moving for term in intensities for s in term.free_symbols)
