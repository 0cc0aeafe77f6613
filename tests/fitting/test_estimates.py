"""Whole fits against exact maxima and profiles, and what they say when the data fall short."""

import csv
import json

import numpy as np
import pytest
from scipy import optimize, stats

import preyscope
from preyscope.simulation.commands import cli
from preyscope.simulation.fitting import search
from preyscope.simulation.fitting.fit import fit, likelihood_of
from preyscope.simulation.progress import Cancelled, Progress

TIMES = np.arange(1.0, 41)
DECAY = """equations = "dx = -a*b*x*dt"\ninitial = { x = 9 }\nparameters = { a = 1, b = 0.3 }\n"""


def highest(function, start):
    found = optimize.minimize(lambda logs: -function(np.exp(logs)), np.log(start))
    return np.exp(found.x), -found.fun


@pytest.fixture(scope="module")
def fitted(observed, gompertz):
    counts = gompertz.draw(TIMES, 0.15, seed=4)
    study = observed(gompertz.text, TIMES, {"x": counts}, estimate=("r", "K", "s"), error_sd=0.15)
    return counts, fit(study.with_values({"r": 3, "K": 5, "s": 0.02}), threads=1)


def test_the_maximum_and_the_profiles_are_kalmans(fitted, gompertz):
    counts, found = fitted

    def exact(values):
        return gompertz.exact(TIMES, counts, *values, 0.15)

    best, top = highest(exact, [0.3, 100, 0.25])
    assert found.log_likelihood == pytest.approx(top, abs=4 * found.se + 0.01)
    assert found.aic == pytest.approx(6 - 2 * found.log_likelihood)
    assert exact([e.value for e in found.estimates.values()]) > top - 0.02
    for k, estimate in enumerate(found.estimates.values()):
        for end in (estimate.low, estimate.high):
            profile = highest(
                lambda v, k=k, end=end: exact(np.insert(v, k, end)), np.delete(best, k)
            )
            assert top - profile[1] == pytest.approx(1.9207, abs=0.12)
    assert not found.warnings


def test_the_residuals_and_the_outlook(fitted):
    counts, found = fitted
    assert stats.kstest(found.residuals.standardised, "norm").pvalue > 0.05
    low, _, high = found.filtered.values["x"]
    assert np.mean((low < counts) & (counts < high)) > 0.9
    assert found.outlook.species["x"].fates == {"persists": found.outlook.sets}


def test_risk_is_that_of_a_drifting_brownian_motion_and_no_thread_matters(observed):
    text = """equations = "dx = r*x*dt + 0.3*x*dB1"
initial = { x = 50 }
parameters.r = { value = 0.1, min = -1, max = 1 }
"""
    counts = 50 * np.exp(np.cumsum(np.random.default_rng(6).normal(0, 0.3, 12)))
    study = observed(text, range(1, 13), {"x": counts}, estimate=("r",), error_sd=0.003)
    found, again = fit(study, threads=1), fit(study, threads=3)
    for part in ("estimates", "log_likelihood", "se", "outlook"):
        assert getattr(found, part) == getattr(again, part)
    assert fit(study.with_settings(seed=2)).log_likelihood != found.log_likelihood
    estimate, prospect = found.estimates["r"], found.outlook.species["x"]
    centre, reach = np.log(counts[-1] / 50) / 12 + 0.045, 1.96 * 0.3 / 12**0.5
    assert (estimate.low, estimate.high) == pytest.approx(
        (centre - reach, centre + reach), abs=4e-3
    )
    assert "extinct" in prospect.fates and len(prospect.fates) > 1
    # A path that is looked at every so often meets a barrier as if that were a little further.
    depth = np.log(counts[-1] / prospect.threshold) + 0.5826 * 0.3 * (12 / 250) ** 0.5
    drift, law = estimate.low - 0.045, stats.norm(scale=0.3 * 12**0.5)
    risk = law.cdf(-depth - 12 * drift) + np.exp(-2 * drift * depth / 0.09) * law.cdf(
        12 * drift - depth
    )
    assert prospect.high == pytest.approx(risk, abs=4 * (risk * (1 - risk) / 2048) ** 0.5)


def test_without_noise_it_is_least_squares_and_a_product_is_not_identified(observed):
    times = np.arange(12) / 2
    logs = np.log(10) - 0.4 * times + np.random.default_rng(5).normal(0, 0.1, 12)
    line = stats.linregress(times, logs)
    found = fit(observed(DECAY, times, {"x": np.exp(logs)}, estimate=("a", "b", "x")))
    a, b, x, sd = found.estimates.values()
    assert (a.value * b.value, np.log(x.value)) == pytest.approx(
        (-line.slope, line.intercept), 1e-3
    )
    assert sd.value == pytest.approx(np.std(logs - line.slope * times), 1e-3)
    reach = line.intercept_stderr * (10 * np.expm1(3.8415 / 12)) ** 0.5
    assert np.log([x.low, x.high]) == pytest.approx(
        line.intercept + np.array([-reach, reach]), 1e-3
    )
    assert (found.se, a.low, a.high, b.identified) == (0, 0, np.inf, False)
    assert "a is not identified: the data allow any value." in found.warnings


def test_an_estimate_on_its_bound_is_named(observed):
    found = fit(observed(DECAY, range(1, 7), {"x": [9, 10, 9, 11, 10, 12]}, estimate=("a",)))
    assert (found.values["a"], found.estimates["a"].low) == (0, 0)
    assert found.warnings[0].startswith("a sits on its bound, 0.")


def test_a_collapse_names_its_observation(observed):
    text = """equations = "dx = 0.05*x*dB1"\ninitial = { x = 5 }\n"""
    found = fit(observed(text, [0, 1, 2, 3], {"x": [5, 4, 0, 6]}, error="poisson"))
    assert not found.warnings
    text = """equations = "dx = -x*dt + 0.05*x*dB1"\ninitial = { x = 0 }\n"""
    found = fit(observed(text, [0, 1, 2, 3], {"x": [0, 0, 2, 0]}, error="poisson"))
    assert found.log_likelihood == -np.inf
    assert "collapsed at the observation at the time 2 (x = 2)" in found.warnings[0]


def test_cancel(observed):
    progress = Progress()
    with pytest.raises(Cancelled):
        study = observed(DECAY, range(1, 7), {"x": range(1, 7)}, estimate=("a",))
        fit(study, progress=progress, watcher=lambda *_: progress.cancel())


def test_the_command_its_files_and_the_function(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text(f'name = "Decay & co"\n{DECAY}')
    (tmp_path / "d.csv").write_text("Jahr;Voles\n1990;9,5\n1991;6\n1992;-99,9\n1994;3\n1995;1,8")

    def run(line):
        return cli.main(f"fit {line}".split(), None), *capsys.readouterr()

    assert "--column 'x=Voles'" in run("m.toml --data d.csv")[2]
    status, _, told = run("m.toml --data d.csv --column x=voles")
    assert status == 2 and "looks like a code" in told and "at the time 1992" in told
    files = "--csv t.csv --latex t.tex --figure f.svg"
    line = f"m.toml --data d.csv --column x=voles --missing=-99.9 --estimate a --json {files}"
    found = json.loads(run(line)[1])
    times, logs = np.array([0, 1, 4, 5]), np.log([9.5, 6, 3, 1.8]) - np.log(9)
    assert found["estimates"]["a"]["value"] == pytest.approx(-logs @ times / 42 / 0.3, 1e-3)
    rows = {
        row["name"]: row for row in csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    }
    assert float(rows["a"]["low"]) == found["estimates"]["a"]["low"]
    assert "time 0 at 1990" in rows["methods"]["note"]
    assert f"${found['estimates']['a']['value']:.4g}$" in (tmp_path / "t.tex").read_text()
    assert json.loads(run("f.svg --json")[1]) == found
    with pytest.warns(UserWarning):
        assert (
            preyscope.fit("m.toml", "d.csv", "a", columns={"x": "Voles"}, missing=[-99.9]) == found
        )
    later = json.loads(run("f.svg --estimate= --error-sd 0.2 --t0 1989 --json")[1])
    law = stats.lognorm(0.2, scale=9 * np.exp(-0.3 * (times + 1)))
    assert later["log_likelihood"] == pytest.approx(law.logpdf([9.5, 6, 3, 1.8]).sum())


def test_a_profile_lifts_the_error_off_its_bound(observed, gompertz):
    def exact(counts, s, sd):
        return gompertz.exact(TIMES, counts, 0.3, 100, s, sd)

    def on_bound(counts):
        return highest(lambda v: exact(counts, *v), [0.25, 0.1])[0][1] < 1e-3

    counts = next(filter(on_bound, (gompertz.draw(TIMES, 0.1, seed) for seed in range(50))))
    s, sd = fit(observed(gompertz.text, TIMES, {"x": counts}, estimate=("s",))).estimates.values()
    assert (sd.value, sd.low, sd.on_bound) == (0, 0, True)
    top, profile = exact(counts, s.value, 0), highest(lambda v: exact(counts, s.low, *v), [0.1])
    assert profile[0][0] > 0.05
    assert top - profile[1] == pytest.approx(1.9207, abs=0.12)


def test_profiles_leave_a_noise_that_is_estimated_at_zero(observed, gompertz):
    times = TIMES[:25]
    counts = gompertz.draw(times, 0.15, seed=4)
    found = fit(observed(gompertz.text, times, {"x": counts}, estimate=("r", "K", "s")), threads=1)
    assert found.estimates["s"].on_bound
    assert any("25 observations for 4 estimates" in line for line in found.warnings)

    def exact(values):
        return gompertz.exact(times, counts, *values)

    truth = [0.3, 100, 0.25, 0.15]
    top = highest(exact, truth)[1]
    capacity, sd = found.estimates["K"], found.estimates["error_sd"]
    for k, end in ((1, capacity.low), (1, capacity.high), (3, sd.low)):
        if end:
            profile = highest(
                lambda v, k=k, end=end: exact(np.insert(v, k, end)), np.delete(truth, k)
            )
            assert profile[0][2 if k == 3 else 1] > 0.1  # the noise is back
            assert top - profile[1] == pytest.approx(1.9207, abs=0.3)


def test_the_step_is_shortened_until_the_first_values_can_be_followed(observed, gompertz):
    study = observed(gompertz.text, range(1, 6), {"x": [90, 110, 95, 100, 105]}, error_sd=0.1)

    def steps(rate):
        asked = likelihood_of(study.with_values({"r": rate}))
        taken = search.affordable(asked)
        values = (each.approximate(search.first_place(each)).value for each in (asked, taken))
        return asked.dt / taken.dt, *map(np.isfinite, values)

    assert steps(0.3) == (1, True, True)
    shorter, before, after = steps(3000)
    assert shorter > 1 and after and not before
    assert steps(1e9) == (1, False, False)
