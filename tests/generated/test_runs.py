"""A few random models against the independent solver. scripts/generated_models.py runs more."""

import pytest

from preyscope.tests.generated.generator import generate
from preyscope.tests.generated.judge import FAULTS, judge


@pytest.mark.parametrize("seed", range(5))
def test_a_run_is_right_or_it_warns(seed):
    verdict = judge(generate(seed))
    assert verdict.outcome not in FAULTS, verdict.detail
