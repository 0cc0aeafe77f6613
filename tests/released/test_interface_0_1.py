"""What version 0.1.0 offered, and must go on offering. Anything may be added.

That version wrote every file under `fixtures`, by the command lines in `interface.json`. They are
never made again.
"""

import csv
import inspect
import json
import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import preyscope
from preyscope.simulation.commands import cli

FIXTURES = Path(__file__).with_name("fixtures")
RELEASED = json.loads((FIXTURES / "interface.json").read_text("utf-8"))
# These follow from a seed alone. The analysis may grow sharper, so of it only the form is pinned.
EXACT = {"run", "run-euler", "run-milstein", "paths", "statistics", "histograms", "risk"}
CHANGING = {"version", "seconds"}
NAMING = ("id", "name", "state", "statistic")


@pytest.fixture
def printed(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("preyscope.simulation.commands.map.cache_folder", lambda: tmp_path)

    def run(line, *more):
        try:
            status = cli.main([*line.split(), *map(str, more)], None)
        except SystemExit as stop:
            status = stop.code
        assert status == 0
        return capsys.readouterr().out

    return run


def assert_holds(now, then, exact, place=""):
    """Every key of `then` is in `now`, with a value of the same type, or if `exact` the same."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), place
        for key, value in then.items():
            assert_holds(now[key], value, exact and key not in CHANGING, f"{place}.{key}")
    elif isinstance(then, list):
        assert isinstance(now, list) and (now or not then), place
        for k, value in enumerate(then):
            assert_holds(counterpart(now, value, k), value, exact, f"{place}[{k}]")
    elif exact:
        close = pytest.approx(then, rel=1e-6, abs=1e-12) if isinstance(then, float) else then
        assert now == close, place
    elif then is not None:
        assert isinstance(now, int | float if type(then) in (int, float) else type(then)), place


def counterpart(now, item, k):
    """The item of the same name, wherever it now stands, or else the one in the same place."""
    names = {key: item[key] for key in NAMING if isinstance(item, dict) and key in item}
    if "id" in names:
        names = {"id": names["id"]}
    if names and all(isinstance(name, str) for name in names.values()):
        return next(each for each in now if names.items() <= each.items())
    return now[min(k, len(now) - 1)]


def columns(path):
    text = path.read_text("utf-8-sig")
    rows = csv.reader(text.splitlines(), delimiter=";" if ";" in text.split("\n")[0] else ",")
    return {name: cells for name, *cells in zip(*rows, strict=True)}


def number_or_text(cell):
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return cell
    return cell if math.isnan(number) else number


def assert_same_table(path, name):
    now, then = columns(path), columns(FIXTURES / f"{name}.csv")
    assert [heading for heading in now if heading in then] == list(then)
    for heading, cells in then.items():
        assert len(now[heading]) == len(cells)
        if name in EXACT:
            assert_holds(*([*map(number_or_text, each)] for each in (now[heading], cells)), True)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(printed, command):
    offered = set(re.findall(r"--[a-z-]+", printed(command, "--help")))
    assert set(RELEASED["flags"][command]) <= offered


@pytest.mark.parametrize("name", RELEASED["printed"])
def test_json(printed, name):
    now = json.loads(printed(RELEASED["printed"][name], "--json"))
    assert_holds(now, json.loads((FIXTURES / f"{name}.json").read_text("utf-8")), name in EXACT)


@pytest.mark.parametrize("name", RELEASED["tables"])
def test_csv(printed, tmp_path, name):
    printed(RELEASED["tables"][name], "--csv", "table.csv")
    assert_same_table(tmp_path / "table.csv", name)


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_signatures(name):
    now = inspect.signature(getattr(preyscope, name)).parameters
    for k, (argument, kind, default) in enumerate(RELEASED["signatures"][name]):
        assert now[argument].kind.name == kind
        assert default is None or repr(now[argument].default) == default
        assert kind != "POSITIONAL_OR_KEYWORD" or list(now)[k] == argument
    released = [argument for argument, *_ in RELEASED["signatures"][name]]
    assert all(each.default is not each.empty for each in now.values() if each.name not in released)


def test_names_and_results():
    assert {"InputError", *RELEASED["signatures"]} <= set(preyscope.__all__)
    assert issubclass(preyscope.InputError, ValueError) and isinstance(preyscope.__version__, str)
    settings = {"dt": 0.01, "t_end": 2, "burn_in": 0.4, "paths": 8, "seed": 7, "scheme": "positive"}
    study = preyscope.load("foraging-arena", "6.3", values={"sigma1": 0.2}, **settings)
    assert {name: getattr(study.settings, name) for name in settings} == settings
    then = json.loads((FIXTURES / "run.json").read_text("utf-8"))
    assert dict(study.values) == then["values"]

    run = preyscope.simulate(study, samples=3, threads=1)
    assert (list(run.states), run.failed_paths, run.t.shape) == (["x1", "x2"], 0, (201,))
    shapes = {
        "paths": (201, 3),
        "noise_free": (201,),
        "final": (8,),
        "time_average": (8,),
        "log_slope": (8,),
    }
    shapes |= dict.fromkeys(["mean", "sd", "q05", "median", "q95"], run.ensemble_t.shape)
    assert {name: getattr(run, name)["x2"].shape for name in shapes} == shapes
    assert run.stationary["x2"].ndim == 1
    assert np.mean(run.final["x2"]) == pytest.approx(then["species"]["x2"]["final"]["mean"])
    assert {"quantities", "theorems", "equilibria", "invasion", "fate"} <= {*preyscope.check(study)}


@pytest.mark.parametrize("ending", ["pdf", "svg", "eps", "png", "tiff"])
def test_a_figure_gives_back_its_run_and_its_looks(printed, ending):
    path = FIXTURES / f"figure.{ending}"
    then = json.loads((FIXTURES / "run.json").read_text("utf-8"))
    del then["step_check"]
    assert_holds(json.loads(printed("run --json", path)), then, exact=True)
    figure = preyscope.figure(path)
    assert len(figure.axes) == 1 and figure.get_figwidth() == pytest.approx(60 / 25.4)


@pytest.mark.parametrize("name", ["map-risk", "scan", "risk"])
def test_a_study_keeps_its_map(printed, tmp_path, name):
    printed("map --threads 1 --csv table.csv", FIXTURES / f"{name}.preyscope")
    assert_same_table(tmp_path / "table.csv", name)


@pytest.mark.parametrize("name", ["run", "map-risk", "scan", "risk"])
def test_a_study_opens_whole(tmp_path, name):
    path = FIXTURES / f"{name}.preyscope"
    preyscope.save(path, tmp_path / "again.preyscope")
    now, then = (tomllib.loads(p.read_text("utf-8")) for p in (tmp_path / "again.preyscope", path))
    del then["written_by"], then["format"]
    assert_holds(now, then, exact=True)
