import math
from pathlib import Path

import pytest

import preyscope
from preyscope.models.library.catalogue import entries
from preyscope.resources.folders import home_folder
from preyscope.simulation.views.figure_settings import FigureSettings

SHORT = "run foraging-arena --example 6.3 --paths 8 --t-end 5"


def write_model(equations, name="m.toml", start="x = 1"):
    Path(name).write_text(f'equations = """\n{equations}\n"""\n[initial]\n{start}\n', "utf-8")


def test_json_against_geometric_brownian_motion(command):
    write_model("dx = 0.1*x*dt + 0.5*x*dB")
    done = command("run m.toml --paths 4000 --t-end 2,5 --dt 1/100 --seed 3 --json")
    report, x = done.json(), done.json()["species"]["x"]
    assert (done.status, done.err, report["paths"], report["failed_paths"]) == (0, "", 4000, 0)
    assert report["seconds"] > 0
    assert list(x["final"]) == ["mean", "sd", "min", "median", "max"]
    sd = math.exp(0.25) * math.sqrt(math.expm1(0.25 * 2.5))
    assert x["final"]["mean"] == pytest.approx(math.exp(0.25), abs=4 * sd / 4000**0.5)
    # The burn-in is a fifth of the end time, which leaves the two time units from 0.5 on.
    average, slope = x["time_average"], x["log_slope"]
    true_average = (math.exp(0.25) - math.exp(0.05)) / 0.1 / 2
    assert average["mean"] == pytest.approx(true_average, abs=4 * average["se"])
    assert slope["mean"] == pytest.approx(0.1 - 0.125, abs=4 * slope["se"])
    assert slope["se"] == pytest.approx(0.5 / (2 * 4000) ** 0.5, rel=4 / 8000**0.5)


def test_what_is_undefined_is_null(command):
    x2 = command(f"{SHORT} --paths 1 --set x2=0 --json").json()["species"]["x2"]
    assert x2["final"] == {"mean": 0, "sd": None, "min": 0, "median": 0, "max": 0}
    assert x2["log_slope"] == {"mean": None, "se": None}
    assert "x2 is absent" in command(f"{SHORT} --set x2=0").out


@pytest.mark.parametrize("entry", entries(), ids=lambda entry: entry.id)
def test_every_example_runs(command, entry):
    for example in entry.examples:
        done = command(f"run {entry.id} --example {example.id} --paths 8 --t-end 1")
        assert (done.status, done.err) == (0, "")
        assert "No path failed" in done.out


def test_a_model_that_explodes_names_the_time_and_the_state(command):
    write_model("dprey = prey^2*dt", start="prey = 0.5")
    done = command("run m.toml --t-end 5 --paths 4 --json")
    first = done.json()["first_failure"]
    assert (done.status, done.json()["failed_paths"], first["state"]) == (1, 4, "prey")
    assert first["time"] == pytest.approx(2, abs=0.05)
    assert f"prey grew without bound at t = {first['time']:g}" in done.err


def test_paths_that_a_textbook_scheme_ruins_are_counted(command):
    write_model("dx = x*(1 - x)*dt + 3*x*dB")
    done = command("run m.toml --dt 0.1 --t-end 10 --paths 64 --scheme euler --json")
    assert (done.status, done.json()["failed_paths"] > 32) == (0, True)
    assert "--scheme positive" in done.err


def test_numerical_extinction_is_told_with_its_time(command):
    write_model("dx = -x*dt")
    done = command("run m.toml --dt 0.1 --t-end 1000 --paths 2")
    assert "x is numerically extinct on 2 of 2 paths, on the first since t = 690.77" in done.out


def test_check_step_tells_a_long_step_from_a_short_one(command):
    line = "run foraging-arena --example 6.3 --paths 256 --check-step"
    assert command(f"{line} --json").json()["step_check"]["passed"]
    assert "dt 0.1 is too long" in command(f"{line} --scheme euler --dt 0.1").out


def test_the_papers_own_scheme_can_be_asked_for(command):
    report = command("run stage-nonlinear --example 5.1 --published --t-end 1 --json").json()
    assert (report["scheme"], report["dt"], report["t_end"]) == ("milstein", 0.001, 1)


def test_a_figure_replays_to_the_same_files_on_any_number_of_threads(command):
    flags = "--width 90 --layout paths --no-band --states x2 --decimal-comma --every 10"
    first = command(f"{SHORT} --paths 100 --threads 1 {flags} --figure a.svg --csv a.csv --json")
    again = command("run a.svg --threads 2 --figure b.svg --csv b.csv --json")
    assert first.json()["species"] == again.json()["species"]
    for ending in ("svg", "csv"):
        assert Path(f"a.{ending}").read_bytes() == Path(f"b.{ending}").read_bytes()
    assert Path("a.csv").read_text().splitlines()[1] == "0,0;1;1,0;0,1"
    settings = FigureSettings.of(preyscope.load("b.svg"))
    assert (settings.width, settings.band, settings.states) == (90, False, ("x2",))


def test_studies_can_be_saved_and_pinned(command):
    command(f"{SHORT} --set sigma1=0.4 --study loud.preyscope")
    command(f"{SHORT} --pin loud.preyscope --study both.preyscope --label", "Time $t$", "Days")
    study = preyscope.load("both.preyscope")
    assert [run.values["sigma1"] for run in (*study.pinned, study)] == [0.4, 0.1]
    assert FigureSettings.of(study).layout == "comparison"
    assert FigureSettings.of(study).labels == {"Time $t$": "Days"}


def test_an_ode_file_says_how_it_was_read(command):
    Path("m.ode").write_text("wiener w\nx'=x*w\ninit x=1\n")
    done = command("run m.ode --t-end 1")
    assert (done.status, "Stratonovich" in done.err) == (0, True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run foraging-arna", "Did you mean foraging-arena"),
        ("run missing.toml", "missing.toml"),
        ("run missing.pdf", "missing.pdf"),
        ("run .", "no model or file"),
        ("run " + "x" * 5000, "no model or file"),
        ("run broken.toml", "broken.toml: line 2, column"),
        ("run", "MODEL"),
        ("rnu logistic", "no command 'rnu'"),
        ("--set a=1", "need a MODEL"),
        (f"{SHORT} --example 9", "6.1, 6.2"),
        (f"{SHORT} --set sigma9=1", "Did you mean sigma"),
        (f"{SHORT} --set a", "NAME=VALUE"),
        (f"{SHORT} --set a=nan", "not a number"),
        (f"{SHORT} --set x1=-1", "population"),
        (f"{SHORT} --paths 1,000", "ambiguous"),
        (f"{SHORT} --paths 0", "number of paths"),
        (f"{SHORT} --paths 2.5", "whole number"),
        (f"{SHORT} --dt 1e-12", "limit"),
        (f"{SHORT} --burn-in 5", "burn-in"),
        (f"{SHORT} --seed -1", "seed"),
        (f"{SHORT} --threads 0", "at least 1"),
        (f"{SHORT} --scheme rk4", "milstein"),
        (f"{SHORT} --figure a.jpg", ".pdf, .svg"),
        (f"{SHORT} --figure a.pdf --width 0", "width"),
        (f"{SHORT} --figure a.pdf --from 9", "run ends at 5"),
        (f"{SHORT} --figure a.pdf --states z", "no state 'z'"),
        (f"{SHORT} --figure a.pdf --csv a.pdf", "same name"),
        (f"{SHORT} --study a.preyscope --label a \udcff", "in UTF-8"),
        (f"{SHORT} --csv broken.toml", "is the name of a model"),
        (f"{SHORT} --study a.pdf", "is the name of a figure"),
        (f"{SHORT} --study a.preyscope --csv no/a.csv", "folder does not exist"),
        ("run holling-2 --published", "records a paper's"),
    ],
    ids=lambda text: ascii(text[-30:])[1:-1],
)
def test_bad_input_gets_one_message_and_writes_nothing(command, line, message):
    write_model("dx = x*(1 - x*dt", "broken.toml")
    done = command(line)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert [path.name for path in Path().iterdir()] == ["broken.toml"]


def test_list_shows_the_users_models_which_run_by_their_ids(command):
    (home_folder() / "models").mkdir(parents=True)
    write_model("dx = -x*dt", home_folder() / "models" / "mine.toml")
    models = {model["id"]: model for model in command("list --json").json()["models"]}
    assert [x["id"] for x in models["foraging-arena"]["examples"]] == ["6.1", "6.2", "6.3", "6.4"]
    assert models["mine"]["family"] == "My models"
    assert all(name in command("list").out for name in ("beddington-strong", "case-2b", "mine"))
    assert command("run mine --t-end 1").status == 0


def test_without_a_command_the_window_opens(command):
    assert command("").windows == [(None, None)]
    [(study, file)] = command("foraging-arena --example 6.2 --set a=2").windows
    assert (study.example, study.values["a"], file) == ("6.2", 2, None)
    preyscope.save(study, "a.preyscope")
    assert command("a.preyscope").windows == [(study, Path("a.preyscope"))]


def test_a_name_may_begin_with_a_tilde(command):
    assert command(f"{SHORT} --study ~draft.preyscope").status == 0
    preyscope.save("~draft.preyscope", "~copy.preyscope")
    assert Path("~copy.preyscope").read_bytes() == Path("~draft.preyscope").read_bytes()


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("label", ["時間", "$\\mathrm{時間}$"], ids=["text", "maths"])
def test_a_letter_that_the_font_lacks_is_told_once(command, caplog, label):
    for name in ("a.pdf", "a.png"):
        done = command(
            f"{SHORT} --layout paths --figure {name} --dpi 50 --label", "Time $t$", label
        )
        assert (done.err.count("\n"), "font lacks a letter" in done.err) == (1, True)
    assert "glyph" not in caplog.text


def test_a_label_that_the_figure_lacks_is_told_with_those_it_has(command):
    done = command(f"{SHORT} --layout paths --figure a.svg --label Time Days")
    assert "no label “Time”" in done.err and "“Time $t$”" in done.err
    # One that a study brings along may belong to another of its layouts.
    assert command("run a.svg --figure b.svg").err == ""
    with pytest.warns(UserWarning, match="no label “Days”"):
        preyscope.figure("a.svg", labels={"Days": "Years"})
