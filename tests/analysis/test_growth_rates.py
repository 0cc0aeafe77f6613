"""Growth when rare under each kind of dynamics, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from preyscope.simulation.analysis.fate import inquiry
from preyscope.simulation.analysis.fate.fate import assess

ONE = {"x": 1}
PAIR = {"x": 0.5, "y": 0.4}
REGIMES = "[regimes]\nrates = [[-1, 1], [2, -2]]"


@pytest.fixture
def by_simulation(monkeypatch):
    """An assessment that is denied its closed forms."""

    def assessed(*arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(inquiry, "exact_rate", lambda *_: None)
            return assess(*arguments, **options)

    return assessed


@pytest.fixture
def agree(by_simulation, invasion):
    """Both routes must give the truth: one to its digits, the other within its error."""

    def check(case, truth, *names):
        exact = invasion(assess(*case, effort=0), *names)
        assert exact.rate == pytest.approx(truth, abs=1e-7 + exact.se)
        simulated = invasion(by_simulation(*case, effort=2), *names)
        assert simulated.method == "monte-carlo"
        assert simulated.rate == pytest.approx(truth, abs=1e-9 + 4 * simulated.se)
        assert simulated.se < 0.01

    return check


def test_regimes_give_the_weighted_mean(write, agree):
    r, s = "{ by_regime = [0.5, -0.4] }", "{ by_regime = [0.2, 0.6] }"
    case = write("dx = x*(r - x)*dt + s*x*dB", ONE, REGIMES, r=r, s=s)
    agree(case, 2 / 3 * (0.5 - 0.02) + 1 / 3 * (-0.4 - 0.18), "x")


def test_regimes_that_can_part_for_good_are_undecided(write):
    chain = "[regimes]\nrates = [[-2, 1, 1], [0, 0, 0], [0, 0, 0]]"
    case = write("dx = x*(r - x)*dt + 0.1*x*dB", ONE, chain, r="{ by_regime = [1, 2, -1] }")
    assert "separate groups" in assess(*case).fates["x"].reason


@pytest.mark.parametrize(
    ("size", "mean_log"),
    [
        ("", math.log(1.5)),
        (', size = "uniform(-1, 1)"', (1.5 * math.log(1.5) - 0.5 * math.log(0.5)) - 1),
        (', size = "normal(0, 0.2)"', stats.norm(0, 0.1).expect(np.log1p, lb=-0.9, ub=0.9)),
        (', size = "lognormal(0, 0.5)"', stats.lognorm(0.5).expect(lambda z: np.log1p(z / 2))),
    ],
)
def test_jumps_add_their_rate_times_the_mean_logarithm(write, agree, size, mean_log):
    jumps = f'[jumps]\nN = {{ rate = "nu"{size} }}'
    case = write("dx = x*(0.3 - x)*dt + 0.2*x*dB + 0.5*x*dN", ONE, jumps, nu=0.7)
    agree(case, 0.28 + 0.7 * mean_log, "x")


def test_a_jump_that_kills_outright_is_outside_the_theory(write):
    case = write("dx = x*(1 - x)*dt - x*dN", ONE, '[jumps]\nN = { rate = "nu" }', nu=0.01)
    found = assess(*case).fates["x"]
    assert found.kind == "undecided"
    assert "zero or below" in found.reason


def test_an_ornstein_uhlenbeck_rate_is_averaged_over_its_gaussian(write, agree):
    equations = "dx = x*(exp(r) - 1 - x)*dt\ndr = 2*(0.1 - r)*dt + 0.8*dB"
    agree(write(equations, {"x": 1, "r": 0}), math.exp(0.1 + 0.8**2 / 4 / 2) - 1, "x")


def test_a_rate_that_wanders_off_is_undecided(write):
    found = assess(*write("dx = x*(r - x)*dt\ndr = 0.1*dB", {"x": 1, "r": 1}))
    assert "nothing keeps r bounded" in found.fates["x"].reason


def test_seasons_are_averaged_over_their_common_period(write, agree):
    equations = "dx = x*(exp(sin(2*t)) + cos(3*t)^2 - 1 - x)*dt + 0.4*x*dB"
    agree(write(equations, ONE), special.i0(1) + 0.5 - 1 - 0.08, "x")


def test_seasons_that_never_fall_into_step_are_averaged_one_by_one(write, invasion):
    equations = "dx = x*(0.2 + sin(t)^2 + cos(sqrt(2)*t) - x)*dt + 0.4*x*dB"
    found = invasion(assess(*write(equations, ONE), effort=0), "x")
    assert found.rate == pytest.approx(0.62, abs=1e-9)


def test_a_maturation_delay_gives_the_root_of_its_characteristic_equation(write, invasion):
    equations = "dx = (0.8*delay(x, 3) - 0.5*x - x^2)*dt"
    truth = optimize.brentq(lambda rate: 0.8 * math.exp(-3 * rate) - 0.5 - rate, 0, 1)
    found = assess(*write(equations, ONE), effort=2)
    assert invasion(found, "x").rate == pytest.approx(truth, abs=4 * invasion(found, "x").se)
    assert found.fates["x"].kind == "persists"


def test_a_delay_in_a_per_capita_rate_keeps_its_mean(write, agree):
    equations = """
    dx = x*(1 - delay(x, 0.5) - y)*dt + 0.3*x*dB1
    dy = y*(2*delay(x, 2) - 1 - y)*dt + 0.2*y*dB2"""
    agree(write(equations, PAIR), 2 * 0.955 - 1.02, "y", "x")


def test_stratonovich_noise_costs_no_growth(write, agree):
    case = write("dx = x*(0.1 - x)*dt + x*dB", ONE, header='calculus = "stratonovich"')
    agree(case, 0.1, "x")


def _two_stage_rate(matrix, s1, s2, rho):
    """The Furstenberg-Khasminskii formula, over the law of the ratio of the stages."""
    (a, b), (c, d) = matrix
    spread = s1**2 + s2**2 - 2 * rho * s1 * s2
    power = 2 * (d - a - (s2**2 - s1**2) / 2) / spread
    # The ratio has a generalised inverse Gaussian law.
    mean = stats.geninvgauss(power, 4 * math.sqrt(b * c) / spread).mean() * math.sqrt(c / b)
    return a - s1**2 / 2 + b * mean


@pytest.mark.parametrize("rho", [-0.8, 0.0, 0.6])
def test_two_stages_feel_the_correlation_of_their_noises(write, agree, rho):
    equations = """
    dx = (0.8*y - 0.35*x)*dt + 0.9*x*dB1
    dy = (0.3*x - 0.1*y - y^2)*dt + 0.5*y*dB2"""
    case = write(equations, PAIR, '[correlations]\n"B1 B2" = "rho"', rho=rho)
    agree(case, _two_stage_rate([[-0.35, 0.8], [0.3, -0.1]], 0.9, 0.5, rho), "x")


@pytest.mark.parametrize("s", [1e-6, 1e-3, 0.3, 1.0, 1.4, 1.4141])
def test_quadrature_holds_from_the_narrowest_gamma_law_to_the_widest(write, invasion, s):
    equations = "dx = x*(1 - x - y)*dt + s*x*dB1\ndy = y*(sqrt(x) - 0.5 - y)*dt + 0.1*y*dB2"
    shape, scale = 2 / s**2 - 1, s**2 / 2
    found = invasion(assess(*write(equations, PAIR, s=s), effort=0), "y", "x")
    assert found.method == "quadrature"
    assert found.rate == pytest.approx(special.poch(shape, 0.5) * scale**0.5 - 0.505, abs=1e-7)


def test_a_response_that_saturates_far_away_is_not_taken_for_a_line(write, invasion):
    equations = """
    dx = x*(1 - x/1e9)*dt + 0.5*x*dB1
    dy = y*(min(x, 1e9)/1e9 - 0.5 - y)*dt + 0.1*y*dB2"""
    law = stats.gamma(7, scale=0.125)
    truth = integrate.quad(law.sf, 0, 1)[0] - 0.505
    found = invasion(assess(*write(equations, PAIR), effort=0), "y", "x")
    assert found.rate == pytest.approx(truth, abs=1e-4)


@pytest.mark.parametrize("alpha1", [0.3, 0.8])
def test_the_standard_error_is_honest(builtin, by_simulation, invasion, alpha1):
    case = builtin("beddington", "case-2b", alpha1=alpha1)
    truth = invasion(assess(*case, effort=0), "y", "x").rate
    runs = [invasion(by_simulation(*case, effort=1, seed=k), "y", "x") for k in range(40)]
    scores = np.array([(run.rate - truth) / run.se for run in runs])
    # The root mean square of 40 standard normals is 1 ± 0.11.
    assert 0.4 < np.sqrt(np.mean(scores**2)) < 1.45


def test_one_seed_gives_one_answer_and_effort_sharpens_it(builtin, invasion):
    case = builtin("beddington-strong", "case-2b")
    assert assess(*case, effort=4, threads=2).invasions == assess(*case, effort=4).invasions
    rough, other, sharp = (
        invasion(assess(*case, effort=effort, seed=seed), "y", "x")
        for effort, seed in [(1, 0), (1, 1), (3, 0)]
    )
    assert rough.rate != other.rate
    assert sharp.se < rough.se / 2


def test_stiff_residents_that_have_not_settled_decide_nothing(write):
    """At rest S is near 0.11, where x declines at 0.08. A short run finds it growing."""
    equations = """
    dS = (0.114*(1.42 - S) - 0.237*x*S/(0.64 + S) - 0.438*y*min(S/0.66, 1) + 937*j)*dt
    dx = x*(0.237*S/(0.64 + S) - 0.114)*dt
    dy = (0.438*y*min(S/0.66, 1) - 0.114*y + 0.0893)*dt
    dj = (0.133*S/(1 + S) - 937*j)*dt"""
    fate = assess(*write(equations, {"S": 0.9, "x": 0.4, "y": 0.94, "j": 0}), effort=1).fates["x"]
    assert (fate.kind, fate.pending) == ("undecided", True)
