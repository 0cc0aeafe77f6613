"""From growth rates when rare to the communities in which paths end, and to each fate.

The criterion is that of Schreiber, Benaïm and Atchadé, and of Hening and Nguyen. Every rate
enters as the interval of its error, and a conclusion stands only if it holds across them all.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from preyscope.simulation.analysis.assessment import Fate, Rate
from preyscope.simulation.analysis.boundary.blocks import Boundary
from preyscope.simulation.analysis.boundary.faces import Names
from preyscope.simulation.analysis.fate.weights import weights_exist
from preyscope.simulation.analysis.wording import among, listed

UNKNOWN = Rate(math.nan, math.nan, "monte-carlo")


@dataclass
class Outcomes:
    """Filled from the smallest community up.

    `rates[community][block]` is kept for each community that may persist. It surely does unless
    it is `doubtful`.
    """

    boundary: Boundary
    rates: dict[Names, dict[Names, Rate]] = field(default_factory=dict)
    doubtful: set[Names] = field(default_factory=set)

    def persists(self, community: Names) -> bool | None:
        """Whether all its own boundary repels; None while the errors leave that open."""
        below = [other for other in self.rates if other < community]
        if self._repel(below, community, "low"):
            return True
        sure = [other for other in below if other not in self.doubtful]
        return None if self._repel(sure, community, "high") else False

    def attractors(self, within: Names) -> list[Names] | None:
        """The communities that nothing in `within` invades; None unless all others repel."""
        inside = [community for community in self.rates if community <= within]
        found = [c for c in inside if c not in self.doubtful and self._resists(c, within)]
        others = [community for community in inside if community not in found]
        return found if found and self._repel(others, within, "low") else None

    def fates(self, attractors: list[Names] | None) -> dict[str, Fate]:
        if attractors is None:
            return self._fates_in_part()
        return {name: self._fate(name, attractors) for name in self.boundary.populations}

    def can_lose(self, name: str) -> bool:
        """Whether a community without this population surely attracts some paths."""
        sure = (c for c in self.rates if c not in self.doubtful and name not in c)
        return any(self._resists(c, self.boundary.communities[-1]) for c in sure)

    def _bound(self, community: Names, block: Names, side: str) -> float:
        if block & community:
            return 0.0
        bound: float = getattr(self.rates[community][block], side)
        return {"low": -math.inf, "high": math.inf}[side] if math.isnan(bound) else bound

    def _repel(self, communities: list[Names], within: Names, side: str) -> bool:
        blocks = [block for block in self.boundary.blocks if block & within]
        rows = [[self._bound(c, block, side) for block in blocks] for c in communities]
        return not rows or weights_exist(np.array(rows))

    def _resists(self, community: Names, within: Names) -> bool:
        return all(rate.high < 0 for b, rate in self.rates[community].items() if b & within)

    def _block_of(self, name: str) -> Names | None:
        return next((block for block in self.boundary.blocks if name in block), None)

    def _fate(self, name: str, attractors: list[Names]) -> Fate:
        block = self._block_of(name)
        without = [community for community in attractors if name not in community]
        if block is None or not without:
            return self._persisting(name, block)
        if len(without) == len(attractors):
            return self._dying(block, without)
        ends = " or ".join(self._described(community) for community in attractors)
        rate = self._extreme(block, without, highest=True)[1]
        return Fate("depends-on-start", f"paths end with {ends}", rate.value, rate.se)

    def _described(self, community: Names) -> str:
        names = self.boundary.shown(community)
        return f"{listed(names)}{' alone' * (len(names) == 1)}" if names else "nothing left"

    def _persisting(self, name: str, block: Names | None) -> Fate:
        if block is None:
            return Fate("persists", "something always flows into it")
        lacking = [c for c in self.rates if not block & c and c not in self.doubtful]
        others = frozenset().union(*(b for b in self.boundary.blocks if b != block))
        left = [community for community in lacking if self._resists(community, others)]
        community, rate = self._extreme(block, left, highest=False)
        if rate.low > 0:
            residents = among(self.boundary.shown(community))
            return Fate("persists", f"it grows when rare {residents}", rate.value, rate.se)
        if block in self.boundary.fed:
            return Fate("persists", "it is replenished by populations that persist")
        return Fate("persists", "paths are driven away from every community that lacks it")

    def _dying(self, block: Names, communities: list[Names]) -> Fate:
        if block in self.boundary.fed:
            # It may fade more slowly than its own rate says, at the pace of what feeds it.
            return Fate("extinct", "it declines, and so does all that flows into it")
        community, rate = self._extreme(block, communities, highest=True)
        if rate.value == -math.inf:
            reason = "its losses do not shrink as it becomes rare, so it hits zero in a finite time"
            return Fate("extinct", reason, rate.value, rate.se)
        residents = among(self.boundary.shown(community))
        return Fate("extinct", f"it declines when rare {residents}", rate.value, rate.se)

    def _extreme(
        self, block: Names, communities: list[Names], *, highest: bool
    ) -> tuple[Names, Rate]:
        rates = [(c, self.rates[c][block]) for c in communities if block in self.rates.get(c, ())]
        pick = max if highest else min
        return pick(rates, key=lambda pair: pair[1].value, default=(frozenset(), UNKNOWN))

    def _fates_in_part(self) -> dict[str, Fate]:
        """A block that invades all that lacks it persists, which rules those communities out."""
        left, lasting = list(self.rates), set()
        for block in self.boundary.blocks * len(self.boundary.blocks):
            if all(self._bound(c, block, "low") > 0 for c in left if not block & c):
                left = [community for community in left if block & community]
                lasting.add(block)

        def fate(name: str) -> Fate:
            block = self._block_of(name)
            if block is None or (block in lasting and all(name in c for c in left)):
                return self._persisting(name, block)
            if left and all(self._bound(c, block, "high") < 0 for c in left):
                return self._dying(block, left)
            return self._open_question(block, left)

        return {name: fate(name) for name in self.boundary.populations}

    def _open_question(self, own: Names, communities: list[Names]) -> Fate:
        sure = [community for community in communities if community not in self.doubtful]
        rates = [(c, block, rate) for c in sure for block, rate in self.rates[c].items()]
        unclear = [entry for entry in rates if not (entry[2].low > 0 or entry[2].high < 0)]
        pending = any(rate.method == "monte-carlo" for _, _, rate in unclear or rates)
        if unclear:
            community, block, rate = min(unclear, key=lambda entry: entry[1] != own)
            subject = f"the growth rate of {listed(self.boundary.shown(block))} when rare"
            verdict = "is within its error of zero" if rate.se else "is zero"
            verdict = "awaits simulation" if math.isnan(rate.value) else verdict
            reason = f"{subject} {among(self.boundary.shown(community))} {verdict}"
            shown = rate if block == own else UNKNOWN
            return Fate("undecided", reason, shown.value, shown.se, pending=pending)
        if len(sure) < len(communities):
            reason = "the rates along a cycle of invasions balance, to within their error"
            return Fate("undecided", reason, pending=pending)
        return Fate(
            "undecided",
            "paths are drawn to a cycle on the boundary, on which the species replace one "
            "another ever more slowly",
        )
