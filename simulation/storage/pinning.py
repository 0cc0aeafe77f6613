"""Runs that are kept for comparison."""

from __future__ import annotations

from dataclasses import replace

from preyscope.models.text.errors import InputError
from preyscope.simulation.study import Study
from preyscope.simulation.views.view import bare

MAX_PINNED = 8


def pin(study: Study, run: Study) -> Study:
    """`study`, with `run` among its pinned runs."""
    if bare(run) in map(bare, study.pinned):
        return study
    if len(study.pinned) >= MAX_PINNED:
        raise InputError(f"{MAX_PINNED} runs are pinned, which is the limit. Unpin one first.")
    return replace(study, pinned=(*study.pinned, replace(bare(run), label=run.label)))


def compared(study: Study) -> tuple[Study, ...]:
    """The pinned runs, then the study itself, unless one of them differs only in its length."""
    if any(_endless(run) == _endless(study) for run in study.pinned):
        return study.pinned
    earlier = (_caught_up(run, study) for run in study.pinned)
    return (*earlier, replace(bare(study), label=study.label))


def _caught_up(pinned: Study, study: Study) -> Study:
    """A stream that was pinned and then changed is set beside what it would have done unchanged."""
    unchanged = replace(study, changes=study.changes[: len(pinned.changes)])
    if _endless(unchanged) == _endless(pinned) and pinned.settings.t_end < study.settings.t_end:
        return pinned.with_settings(t_end=study.settings.t_end)
    return pinned


def _endless(study: Study) -> Study:
    """A stream runs on after it was pinned, and is still the same run."""
    return bare(study).with_settings(t_end=study.settings.dt, burn_in=None)
