"""Two-parameter maps against known boundaries."""

import math
from dataclasses import replace

import numpy as np
import pytest

from preyscope.models.library.catalogue import builtin_ids, load_builtin
from preyscope.models.text.errors import InputError
from preyscope.simulation.progress import Cancelled, Progress
from preyscope.simulation.study import Change, Study
from preyscope.simulation.sweeps import long_run
from preyscope.simulation.sweeps.mapping import EFFORTS, compute_map, map_pictures
from preyscope.simulation.views.sweep_settings import MapSettings, RiskSettings, ScanSettings
from preyscope.simulation.workers.backend import Backend
from preyscope.simulation.workers.memory_cache import MemoryCache

LOGISTIC = "dx = x*(r - x)*dt + s*x*dB"


def fates(chart, state):
    return np.array([chart.cells[i].fates[state] for i in np.ndindex(chart.shape)]).reshape(
        chart.shape
    )


def grid(chart):
    return np.meshgrid(chart.settings.x.values, chart.settings.y.values, indexing="ij")


@pytest.fixture
def assessed(monkeypatch):
    """Every call of the analysis, as (values, effort, seed)."""
    calls, real = [], long_run.assess

    def recorded(model, values, **options):
        calls.append((dict(values), options["effort"], options["seed"]))
        return real(model, values, **options)

    monkeypatch.setattr(long_run, "assess", recorded)
    return calls


@pytest.fixture(scope="module")
def arena(mapped):
    study = mapped("foraging-arena", "sigma1=0:1.6:21", "sigma2=0:3.9:21", "6.3")
    return compute_map(study, backend=Backend(processes=0, memory_cache=MemoryCache()))


def phi(sigma1, sigma2):
    """At example 6.3: b 0.1, beta 5, c 2, h 4, and 2a = 2."""
    return sigma1**2 + 0.5 + sigma2**2 / 8


def test_the_arena_s_boundary_is_where_2a_equals_phi(arena):
    sigma1, sigma2 = grid(arena)
    assert np.array_equal(
        fates(arena, "x2"), np.where(phi(sigma1, sigma2) < 2, "persists", "extinct")
    )
    assert np.array_equal(fates(arena, "x1"), np.where(sigma1**2 < 2, "persists", "extinct"))


def test_the_paper_s_open_region_is_persistence_without_a_theorem(arena):
    sigma1, sigma2 = grid(arena)
    bound = phi(sigma1, sigma2)
    is_open = (bound < 2) & (2 * (1 - sigma2**2 / 8 - 0.5) <= bound)
    assert is_open.sum() > 100
    assert np.array_equal(is_open, ~np.any([region.holds for region in arena.regions], axis=0))
    assert {arena.cells[tuple(i)].outcome.title for i in np.argwhere(is_open)} == {
        "x1 and x2 persist"
    }
    assert "no theorem applies" in arena.describe(tuple(np.argwhere(is_open)[0]))


def test_an_outline_is_far_finer_than_the_cells(arena):
    [ring] = next(region.rings for region in arena.regions if region.theorem.id == "5.2")
    sigma1, sigma2 = arena.settings.x.value_at(ring[:, 0]), arena.settings.y.value_at(ring[:, 1])
    inner = (sigma1 > 0) & (sigma2 > 0)
    assert inner.sum() > 50
    gap = 2 * (1 - sigma2**2 / 8 - 0.5) - phi(sigma1, sigma2)
    assert np.abs(gap[inner]).max() < 1e-4


def test_effort_rises_only_where_a_rate_is_too_close_to_call(mapped, here, assessed):
    study = mapped("beddington-strong", "alpha1=0.02:1:2", "alpha2=0.193:0.993:5", "case-2b")
    chart = compute_map(study.with_settings(seed=4), backend=here)
    assert list(fates(chart, "y")[0, [0, 1, 3, 4]]) == ["persists"] * 2 + ["extinct"] * 2
    assert sum(effort == EFFORTS[0] for _, effort, _ in assessed) == 10
    harder = {
        (v["alpha1"], round(v["alpha2"], 9)) for v, effort, _ in assessed if effort > EFFORTS[0]
    }
    assert harder == {(0.02, 0.593)}
    assert {seed for _, _, seed in assessed} == {4}


def test_common_random_numbers_make_a_simulated_rate_smooth(mapped, here):
    study = mapped("beddington-strong", "alpha1=0.1:0.11:2", "alpha2=0.4:0.41:12", colour="rate:y")
    chart = compute_map(study, backend=here)
    se = chart.cells[0, 0].growth("y")[1]
    assert se > 0
    assert np.abs(np.diff(chart.numbers[0], 2)).max() < se / 20


def test_a_cell_is_the_same_in_any_map_that_has_it(mapped, here):
    one = compute_map(mapped("beddington-strong", "alpha1=0:0.4:3", "alpha2=0:1:2"), backend=here)
    turned = mapped("beddington-strong", "alpha2=1:2:2", "alpha1=0.2:0.7:2")
    other = compute_map(turned, backend=replace(here, memory_cache=MemoryCache()))
    assert one.cells[1, 1].invasions == other.cells[0, 0].invasions


def test_the_first_picture_is_coarse_and_claims_only_what_is_computed(mapped, here):
    pictures = map_pictures(
        mapped("foraging-arena", "sigma1=0:2:64", "sigma2=0:2:64"), backend=here
    )
    first = next(pictures)
    pictures.close()
    assert (len(first.cells), first.finished) == (25, False)
    assert np.count_nonzero(first.codes >= 0) == 25
    assert first.preview()[0].min() >= 0
    assert first.describe((1, 1)).endswith("not computed yet")


def test_a_cancelled_map_goes_on_from_where_it_stopped(mapped, here, assessed):
    study = mapped("logistic", "alpha1=0:1.5:9", "b1=0.1:1:9")
    progress = Progress(lambda done, _: done > 0.3 and progress.cancel())
    with pytest.raises(Cancelled):
        compute_map(study, progress, here)
    assert 25 <= len(assessed) < 81
    assert compute_map(study, backend=here).finished
    compute_map(replace(MapSettings.of(study), colour="rate:x").put_in(study), backend=here)
    assert len(assessed) == 81


def test_colour_can_show_the_growth_rate_on_log_axes(mapped, here, study_of):
    study = study_of(LOGISTIC, {"x": 1}, {"r": 1, "s": 1})
    chart = compute_map(
        mapped(study, "r=0.01:10:4:log", "s=0.03:3:3:log", colour="rate:x"), backend=here
    )
    r, s = grid(chart)
    assert chart.numbers == pytest.approx(r - s**2 / 2)


def test_colour_can_show_the_long_run_mean(mapped, here, study_of):
    study = study_of(LOGISTIC, {"x": 1}, {"r": 1, "s": 1})
    chart = compute_map(mapped(study, "r=1:2:2", "s=0.2:0.8:3", colour="mean:x"), backend=here)
    r, s = grid(chart)
    se = np.array([chart.measures[i]["levels"]["x"]["se"] for i in np.ndindex(chart.shape)])
    assert se.max() < 0.02
    assert np.all(np.abs(chart.numbers - (r - s**2 / 2)).ravel() < 4 * se)


def test_colour_can_show_the_risk_over_starts(mapped, here, study_of):
    study = study_of("dx = s^2/2*x*dt + s*x*dB", {"x": 1}, {"s": 1}, dt=0.5)
    study = RiskSettings("x", 0.5, t_end=4).put_in(study)
    chart = compute_map(
        mapped(study, "x=0.4:2:3", "s=0.3:1:2", colour="risk", paths=4000), backend=here
    )
    start, s = grid(chart)
    exact = np.minimum(np.vectorize(math.erfc)(np.log(start / 0.5) / (s * math.sqrt(8))), 1)
    assert np.all(np.abs(chart.numbers - exact) <= 4 * np.sqrt(exact * (1 - exact) / 4000))


def test_switching_has_its_boundary_at_the_weighted_mean_rate(mapped, here, study_of):
    regimes = "[regimes]\nrates = [[-1, 1], [2, -2]]"
    study = study_of(LOGISTIC, {"x": 1}, {"r": "{ by_regime = [1, -1] }", "s": 1}, regimes)
    chart = compute_map(mapped(study, "r[2]=-3:0.1:5", "s=0:1.5:4"), backend=here)
    second, s = grid(chart)
    expected = np.where((2 + second) / 3 > s**2 / 2, "persists", "extinct")
    assert np.array_equal(fates(chart, "x"), expected)


def test_jumps_move_the_boundary_by_their_mean_log_size(mapped, here, study_of):
    jumps = '[jumps]\nN1 = { rate = "nu" }'
    study = study_of(LOGISTIC + " + g*x*dN1", {"x": 1}, {"r": 1, "s": 0.5, "g": 0, "nu": 1}, jumps)
    chart = compute_map(mapped(study, "g=-0.9:0.3:5", "nu=0.5:3:4"), backend=here)
    size, rate = grid(chart)
    expected = np.where(0.875 + rate * np.log1p(size) > 0, "persists", "extinct")
    assert np.array_equal(fates(chart, "x"), expected)


def test_a_lag_can_be_an_axis(mapped, here, study_of):
    study = study_of(
        "dx = x*(r - delay(x, tau))*dt + s*x*dB", {"x": 1}, {"r": 0.5, "s": 1, "tau": 1}
    )
    chart = compute_map(mapped(study, "tau=0.2:1:2", "s=0.3:1.5:2"), backend=here)
    assert fates(chart, "x").tolist() == [["persists", "extinct"]] * 2


def test_values_that_the_model_refuses_leave_their_own_cells_undecided(mapped, here, study_of):
    equations = f"{LOGISTIC}\ndy = y*(r - y)*dt + s*y*dW"
    tables = '[correlations]\n"B W" = "rho"'
    study = study_of(equations, {"x": 1, "y": 1}, {"r": 0.1, "s": 1, "rho": 0}, tables)
    chart = compute_map(mapped(study, "rho=0:1.5:2", "s=1:2:2"), backend=here)
    assert fates(chart, "x").tolist() == [["extinct"] * 2, ["undecided"] * 2]
    assert "1.5" in chart.cells[1, 0].reason


@pytest.mark.parametrize("name", builtin_ids())
def test_every_model_has_defaults_and_they_survive_a_study(name):
    study = Study.of(load_builtin(name))
    for kind in (MapSettings, ScanSettings, RiskSettings):
        assert kind.of(kind.of(study).put_in(study)) == kind.of(study)


def test_the_default_axes_are_the_noises_of_two_species():
    settings = MapSettings.of(Study.of(load_builtin("two-predators")))
    assert (settings.x.name, settings.y.name) == ("sigma11", "sigma21")


def test_settings_for_another_model_give_way_to_defaults(mapped):
    views = mapped("foraging-arena", "a=0:1:3", "sigma2=0:1:3", colour="mean:x2").views
    study = Study.of(load_builtin("beddington"))
    assert MapSettings.of(replace(study, views=views)) == MapSettings.of(study)


def test_a_stream_s_end_has_no_bearing_but_its_last_step_has():
    study = Study.of(load_builtin("foraging-arena")).with_settings(t_end=3.21)
    run = ScanSettings.of(study).run(replace(study, changes=(Change(5, "dt", "dt", 0.002),)))
    assert (run.t_end, run.dt) == (Study.of(study.model).settings.t_end, 0.002)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"x": 3}, "must be a table"),
        ({"x": {"name": "a", "low": "0", "high": 1, "count": 3}}, "low end of a"),
        ({"x": {"name": "a", "low": 0, "high": 1}}, "number of values"),
        ({"colour": "pink"}, "no colour"),
        ({"paths": 0}, "number of paths"),
        ({"t_end": "long"}, "end time"),
    ],
)
def test_damaged_settings_are_refused_with_their_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        MapSettings.of(Study.of(load_builtin("foraging-arena")).with_view("map", table))
