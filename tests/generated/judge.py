"""Run a generated model as a user would, and set the result against the reference.

A run is wrong when a path fails, when a conserved total moves, or when a statistic lies further off
than `gaps` allows and chance explains. A noisy run that looks doubtful, or that warned, is judged
on a larger, fresh sample. A step that a warning offers is tried too.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

import preyscope
from preyscope.tests.generated.answers import Answer, Unsure
from preyscope.tests.generated.gaps import Gap, gaps
from preyscope.tests.generated.reference import reference

RIGHT, WARNED, NEEDLESS = "right", "warned", "warned needlessly"
BAD_OFFER, SILENT = "warned, bad offer", "silently wrong"
UNSURE, REFUSED, TOO_SLOW = "reference unsure", "refused or crashed", "out of time"
OUTCOMES = (RIGHT, WARNED, NEEDLESS, BAD_OFFER, SILENT, UNSURE, REFUSED, TOO_SLOW)
FAULTS = (BAD_OFFER, SILENT, REFUSED, TOO_SLOW)

CONSERVED = 1e-9
REPEATS = 6
DOUBT = 2.0  # standard errors
# Bonferroni: a 5 % chance of one false alarm in 1,000 models with 10 comparisons each.
CERTAINTY = -special.ndtri(0.05 / 10_000 / 2)


class OutOfTime(BaseException):
    """For a `simulate` with a time limit. No handler inside PreyScope can swallow it."""


class _Refused(Exception):
    """PreyScope raised an error."""


@dataclass(frozen=True)
class Verdict:
    outcome: str
    detail: str


def judge(model, simulate=preyscope.simulate):
    try:
        return _Trial(model, simulate).verdict()
    except _Refused as error:
        return Verdict(REFUSED, str(error))
    except Unsure as reason:
        return Verdict(UNSURE, str(reason))
    except OutOfTime as reason:
        return Verdict(TOO_SLOW, str(reason))


class _Trial:
    def __init__(self, model, simulate):
        self._model, self._simulate = model, simulate
        self._references = {}

    def verdict(self):
        run = self._run()
        warning = _warning(run)
        wrong, found = self._compare(run, closely=bool(warning))
        if not warning:
            return Verdict(SILENT if wrong else RIGHT, found)
        bad, offered = self._try_offer(getattr(getattr(run, "accuracy", None), "better_dt", None))
        outcome = BAD_OFFER if bad else WARNED if wrong else NEEDLESS
        return Verdict(outcome, f'{found}; "{warning}"; {offered}')

    def _try_offer(self, dt):
        if dt is None:
            return False, "no step on offer"
        try:
            run = self._run(dt=dt)
            wrong, found = self._compare(run, closely=False, dt=dt)
        except (OutOfTime, Unsure) as reason:
            return False, f"the offer of dt {dt:g} is not judged: {reason}"
        except _Refused as error:
            return True, f"at dt {dt:g} {error}"
        return wrong, f"at dt {dt:g} {found}" + ", and it warns again" * bool(_warning(run))

    def _run(self, **settings):
        try:
            with warnings.catch_warnings(action="ignore"):
                study = preyscope.load(self._model.text, **settings)
                return self._simulate(study, samples=1, threads=1)
        except Exception as error:
            raise _Refused(f"{type(error).__name__}: {error}") from error

    def _compare(self, run, closely, **settings):
        """Whether the run is wrong, and its worst gap in words."""
        if run.failed_paths:
            self._truth(1)  # is unsure of a model that really blows up
            return True, "paths failed"
        if (total := self._total(run)).excess() > 1:
            return True, str(total)
        gap = self._worst([run], DOUBT)
        if not self._model.noisy or gap.excess(2 * CERTAINTY) > 1:
            return gap.excess() > 1, str(gap)
        if gap.excess(DOUBT) <= 1 and not closely:
            return False, str(gap)
        # To call a warning justified is no alarm, and needs less certainty.
        errors = DOUBT if closely else CERTAINTY
        first = self._model.run["seed"] + 1
        runs = [self._run(seed=first + k, **settings) for k in range(REPEATS)]
        gap = self._worst(runs, errors)
        return gap.excess(errors) > 1, str(gap)

    def _truth(self, repeats):
        if repeats not in self._references:
            self._references[repeats] = reference(self._model, repeats)
        return self._references[repeats]

    def _worst(self, runs, errors):
        model, truth = self._model, self._truth(len(runs))
        final, average = (
            np.hstack([[getattr(run, field)[state] for state in model.states] for run in runs])
            for field in ("final", "time_average")
        )
        if any(run.failed_paths for run in runs):  # at a fresh seed, where the user would be told
            alive = np.isfinite(final).all(axis=0)
            final, average = final[:, alive], average[:, alive]
        found = gaps(model, Answer(final, average), truth.fine, truth.rough)
        return max(found, key=lambda gap: gap.excess(errors))

    def _total(self, run):
        """The conserved total on the path where it is furthest from its start."""
        model = self._model
        start = sum(model.starts[x] / model.sizes[x] for x in model.conserved)
        ends = np.atleast_1d(sum(run.final[x] / model.sizes[x] for x in model.conserved))
        worst = ends[np.argmax(abs(ends - start))]
        return Gap("the conserved total", worst, start, CONSERVED * (start or 1))


def _warning(run):
    failed = [f"{run.failed_paths} paths failed."] if run.failed_paths else []
    return " ".join([*getattr(run, "warnings", ()), *failed])
