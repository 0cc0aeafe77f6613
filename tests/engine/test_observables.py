"""Observables against closed forms, wherever states are shown."""

import csv
import json
import math

import numpy as np
import pytest

from preyscope.models.reader import parse_model
from preyscope.models.text.errors import ModelError
from preyscope.simulation.commands import cli
from preyscope.simulation.engine.run import Run
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.engine.step_error import step_error
from preyscope.simulation.progress import Progress
from preyscope.simulation.storage.study_file import study_text
from preyscope.simulation.storage.study_reader import parse_study
from preyscope.simulation.study import Study
from preyscope.simulation.sweeps.mapping import compute_map
from preyscope.simulation.sweeps.scan import compute_scan
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.sweep_settings import MapSettings, ScanSettings

MODEL = """equations = '''
F = h x
dx = -r x dt + s x dB1
dy = s dB2
'''
initial = { x = 2, y = 0 }
parameters = { r = 0.5, s = 0.3, h = 0.25 }
run = { t_end = 2, dt = 0.01, burn_in = 0, paths = 4000 }
[observables]
total = { formula = "x + y", description = "all" }
F = "F"
square = "(total - x)^2"
season = "sin(2 pi t)^2"
root = "sqrt(y)"
"""


def study(text=MODEL):
    return Study.of(parse_model(text))


def test_time_averages_and_finals():
    result = simulate(study())
    averages = dict(zip(result.series, result.statistics.time_average, strict=True))
    assert averages["total"] == pytest.approx(averages["x"] + averages["y"], abs=1e-12)
    assert averages["season"] == pytest.approx(0.5)
    for name, exact in {"F": 0.5 * (1 - math.exp(-1)), "square": 0.3**2}.items():
        assert abs(averages[name].mean() - exact) < 4 * averages[name].std() / math.sqrt(4000)
    assert result.statistics.log_slope[3] == pytest.approx(result.statistics.log_slope[0])
    assert result.noise_free[-1, 3] == pytest.approx(0.5 * math.exp(-1), rel=1e-5)
    # Where y < 0 its root is left out, so the median is the root of y's upper quartile.
    assert result.bands.median[-1, 6] == pytest.approx(math.sqrt(0.6745 * 0.3 * 2**0.5), rel=0.05)
    assert result.failures.count == 0


def test_the_states_keep_their_paths():
    plain, observed = simulate(study(MODEL.partition("[observables]")[0])), simulate(study())
    assert np.array_equal(plain.statistics.final, observed.statistics.final[:2])
    assert np.array_equal(plain.samples.values, observed.samples.values[:, :2])


def test_a_live_change_acts_from_its_step_and_is_replayed():
    run = Run(study(), paths=8)
    before = run.advance(50, 10).frames.values
    run.apply("parameter", "h", 2)
    after = run.advance(50, 10).frames.values
    assert before[:, 3] == pytest.approx(0.25 * before[:, 0])
    assert after[:, 3] == pytest.approx(2 * after[:, 0])
    assert run.statistics().time_average[3] == pytest.approx(2 * run.statistics().time_average[0])
    saved = study_text(run.study)
    assert "format = 2" in saved
    again = Run(parse_study(saved).study, paths=8).advance(100, 10).frames.values
    assert np.array_equal(again, np.concatenate([before, after]), equal_nan=True)


def test_an_observable_follows_the_regime():
    text = """equations = "dx = -x*dt"
    initial.x = 1
    parameters.r = { by_regime = [1, 4] }
    regimes.rates = [[-10, 10], [20, -20]]
    observables.rate = "r"
    run = { t_end = 5, paths = 400 }"""
    result = simulate(study(text))
    averages = result.statistics.time_average[1]
    assert abs(averages.mean() - 2) < 4 * averages.std() / 20
    assert result.noise_free[:, 1] == pytest.approx(2)


def test_commands(tmp_path, capsys):
    path, table = tmp_path / "model.toml", tmp_path / "out.csv"
    path.write_text(MODEL.replace("4000", "50"))
    figure = ["--figure", str(tmp_path / "out.png"), "--csv", str(table)]
    assert cli.main(["run", str(path), "--json", *figure], None) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["observables"]["total"].keys() >= report["species"]["x"].keys()
    assert report["observables"]["root"]["undefined_paths"] > 40
    last = list(csv.DictReader(table.read_text().splitlines()))[-1]
    assert float(last["total"]) == pytest.approx(float(last["x"]) + float(last["y"]))


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ('x = "2*y"', "has a meaning already"),
        ('z = "z + 1"', "z → z"),
        ('z = "delay(x, 1)"', "cannot hold delay"),
        ('z = "x*dt"', "give it an equation"),
        ('z = "typo"', "typo is not defined"),
    ],
)
def test_fault(entry, reason):
    with pytest.raises(ModelError, match=reason):
        parse_model(MODEL + entry)


@pytest.mark.parametrize("noise", [0, 0.2])
def test_an_average_across_impulses_is_that_of_the_state(noise):
    text = f"""equations = "dx = x*dt + {noise}*x*dB"
    initial.x = 1
    impulses.harvest = {{ every = 0.75, set = {{ x = "x/2" }} }}
    observables.twice = "2*x"
    run = {{ t_end = 5, dt = 0.1, paths = 8 }}"""
    averages = simulate(study(text)).statistics.time_average
    assert averages[1] == pytest.approx(2 * averages[0])
    assert step_error(study(text), Progress()).gaps


def test_maps_and_scans():
    own = study().with_settings(paths=8)
    scan = compute_scan(ScanSettings(Axis("h", 1, 3, 3), t_end=2).put_in(own))
    assert scan.level("F", "mean") == pytest.approx([1, 2, 3] * scan.level("x", "mean"))
    axes = Axis("h", 1, 2, 2), Axis("s", 0, 0.1, 2)
    chart = compute_map(MapSettings(*axes, colour="mean:F", t_end=2).put_in(own))
    mean = 2 * (math.exp(-0.2) - math.exp(-1)) / 0.8
    assert chart.numbers[:, 0] == pytest.approx([mean, 2 * mean], rel=1e-4)
