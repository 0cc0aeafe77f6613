import pytest

import preyscope
from preyscope.tests.generated.generator import generate
from preyscope.tests.generated.kinds import KINDS


@pytest.mark.parametrize("name", [kind.__name__ for kinds in KINDS.values() for kind in kinds])
def test_each_kind_gives_a_file_that_opens(name):
    model = generate(1, including=[name])
    assert name in model.kinds
    assert model.text == generate(1, including=[name]).text
    assert model.starts.items() <= preyscope.load(model.text).values.items()


def test_families_can_be_left_out_or_asked_for():
    for seed in range(20):
        assert not generate(seed, without=["noise"]).noisy
        assert generate(seed, including=["noise"]).noisy
