"""`preyscope map`, with its tables and figures."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from preyscope.simulation.commands import cli
from preyscope.simulation.storage.opening import open_study
from preyscope.simulation.sweeps import long_run
from preyscope.simulation.views.axis import Axis
from preyscope.simulation.views.sweep_settings import MapSettings, RiskSettings, ScanSettings
from preyscope.simulation.workers.memory_cache import RECENT

ARENA = ["foraging-arena", "--example", "6.3"]
MAP = ["--x", "sigma1=0:1.6:6", "--y", "sigma2=0:3.9:5"]
SCAN = ["--scan", "sigma1=0.1:2:5:log", "--t-end", "5", "--paths", "8"]
RISK = ["--risk", "x2=0.09", "--set", "sigma2=2", "--t-end", "5", "--paths", "300"]


@pytest.fixture(autouse=True)
def cache_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("preyscope.simulation.commands.map.cache_folder", lambda: tmp_path)
    return tmp_path / "maps"


@pytest.fixture
def command(capsys, monkeypatch):
    def run(*arguments, status=0):
        """As in a new process, which remembers nothing."""
        monkeypatch.setattr(RECENT, "_pages", {})
        found = cli.main(["map", *arguments, "--threads", "1"], open_window=None)
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


def test_the_csv_has_parameters_then_fates_then_rates_and_theorems(command):
    printed = command(*ARENA, *MAP, "--csv", "map.csv")
    table = pd.read_csv("map.csv")
    assert list(table)[:5] == ["sigma1", "sigma2", "fate_x1", "fate_x2", "rate_x1"]
    assert len(table.drop_duplicates(["sigma1", "sigma2"])) == len(table) == 30
    prey = 1 - table.sigma1**2 / 2
    predator = np.where(prey > 0, 8 * prey, 0) - 2 - table.sigma2**2 / 2
    assert table.rate_x1.to_numpy() == pytest.approx(prey)
    assert table.rate_x2.to_numpy() == pytest.approx(predator)
    assert list(table.rate_x2_among_x1.isna()) == list(prey < 0)
    assert list(table.fate_x2 == "persists") == list(predator > 0)
    assert list(table["theorem_4.2(a)"]) == list(prey < 0)
    assert f"x1 and x2 persist {(predator > 0).sum()} cells" in " ".join(printed.out.split())


@pytest.mark.parametrize("flags", [MAP, SCAN, RISK], ids=["map", "scan", "risk"])
def test_a_figure_or_a_study_gives_the_same_table_again(command, flags, tmp_path):
    command(*ARENA, *flags, "--csv", "a.csv", "--figure", "a.pdf", "--study", "a.preyscope")
    for source in ("a.pdf", "a.preyscope"):
        command(source, "--csv", "b.csv")
        assert (tmp_path / "b.csv").read_bytes() == (tmp_path / "a.csv").read_bytes()
    assert b"Type3" not in (tmp_path / "a.pdf").read_bytes()


@pytest.mark.parametrize("flags", [MAP, SCAN, RISK], ids=["map", "scan", "risk"])
def test_json_is_strict_and_holds_the_rows_of_the_csv(command, flags):
    printed = command(*ARENA, *flags, "--json", "--csv", "a.csv")
    rows = pd.DataFrame(json.loads(printed.out, parse_constant=pytest.fail)["rows"])
    table = pd.read_csv("a.csv")
    assert list(rows) == list(table)
    assert rows.iloc[:, 0].to_numpy() == pytest.approx(table.iloc[:, 0].to_numpy())


def test_a_study_of_the_first_format_still_gives_its_map_scan_and_risk():
    study = open_study(Path(__file__).with_name("fixtures") / "views-1.preyscope").study
    x, y = Axis("r", 0.5, 2, 4), Axis("s", 0.01, 1, 3, log=True)
    assert MapSettings.of(study) == MapSettings(x, y, "risk", theorems=False, paths=32, t_end=5)
    assert ScanSettings.of(study) == ScanSettings(Axis("s", 0, 2, 5), paths=16)
    assert RiskSettings.of(study) == RiskSettings("x", 0.25, t_end=5)


def test_the_figure_shows_each_fate_in_its_place(command):
    command(*ARENA, *MAP, "--figure", "map.png", "--dpi", "100", "--no-theorems", "--no-legend")
    picture = Image.open("map.png")
    assert picture.width == round(140 / 25.4 * 100)

    def colour(across, down):
        return picture.getpixel((across * picture.width, down * picture.height))

    both, prey_alone, none = (138, 184, 230), (241, 226, 154), (240, 154, 124)
    assert [colour(0.25, 0.8), colour(0.2, 0.05), colour(0.95, 0.85)] == [both, prey_alone, none]


@pytest.mark.parametrize(
    ("flags", "column"),
    [
        (["--colour", "rate:x2", "--greyscale"], "rate_x2"),
        (["--colour", "mean:x1", "--t-end", "2"], "mean_x1"),
        (["--risk", "x2=0.05", "--t-end", "2"], "risk_x2"),
    ],
)
def test_each_colour_has_its_column_and_draws_without_transparency(
    command, flags, column, tmp_path
):
    printed = command(*ARENA, *MAP, *flags, "--csv", "a.csv", "--figure", "a.eps")
    numbers = pd.read_csv("a.csv")[column]
    assert f"{numbers.min():.4g} to {numbers.max():.4g}" in printed.out
    assert numbers.nunique() > 3 and "transparen" not in printed.err and "edge" not in printed.err


def test_the_risk_table_accounts_for_every_path(command):
    command(*ARENA, *RISK, "--csv", "risk.csv", "--decimal-comma")
    table = pd.read_csv("risk.csv", sep=";", decimal=",")
    assert table.crossed.sum() + table.censored.sum() == 300
    assert table.risk.to_numpy() == pytest.approx(table.crossed.cumsum() / 300)
    assert (table.t.iloc[0], table.t.iloc[-1]) == (0, 5)


def test_the_scan_prints_its_thresholds(command):
    assert f"sigma1 = {math.sqrt(2):.4g}" in command(*ARENA, *SCAN).out


def test_an_interrupted_map_resumes(command, monkeypatch, tmp_path, cache_files):
    calls, whole, real = [], [], long_run.assess

    def counted(*arguments, **options):
        whole.append(options["effort"])
        return real(*arguments, **options)

    monkeypatch.setattr(long_run, "assess", counted)
    command(*ARENA, *MAP, "--csv", "whole.csv")
    assert whole.count(1) == 30  # a cell near the boundary may be asked again, with more effort

    def interrupted(*arguments, **options):
        calls.append(1)
        if len(calls) == 20:
            raise KeyboardInterrupt
        return real(*arguments, **options)

    monkeypatch.setattr(long_run, "assess", interrupted)
    assert "again to resume" in command(*ARENA, *MAP, "--csv", "map.csv", status=130).err
    assert not (tmp_path / "map.csv").exists()
    [disk_cache] = cache_files.iterdir()
    kept = disk_cache.read_bytes().count(b"\n")
    assert f"Resumed: {kept} cells" in command(*ARENA, *MAP, "--csv", "map.csv").err
    assert kept >= 12 and len(calls) == 20 + len(whole) - kept
    assert (tmp_path / "map.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()
    assert not list(cache_files.iterdir())


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--x", "sigma3=0:1:4"], "no parameter 'sigma3'"),
        (["--x", "a=0:1:4", "--y", "a=0:1:4"], "Both axes"),
        (["--x", "a=0:1"], "NAME=LO:HI:N"),
        (["--x", "a=0:1:100000"], "from 2 to 512"),
        (["--colour", "rate:z"], "no colour"),
        (["--scan", "a=0:1:4", "--x", "b=0:1:4"], "--scan goes with none"),
        (["--risk", "z=1"], "no state 'z'"),
        (["--risk", "x1=0.1", "--t-end", "1e12"], "past the limit"),
        (["--risk", "x1=0.1", "--paths", "1e9"], "number of paths"),
        (["--figure", "map.bmp"], "format of the figure"),
        (["--csv", "missing/map.csv"], "missing"),
    ],
)
def test_bad_input_is_one_message(command, flags, cause):
    printed = command(*ARENA, *flags, status=2)
    assert cause in printed.err and printed.err.count("\n") == 1 and not printed.out


def test_a_kernel_order_takes_whole_values_only(command):
    axes = ["--y", "r2=0.5:1:2"]
    assert "whole" in command("two-predators", "--x", "order=1:2:3", *axes, status=2).err
    command("two-predators", "--x", "order=1:2:2", *axes, "--csv", "a.csv")
    assert set(pd.read_csv("a.csv").fate_y1) == {"extinct"}
