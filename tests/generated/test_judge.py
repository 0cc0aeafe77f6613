"""The judge against planted faults."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from preyscope.tests.generated import judge
from preyscope.tests.generated.by_hand import one_state

OFFER, PATHS = 1e-4, 100


def result(final, average, warns=False, failed=0):
    return SimpleNamespace(
        final={"x": np.atleast_1d(final)},
        time_average={"x": np.atleast_1d(average)},
        failed_paths=failed,
        warnings=("The step is too long.",) * warns,
        accuracy=SimpleNamespace(better_dt=OFFER if warns else None),
    )


@pytest.mark.parametrize(
    ("bias", "warns", "bias_on_offer", "outcome"),
    [
        (0, False, 0, judge.RIGHT),
        (6, False, 0, judge.SILENT),
        (6, True, 0, judge.WARNED),
        (0, True, 0, judge.NEEDLESS),
        (6, True, 6, judge.BAD_OFFER),
    ],
)
def test_a_noisy_run_is_classed_by_its_bias(bias, warns, bias_on_offer, outcome):
    """The bias is in standard errors, on exact draws of Brownian motion and of its average."""

    def simulate(study, **_):
        taken = study.settings.dt == OFFER
        a, b = np.random.default_rng(study.settings.seed).standard_normal((2, PATHS))
        shift = (bias_on_offer if taken else bias) / math.sqrt(PATHS)
        return result(1 + a + shift, 1 + a / 2 + b / math.sqrt(12), warns and not taken)

    assert judge.judge(one_state(1, paths=PATHS, dt="0", dB1="1"), simulate).outcome == outcome


@pytest.mark.parametrize(
    ("run", "outcome"),
    [
        (result(2.001, 1.5), judge.RIGHT),
        (result(2.003, 1.5), judge.SILENT),
        (result(2, 1.503), judge.SILENT),
        (result(math.nan, 1.5), judge.SILENT),
        (result(math.nan, math.nan, failed=1), judge.WARNED),
    ],
)
def test_a_run_without_noise_may_be_off_by_a_thousandth(run, outcome):
    assert judge.judge(one_state(1, paths=1, dt="1"), lambda *_, **__: run).outcome == outcome


def test_a_conserved_total_may_not_move():
    model = one_state(1, paths=1, fields={"conserved": ["x"]}, dt="0")
    verdict = judge.judge(model, lambda *_, **__: result(1 + 1e-7, 1))
    assert verdict.outcome == judge.SILENT
    assert "off by 1e-07" in verdict.detail


def test_a_run_is_not_blamed_for_a_model_that_blows_up():
    failed = result(math.nan, math.nan, failed=1)
    model = one_state(2, paths=2, dt="x^2", dB1="0.01*x")
    assert judge.judge(model, lambda *_, **__: failed).outcome == judge.UNSURE


@pytest.mark.parametrize(
    ("error", "outcome"), [(ZeroDivisionError, judge.REFUSED), (judge.OutOfTime, judge.TOO_SLOW)]
)
def test_a_run_that_does_not_end_is_counted(error, outcome):
    def simulate(*_, **__):
        raise error

    assert judge.judge(one_state(1, paths=1, dt="1"), simulate).outcome == outcome
