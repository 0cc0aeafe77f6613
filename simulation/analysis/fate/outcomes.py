"""From growth rates when rare to the communities in which paths end, and to each fate.

The criterion is that of Schreiber, Benaïm and Atchadé, and of Hening and Nguyen. Every rate
enters as the interval of its error, and a conclusion stands only if it holds across them all.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from preyscope.simulation.analysis.assessment import Fate, Rate
from preyscope.simulation.analysis.boundary.absorption import Cause
from preyscope.simulation.analysis.boundary.blocks import TOTAL, Boundary
from preyscope.simulation.analysis.boundary.faces import Names
from preyscope.simulation.analysis.fate.weights import weights_exist_for
from preyscope.simulation.analysis.wording import among, listed

UNKNOWN = Rate(math.nan, math.nan, "monte-carlo")
_SUDDEN = {
    "noise": "its noise shrinks more slowly than it does, so sooner or later it hits zero",
    "loss": "its losses do not shrink in step with it, so it hits zero in a finite time",
}


@dataclass
class Outcomes:
    """Filled from the smallest community up.

    `rates[community][block]` is kept for each community that may persist. It surely does unless
    it is `doubtful`. `absorbed_in` gives the blocks of a community that can hit zero outright.
    """

    boundary: Boundary
    absorbed_in: Callable[[Names], Mapping[Names, Cause]]
    rates: dict[Names, dict[Names, Rate]] = field(default_factory=dict)
    doubtful: set[Names] = field(default_factory=set)

    def persists(self, community: Names) -> bool | None:
        """Whether all its own boundary repels; None while the errors leave that open."""
        if self.absorbed_in(community):
            return False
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
        if not self._repel(others, within, "low"):
            return None
        # A path that hits a face goes on to where paths end on that face.
        for block in self.absorbed_in(within):
            if (ends := self.attractors(within - block)) is None:
                return None
            found += [end for end in ends if end not in found]
        return found or None

    def needed_beyond(self, community: Names) -> list[Names]:
        """Blocks of which any larger community that persists must hold one."""
        absent = self.boundary.absent_from(community)
        if self.absorbed_in(community):
            return []
        sure = (c for c in self.rates if c <= community and c not in self.doubtful)
        stuck = (c for c in sure if self._resists(c, community))
        invaders = ([b for b in absent if self._bound(c, b, "high") >= 0] for c in stuck)
        return min(invaders, key=len, default=absent)

    def fates(self, attractors: list[Names] | None) -> dict[str, Fate]:
        if attractors is None and self.absorbed_in(self.boundary.everything):
            fate = self._open_question(frozenset(), list(self.rates))
            return dict.fromkeys(self.boundary.populations, fate)
        if attractors is None:
            return self._fates_in_part()
        return {name: self._fate(name, attractors) for name in self.boundary.populations}

    def can_lose(self, name: str) -> bool:
        """Whether a community without this population surely attracts some paths."""
        whole = self.boundary.everything
        sure = (c for c in self.rates if c not in self.doubtful and not self._holds(c, name))
        sudden = any(name in block for block in self.absorbed_in(whole))
        return sudden or any(self._resists(c, whole) for c in sure)

    def _holds(self, community: Names, name: str) -> bool:
        at_origin = name in self.boundary.ratios and self.boundary.is_mix(community)
        return name in community and not at_origin

    def _bound(self, community: Names, block: Names, side: str) -> float:
        if block & community:
            return 0.0
        bound: float = getattr(self.rates[community][block], side)
        return {"low": -math.inf, "high": math.inf}[side] if math.isnan(bound) else bound

    def _repel(self, communities: list[Names], within: Names, side: str) -> bool:
        blocks = [block for block in self.boundary.blocks if block & within]
        rows = [[self._bound(c, block, side) for block in blocks] for c in communities]
        return weights_exist_for(rows)

    def _resists(self, community: Names, within: Names) -> bool:
        return all(rate.high < 0 for b, rate in self.rates[community].items() if b & within)

    def _block_of(self, name: str) -> Names | None:
        return next((block for block in self.boundary.blocks if name in block), None)

    def _fate(self, name: str, attractors: list[Names]) -> Fate:
        block = self._block_of(name)
        without = [community for community in attractors if not self._holds(community, name)]
        if block is None or not without:
            return self._persisting(name, block)
        if len(without) == len(attractors):
            return self._dying(block, without)
        ends = " or ".join(dict.fromkeys(map(self._described, attractors)))
        if block in self.absorbed_in(self.boundary.everything):
            reason = f"it can hit zero in a finite time, and paths end with {ends}"
            return Fate("depends-on-start", reason, sudden=True)
        rate = self._extreme(block, without, highest=True)[1]
        return Fate("depends-on-start", f"paths end with {ends}", rate.value, rate.se)

    def _described(self, community: Names) -> str:
        names = self.boundary.living(community)
        return f"{listed(names)}{' alone' * (len(names) == 1)}" if names else "nothing left"

    def _persisting(self, name: str, block: Names | None) -> Fate:
        if block is None:
            return Fate("persists", "something always flows into it")
        lacking = [c for c in self.rates if not self._holds(c, name) and c not in self.doubtful]
        if not lacking and block not in self.boundary.fed:
            return Fate("persists", "it holds a total that is conserved")
        others = frozenset().union(*(b for b in self.boundary.blocks if b != block))
        left = [community for community in lacking if self._resists(community, others)]
        community, rate = self._extreme(block, left, highest=False)
        if rate.low > 0:
            residents = self._company(community, block)
            return Fate("persists", f"it grows when rare {residents}", rate.value, rate.se)
        if block in self.boundary.fed:
            return Fate("persists", "it is replenished by populations that persist")
        return Fate("persists", "paths are driven away from every community that lacks it")

    def _dying(self, block: Names, communities: list[Names]) -> Fate:
        cause = self.absorbed_in(self.boundary.everything).get(block)
        community, rate = self._extreme(block, communities, highest=True)
        if cause or rate.value == -math.inf:
            cause = cause or self.absorbed_in(community | block).get(block, "loss")
            return Fate("extinct", _SUDDEN[cause], sudden=True)
        if block in self.boundary.fed and not block <= community:
            # It may fade more slowly than its own rate says, at the pace of what feeds it.
            return Fate("extinct", "it declines, and so does all that flows into it")
        residents = self._company(community, block)
        return Fate("extinct", f"it declines when rare {residents}", rate.value, rate.se)

    def _company(self, community: Names, block: Names) -> str:
        boundary = self.boundary
        mixed = boundary.shown(community & boundary.ratios - block)
        if mixed and boundary.is_mix(community) and block <= boundary.ratios:
            return f"together with {listed(mixed)}"
        return among(boundary.living(community))

    def _own_rate(self, community: Names, block: Names) -> Rate | None:
        """In a mix it is that of the total, and of the block's share if that vanishes."""
        rates = self.rates.get(community, {})
        if TOTAL not in rates or not block <= self.boundary.ratios:
            return rates.get(block)
        share = rates.get(block, Rate(0.0))
        return Rate(rates[TOTAL].value + share.value, math.hypot(rates[TOTAL].se, share.se))

    def _extreme(
        self, block: Names, communities: list[Names], *, highest: bool
    ) -> tuple[Names, Rate]:
        rates = [(c, rate) for c in communities if (rate := self._own_rate(c, block))]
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
            needed = [block, TOTAL] if name in self.boundary.ratios else [block]
            if block is None or ({*needed} <= lasting and all(name in c for c in left)):
                return self._persisting(name, block)
            if left and any(all(self._bound(c, b, "high") < 0 for c in left) for b in needed if b):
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
            names = self.boundary.shown(
                community & self.boundary.ratios if block == TOTAL else block
            )
            subject = f"the growth rate of {listed(names)} when rare"
            verdict = "is within its error of zero" if rate.se else "is zero"
            verdict = "awaits simulation" if math.isnan(rate.value) else verdict
            reason = f"{subject} {among(self.boundary.living(community))} {verdict}"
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
