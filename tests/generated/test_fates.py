import pytest

from preyscope.tests.generated.fates import compare, described


@pytest.mark.parametrize("seed", [0, 3, 5, 11, 24, 33])
def test_a_random_model_does_as_its_fate_says(seed):
    assert {comparison.result for comparison in compare(described(seed))} == {"agrees"}
