"""The criterion at work: from the smallest community up, to the fates."""

from __future__ import annotations

import functools
import heapq
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.assessment import (
    Assessment,
    Fate,
    Invasion,
    OutsideTheory,
    Rate,
    Unbounded,
)
from preyscope.simulation.analysis.boundary.absorption import absorbed
from preyscope.simulation.analysis.boundary.blocks import TOTAL
from preyscope.simulation.analysis.boundary.faces import Names, invader, restricted
from preyscope.simulation.analysis.boundary.probes import scatter
from preyscope.simulation.analysis.boundary.trials import Budget
from preyscope.simulation.analysis.fate import assumptions, watch
from preyscope.simulation.analysis.fate.averages import has_impossible_means
from preyscope.simulation.analysis.fate.confinement import is_confined
from preyscope.simulation.analysis.fate.escape import fates_with_escape
from preyscope.simulation.analysis.fate.exact import exact_rate
from preyscope.simulation.analysis.fate.inner import InnerAttractors
from preyscope.simulation.analysis.fate.mixes import rates_in_mix
from preyscope.simulation.analysis.fate.monte_carlo import simulated_rates
from preyscope.simulation.analysis.fate.outcomes import UNKNOWN, Outcomes
from preyscope.simulation.analysis.fate.reading import Reading
from preyscope.simulation.analysis.wording import listed

# Growth rates when rare, by their residents and their invaders.
Known = Mapping[tuple[tuple[str, ...], tuple[str, ...]], Rate]

MOST_COMMUNITIES = 300
# Of those, how many may need a simulation, in a model too large to have them all listed.
_MOST_SIMULATED = 40


def inquire(reading: Reading, budget: Budget, known: Known) -> Assessment:
    if reading.obstacle is None:
        return _Inquiry(reading, budget, known).run()
    names = reading.boundary.populations
    return Assessment((), dict.fromkeys(names, Fate("undecided", str(reading.obstacle))), names)


class _Inquiry:
    """One assessment. An obstacle leaves every fate undecided, but the rates found still stand."""

    def __init__(self, reading: Reading, budget: Budget, known: Known) -> None:
        boundary, self._known = reading.boundary, known
        self._boundary, self._values, self._budget = boundary, reading.values, budget
        self._system, self._totals = boundary.system, reading.totals
        self._point = scatter(self._system, self._values)
        absorbed_in = functools.cache(lambda within: absorbed(boundary, within, self._point))
        self._outcomes = Outcomes(boundary, absorbed_in)
        self._inner = InnerAttractors(reading, self._outcomes, self._point)
        self._obstacle: OutsideTheory | None = None
        self._exact, self._simulated = True, 0

    def run(self) -> Assessment:
        attractors, populations, suffice = None, self._boundary.populations, False
        try:
            attractors = self._attractors()
            if self._obstacle is None:
                suffice = attractors is not None and self._inner.awaits_census
                fates, attractors = self._inner.fates(attractors, self._budget)
        except OutsideTheory as obstacle:
            self._note(obstacle)
        except InputError as error:
            self._note(OutsideTheory(f"its simulation fails: {str(error).rstrip('.')}"))
        if self._obstacle:
            fate = Fate("undecided", str(self._obstacle), pending=self._obstacle.pending)
            fates, attractors = dict.fromkeys(populations, fate), None
        if isinstance(self._obstacle, Unbounded):
            fates |= fates_with_escape(self._outcomes, self._values)
        ends = tuple(dict.fromkeys(map(self._boundary.living, attractors or ())))
        exact = self._exact and not any(fate.pending for fate in fates.values())
        invasions = tuple(self._invasions())
        return Assessment(invasions, fates, populations, ends, exact, rates_suffice=suffice)

    def _note(self, obstacle: OutsideTheory) -> None:
        if self._obstacle is None or (self._obstacle.pending and not obstacle.pending):
            self._obstacle = obstacle

    def _attractors(self) -> list[Names] | None:
        boundary = self._boundary
        assumptions.require_steady_surroundings(boundary, self._values)
        confined = is_confined(self._system, self._values)
        count = len(boundary.communities) if boundary.complete else 2 * len(boundary.blocks)
        for k, community in enumerate(
            boundary.communities if boundary.complete else self._search()
        ):
            self._budget.progress.check()
            progress = self._budget.progress.part(min(k / count, 1), min((k + 1) / count, 1))
            self._examine(community, replace(self._budget, progress=progress), confined)
        attractors = self._outcomes.attractors(boundary.everything)
        for community in attractors or ():
            if stranded := boundary.shown(boundary.unsupplied(community)):
                raise OutsideTheory(
                    f"nothing replenishes {listed(stranded)} while other stages stay"
                )
        return attractors

    def _search(self) -> Iterator[Names]:
        """Smallest first, each community that may persist, and last the whole.

        A set that holds a community which none of its members invades cannot persist. So any larger
        one that does has an invader of that community too.
        """
        boundary, outcomes = self._boundary, self._outcomes
        first = boundary.communities[0]
        waiting, seen = [(len(first), 0, first)], {first}
        while waiting:
            community = heapq.heappop(waiting)[2]
            if lacking := [t for t in self._totals if not community & t.weights.keys()]:
                added = [block for block in boundary.blocks if block & lacking[0].weights.keys()]
            else:
                yield community
                added = outcomes.needed_beyond(community)
            for larger in (boundary.closure(community | block) for block in added):
                if larger not in seen:
                    seen.add(larger)
                    heapq.heappush(waiting, (len(larger), len(seen), larger))
            if len(seen) > MOST_COMMUNITIES or self._simulated > _MOST_SIMULATED:
                raise OutsideTheory(
                    f"its species form too many communities: the limit is {MOST_COMMUNITIES}, "
                    f"of which {_MOST_SIMULATED} may need simulation"
                )
        if boundary.everything not in seen:
            yield boundary.everything

    def _examine(self, community: Names, budget: Budget, confined: bool) -> None:
        """Paths pass close to a face even where its community cannot persist, so all count."""
        boundary, outcomes = self._boundary, self._outcomes
        if not boundary.is_mix(community):
            assumptions.require_finite_rates(boundary, community, self._values)
            try:
                assumptions.require_continuous_rates(boundary, community, self._values)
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
        elif not self._obstacle:
            self._inner.look_into(community, budget)

    def _rates(self, community: Names, budget: Budget) -> dict[Names, Rate]:
        boundary, values = self._boundary, self._values
        if boundary.is_mix(community):
            rates = rates_in_mix(boundary, community, values, budget)
            self._exact &= all(rate.method != "monte-carlo" for rate in rates.values())
            return rates
        residents = restricted(self._system, community)
        groups = watch.groups_in(boundary, community)
        if len(groups) > 1 and has_impossible_means(residents, values):
            raise Unbounded(f"together {listed(boundary.shown(community))} grow without bound")
        rates = {
            block: self._exact_rate(community, block) for block in boundary.absent_from(community)
        }
        unknown = [block for block, rate in rates.items() if rate is UNKNOWN]
        self._exact &= not unknown
        subjects = {block: (boundary.shown(community), boundary.shown(block)) for block in unknown}
        if all(subject in self._known for subject in subjects.values()):
            rates |= {block: self._known[subject] for block, subject in subjects.items()}
        elif budget.effort:
            self._simulated += 1
            invaders = tuple(invader(self._system, community, block) for block in unknown)
            found = simulated_rates(residents, groups, invaders, values, budget)
            rates |= zip(unknown, found, strict=True)
        return rates

    def _exact_rate(self, community: Names, block: Names) -> Rate:
        system = self._system
        if block in self._outcomes.absorbed_in(community | block):
            return Rate(-np.inf)
        if assumptions.soars_when_rare(system, community, block, self._point):
            return Rate(np.inf)
        rare = invader(system, community, block)
        rate = exact_rate(restricted(system, community), rare, self._values)
        if rate is not None and not np.isfinite(rate.value):
            raise OutsideTheory("a growth rate is too large for a computer to hold")
        return rate or UNKNOWN

    def _require_bounded(self, community: Names, budget: Budget) -> None:
        if self._boundary.is_mix(community):
            community -= self._boundary.ratios
        if is_confined(restricted(self._system, community), self._values):
            return
        if budget.effort:
            watch.require_bounded(self._boundary, community, self._values, budget)
        else:
            self._note(Unbounded("whether all stays bounded awaits simulation", pending=True))

    def _invasions(self) -> Iterator[Invasion]:
        """A mix counts as the invader. The rates of shares within it are no population's own."""
        boundary = self._boundary
        for community, rates in self._outcomes.rates.items():
            for block, rate in rates.items() if community not in self._outcomes.doubtful else ():
                if block == TOTAL or not boundary.is_mix(community):
                    rare = boundary.shown(community & boundary.ratios if block == TOTAL else block)
                    yield Invasion(
                        boundary.living(community), rare, rate.value, rate.se, rate.method
                    )
