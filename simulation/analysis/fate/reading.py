"""A model as the criterion reads it: with the same long run, in a form that the theory covers."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace

from preyscope.models.model import Model
from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.assessment import OutsideTheory
from preyscope.simulation.analysis.boundary import origin
from preyscope.simulation.analysis.boundary.absorption import absorbed
from preyscope.simulation.analysis.boundary.blocks import Boundary, boundary_of, unexamined
from preyscope.simulation.analysis.boundary.fading import in_the_limit
from preyscope.simulation.analysis.boundary.populations import with_populations
from preyscope.simulation.analysis.boundary.probes import scatter
from preyscope.simulation.analysis.boundary.pulses import with_pulses, without_passing
from preyscope.simulation.analysis.boundary.totals import Total, conserved_totals, drawn_to
from preyscope.simulation.analysis.boundary.trials import live_starts
from preyscope.simulation.analysis.fate import assumptions
from preyscope.simulation.analysis.skeleton.equilibria import Equilibrium, find_equilibria
from preyscope.simulation.analysis.wording import listed, number


@dataclass(frozen=True)
class Reading:
    """`late` is the system once transients have faded, and `boundary.system` is that with each
    conserved total drawn to its level. `values` has the parameters that these steps add.
    """

    model: Model
    given: Mapping[str, float]
    late: System
    values: Mapping[str, float]
    boundary: Boundary
    totals: tuple[Total, ...] = ()
    faded: bool = False
    obstacle: OutsideTheory | None = None

    @functools.cached_property
    def equilibria(self) -> tuple[Equilibrium, ...]:
        return find_equilibria(self.model, self.given)

    @property
    def provisos(self) -> tuple[str, ...]:
        """What a reader must know of the steps taken."""
        written = self.model.system(self.given).populations
        told = [
            f"{'The total of ' + listed(total.weights)} is conserved. The fates are those at "
            f"its value at the start, {number(total.level)}."
            for total in self.totals
            if len(total.weights) > 1
        ]
        if names := [name for name in self.boundary.populations if name not in written]:
            told.append(
                f"As written, the equations let {listed(names)} pass below zero. The fates are "
                "those of populations that do not."
            )
        return tuple(told)


def read(model: Model, given: Mapping[str, float]) -> Reading:
    system = model.system(given)
    try:
        assumptions.require_own_clocks(system)
        system = with_pulses(with_populations(system, given))
        assumptions.require_gentle_pulses(system, given)
    except OutsideTheory as reason:
        return Reading(model, given, system, given, unexamined(system), obstacle=reason)
    late, values = in_the_limit(without_passing(system), given)
    faded, obstacle = late != system, None
    if faded:
        # What a passing inflow brings in is there, though it starts at zero.
        early = boundary_of(system, given)
        lively = live_starts(system, given)
        values |= {name: lively[name] for name in early.populations}
        whole = early.everything
        if absorbed(early, whole, scatter(system, given)).keys() - absorbed(
            boundary_of(late, values), whole, scatter(late, values)
        ):
            obstacle = OutsideTheory("a passing loss can take a population to zero before it fades")
    totals, drawn = conserved_totals(late, values), late
    try:
        if totals and faded and totals != conserved_totals(system, values):
            raise OutsideTheory("a total changes at first, and is conserved only in the end")
        if totals:
            drawn, values = drawn_to(late, values, totals)
    except OutsideTheory as reason:
        totals, obstacle = (), reason
    boundary = _at_totals(boundary_of(drawn, values), totals)
    return Reading(model, given, late, values, _opened(boundary, values), totals, faded, obstacle)


def _at_totals(boundary: Boundary, totals: tuple[Total, ...]) -> Boundary:
    if not totals or not boundary.complete:
        return boundary
    possible = (c for c in boundary.communities if all(c & t.weights.keys() for t in totals))
    return replace(boundary, communities=tuple(possible))


def _opened(boundary: Boundary, values: Mapping[str, float]) -> Boundary:
    """With the origin as a face, where the rates have no limit at it."""
    if not (ratios := origin.in_ratios(boundary, values)):
        return boundary
    try:
        for community in (c for c in boundary.communities if not c & ratios):
            assumptions.require_finite_rates(boundary, community, values)
            assumptions.require_continuous_rates(boundary, community, values)
    except OutsideTheory:
        return origin.opened(boundary, ratios, scatter(boundary.system, values)) or boundary
    return boundary
