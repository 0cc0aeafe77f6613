"""Euler-Maruyama and Milstein, as the papers use them: nothing keeps a population positive."""

from __future__ import annotations

import itertools

import sympy

from preyscope.models.symbolic.noise_forms import along_noise
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.schemes.step import DT, Outcome, Step, increment, shock


def _euler(variable: Variable) -> sympy.Expr:
    return variable.symbol + DT * variable.drift + shock(variable.diffusion)


def euler(system: System, step: Step) -> Outcome:
    return Outcome({v.name: step.start(_euler(v)) for v in system.variables})


def milstein(system: System, step: Step) -> Outcome:
    """For commuting noises, whose double integrals are products of the increments."""

    def correction(variable: Variable) -> sympy.Expr:
        return sympy.Add(
            *(
                along_noise(variable.diffusion[k], j, system.variables)
                * (increment(j) * increment(k) - (DT if j == k else 0))
                for j, k in itertools.product(range(len(variable.diffusion)), repeat=2)
                if variable.diffusion[k] != 0
            )
        )

    return Outcome({v.name: step.start(_euler(v) + correction(v) / 2) for v in system.variables})
