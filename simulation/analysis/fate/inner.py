"""Attractors that no growth rate when rare shows, which sparse noise leaves standing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from preyscope.models.symbolic.system import System
from preyscope.simulation.analysis.assessment import Fate, OutsideTheory
from preyscope.simulation.analysis.boundary.absorption import reaches_zero
from preyscope.simulation.analysis.boundary.faces import Names, restricted
from preyscope.simulation.analysis.boundary.probes import Point
from preyscope.simulation.analysis.boundary.trials import Budget
from preyscope.simulation.analysis.fate import assumptions, shelters
from preyscope.simulation.analysis.fate.census import LIFETIMES, Census, spread_starts, take_census
from preyscope.simulation.analysis.fate.outcomes import Outcomes
from preyscope.simulation.analysis.fate.reading import Reading
from preyscope.simulation.analysis.noise.stationary import is_autonomous
from preyscope.simulation.analysis.wording import listed, number

_TOO_FEW = 20  # lifetimes, for any path to be lost in


def is_lone_diffusion(system: System) -> bool:
    return len(system.variables) == 1 and is_autonomous(system, system.variables[0])


class InnerAttractors:
    """Noise in every direction would in the end carry any path to a boundary that attracts."""

    def __init__(self, reading: Reading, outcomes: Outcomes, point: Point) -> None:
        self._reading, self._outcomes, self._point = reading, outcomes, point
        self._boundary, self._values = reading.boundary, reading.values
        self._found: list[Names] = []
        self._held: OutsideTheory | None = None  # paths may end in one whose members are unknown

    @property
    def awaits_census(self) -> bool:
        return self._held is not None and self._held.pending

    def look_into(self, community: Names, budget: Budget) -> None:
        """For a community that its own boundary attracts."""
        boundary, values = self._boundary, self._values
        if self._held or boundary.is_mix(community):
            return
        ends, system = self._outcomes.attractors(community), restricted(boundary.system, community)
        if ends is None or self._surely_breaks_up(system, community):
            return
        shown = boundary.shown(community)
        lost = [
            variable
            for variable in system.variables
            if variable.name in shown and not any(variable.name in boundary.living(e) for e in ends)
        ]
        if any(shelters.shelter(system, variable, values) for variable in lost):
            if len(shown) == 1 and community == boundary.everything:
                self._found.append(community)
            else:
                self._hold(community, pending=not budget.effort)
        elif is_lone_diffusion(system):
            return
        elif not budget.effort:
            self._held = OutsideTheory("with noise this sparse it awaits simulation", pending=True)
        elif not self._census(system, ends, budget, until_broken=True).broken:
            self._hold(community, pending=True)

    def _surely_breaks_up(self, system: System, community: Names) -> bool:
        point, values = self._point, self._values
        for block in self._outcomes.absorbed_in(community):
            lone = [variable for variable in system.variables if {variable.name} == block]
            everywhere = np.logical_or(*reaches_zero(system, block, point)).all()
            if lone and everywhere and shelters.is_never_silent(system, lone[0], values):
                return True
        sparse = assumptions.is_degenerate(system, point)
        return not (sparse or shelters.noise_vanishes_inside(system, values))

    def _hold(self, community: Names, *, pending: bool) -> None:
        self._held = OutsideTheory(
            f"some paths keep {listed(self._boundary.shown(community))} and the growth rates say "
            "otherwise: the noise may be too degenerate to pick one attractor",
            pending=pending,
        )

    def _census(
        self, system: System, ends: list[Names], budget: Budget, *, until_broken: bool = False
    ) -> Census:
        values, equilibria = self._values, self._reading.equilibria
        # Under noise, the usual error test would cut up steps that are only rough.
        lenient = until_broken and not assumptions.is_noise_free(system, self._point)
        for tame in (False, True):
            starts = spread_starts(system, values, budget.paths, equilibria, tame=tame)
            census = take_census(
                system, values, starts, budget, until_broken=until_broken, lenient=lenient
            )
            if (until_broken and census.broken) or self._lifetimes(ends, census) > _TOO_FEW:
                break
        return census

    def _lifetimes(self, ends: list[Names], census: Census) -> float:
        """How long a run was, in lifetimes of the slowest decline."""
        rates = (rate.value for end in ends for rate in self._outcomes.rates[end].values())
        return -max((rate for rate in rates if rate < 0), default=-np.inf) * census.time

    def fates(
        self, attractors: list[Names] | None, budget: Budget
    ) -> tuple[dict[str, Fate], list[Names] | None]:
        """With the attractors, if all are known."""
        if self._held is None:
            attractors = attractors and attractors + self._found
            fates = self._outcomes.fates(attractors)
            return fates | (self._sheltered(fates) if self._found else {}), attractors
        open_fate = Fate("undecided", str(self._held), pending=self._held.pending)
        fates = dict.fromkeys(self._boundary.populations, open_fate)
        system = self._boundary.system
        if attractors and budget.effort and assumptions.is_noise_free(system, self._point):
            fates |= self._without_noise(attractors, self._census(system, attractors, budget))
        return fates | self._sheltered(fates), None

    def _without_noise(self, attractors: list[Names], census: Census) -> dict[str, Fate]:
        """A path that settles then shows an attractor, as it cannot under noise."""
        if not self._lifetimes(attractors, census) > LIFETIMES:
            return {}
        at_boundary, found = self._outcomes.fates(attractors), {}
        for name, kept, lost in zip(census.names, census.kept, census.lost, strict=True):
            fate = at_boundary[name]
            if fate.kind == "depends-on-start" or (fate.kind == "extinct" and kept.any()):
                reason = "it can die out when rare, yet from other starts paths settle with it"
                found[name] = replace(fate, kind="depends-on-start", reason=reason)
            elif (
                census.sound.mean() > 0.5
                and (lost if fate.kind == "extinct" else kept)[census.sound].all()
            ):
                found[name] = fate
        return found

    def _sheltered(self, fates: dict[str, Fate]) -> dict[str, Fate]:
        """Those of populations that can die out, and yet are safe above some level."""
        system, values, found = self._boundary.system, self._values, {}
        for variable in system.variables:
            name = variable.name
            if name not in fates or not self._outcomes.can_lose(name):
                continue
            if (level := shelters.shelter(system, variable, values)) is None:
                continue
            reason = f"it can die out when rare, but from {number(level)} or more it never does"
            if is_lone_diffusion(system) and not assumptions.is_noise_free(system, self._point):
                reason += ", since its noise vanishes there"
                chance = shelters.chance_of_extinction(system, variable, values, level)
                if chance >= 0:
                    reason += (
                        f". From {number(values[name])}, {chance * 100:.0f} % of paths die out"
                    )
            found[name] = replace(
                fates[name], kind="depends-on-start", reason=reason, pending=False
            )
        return found
