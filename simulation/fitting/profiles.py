"""Profile intervals: how far one unknown can move, with the others following, before the fit is
worse than chance allows. The approximation traces each profile, and the filter settles its end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from preyscope.simulation.fitting.sampling import Measured, Sampler, shrunk
from preyscope.simulation.fitting.scoring import Peak, Summit, climb
from preyscope.simulation.fitting.search import roles
from preyscope.simulation.views.data import Array

DROP = NormalDist().inv_cdf(0.975) ** 2 / 2
_FURTHEST = math.log(1e4)  # a profile that is still high this far away has no end
_CHECKS = 6
_LEVEL = 0.01
_PLATEAU = math.log(4)  # a size this far below the top of its interval is as good as 0


@dataclass(frozen=True, eq=False)
class End:
    """One side of a profile. `points` are its places within the interval, going outward.

    An "open" side stays high as far as it is followed. On a "lost" one the model's paths fail
    first. `higher` is a place that fits better than the estimate did. An open side is `level` if
    this unknown alone can go to its far end, and the fit stays as it is.
    """

    kind: Literal["crossed", "open", "lost"]
    points: tuple[Array, ...]
    higher: Array | None = None
    level: bool = False


class Side:
    """The profile of unknown `index`, toward `sign`. Distances are from the summit."""

    def __init__(self, sampler: Sampler, summit: Summit, index: int, sign: int) -> None:
        top, correction, covariance = summit.place, summit.correction, summit.covariance
        self._sampler, self._likelihood = sampler, sampler.likelihood
        self._top, self._correction, self._index, self._sign = top, correction, index, sign
        self._others = np.arange(len(top)) != index
        self._height = summit.height
        self._traced = {0.0: Peak(top, self._height)}
        self._se = math.sqrt(covariance[index, index])
        self._trend = sign * covariance[index] / covariance[index, index]
        bound = self._likelihood.bounds[sign > 0][index]
        inner = self._likelihood.bounds[sign < 0][index]
        # From a bound, or from far out on a plateau, the way back may be long.
        guess = self._likelihood.unknowns[index].place(self._likelihood.unknowns[index].guess)
        back = max(sign * (guess - top[index]), 0.0) if top[index] != inner else math.inf
        self._furthest = min(abs(bound - top[index]), back + _FURTHEST)
        positive = np.array([unknown.kind == "positive" for unknown in self._likelihood.unknowns])
        self._scatter = roles(self._likelihood, "noise", "error") & positive
        self.footholds: Sequence[Array] = ()

    def foothold(self) -> Array | None:
        """Where a noise or an error that is estimated near 0 takes its share of the scatter.

        Near 0 the likelihood is flat in its logarithm, so no climb would leave there. Yet away from
        the estimate another share often fits better, and the other sides must try it.
        """
        if not self._scatter[self._index] or self._sign < 0:
            return None
        distance = self._distance_at(DROP)
        peak = self._at(distance)
        return peak.place if distance > _PLATEAU and peak.value > -math.inf else None

    def highest(self) -> Peak:
        """The best place that the approximation finds on the way to the end."""
        self._distance_at(DROP)
        return max(self._traced.values(), key=lambda peak: peak.value)

    def end(self, height: Measured) -> End:
        """`height` is the filter's log-likelihood at the estimate."""
        inside, outside, lost = 0.0, math.inf, False
        distance, higher = self._distance_at(DROP), None
        for turn in range(_CHECKS if distance else 0):
            place, drop, se = self._check(distance, height, self._sampler.branch(turn))
            higher = place if drop < -0.1 - 3 * se else higher
            traced = self._height - self._at(distance).value
            if drop < DROP and distance >= self._furthest:
                return End("open", self._points(distance), higher, self._is_level(distance))
            if drop < DROP:
                inside = distance
            else:
                outside, lost = distance, traced == math.inf
            comparable = 0.05 < traced < math.inf and 0.05 < drop < math.inf
            proposed = self._distance_at(DROP * traced / drop) if comparable else math.nan
            if comparable and abs(drop - DROP) < 0.3 + se and proposed < self._furthest:
                return End("crossed", self._points(proposed), higher)
            if not inside < proposed < outside:
                proposed = min((inside + outside) / 2, 2 * inside + 0.5, self._furthest)
            distance = proposed
        if not distance:
            return End("open", (self._top,), level=True)
        if lost or outside == math.inf:
            return End("lost", self._points(inside), higher)
        return End("crossed", self._points(distance), higher)

    def _check(
        self, distance: float, height: Measured, sampler: Sampler
    ) -> tuple[Array, float, float]:
        """The profile by the filter: its place, its drop, and the error of that."""
        peak = self._at(distance)
        if peak.value == -math.inf:
            return peak.place, math.inf, 0.0
        place = sampler.branch(0).polish(peak.place, self._others, self._correction, 2)[0]
        found, traced = sampler.branch(1).measure(place, 6), self._height - peak.value
        if found.value == -math.inf:
            return place, math.inf, 0.0
        se = math.hypot(height.se, found.se)
        return place, traced + float(shrunk(height.value - found.value - traced, se)), se

    def _at(self, distance: float) -> Peak:
        """Climbed from the nearest point inside, and along the trend if that starts higher."""
        if distance not in self._traced:
            *earlier, last = sorted(
                d for d, p in self._traced.items() if d < distance and p.value > -math.inf
            )
            place, trend = self._traced[last].place, self._trend
            if earlier:
                trend = (place - self._traced[earlier[-1]].place) / (last - earlier[-1])
            starts = [place + share * (distance - last) * trend for share in (1.0, 0.0)]
            for start in starts:
                start[self._index] = self._top[self._index] + self._sign * distance
            starts = [np.clip(start, *self._likelihood.bounds) for start in starts]
            start = max(starts, key=lambda at: self._likelihood.approximate(at).value)
            self._traced[distance] = climb(self._likelihood, start, self._others, self._correction)
        return self._traced[distance]

    def _distance_at(self, drop: float) -> float:
        """Where the approximation has fallen that far. Each foothold is tried once."""
        footholds, self.footholds = self.footholds, ()
        distance = self._trace_to(drop)
        for foothold in footholds:
            here = self._at(distance)
            if not 0 < distance < self._furthest:
                break
            # The mean of the two variances, since the foothold may have another size at 0.
            shared = (np.logaddexp(2 * foothold, 2 * here.place) - math.log(2)) / 2
            start = np.where(self._scatter & self._others, shared, here.place)
            peak = climb(self._likelihood, start, self._others, self._correction)
            if peak.value > here.value + 5 * _LEVEL:
                self._traced = {0.0: self._traced[0.0], distance: peak}
                distance = self._trace_to(drop)
        return distance

    def _trace_to(self, drop: float) -> float:
        """The root of the fall is near linear."""
        wanted = math.sqrt(2 * drop)
        for _ in range(24):
            roots = {
                d: math.sqrt(2 * max(self._height - p.value, 0)) for d, p in self._traced.items()
            }
            outside = min((d for d, root in roots.items() if root >= wanted), default=math.inf)
            inside = max(d for d in roots if d < outside)
            near = min({inside, outside} & set(roots), key=lambda d: abs(roots[d] - wanted))
            if inside >= self._furthest or abs(roots[near] - wanted) < 0.003:
                return inside if inside >= self._furthest else near
            if outside == math.inf:
                aimed = inside * wanted / max(roots[inside], 1e-9) if inside else self._se
                distance = min(aimed * 1.02, inside + min(0.4 + inside, 1.5), self._furthest)
            elif outside - inside < 2e-3 * outside:
                return outside
            else:
                share = (wanted - roots[inside]) / (roots[outside] - roots[inside])
                distance = inside + (outside - inside) * (
                    min(max(share, 0.03), 0.97) if share > 0.01 else 0.3
                )
            self._at(distance)
        return distance

    def _is_level(self, distance: float) -> bool:
        far = np.where(self._others, self._top, self._at(distance).place)
        there, here = (self._likelihood.approximate(place) for place in (far, self._top))
        return abs(there.value - here.value) < _LEVEL and there.distance(here) < 0.2

    def _points(self, distance: float) -> tuple[Array, ...]:
        self._at(distance)
        return tuple(peak.place for d, peak in sorted(self._traced.items()) if d <= distance)
