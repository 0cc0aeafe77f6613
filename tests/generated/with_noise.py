"""The reference for noisy models: the step shrinks until halving it no longer matters."""

import itertools
import math

import numpy as np

from preyscope.tests.generated.answers import Answer, Reference, Unsure
from preyscope.tests.generated.equations import Equations
from preyscope.tests.generated.heun import HALVED, LAWS, WHOLE, Plan, solve_block
from preyscope.tests.generated.tape import Tape
from preyscope.tests.generated.without_noise import breaks

FEWEST_STEPS, MOST_STEPS = 1000, 70_000
STEPS_BETWEEN_EDGES = 32
BLOCK = 100


def solve(model, paths, converged, seed=0):
    """Refines the step until `converged(reference)`."""
    equations = Equations(model)
    tape = Tape(equations, ["dt", *model.noises, *model.jumps])
    t_end, states = model.run["t_end"], len(model.states)
    shortest = min([t_end, *(lag for _, lag in equations.lagged.values())])
    steps = max(FEWEST_STEPS, 1.5 * t_end * _fastest_rate(equations), 1.001 * t_end / shortest)
    while steps <= MOST_STEPS:
        plan = _plan(equations, tape, t_end / steps)
        draws = np.random.default_rng([model.seed, seed])
        blocks = [min(BLOCK, paths - done) for done in range(0, paths, BLOCK)]
        both = np.concatenate([solve_block(plan, tape.registers(n), draws) for n in blocks], -1)
        final, area = both[:, :, :states]
        average = area / (t_end - model.burn_in)
        reference = Reference(*(Answer(final[k], average[k]) for k in (HALVED, WHOLE)))
        if np.isfinite(both).all() and converged(reference):
            return reference
        steps *= 3
    raise Unsure(f"it does not converge in {MOST_STEPS:,} steps")


def _fastest_rate(equations):
    """A first guess only: the drift's largest eigenvalue at half the usual sizes."""
    drift, sizes = equations.drift(), np.array([*equations.sizes.values()])
    delayed = [equations.sizes[state] for state, _ in equations.lagged.values()]

    def at(point):
        return np.array(drift(0.777 * equations.model.run["t_end"], *(point * sizes), *delayed))

    point = np.array([0 if x in equations.model.signed else 0.5 for x in equations.terms])
    jacobian = [(at(point + 1e-6 * unit) - at(point)) / sizes / 1e-6 for unit in np.eye(len(sizes))]
    fastest = np.abs(np.linalg.eigvals(jacobian)).max()
    return min(fastest, 2 * equations.model.stiffness * equations.model.tempo)


def _plan(equations, tape, step):
    model, pieces = equations.model, []
    for begin, end in itertools.pairwise(breaks(equations)):
        count = max(math.ceil((end - begin) / step), STEPS_BETWEEN_EDGES)
        pieces.append(np.linspace(begin, end, count, endpoint=False))
    correlation = np.eye(len(model.noises))
    for pair, value in model.correlations.items():
        a, b = map(model.noises.index, pair)
        correlation[a, b] = correlation[b, a] = value
    jumps = model.jumps.values()
    laws = [(LAWS.index(jump.law), jump.arguments[0], jump.arguments[-1]) for jump in jumps]
    rates = [[jump.rate for jump in jumps] + row for row in model.switching or [[0.0]]]
    return Plan(
        code=tape.code,
        rows=tape.rows,
        start=np.array([*equations.starts.values()], dtype=float),
        lowest=np.array([0 if x in model.absorbed else -math.inf for x in equations.terms], float),
        mixing=np.linalg.cholesky(correlation),
        stratonovich=model.calculus == "stratonovich",
        event_rates=np.maximum(np.array(rates, dtype=float), 0),
        laws=np.array(laws, dtype=float).reshape(-1, 3),
        lagged=np.array([model.states.index(x) for x, _ in equations.lagged.values()], np.int64),
        lags=np.array([lag for _, lag in equations.lagged.values()], dtype=float),
        grid=np.concatenate([*pieces, [model.run["t_end"]]]),
        burn_in=float(model.burn_in),
    )
