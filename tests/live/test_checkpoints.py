"""An export of a long stream goes on from a checkpoint, and gets what a rerun from 0 would."""

import numpy as np
import pytest

from preyscope.simulation.analysis.observed.walk import start_run, walk
from preyscope.simulation.engine import checkpoints
from preyscope.simulation.engine.run import Run
from preyscope.simulation.export.saving import save
from preyscope.simulation.export.source import Source
from preyscope.simulation.live.stream import Stream
from preyscope.simulation.progress import Progress
from preyscope.simulation.steps import steps_to, total_steps
from preyscope.simulation.views.figure_settings import FigureSettings

KINDS = {
    "plain": ("dx = x*(1 - x)*dt + s*x*dB", 0.3, ""),
    "delay": ("dx = x*(1 - delay(x, 0.37))*dt + s*x*dB", 0.3, ""),
    "jumps": ("dx = x*(1 - x)*dt + s*x*dB - 0.2*x*dN", 0.3, "[jumps.N]\nrate = 2"),
    "failing": ("dx = (x^3 - x)*dt + s*dB", 0.6, ""),
    "quiet at first": ("dx = x*(1 + sin(t) - x)*dt + s*x*dB", 0, ""),
}


def streamed(study, changes):
    stream = Stream(study, Progress())
    changes = list(changes)
    while stream.traced.run.time < 11:
        stream.work(0.7, True)
        if changes and stream.traced.run.time > changes[0][0]:
            stream.change(*changes.pop(0)[1:])
    return stream, stream.so_far()()


def tail(study, paths):
    run = start_run(study, paths, True, Progress())
    chunks = list(walk(run, Progress(), span=(steps_to(study, 9.5), total_steps(study))))
    parts = [(c.samples.times, c.samples.values, c.noise_free) for c in chunks]
    return [*map(np.concatenate, zip(*parts, strict=True)), run.change_times], run.failures


@pytest.mark.parametrize("kind", KINDS)
def test_the_paths_are_those_of_a_rerun(kind, model_of, monkeypatch):
    equations, noise, extra = KINDS[kind]
    extra = f"[parameters]\ns = {noise}\n{extra}"
    study = model_of(equations, {"x": 0.5}, extra, t_end=2, paths=21)
    changes = [(3, "dt", "dt", 0.004), (5, "parameter", "s", 0.5), (10, "put-back", "x", 0.7)]
    stream, so_far = streamed(study, changes)
    assert checkpoints.latest(so_far, steps_to(so_far, 9.5)).ensemble.step > steps_to(so_far, 8.5)
    resumed = [tail(so_far, paths) for paths in (1, 5, 21)]
    monkeypatch.setattr(checkpoints, "latest", lambda *_: None)
    for paths, (arrays, failures) in zip((1, 5, 21), resumed, strict=True):
        expected, expected_failures = tail(so_far, paths)
        assert failures == expected_failures
        for found, wanted in zip(arrays, expected, strict=True):
            np.testing.assert_array_equal(found, wanted)
    stream.close()


def test_another_run_takes_no_checkpoint(model_of):
    study = model_of(KINDS["plain"][0], extra="[parameters]\ns = 0.3", t_end=2, paths=21)
    stream, so_far = streamed(study, [(5, "parameter", "s", 0.5)])
    others = [so_far.with_settings(seed=2), so_far.with_values({"s": 0.1}), study]
    assert checkpoints.latest(so_far, 10**6)
    assert not any(checkpoints.latest(other, 10**6) for other in others)
    stream.close()


@pytest.mark.parametrize("layout", ["paths-densities", "phase"])
def test_the_figure_is_the_same_file_for_a_part_of_the_work(layout, study, tmp_path, monkeypatch):
    stream, so_far = streamed(study.with_settings(t_end=2, burn_in=None), [])
    so_far, steps, advance = so_far.with_settings(burn_in=9.5), [], Run.advance
    so_far = FigureSettings(layout=layout, start=9.5, theory=False).put_in(so_far)
    monkeypatch.setattr(Run, "advance", lambda run, n, *a: steps.append(n) or advance(run, n, *a))
    save(Source(so_far), tmp_path / "a.svg")
    resumed = sum(steps)
    monkeypatch.setattr(checkpoints, "latest", lambda *_: None)
    save(Source(so_far), tmp_path / "b.svg")
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    assert resumed < (sum(steps) - resumed) / 4
    stream.close()
