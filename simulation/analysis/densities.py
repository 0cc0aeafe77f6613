"""Stationary densities to lay over histograms: exact in one dimension, else Gaussian."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from preyscope.models.model import Model
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.assessment import Assessment
from preyscope.simulation.analysis.boundary.blocks import boundary_of
from preyscope.simulation.analysis.boundary.faces import restricted
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.analysis.noise.ellipses import can_linearise, covariance_at
from preyscope.simulation.analysis.noise.stationary import Law, is_autonomous, law_of
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium, find_equilibria
from preyscope.simulation.engine.results import Array

# Past this ratio of sd to mean, a Gaussian puts over 2 % of a population below zero.
_SMALL_NOISE = 0.5


@dataclass(frozen=True)
class Density:
    """`log_density` is that of `nodes`, which are ln x where `logarithmic`. A moment that a heavy
    tail makes infinite or unreliable is NaN.
    """

    exact: bool
    mean: float
    sd: float
    nodes: Array
    log_density: Array
    logarithmic: bool = False

    @property
    def label(self) -> str:
        return "exact density" if self.exact else "small-noise approximation"

    def pdf(self, x: Array) -> Array:
        """Per unit of x."""
        with np.errstate(all="ignore"):
            u = np.log(x) if self.logarithmic else np.asarray(x)
            height = np.interp(u, self.nodes, self.log_density, left=-np.inf, right=-np.inf)
            return np.where(height > -np.inf, np.exp(height - u * self.logarithmic), 0.0)


def stationary_densities(
    model: Model,
    values: Mapping[str, float],
    assessment: Assessment | None = None,
    equilibria: tuple[Equilibrium, ...] | None = None,
) -> dict[str, Density]:
    """For the states that have one, in the community that survives."""
    assessment = assessment or assess(model, values, effort=1)
    system = _survivors(model.system(values), values, assessment)
    if system is None:
        return {}
    laws = {v: law_of(v, values) for v in system.variables if is_autonomous(system, v)}
    exact = {v.name: _exact(v, law) for v, law in laws.items() if law and len(law.points) > 1}
    if len(exact) == len(system.states) or assessment.pending:
        return exact
    found = find_equilibria(model, values) if equilibria is None else equilibria
    return _gaussians(system, values, found) | exact


def _survivors(
    system: System, values: Mapping[str, float], assessment: Assessment
) -> System | None:
    if len(assessment.attractors) > 1 or system.impulses or system.has_driven_regimes:
        return None
    if system.has_varying_lags:
        return None
    boundary = boundary_of(system, values)
    # Before an extinction in finite time, paths may linger for an age about the same state.
    if not assessment.attractors or any(fate.sudden for fate in assessment.fates.values()):
        return boundary.system
    survivors = boundary.communities[0].union(assessment.attractors[0])
    return restricted(boundary.system, boundary.closure(survivors))


def _exact(variable: Variable, law: Law) -> Density:
    x = np.exp(law.points) if variable.positive else law.points
    mean = law.mean(x)
    sd = math.sqrt(law.mean((x - mean) ** 2))
    return Density(True, mean, sd, law.points, law.log_density, variable.positive)


def _gaussians(
    system: System, values: Mapping[str, float], equilibria: tuple[Equilibrium, ...]
) -> dict[str, Density]:
    """Around the community's one stable equilibrium, for noise that is Brownian and small."""
    if not can_linearise(system):
        return {}
    free = {variable.name for variable in system.variables if not variable.positive}
    own = [
        np.array([e.state[name] for name in system.states])
        for e in equilibria
        if {name for name, value in e.state.items() if value} | free == {*system.states, *free}
    ]
    stable = [(mean, sd) for mean in own if (sd := _spread(system, values, mean)) is not None]
    if len(stable) != 1:
        return {}
    rows = list(zip(system.states, *(part.tolist() for part in stable[0]), strict=True))
    if any(sd > _SMALL_NOISE * mean for name, mean, sd in rows if name not in free):
        return {}
    return {name: _gaussian(mean, sd) for name, mean, sd in rows if sd > 1e-9 * abs(mean)}


def _spread(system: System, values: Mapping[str, float], mean: Array) -> Array | None:
    covariance = covariance_at(system, values, mean)
    return None if covariance is None else np.sqrt(np.abs(np.diag(covariance)))


def _gaussian(mean: float, sd: float) -> Density:
    z = np.linspace(-8, 8, 801)
    return Density(False, mean, sd, mean + sd * z, -(z**2) / 2 - math.log(sd * math.tau**0.5))
