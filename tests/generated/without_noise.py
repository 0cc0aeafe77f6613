"""The reference for models without noise: scipy's stiff solvers, restarted at every edge.

No step is longer than the shortest lag, so a delayed value is always one already solved for.
The rough solution lifts a population that is too small to resolve, where the fine one lets it fall
to 0. So the two part if such a remnant ever matters.
"""

import bisect
import itertools
import math
import warnings

import numpy as np
from scipy import integrate

from preyscope.tests.generated.answers import Answer, Reference, Unsure
from preyscope.tests.generated.equations import Equations

MAX_STEPS = 100_000
FINE, ROUGH = 1e-10, 1e-8
RESOLVED = 1e-12  # of a state's usual size; below that, the tolerance is absolute


def solve(model):
    equations = Equations(model)
    for method in (integrate.LSODA, integrate.Radau):
        try:
            with warnings.catch_warnings(action="ignore"):
                fine = _solve(equations, method, FINE, least=0.0)
                return Reference(fine, _solve(equations, method, ROUGH, least=ROUGH * RESOLVED))
        except (Unsure, ArithmeticError, ValueError) as error:
            reason = f"{method.__name__}: {error}"
    raise Unsure(reason)


def _solve(equations, method, rtol, least):
    """Solves for the variables, followed by each state's running time average."""
    model, drift = equations.model, equations.drift()
    count, states, t_end = len(equations.terms), len(model.states), model.run["t_end"]
    start = np.array([*equations.starts.values()] + [0.0] * states)
    sizes = np.array([*equations.sizes.values(), *model.sizes.values()])
    lowest = [-math.inf if x in model.signed else least * model.sizes[x] for x in model.states]
    lowest += [-math.inf] * (count - states)
    lagged = [(model.states.index(state), lag) for state, lag in equations.lagged.values()]
    ends, pieces = [], []

    def past(row, time):
        if time <= 0 or not pieces:
            return start[row]
        piece = pieces[min(bisect.bisect_left(ends, time), len(ends) - 1)]
        return max(piece(time)[row], lowest[row])

    def slope_between(begin, end):
        # A forcing is read just inside, where rounding cannot put it on the edge's other side.
        margin = 64 * math.ulp(end)
        weight = (begin >= model.burn_in - margin) / (t_end - model.burn_in)

        def slope(t, y):
            values = list(map(max, y.tolist(), lowest))
            inside = min(max(t, begin + margin), end - margin)
            delayed = [past(row, t - lag) for row, lag in lagged]
            return drift(inside, *values, *delayed) + [weight * x for x in values[:states]]

        return slope

    y, steps = start, 0
    longest = min([0.2 / model.tempo, *(lag for _, lag in lagged)])
    for begin, end in itertools.pairwise(breaks(equations)):
        solver = method(
            slope_between(begin, end),
            begin,
            y,
            end,
            rtol=rtol,
            atol=rtol * RESOLVED * sizes,
            max_step=longest,
            first_step=1e-6 * min(longest, end - begin),
        )
        while solver.status == "running":
            message, steps = solver.step(), steps + 1
            if message or steps > MAX_STEPS or not np.isfinite(solver.y).all():
                raise Unsure(message or f"stopped at t = {solver.t:g} after {steps} steps")
            if lagged:
                ends.append(solver.t)
                pieces.append(solver.dense_output())
        y = solver.y
    return Answer(y[:states, None], y[count:, None])


def breaks(equations):
    """From 0 to the end, by the burn-in, each edge and its echoes through the delays."""
    model, t_end = equations.model, equations.model.run["t_end"]
    echoes = {0.0, *(k * lag for _, lag in equations.lagged.values() for k in (1, 2))}
    times = [0.0]
    for time in sorted({model.burn_in, *(a + b for a in (0, *model.edges) for b in echoes)}):
        if times[-1] + 1e-11 * t_end < time < t_end * (1 - 1e-11):
            times.append(time)
    return [*times, t_end]
