"""Streams and replays, against the batch run of the same study and against closed forms."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preyscope.models.library.catalogue import load_builtin
from preyscope.models.reader import read_model
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.live.coordinates import density_points, lines
from preyscope.simulation.live.edits import live_changes, same_run
from preyscope.simulation.live.picture import Viewport
from preyscope.simulation.live.recording import WATCHED_PATHS
from preyscope.simulation.live.replay import Replay
from preyscope.simulation.live.stream import SECONDS_A_SPAN, Stream
from preyscope.simulation.live.tape import Tape
from preyscope.simulation.progress import Progress
from preyscope.simulation.study import Study

LOGISTIC = Path(__file__).with_name("logistic.toml")


def arena(**settings):
    return Study.of(load_builtin("foraging-arena"), "6.3").with_settings(**settings)


def logistic(values, **settings):
    return Study.of(read_model(LOGISTIC)).with_values(values).with_settings(**settings)


def stream_to(stream, time):
    run = stream.traced.run
    while run.time < time - run.dt / 2:
        seconds = max(time - run.time, run.dt) / stream.traced.span * SECONDS_A_SPAN
        if not stream.work(seconds, True):
            break
    return stream


def finished(replay):
    while replay.work(0, True):
        pass
    return replay


def test_a_stream_with_live_changes_replays_bit_for_bit():
    stream = stream_to(Stream(arena(paths=40), Progress()), 30)
    stream.change("parameter", "sigma1", 0.4)
    stream_to(stream, 41)
    stream.change("dt", "dt", 0.02)
    stream.change("put-back", "x2", 0.7)
    so_far, state = stream_to(stream, 130).so_far(), stream.traced.run.ensemble.state
    stream.change("parameter", "a", 2.0)
    stream_to(stream, 140)
    study = so_far()
    assert [change.name for change in study.changes] == ["sigma1", "dt", "x2"]
    assert np.array_equal(simulate(study).statistics.final, state)
    assert np.array_equal(finished(Replay(study, Progress())).snapshot().statistics.final, state)


def test_a_histogram_never_mixes_two_parameter_sets():
    stream = stream_to(Stream(logistic({"s": 0}, paths=40), Progress()), 60)
    assert stream.picture(Viewport()).spread.bars[0].histogram.mean == pytest.approx(1)
    stream.change("parameter", "r", 3.0)
    snapshot = stream_to(stream, 90).snapshot()
    assert snapshot.statistics_from == pytest.approx(60)
    assert snapshot.pooled.times.min() > 60 and snapshot.samples.times.min() > 60
    # On the way from 1 to 3, the integral of x falls short of 3t by ln 3.
    mean = stream.picture(Viewport()).spread.bars[0].histogram.mean
    assert mean == pytest.approx(3 - np.log(3) / 30, abs=0.005)


def test_band_and_histograms_follow_the_gamma_law():
    from scipy.stats import gamma

    law, paths = gamma(2 / 0.3**2 - 1, scale=0.3**2 / 2), 2000
    replay = finished(Replay(logistic({}, paths=paths, t_end=30), Progress()))
    bands = replay.picture(Viewport()).timeline.bands
    across = replay.picture(Viewport("distribution", histogram="paths")).spread.bars[0].histogram
    over_time = replay.picture(Viewport("distribution")).spread.bars[0].histogram
    assert across.total == paths and over_time.total > 20 * paths
    for share, name in ((0.05, "low"), (0.5, "median"), (0.95, "high")):
        se = np.sqrt(share * (1 - share) / paths) / law.pdf(law.ppf(share))
        for found in (getattr(bands, name)[-1, 0], getattr(across, name), getattr(over_time, name)):
            assert abs(found - law.ppf(share)) < 4 * se


def test_spikes_survive_the_reduction():
    study = arena(paths=8, t_end=250)
    whole = simulate(study, samples=3).samples.values
    traces = finished(Replay(study, Progress())).picture(Viewport()).timeline.traces
    for state, trace in enumerate(traces):
        for path, line in enumerate(trace.samples):
            assert len(line) < 1000 and np.all(np.diff(line[:, 0]) >= 0)
            assert line[:, 1].max() == whole[:, state, path].max()
            assert line[:, 1].min() == whole[:, state, path].min()


def test_zooming_in_shows_more_of_the_path():
    replay = finished(Replay(arena(paths=8), Progress()))

    def points_in_sight(view):
        times = replay.picture(view).timeline.traces[0].samples[0][:, 0]
        return np.count_nonzero((times > 40) & (times < 50))

    assert points_in_sight(Viewport(times=(40, 50))) > 4 * points_in_sight(Viewport())
    assert replay.picture(Viewport(times=(-30, -20))).timeline.span == (-30, -20)


def test_a_replay_draws_its_sample_paths_before_its_ensemble():
    study = arena(paths=500, t_end=10)
    replay = finished(Replay(study, Progress()))
    before = replay.picture(Viewport()).timeline.traces[0].samples[0]
    replay.rerun(study.with_values({"sigma1": 0.1001}))
    replay.work(0, True)
    first = replay.picture(Viewport())
    assert first.timeline.bands is None and first.filled == 0 and replay.snapshot() is None
    after = finished(replay).picture(Viewport()).timeline.traces[0].samples[0]
    assert replay.snapshot().complete
    # The same Brownian path: a small change of the noise deforms the curve a little.
    assert 0 < abs(after[-1, 1] - before[-1, 1]) < 1e-2


def test_a_long_stream_holds_no_more_than_a_short_one():
    def held(recording):
        return sum(len(tape) for tape in (recording.even, recording.peaks, recording.bands))

    stream = stream_to(Stream(arena(paths=8, t_end=20), Progress()), 300)
    early = held(stream.traced)
    stream_to(stream, 3000)
    assert held(stream.traced) < 1.3 * early
    timeline = stream.picture(Viewport()).timeline
    assert timeline.span[0] < 3000 <= timeline.span[1] + 1e-6
    assert timeline.traces[0].samples[0][0, 0] <= timeline.span[0]


def test_a_very_large_ensemble_is_watched_through_its_first_paths():
    def bands(paths):
        study = logistic({}, paths=paths, t_end=0.5)
        return finished(Replay(study, Progress())).picture(Viewport()).timeline.bands

    whole, part = bands(WATCHED_PATHS), bands(WATCHED_PATHS + 64)
    assert np.array_equal(whole.times, part.times) and np.array_equal(whole.high, part.high)


def test_numerical_extinction_is_told_with_its_time_and_can_be_undone():
    study = logistic({"r": -100, "s": 0}, paths=8, t_end=10)
    stream = stream_to(Stream(study, Progress()), 10)
    picture = stream.picture(Viewport(log=True))
    words, _, time = picture.spread.losses[0].rpartition(" ")
    assert words == "numerically extinct since t ="
    assert float(time) == pytest.approx(300 * np.log(10) / 100, abs=0.02)
    # One drawn point stands for four steps, which here are 1.7 decades.
    assert picture.timeline.traces[0].extent == pytest.approx((-300, 0), abs=1.8)
    stream.change("put-back", "x", 1.0)
    assert stream.picture(Viewport()).spread.losses == ("",)


def test_a_population_that_starts_at_zero_is_absent():
    stream = stream_to(Stream(arena(paths=8).with_values({"x2": 0}), Progress()), 30)
    for view in (
        Viewport(),
        Viewport(log=True),
        Viewport("phase", log=True),
        Viewport("distribution", log=True),
    ):
        assert stream.picture(view).spread.losses == ("", "absent")


def test_an_explosion_stops_the_stream():
    stream = stream_to(Stream(logistic({"r": 0, "a": -1, "s": 0}, paths=8), Progress()), 50)
    failures = stream.picture(Viewport()).failures
    assert stream.halted and (failures.state, failures.cause) == ("x", "exploded")
    assert failures.time == pytest.approx(1, abs=0.03)


def test_regimes_cover_the_time_axis_as_the_first_path_has_them():
    study = Study.of(load_builtin("regime-switching")).with_settings(paths=8, t_end=20, dt=0.01)
    spells = finished(Replay(study, Progress())).picture(Viewport()).timeline.regimes
    regimes = simulate(study).samples.regimes[:-1, 0]
    for k, each in enumerate(spells):
        assert np.diff(each).sum() == pytest.approx(0.01 * np.count_nonzero(regimes == k))


def test_a_state_of_either_sign_stays_off_the_log_axis():
    study = Study.of(load_builtin("ornstein-uhlenbeck")).with_settings(paths=8)
    logs = Stream(study, Progress()).picture(Viewport(log=True)).logs
    assert logs == tuple(v.positive for v in study.system.variables) and not all(logs)


def test_the_joint_density_peaks_at_the_equilibrium():
    joint = finished(Replay(arena(), Progress())).picture(Viewport("phase")).spread.joint
    weights = joint.shade**2 / (joint.shade**2).sum()
    for axis, (low, high), mean in ((0, joint.x_range, 3.282), (1, joint.y_range, 0.628)):
        centres = low + (np.arange(len(weights)) + 0.5) * (high - low) / len(weights)
        assert weights.sum(axis=axis) @ centres == pytest.approx(mean, rel=0.01)


def test_a_drag_leaves_one_mark():
    stream = stream_to(Stream(arena(paths=8), Progress()), 10)
    for k in range(1, 6):
        stream.change("parameter", "sigma1", 0.1 * k)
        stream_to(stream, 10 + k / 2)
    [mark] = stream.picture(Viewport()).timeline.marks
    assert (mark.start, mark.end) == pytest.approx((10, 12)) and mark.label == "σ₁ = 0.5"


def test_which_edits_a_stream_takes_live():
    study = Study.of(load_builtin("beddington-strong"))
    assert live_changes(study, study.with_values({"k": 1.0})) == [("parameter", "k", 1.0)]
    assert live_changes(study, study.with_settings(dt=0.5)) == [("dt", "dt", 0.5)]
    for restarts in ({"x": 1.0}, {"order": 3.0}, {"k": 1.0, "y": 1.0}):
        assert not live_changes(study, study.with_values(restarts))
    assert not live_changes(study, study.with_settings(seed=99, dt=0.5))
    assert same_run(study, replace(study.with_view("map", {}), pinned=(study,)))


@pytest.mark.parametrize("log", [False, True])
def test_a_density_has_area_one_on_either_axis(log):
    curve = density_points(lambda x: x * np.exp(-x), (-4, 2) if log else (0, 20), log)
    assert np.trapezoid(curve[:, 1], curve[:, 0]) == pytest.approx(1, abs=2e-3)


@given(st.lists(st.one_of(st.just(np.nan), st.floats(-9, 9)), max_size=20))
def test_lines_hold_every_point_and_bridge_no_gap(values):
    y = np.array(values, dtype=float)
    pieces = lines(np.arange(len(y), dtype=float), y)
    assert [value for piece in pieces for value in piece[:, 1]] == list(y[~np.isnan(y)])
    assert all(np.all(np.diff(piece[:, 0]) == 1) for piece in pieces)


@given(st.lists(st.integers(0, 40), min_size=1, max_size=30))
def test_a_tape_keeps_its_latest_rows_and_never_rewrites_one(sizes):
    tape, total, given_out = Tape(16), 0, []
    for size in sizes:
        tape.append(times=np.arange(total, total + size))
        total += size
        given_out.append((tape["times"], np.arange(tape.dropped, total)))
        assert min(total, 16) <= len(tape) <= 16 + 40 + 4
    assert all(np.array_equal(*pair) for pair in given_out)
