import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from preyscope.models.library.catalogue import load_builtin
from preyscope.simulation.engine.codegen import routine
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.steps import study_until
from preyscope.simulation.study import Study

EVERYTHING = """
dx = x*(r - x - delay(y, tau))*dt + x*(0.2 + 2*x)*dB1 - 0.3*x*dN1
dy = (memory(x, 2, 2) - y)*dt + 0.5*sqrt(y)*dB2
"""
EVENTS = """r = { by_regime = [2, 0.5] }
[regimes]
rates = [[-1, 1], [2, -2]]
[jumps]
N1 = { rate = "0.5", size = "uniform(0, 2)" }
"""


@pytest.fixture(params=["plain", "everything"])
def study(request, builtin, written):
    if request.param == "plain":
        return builtin("foraging-arena", "6.3")
    return written(EVERYTHING, {"x": 1, "y": 0.5}, {"tau": 0.234}, extra=EVENTS)


def test_threads_change_no_bit_and_paths_are_distinct(study, ensemble_of):
    one, two = (ensemble_of(study, paths=1000, threads=threads) for threads in (1, 2))
    assert_array_equal(one.advance(400, 50).frames.values, two.advance(400, 50).frames.values)
    assert len(np.unique(one.state[0])) == 1000


def test_a_path_does_not_depend_on_its_company(study, ensemble_of):
    ten, hundred = (ensemble_of(study, paths=n).advance(600, 1).frames.values for n in (10, 100))
    alone = ensemble_of(study, paths=1, first_path=7).advance(600, 1).frames.values
    assert_array_equal(ten[:, :, 7], hundred[:, :, 7])
    assert_array_equal(ten[:, :, 7], alone[:, :, 0])


def test_saving_every_tenth_step_changes_nothing(study, ensemble_of):
    every, tenth = (ensemble_of(study, paths=20).advance(500, k).frames for k in (1, 10))
    assert_array_equal(every.values[9::10], tenth.values)
    assert_array_equal(every.times[9::10], tenth.times)


def test_chunks_change_nothing(study, ensemble_of):
    whole, pieces = ensemble_of(study, paths=20), ensemble_of(study, paths=20)
    expected = whole.advance(700, samples=3, sample_every=7).samples.values
    got = [pieces.advance(n, 0, 3, 7).samples.values for n in (0, 1, 2, 130, 3, 0, 564)]
    assert_array_equal(np.concatenate(got), expected)
    assert_array_equal(pieces.statistics().time_average, whole.statistics().time_average)


def test_tallying_fewer_paths_changes_none(study, ensemble_of):
    whole, part = ensemble_of(study, paths=100), ensemble_of(study, paths=100, tallied=20)
    for ensemble in (whole, part):
        ensemble.advance(300)
    assert_array_equal(part.state, whole.state)
    assert_array_equal(part.statistics().mean_square, whole.statistics().mean_square[:, :20])


def test_restart_repeats_and_a_new_seed_does_not(study, ensemble_of):
    first, again, other = (
        ensemble_of(study, seed=s).advance(9, 9).frames.values for s in (5, 5, 6)
    )
    assert_array_equal(first, again)
    assert not np.any(first == other)


ACTIONS = st.sampled_from(
    [
        ("parameter", "sigma1", 0.9),
        ("parameter", "h", 2.0),
        ("dt", "dt", 0.03),
        ("put-back", "x2", 1),
    ]
)


@settings(max_examples=30)
@given(st.lists(st.tuples(st.integers(0, 300), ACTIONS), max_size=6))
def test_a_stream_with_live_changes_replays_bit_for_bit(script):
    study = Study.of(load_builtin("foraging-arena"), "6.3")
    live = Run(study.with_settings(paths=20, t_end=10.0, burn_in=None))
    for steps, action in script:
        live.advance(steps)
        live.apply(*action)
    live.advance(250)
    replayed = simulate(study_until(live.study, live.step, live.time))
    assert_array_equal(replayed.statistics.final, live.statistics().final)
    assert_array_equal(replayed.statistics.time_average, live.statistics().time_average)
    assert replayed.change_times == tuple(live.change_times)
    assert replayed.pooled.times.min() > max(live.change_times, default=0)


def test_a_parameter_never_compiles(builtin):
    study = builtin("foraging-arena", "6.3", t_end=1.0, burn_in=None)
    simulate(study)
    compiled = set(routine._loaded)
    simulate(study.with_values({"sigma1": 0.0, "a": 3.0}).with_settings(dt=0.02, seed=9))
    assert set(routine._loaded) <= compiled


ELSEWHERE = """
from preyscope.models.library.catalogue import load_builtin
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.study import Study
study = Study.of(load_builtin("foraging-arena"), "6.3")
result = simulate(study.with_settings(paths=20, t_end=5.0, burn_in=None))
print(*result.statistics.final.ravel().tolist())
"""


def final_states(**variables):
    command = [sys.executable, "-c", ELSEWHERE]
    return np.array(subprocess.check_output(command, env=os.environ | variables).split(), float)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names an x86 processor")
def test_the_oldest_processor_gives_the_same_paths():
    """Without fused multiply-add the rounding differs, and nothing else."""
    oldest = final_states(NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="")
    np.testing.assert_allclose(oldest, final_states(), rtol=1e-11)


WARM = """
import sys, preyscope
for text in sys.argv[1:]:
    print(preyscope.simulate(preyscope.load(text, t_end=1, paths=20)).final["x"].sum())
print("numba.np.linalg" in sys.modules)
"""


def test_cached_kernels_of_every_kind_load_without_the_compiler(model_of):
    studies = [
        model_of("dx = x*(1 - delay(x, 0.2))*dt + 0.1*x*dB"),
        model_of(
            "dx = erf(x)*tanh(x)*dt + x*dN", extra='[jumps.N]\nrate = 3\nsize = "uniform(0, 1)"'
        ),
    ]
    short = [study.with_settings(t_end=1, paths=20) for study in studies]
    sums = [str(simulate(study).statistics.final[0].sum()) for study in short]
    command = [sys.executable, "-c", WARM, *(study.model.text for study in studies)]
    assert subprocess.check_output(command, text=True).split() == [*sums, "False"]
