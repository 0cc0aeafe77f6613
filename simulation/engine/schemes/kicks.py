"""The noise of one step, without the drift: dx = g(x) dB, in Ito's sense.

A state's own noise takes the step in logarithms. A noise that moves mass between states is
solved so that all of them gain or lose by the same amounts.
"""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from dataclasses import replace

import sympy

from preyscope.models.symbolic.calculus import derivative
from preyscope.models.symbolic.flows import transfers
from preyscope.models.symbolic.noise_forms import along_noise
from preyscope.models.symbolic.signs import has_demographic_noise
from preyscope.models.symbolic.structure import Variable
from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.codegen.lanes import Lanes
from preyscope.simulation.engine.schemes import drift, logarithms
from preyscope.simulation.engine.schemes.demographic import never_negative
from preyscope.simulation.engine.schemes.drift import ByName
from preyscope.simulation.engine.schemes.step import DT, REACH, Outcome, Step, increment, shock

_LOUDEST = 0.1  # the variance that one step may add to the logarithm of a transfer


def kick(system: System, step: Step, state: ByName) -> Outcome:
    moving = transfers(system)
    rough = [k for k in moving if any(map(has_demographic_noise, _driven(system, [k])))]
    own = [k for k in range(len(system.noises)) if k not in moving]
    outcome = Outcome(dict(state))

    def then(moved: Outcome) -> Outcome:
        return Outcome(outcome.values | moved.values, outcome.too_long).unless(moved.too_long)

    if driven := _driven(system, own):
        ends = Step(*(step.at(system, share, state) for share in (0, 1)))
        outcome = then(logarithms.advance(replace(system, variables=driven), ends))
    if driven := _driven(system, [k for k in moving if k not in rough]):
        outcome = then(_smooth_transfer(system, step, outcome.values, driven))
    for noise in rough:
        outcome = then(_demographic_transfer(system, step, outcome.values, noise))
    return outcome


def _driven(system: System, noises: Container[int]) -> tuple[Variable, ...]:
    """The variables that these noises move, with nothing else in their equations."""
    zero = sympy.S.Zero
    alone = (
        replace(
            v,
            drift=zero,
            diffusion=tuple(g if k in noises else zero for k, g in enumerate(v.diffusion)),
        )
        for v in system.variables
    )
    return tuple(v for v in alone if any(term != 0 for term in v.diffusion))


def _smooth_transfer(system: System, step: Step, x: ByName, driven: Sequence[Variable]) -> Outcome:
    """The classical Runge-Kutta step on the Stratonovich form, with the increments held fixed."""
    pulls = {
        v.name: sympy.Add(*(along_noise(g, k, driven) for k, g in enumerate(v.diffusion)))
        for v in driven
    }
    start = step.at(system, 0.5, x)

    def change(share: float, earlier: ByName) -> dict[str, Lanes]:
        at = start.moved({name: x[name] + share * k for name, k in earlier.items()})
        return {
            v.name: drift.term_of(v, shock(v.diffusion), at)
            - (0.5 * at(DT)) * drift.finite(pulls[v.name], at)
            for v in driven
        }

    stages = [change(0.0, {})]
    for share in (0.5, 0.5, 1.0):
        stages.append(change(share, stages[-1]))
    a, b, c, d = stages
    values = {n: x[n] + (a[n] + d[n] + 2.0 * (b[n] + c[n])) * (1 / 6) for n in pulls}
    loud = {}
    for v in driven:
        gain = sympy.Add(*(derivative(g, v.symbol) ** 2 for g in v.diffusion))
        loud[v.name] = drift.finite(gain, start) * start(DT) > _LOUDEST * start(REACH)
    return Outcome(values, loud).unless(drift.negative(driven, values))


def _demographic_transfer(system: System, step: Step, x: ByName, noise: int) -> Outcome:
    """The population that is nearest to being emptied decides how much moves."""
    driven, at = _driven(system, [noise]), step.at(system, 0.5, x)
    terms = {v.name: drift.term_of(v, v.diffusion[noise], at) for v in driven}
    room, mean, term = at(DT).like(math.inf), at(DT).like(0.0), at(DT).like(0.0)
    rooms = {v.name: x[v.name] / abs(terms[v.name]) for v in driven if v.positive}
    for name, own_room in rooms.items():
        nearer = own_room < room
        room, mean = nearer.select(own_room, room), nearer.select(x[name], mean)
        term = nearer.select(terms[name], term)
    normal = at(increment(noise)) / at(DT).intrinsic("sqrt")
    drawn = never_negative(mean, term * term * at(DT), (term < 0.0).select(-normal, normal))
    amount = term.equals(0.0).select(at(increment(noise)), (drawn - mean) / term)
    values = {name: x[name] + own * amount for name, own in terms.items()}
    for name, own_room in rooms.items():
        decides = own_room.equals(room) & (terms[name] * term > 0.0)
        values[name] = decides.select(drawn * (x[name] / mean), values[name])
    return Outcome(values, drift.negative(driven, values))
