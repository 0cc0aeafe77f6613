"""The times at which a step must be cut, for the sake of the terms that depend on time alone.

Interval bounds find every switch and every sharp bend, however narrow.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy

from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.intervals import Range, bounds
from preyscope.models.symbolic.switches import switches_in
from preyscope.models.symbolic.system import TIME
from preyscope.simulation.engine.results import MOST_CUTS_A_STEP, Array, TooFast

_WINDOW = 64  # steps that are first looked at together
_BRANCHES = 8
# In spacings of the floating-point time. A switch is fenced in on both sides, since the kernel may
# round otherwise than numpy. What is narrower than the second has no length to speak of.
_FENCE, _NARROW = 4, 256
_SHARP = 1 / 48  # of the forcing's peak: a step that bends by more is cut up
_DEEPEST = 40


class Forcing:
    """One term of time and parameters. `too_narrow` is the time of a pulse that cannot be timed."""

    def __init__(self, term: sympy.Basic, values: Mapping[str, float]) -> None:
        self._term, self._values = term, values
        self._slope = derivative(term, TIME) if isinstance(term, sympy.Expr) else sympy.S.Zero
        self.too_narrow: float | None = None

    def switch_times(self, grid: Array) -> Array:
        """A time just before each jump within `grid`, and one just after."""
        found = [self._jumps(switch, grid) for switch in switches_in(self._term)]
        low, high = (np.sort(np.concatenate([[], *(f[k] for f in found)])) for k in (0, 1))
        if not len(low):
            return low
        spacing = np.spacing(np.maximum(high, grid[1] - grid[0]))
        apart = np.flatnonzero(low[1:] - high[:-1] > _NARROW * spacing[1:])
        before = (low - _FENCE * spacing)[np.append(0, apart + 1)]
        after = (high + _FENCE * spacing)[np.append(apart, -1)]
        self._note_narrow(before, after)
        return np.concatenate([low - _FENCE * spacing, high + _FENCE * spacing])

    def bend_times(self, grid: Array, switches: Array, tolerance: float) -> Array:
        """Cuts that leave the term nearly straight in each piece of the steps where it is not."""
        if not self._slope.has(TIME):
            return np.empty(0)
        dt, windows = grid[1] - grid[0], _windows(grid)
        sizes = self._size(windows)
        peak = np.max(sizes, where=np.isfinite(sizes), initial=0.0)
        suspect = ~(self._turn(windows) * dt <= _SHARP * peak)
        if not suspect.any():
            return np.empty(0)
        edges = np.union1d(grid, switches[(switches > grid[0]) & (switches < grid[-1])])
        chosen = suspect[(np.searchsorted(grid, edges[:-1], "right") - 1) // _WINDOW]
        low, high = edges[:-1][chosen], edges[1:][chosen]
        found: list[Array] = []
        allowed = _SHARP * peak
        for _ in range(_DEEPEST):
            bends = self._turn((low, high)) * (high - low)
            bent = bends > allowed
            if (count := sum(map(len, found)) + int(bent.sum())) > MOST_CUTS_A_STEP * len(grid):
                if np.any(bends > _SHARP * peak):
                    self._require_few(count, grid)
                break
            bent &= high - low > _NARROW * np.spacing(np.maximum(high, dt))
            low, high, middle = low[bent], high[bent], (low[bent] + high[bent]) / 2
            if not len(middle):
                break
            found.append(middle)
            low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
            allowed = tolerance * (np.fmin(self._size((low, high)), peak) + 0.01 * peak)
        return np.concatenate([[], *found])

    def _size(self, spans: Range) -> Any:
        return np.maximum(*map(np.abs, bounds(self._term, spans, self._values)))

    @np.errstate(invalid="ignore")
    def _turn(self, spans: Range) -> Any:
        """Times a span's length, this bounds how far the term strays from its chord."""
        least, most = bounds(self._slope, spans, self._values)
        return (most - least) / 4

    def _jumps(self, switch: sympy.Basic, grid: Array) -> Range:
        def may_jump(spans: Range) -> Any:
            least, most = bounds(switch, spans, self._values)
            return least < most

        return _narrowed(may_jump, grid, lambda count: self._require_few(count, grid))

    def _note_narrow(self, before: Array, after: Array) -> None:
        """Between close switches, the term may be far greater than on either side of them."""
        at = [evaluate(self._term, {**self._values, TIME.name: t}) * 1.0 for t in (before, after)]
        within = self._size((before, after))
        hidden = np.isfinite(within) & (within > 2 * np.fmax(np.abs(at[0]), np.abs(at[1])))
        hidden &= within > 1e-9 * np.max(within, where=np.isfinite(within), initial=0.0)
        if (
            hidden.any()
            and self.too_narrow is None
            and self._is_taken(before[hidden], after[hidden])
        ):
            self.too_narrow = float(before[hidden][0])

    def _is_taken(self, before: Array, after: Array) -> bool:
        """Bounds can be too wide, so a pulse counts only once a time within it shows it."""
        times = before[:8, None] + (after - before)[:8, None] * np.linspace(0, 1, 2 * _NARROW)
        sizes = np.abs(evaluate(self._term, {**self._values, TIME.name: times}) * 1.0)
        return bool(np.any(sizes.max(axis=1) > 2 * np.fmax(sizes[:, 0], sizes[:, -1])))

    def _require_few(self, count: int, grid: Array) -> None:
        if count > MOST_CUTS_A_STEP * len(grid):
            raise TooFast(
                f"The term {self._term} changes more than {MOST_CUTS_A_STEP} times in a step of "
                f"{grid[1] - grid[0]:.3g}. Use a shorter dt."
            )


def _windows(grid: Array) -> Range:
    return grid[:-1:_WINDOW], grid[_WINDOW::_WINDOW]


def _narrowed(holds: Callable[[Range], Any], grid: Array, check: Callable[[int], None]) -> Range:
    """The spans in which `holds` may be true, each as short as the time can tell."""
    low, high = _windows(grid)
    done, shares = [], np.linspace(0, 1, _BRANCHES + 1)
    while len(low):
        kept = holds((low, high))
        low, high = low[kept], high[kept]
        check(len(low))
        short = high - low <= 2 * np.spacing(np.maximum(high, grid[1] - grid[0]))
        done.append((low[short], high[short]))
        edges = low[~short, None] + (high - low)[~short, None] * shares
        edges[:, -1] = high[~short]
        low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        low, high = low[high > low], high[high > low]
    return np.concatenate([d[0] for d in done]), np.concatenate([d[1] for d in done])
