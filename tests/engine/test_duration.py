"""A long run says so before it starts."""

import itertools

import pytest

import preyscope
from preyscope.simulation.commands import cli, run
from preyscope.simulation.engine import duration


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (1, "2 seconds"),
        (95, "95 seconds"),
        (7000, "120 minutes"),
        (3e5, "4 days"),
        (4e10, "1,300 years"),
    ],
)
def test_words(seconds, words):
    assert duration.in_words(seconds) == f"about {words}"


def test_the_trial_is_scaled_by_steps_and_paths(monkeypatch):
    # One turn of 16 steps, which with the last look at the clock takes 0.3 s.
    monkeypatch.setattr(duration.time, "thread_time", itertools.count(step=0.1).__next__)
    study = preyscope.load("logistic", paths=2560, dt=0.01, t_end=160)
    assert duration.estimate(study, threads=1) == pytest.approx(0.3 * 1000 * 10)


def test_the_command_tells_of_a_huge_run_first(capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(run, "vetted", interrupt)
    line = ["run", "logistic", "--dt=0.01"]
    assert cli.main([*line, "--paths=1e7", "--t-end=1e7"], None) == cli.INTERRUPTED
    assert "10,000,000 x 1,000,000,000 path-steps will take about" in capsys.readouterr().err
    cli.main([*line, "--paths=10", "--t-end=10"], None)
    assert "will take" not in capsys.readouterr().err
