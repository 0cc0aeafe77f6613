"""The long-run fate of each population, from growth rates when rare. It is evidence, no proof."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from preyscope.models.model import Model
from preyscope.models.symbolic.system import System
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.assessment import (
    Assessment,
    Fate,
    Invasion,
    OutsideTheory,
    Rate,
)
from preyscope.simulation.analysis.boundary.blocks import Boundary, boundary_of
from preyscope.simulation.analysis.boundary.faces import Names, invader, restricted
from preyscope.simulation.analysis.boundary.probes import scatter
from preyscope.simulation.analysis.boundary.reuse import reused
from preyscope.simulation.analysis.boundary.trials import MAX_EFFORT, Budget
from preyscope.simulation.analysis.fate import assumptions, shelters, watch
from preyscope.simulation.analysis.fate.averages import has_impossible_means
from preyscope.simulation.analysis.fate.confinement import is_confined
from preyscope.simulation.analysis.fate.exact import exact_rate
from preyscope.simulation.analysis.fate.monte_carlo import simulated_rates
from preyscope.simulation.analysis.fate.outcomes import UNKNOWN, Outcomes
from preyscope.simulation.analysis.noise.stationary import is_autonomous
from preyscope.simulation.analysis.wording import listed, number
from preyscope.simulation.progress import Progress

__all__ = ["MAX_EFFORT", "USUAL_EFFORT", "assess"]

# Growth rates when rare, by their residents and their invaders.
Known = Mapping[tuple[tuple[str, ...], tuple[str, ...]], Rate]

# What the side panel and `check` go up to, unless a fate is still open.
USUAL_EFFORT = 4

_ABSENT = Fate("extinct", "it starts at zero, and nothing flows into it", absent=True)
_FREE = Fate("undecided", "it may take either sign, so it is no population")
_TALLY = Fate("undecided", "no equation depends on it, so it only adds something up")
# A community that outlasts this many lifetimes of its slowest decline is not declining.
_LIFETIMES = 200


def assess(
    model: Model,
    values: Mapping[str, float],
    *,
    effort: int = 3,
    seed: int = 0,
    threads: int = 1,
    progress: Progress | None = None,
    known: Known | None = None,
) -> Assessment:
    """Effort 0 uses closed forms and quadrature alone. Each level above it simulates four times
    as much as the one before. One seed gives the same random numbers whatever the values.
    `known` rates are taken in place of a simulation.
    """
    if not 0 <= effort <= MAX_EFFORT:
        raise InputError(f"The effort is {effort}. It must be from 0 to {MAX_EFFORT}.")
    system = model.system(values)
    populations = system.populations
    try:
        boundary = boundary_of(system, values)
    except OutsideTheory as reason:
        outside = Fate("undecided", str(reason))
        fates = {name: outside if name in populations else _FREE for name in system.states}
        return Assessment((), fates, populations)
    budget = Budget(effort, seed, threads, progress or Progress())
    found = _Inquiry(boundary, values, budget, known or {}).run()
    plain = {**dict.fromkeys(boundary.absent, _ABSENT), **dict.fromkeys(boundary.tallies, _TALLY)}
    fates = {name: found.fates.get(name) or plain.get(name, _FREE) for name in system.states}
    counted = tuple(name for name in populations if name not in boundary.tallies)
    return replace(found, fates=fates, populations=counted)


def _is_lone_diffusion(system: System) -> bool:
    return len(system.variables) == 1 and is_autonomous(system, system.variables[0])


class _Inquiry:
    """One assessment. An obstacle leaves every fate undecided, but the rates found still stand."""

    def __init__(
        self, boundary: Boundary, values: Mapping[str, float], budget: Budget, known: Known
    ) -> None:
        self._boundary, self._values, self._budget, self._known = boundary, values, budget, known
        self._system, self._everything = boundary.system, boundary.communities[-1]
        self._point = scatter(self._system, values)
        self._outcomes = Outcomes(boundary)
        self._obstacle: OutsideTheory | None = None
        self._exact = True
        self._hidden: list[Names] = []  # attractors that no growth rate shows
        self._held: OutsideTheory | None = None  # paths may end in one whose members are unknown

    def run(self) -> Assessment:
        attractors = None
        try:
            with np.errstate(all="ignore"):
                attractors = self._attractors()
        except OutsideTheory as obstacle:
            self._note(obstacle)
        except InputError as error:
            self._note(OutsideTheory(f"its simulation fails: {str(error).rstrip('.')}"))
        populations = self._boundary.populations
        if obstacle_left := self._obstacle or self._held:
            fate = Fate("undecided", str(obstacle_left), pending=obstacle_left.pending)
            fates, attractors = dict.fromkeys(populations, fate), None
        else:
            fates = self._outcomes.fates(attractors)
        if self._obstacle is None and (self._held or self._hidden):
            with np.errstate(all="ignore"):
                fates |= self._sheltered_fates(fates)
        ends = tuple(map(self._boundary.shown, attractors or ()))
        exact = self._exact and not any(fate.pending for fate in fates.values())
        return Assessment(self._invasions(), fates, populations, ends, exact)

    def _note(self, obstacle: OutsideTheory) -> None:
        if self._obstacle is None or (self._obstacle.pending and not obstacle.pending):
            self._obstacle = obstacle

    def _attractors(self) -> list[Names] | None:
        boundary = self._boundary
        if not boundary.blocks:
            raise OutsideTheory(
                "something always flows into it, so there is no absorbing boundary and no "
                "growth rate when rare"
            )
        assumptions.require_steady_surroundings(boundary, self._values)
        confined, count = is_confined(self._system, self._values), len(boundary.communities)
        for k, community in enumerate(boundary.communities):
            self._budget.progress.check()
            progress = self._budget.progress.part(k / count, (k + 1) / count)
            self._examine(community, replace(self._budget, progress=progress), confined)
        attractors = self._outcomes.attractors(self._everything)
        for community in attractors or ():
            if stranded := boundary.shown(boundary.unsupplied[community]):
                raise OutsideTheory(
                    f"nothing replenishes {listed(stranded)} while other stages stay"
                )
        return attractors and attractors + self._hidden

    def _examine(self, community: Names, budget: Budget, confined: bool) -> None:
        """Paths pass close to a face even where its community cannot persist, so all count."""
        boundary, outcomes = self._boundary, self._outcomes
        assumptions.require_finite_rates(boundary, community, self._point)
        try:
            assumptions.require_continuous_rates(boundary, community, self._point)
        except OutsideTheory as obstacle:
            self._note(obstacle)
        if not confined:
            self._require_bounded(community, budget)
        persists = outcomes.persists(community)
        if persists:
            outcomes.rates[community] = self._rates(community, budget)
        elif persists is None:
            outcomes.doubtful.add(community)
            outcomes.rates[community] = dict.fromkeys(boundary.absent_from(community), UNKNOWN)
        elif self._holds_from_some_starts(community, budget):
            self._hidden.append(community)

    def _rates(self, community: Names, budget: Budget) -> dict[Names, Rate]:
        boundary, values = self._boundary, self._values
        residents = restricted(self._system, community)
        groups = watch.groups_in(boundary, community)
        if len(groups) > 1 and has_impossible_means(residents, values):
            raise OutsideTheory(f"together {listed(boundary.shown(community))} grow without bound")
        rates = {
            block: self._exact_rate(community, block) for block in boundary.absent_from(community)
        }
        unknown = [block for block, rate in rates.items() if rate is UNKNOWN]
        self._exact &= not unknown
        subjects = {block: (boundary.shown(community), boundary.shown(block)) for block in unknown}
        if all(subject in self._known for subject in subjects.values()):
            rates |= {block: self._known[subject] for block, subject in subjects.items()}
        elif budget.effort:
            invaders = tuple(invader(self._system, community, block) for block in unknown)
            found = simulated_rates(residents, groups, invaders, values, budget)
            rates |= zip(unknown, found, strict=True)
        return rates

    def _exact_rate(self, community: Names, block: Names) -> Rate:
        system = self._system
        if assumptions.soars_when_rare(system, community, block, self._point):
            return Rate(np.inf)
        if assumptions.is_emptied(self._boundary, block, self._point):
            return Rate(-np.inf)
        rare = invader(system, community, block)
        rate = reused(exact_rate, restricted(system, community), rare, values=self._values)
        if rate is not None and not np.isfinite(rate.value):
            raise OutsideTheory("a growth rate is too large for a computer to hold")
        return rate or UNKNOWN

    def _require_bounded(self, community: Names, budget: Budget) -> None:
        if is_confined(restricted(self._system, community), self._values):
            return
        if budget.effort:
            watch.require_bounded(self._boundary, community, self._values, budget)
        else:
            self._note(OutsideTheory("whether all stays bounded awaits simulation", pending=True))

    def _holds_from_some_starts(self, community: Names, budget: Budget) -> bool:
        """Whether a community that its boundary attracts has an attractor of its own as well.

        Noise in every direction would in the end carry any path from there to the boundary.
        """
        boundary, system = self._boundary, restricted(self._system, community)
        ends = self._outcomes.attractors(community)
        if ends is None or self._obstacle or self._held:
            return False
        values, shown = self._values, boundary.shown(community)
        if not (
            assumptions.is_degenerate(system, self._point)
            or reused(shelters.noise_vanishes_inside, system, values=values)
        ):
            return False
        lost = [
            v for v in system.variables if v.name in shown and not any(v.name in e for e in ends)
        ]
        if any(shelters.shelter(system, variable, values) for variable in lost):
            return self._is_attractor(community, certain=True, whole=len(shown) == 1)
        if _is_lone_diffusion(system):
            return False
        if not budget.effort:
            self._held = OutsideTheory("with noise this sparse it awaits simulation", pending=True)
            return False
        held = watch.time_held(boundary, community, values, budget)
        rates = self._outcomes.rates
        slowest = max(r.value for end in ends for b, r in rates[end].items() if b & community)
        lasting = -slowest * held > _LIFETIMES and assumptions.is_noise_free(system, self._point)
        return held > 0 and self._is_attractor(community, certain=lasting, whole=True)

    def _is_attractor(self, community: Names, *, certain: bool, whole: bool) -> bool:
        """For a community in which some paths stay. What could invade them there is not known."""
        if certain and whole and community == self._everything:
            return True
        self._held = OutsideTheory(
            f"some paths keep {listed(self._boundary.shown(community))} and the growth rates say "
            "otherwise: the noise may be too degenerate to pick one attractor",
            pending=not certain,
        )
        return False

    def _sheltered_fates(self, fates: Mapping[str, Fate]) -> dict[str, Fate]:
        """Those of populations that can die out, and yet are safe above some level."""
        system, values, found = self._system, self._values, {}
        for variable in system.variables:
            name = variable.name
            if name not in fates or not self._outcomes.can_lose(name):
                continue
            if (level := shelters.shelter(system, variable, values)) is None:
                continue
            reason = f"it can die out when rare, but from {number(level)} or more it never does"
            if _is_lone_diffusion(system) and not assumptions.is_noise_free(system, self._point):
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

    def _invasions(self) -> tuple[Invasion, ...]:
        shown = self._boundary.shown
        return tuple(
            Invasion(shown(community), shown(block), rate.value, rate.se, rate.method)
            for community, rates in self._outcomes.rates.items()
            if community not in self._outcomes.doubtful
            for block, rate in rates.items()
        )
