"""Slopes of the error against dt, on shared Brownian paths. Run with -s to see them."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.flows import has_flows
from preyscope.models.text.errors import InputError
from preyscope.simulation.engine.orders import describe_order
from preyscope.simulation.engine.plan import Strictness
from preyscope.simulation.engine.simulate import simulate

CROSS_NOISE = "dx = x*(1 - x)*dt + s*x*y*dB1\ndy = y*(1 - y)*dt + s*y*dB2"

MODELS = [
    *("logistic", "beddington", "beddington-weak", "beddington-strong", "foraging-arena"),
    *("two-predators", "two-predators-instant", "stage-linear", "stage-nonlinear"),
    *("lotka-volterra", "holling-2", "holling-3", "ratio-dependent", "crowley-martin"),
]
QUADRATIC_NOISES = ("sigma12", "sigma22", "sigma32")


def slope(levels, errors):
    measured = -np.polyfit(levels, np.log2(errors), 1)[0]
    print(f"slope {measured:.2f}", end=" ")
    return measured


@pytest.fixture
def final(ensemble_of):
    def states(study, halvings, paths, steps=4, dt=0.25, **options):
        ensemble = ensemble_of(study, paths=paths, dt=dt, halvings=halvings, **options)
        ensemble.advance(steps)
        assert ensemble.failures.count == 0
        return ensemble.state[: len(study.system.states)]

    return states


@pytest.fixture
def strong_order(final):
    def measured(study, scheme):
        levels = [5, 6, 7, 8]
        truth = final(study, 12, 400, scheme="positive")
        # Relative errors: under quadratic noise one excursion would decide a mean of absolute ones.
        ends = [final(study, k, 400, scheme=scheme) for k in levels]
        errors = [np.abs(np.log(end / truth)).mean() for end in ends]
        return slope(levels, errors)

    return measured


@pytest.mark.parametrize("model_id", MODELS)
@pytest.mark.parametrize(("scheme", "order"), [("positive", 1), ("milstein", 1), ("euler", 0.5)])
def test_strong_order(builtin, strong_order, model_id, scheme, order):
    """Linear noise strong enough that its error, and not the drift's, sets the slope. Quadratic
    noise is kept to what the textbook schemes survive, since a ruined path has no error.
    """
    study, quadratic = builtin(model_id), 0.2 if scheme == "positive" else 0.03
    noises = [p.name for p in study.model.parameters if p.role == "noise"]
    study = study.with_values({n: quadratic if n in QUADRATIC_NOISES else 0.8 for n in noises})
    assert strong_order(study, scheme) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("scheme", ["positive", "milstein", "euler"])
def test_each_scheme_converges_to_the_logistic_closed_form(written, ensemble_of, scheme):
    """x = exp(g)/(1/x0 + the integral of exp(g)), for g = (1 - s^2/2)*t + s*B."""
    equations = "dx = x*(1 - x)*dt + s*x*dB\ndg = (1 - s^2/2)*dt + s*dB\ndarea = exp(g)*dt"
    study = written(equations, {"x": 0.3, "g": 0, "area": 0}, {"s": 0.7}, paths=200, dt=0.25)
    ensemble = ensemble_of(study, scheme=scheme, halvings=10)
    ensemble.advance(4)
    x, g, area = ensemble.state
    error = np.abs(x - np.exp(g) / (1 / 0.3 + area)).mean()
    step = 0.25 / 2**10
    assert error < (step**0.5 if scheme == "euler" else step)


@pytest.mark.parametrize("model_id", ["foraging-arena", "beddington-strong", "stage-nonlinear"])
@pytest.mark.parametrize(("scheme", "order"), [("positive", 2), ("milstein", 1), ("euler", 1)])
def test_order_in_the_drift(builtin, final, model_id, scheme, order):
    study = builtin(model_id)
    study = study.with_values({p.name: 0.0 for p in study.model.parameters if p.role == "noise"})
    truth, levels = solved(study, [5.0])[0], [2, 3, 4, 5]
    errors = [np.abs(final(study, k, 1, 20, scheme=scheme)[:, 0] - truth).max() for k in levels]
    assert slope(levels, errors) == pytest.approx(order, abs=0.1)


def solved(study, times):
    system = study.system

    def drift(_, state):
        point = {**study.values, **dict(zip(system.names, state, strict=True))}
        return [evaluate(variable.drift, point) for variable in system.variables]

    start = system.start(study.values)
    solution = solve_ivp(drift, (0, times[-1]), start, "DOP853", times, rtol=1e-11, atol=1e-13)
    return solution.y.T[:, : len(system.states)]


@pytest.mark.parametrize(
    ("model_id", "example"),
    [("foraging-arena", "6.3"), ("beddington-strong", "case-1"), ("stage-nonlinear", "5.1")],
)
def test_the_noise_free_companion_is_accurate(builtin, model_id, example):
    study = builtin(model_id, example, t_end=50.0, dt=0.01, paths=4, burn_in=None)
    result = simulate(study)
    expected = solved(study, result.samples.times[::100])
    np.testing.assert_allclose(result.noise_free[::100], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("model_id", "values"),
    [
        ("foraging-arena", {"sigma1": 0.5, "sigma2": 0.5, "h": 4, "x1": 2.0, "x2": 0.5}),
        ("stage-linear", {"sigma1": 0.5, "sigma2": 0.5, "sigma3": 0.5}),
    ],
)
@pytest.mark.parametrize(("scheme", "order"), [("positive", 2), ("milstein", 1), ("euler", 1)])
def test_weak_order_with_linear_noise(builtin, final, model_id, values, scheme, order):
    """Differences of successive levels fall as the bias does, and need no fine reference."""
    study, levels = builtin(model_id).with_values(values), [0, 1, 2]
    paths, steps, dt = 400_000, 10, 0.2 if order == 2 else 0.04
    if order == 2 and has_flows(study.system):  # its bias is smaller, and greatest early on
        paths, steps = 1_200_000, 3
    options = {"scheme": scheme, "strictness": Strictness(8.0, 1e100)}  # no step is subdivided
    ends = [final(study, k, paths, steps, dt, **options)[0] ** 2 for k in range(4)]
    moves = np.diff(ends, axis=0)
    biases, errors = np.abs(moves.mean(axis=1)), moves.std(axis=1) / np.sqrt(paths)
    assert np.all(biases > 5 * errors)
    slope_se = np.hypot(*(errors / biases)[[0, -1]]) / np.log(4)
    assert slope(levels, biases) == pytest.approx(order, abs=0.15 + 3 * slope_se)


def test_cross_noise_converges_at_the_order_that_is_stated(written, strong_order, ensemble_of):
    study = written(CROSS_NOISE, {"x": 0.5, "y": 0.8}, {"s": 0.8})
    assert describe_order(study.outline, study.values, "positive").startswith("Strong order 1/2")
    assert strong_order(study, "positive") == pytest.approx(0.5, abs=0.15)
    assert strong_order(study, "euler") == pytest.approx(0.5, abs=0.15)
    with pytest.raises(InputError, match="commute"):
        ensemble_of(study, scheme="milstein")


@pytest.mark.parametrize("scheme", ["positive", "milstein"])
def test_one_noise_through_two_states_keeps_order_one(written, strong_order, scheme):
    study = written(CROSS_NOISE.replace("dB2", "dB1"), {"x": 0.5, "y": 0.8}, {"s": 0.8})
    assert describe_order(study.outline, study.values, scheme).startswith("Strong order 1,")
    assert strong_order(study, scheme) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("noise", "s", "expected"),
    [
        ("s*x", 0.1, "weak order 2"),
        ("s*x", 0.0, "Order 2"),
        ("s*x^2", 0.1, "nonlinear"),
        ("s*sqrt(x)", 0.1, "demographic"),
        ("s*x*delay(x, 1)", 0.1, "delayed"),
    ],
)
def test_the_order_is_described(written, noise, s, expected):
    study = written(f"dx = x*(1 - x)*dt + {noise}*dB", {"x": 1}, {"s": s})
    assert expected in describe_order(study.outline, study.values, "positive")
