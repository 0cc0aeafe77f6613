"""Which of an older study's paths this version draws differently, and why."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.flows import has_flows
from preyscope.models.symbolic.quiet import is_quiet
from preyscope.models.symbolic.signs import split_drift
from preyscope.models.symbolic.switches import forcings
from preyscope.simulation.schemes import SCHEMES
from preyscope.simulation.steps import ends_on_grid
from preyscope.simulation.study import Study


def since_first_release(study: Study) -> Iterator[str]:
    system, values = study.system, study.values
    if not ends_on_grid(study):
        yield "the run now ends exactly at its end time"
    yield from _for_delays(study)
    if not SCHEMES[study.settings.scheme].careful:
        return
    if is_quiet(system, values) or not system.noises:
        yield "a run without Brownian noise now passes an error test at each step"
    if has_flows(system):
        yield "flows into and between states now conserve mass"
    if system.jumps or system.switches:
        yield "jumps and changes of regime now act at their own times"
    if forcings(system):
        yield "steps are now cut where a forcing switches or bends"
    populations = [v for v in system.variables if v.positive]
    rates = (
        split_drift(term, v.symbol)[1] for v in populations for term in (v.drift, *v.diffusion)
    )
    if any(rate.has(sympy.Piecewise) for rate in rates):
        yield "rates per head are now exact for a population near zero"


def _for_delays(study: Study) -> Iterator[str]:
    system, values, dt = study.system, {**study.values, "t": 0.0}, study.settings.dt
    moments = [(values, dt)]
    for change in study.changes if system.delays else ():
        if change.kind == "parameter":
            values = {**values, change.name: change.value}
        dt = change.value if change.kind == "dt" else dt
        moments.append((values, dt))
    if any(evaluate(d.lag, values) < dt for values, dt in moments for d in system.delays):
        yield "a lag below dt now keeps the order of the scheme"
    if any(system.history(d, study.values) != study.values[d.variable] for d in system.delays):
        yield "a history that differs from the start now ends exactly at time 0"
