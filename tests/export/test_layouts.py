import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.patches import PathPatch
from scipy import stats

import preyscope
from preyscope.simulation.export.figures.scales import Scale
from preyscope.simulation.storage.pinning import MAX_PINNED, compared, pin
from preyscope.simulation.views.figure_settings import FigureSettings

pytestmark = pytest.mark.filterwarnings("error")


def keys(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_usual_figure_has_a_lettered_row_a_species(study):
    figure, run = preyscope.figure(study), preyscope.simulate(study)
    assert [axes.get_title("left") for axes in figure.axes] == ["(a)", "(b)", "(c)", "(d)"]
    for left, right, state in zip(figure.axes[::2], figure.axes[1::2], run.states, strict=True):
        path, median, noise_free = (line.get_ydata() for line in left.lines)
        assert np.array_equal(path, run.paths[state][:, 0])
        assert np.array_equal(median, run.median[state])
        assert np.array_equal(noise_free, run.noise_free[state])
        heights, edges, _ = right.patches[0].get_data()
        counts = np.histogram(run.stationary[state], edges)[0]
        assert heights == pytest.approx(counts / len(run.stationary[state]) / np.diff(edges))


@pytest.mark.parametrize("log", [False, True])
def test_the_gamma_law_lies_over_the_logistic_histogram(log):
    study = preyscope.load("logistic", values={"alpha1": 0.3}, t_end=50, paths=32)
    figure = preyscope.figure(study, layout="histograms", log=log)
    x, drawn = figure.axes[0].lines[0].get_data()
    true = stats.gamma.pdf(x, 2 * 0.4 / 0.09 - 1, scale=0.6 * 0.09 / 0.8)
    assert drawn == pytest.approx(true * (x * np.log(10) if log else 1), rel=1e-3)
    assert "Exact density" in keys(figure)


def test_the_phase_plane_shows_the_equilibrium_and_nullclines(study):
    figure = preyscope.figure(study.with_settings(t_end=40), layout="phase", states=["x2", "x1"])
    (dot,) = (line for line in figure.axes[0].lines if line.get_marker() == "o")
    assert dot.get_xydata()[0] == pytest.approx((0.632570, 3.261659), abs=1e-5)
    assert {"$x_{1}$ nullcline", "Joint density: 50, 80, 95 %"} < set(keys(figure))
    with pytest.raises(preyscope.InputError, match="two states"):
        preyscope.figure(preyscope.load("logistic", t_end=1), layout="phase")


def test_live_changes_are_marked_at_their_times(changed):
    axes = preyscope.figure(changed, layout="paths", band=False).axes[0]
    assert [segment[0, 0] for segment in axes.collections[0].get_segments()] == [3, 5, 6]
    assert axes.texts[0].get_text() == r"$\sigma_{1} = 0.3$"


def test_regimes_are_shaded_where_the_first_path_is_in_them(tmp_path):
    study = preyscope.load("regime-switching", paths=1, t_end=100)
    preyscope.save(study, tmp_path / "a.csv")
    rows = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)[:-1]
    figure = preyscope.figure(study, layout="paths")
    (stripes,) = (patch for patch in figure.axes[0].patches if isinstance(patch, PathPatch))
    points = np.column_stack([rows["t"] + 0.005, np.full(len(rows), 0.5)])
    shaded = stripes.get_path().contains_points(points)
    assert 0.02 < shaded.mean() < 0.98
    assert (shaded == (rows["regime"] == 2)).mean() > 0.99


@pytest.mark.parametrize("layout", ["paths-densities", "paths", "histograms"])
def test_failed_paths_are_stated(model_of, layout):
    study = model_of("dx = x*x*dt + 0.1*x*dB", t_end=3, paths=8)
    figure = preyscope.figure(study, layout=layout, histogram="paths")
    assert "8 of 8 paths failed" in figure.get_supxlabel()


def test_zero_one_and_1e_minus_300_on_a_log_axis(model_of):
    scale = Scale.of([np.array([0, 1, 1e-300])], log=True)
    assert scale.log
    assert 0 < scale.shown(np.zeros(1))[0] < scale.low <= 1e-300 < 1 <= scale.high
    study = model_of("dx = -x*dt\ndy = y*dt", {"x": 1, "y": 0}, dt=0.1, t_end=800, paths=2)
    dying, _, absent, _ = preyscope.figure(study, log=True).axes
    assert dying.get_yticks().tolist() == [1e-300, 1e-200, 1e-100, 1]
    assert absent.get_yscale() == "linear"


def test_a_common_power_of_ten_moves_into_the_label(model_of):
    study = model_of("dx = -x*dt", {"x": 3e-9}, t_end=1, paths=1)
    axes = preyscope.figure(study, layout="paths").axes[0]
    assert axes.get_ylabel() == r"$x$ ($\times 10^{-9}$)"
    assert "2.0" in [label.get_text() for label in axes.get_yticklabels()]


def test_labels_can_be_replaced_and_bad_maths_is_named(study):
    labels = {"Time $t$": r"$\tau$ (days)", "Without noise": "", "Sample path": "_mine"}
    figure = preyscope.figure(study, layout="paths", band=False, labels=labels, letters="A")
    assert figure.axes[1].get_xlabel() == r"$\tau$ (days)"
    assert (keys(figure), figure.axes[1].get_title("left")) == (["_mine"], "B")
    with pytest.raises(preyscope.InputError, match=r"\\nosuch"):
        preyscope.figure(study, layout="paths", labels={"Time $t$": r"$\nosuch$"})


def test_a_users_text_is_not_read_as_maths(study):
    figure = preyscope.figure(study, pinned=[preyscope.load(study, seed=1, label=r"$\oops{$ 5")])
    assert keys(figure)[0] == r"\$\oops{\$ 5"


@pytest.mark.parametrize(
    ("settings", "notice"),
    [({"font": "No Such Font"}, "not installed"), ({"width": 30, "height": 20}, "larger")],
)
def test_what_cannot_be_done_as_asked_is_told(study, settings, notice):
    with pytest.warns(UserWarning, match=notice):
        preyscope.figure(study, layout="paths", **settings)


def test_compared_runs_are_named_by_what_differs(study):
    other = study.with_values({"sigma1": 0.4})
    figure = preyscope.figure(study, pinned=[other], band=False, noise_free=False, states="x2")
    assert keys(figure) == [r"$\sigma_{1} = 0.4$", r"$\sigma_{1} = 0.1$"]
    for line, run in zip(figure.axes[0].lines, (other, study), strict=True):
        assert np.array_equal(line.get_ydata(), preyscope.simulate(run).paths["x2"][:, 0])


def test_pinning_a_stream(study, changed):
    pinned = pin(study, study.with_settings(t_end=2)).pinned
    assert compared(replace(study, pinned=pinned)) == pinned
    assert compared(replace(changed, pinned=pinned)) == (study, changed)
    for seed in range(MAX_PINNED):
        study = pin(study, study.with_settings(seed=seed))
    with pytest.raises(preyscope.InputError, match="limit"):
        pin(study, changed)


def test_one_command_draws_the_ten_figures(tmp_path):
    script = Path(__file__).parents[2] / "scripts" / "paper_figures.py"
    assert runpy.run_path(str(script))["main"]([str(tmp_path / "figures")]) == 0
    files = list((tmp_path / "figures").iterdir())
    assert len(files) == 10
    assert max(file.stat().st_size for file in files) < 2_000_000
    study = preyscope.load(tmp_path / "figures" / "cao-fu-1.pdf")
    assert (study.settings.paths, FigureSettings.of(study).histogram) == (10_000, "paths")


def test_a_dying_species_histogram_gets_a_log_axis():
    study = preyscope.load("foraging-arena", "6.2", paths=12)
    panels = preyscope.figure(study, layout="histograms").axes
    assert ["per decade" in axes.get_ylabel() for axes in panels] == [False, True]


def test_a_name_that_its_description_holds_is_not_said_twice(model_of):
    extra = '[initial.prey]\nvalue = 1\ndescription = "young prey"'
    study = model_of("dx = -x*dt\ndprey = -prey*dt", extra=extra, t_end=1, paths=1)

    def label(**options):
        return (
            preyscope.figure(study, layout="paths", states=["prey"], **options).axes[0].get_ylabel()
        )

    assert label() == "Young prey"
    assert label(labels={r"Young prey $\mathrm{prey}$": "Fry"}) == "Fry"


def test_a_risk_that_no_path_met_is_not_drawn_as_a_full_panel(model_of):
    study = model_of("dx = x*(1 - x)*dt + 0.01*x*dB", t_end=1)
    curve = preyscope.figure(study, layout="risk").axes[0]
    band = curve.collections[0].get_paths()[0].vertices[:, 1].max()
    assert 0 < band < 0.2 * curve.get_ylim()[1]
