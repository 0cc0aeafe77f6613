"""Between a study's times and the numbers of its steps."""

from __future__ import annotations

import math
from dataclasses import replace

from preyscope.simulation.study import Study

ON_GRID = 1e-7  # a time within this share of a step from its end is taken to be there


def steps_to(study: Study, time: float) -> int:
    """The step nearest to `time`, through any changes of dt."""
    return round(_position(study, time))


def total_steps(study: Study) -> int:
    """The last step is cut short where the end time is no multiple of dt."""
    position = _position(study, study.settings.t_end)
    return max(round(position) if _on_grid(position) else math.ceil(position), 1)


def ends_on_grid(study: Study) -> bool:
    return _on_grid(_position(study, study.settings.t_end))


def _on_grid(position: float) -> bool:
    return abs(position - round(position)) <= ON_GRID + 1e-14 * position


def _position(study: Study, time: float) -> float:
    step, reached, dt = 0, 0.0, study.settings.dt
    for change in study.changes:
        if change.kind == "dt":
            later = reached + (change.step - step) * dt
            if later >= time:
                break
            step, reached, dt = change.step, later, change.value
    return step + (time - reached) / dt


def study_until(study: Study, step: int, time: float) -> Study:
    """The study that ends at a moment of its run, and so replays exactly what ran until then."""
    if step == 0:
        return study
    settings = study.settings
    past = tuple(change for change in study.changes if change.step < step)
    burnt_in = step > steps_to(study, settings.burn_in_time)
    burn_in = settings.burn_in_time if burnt_in else None
    settings = replace(settings, t_end=max(time, settings.dt), burn_in=burn_in)
    return replace(study, changes=past, settings=settings)


def with_dt(study: Study, dt: float) -> Study:
    return with_steps_rescaled(study.with_settings(dt=dt), dt / study.settings.dt)


def with_steps_rescaled(study: Study, ratio: float) -> Study:
    """For a dt that has become `ratio` times as long: live changes keep their times."""
    if ratio == 1:
        return study
    changes = tuple(
        replace(c, step=round(c.step / ratio), value=c.value * ratio if c.kind == "dt" else c.value)
        for c in study.changes
    )
    return replace(study, changes=changes)
