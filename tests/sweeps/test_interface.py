"""Maps, scans and risk from Python."""

import json
from pathlib import Path

import numpy as np
import pytest

import preyscope
from preyscope.simulation.commands import cli

CASES = {
    "--x sigma1=0:1.6:4 --y sigma2=0:3.9:3": lambda study: preyscope.parameter_map(
        study, "sigma1=0:1.6:4", ("sigma2", 0, 3.9, np.int64(3)), threads=1
    ),
    "--scan sigma1=0.1:2:3:log --t-end 5 --paths 8": lambda study: preyscope.scan(
        study, "sigma1=0.1:2:3:log", t_end=5, paths=8, threads=1
    ),
    "--risk x2=0.09 --t-end 5 --paths 50": lambda study: preyscope.risk(
        study, "x2", 0.09, t_end=5, paths=50
    ),
}


@pytest.mark.parametrize("flags", CASES)
def test_a_script_gets_what_the_command_gives(flags, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    line = f"map foraging-arena --example 6.3 {flags} --threads 1 --json --csv command.csv"
    assert cli.main(line.split(), open_window=None) == 0
    result = CASES[flags](preyscope.load("foraging-arena", "6.3"))
    assert result == json.loads(capsys.readouterr().out)
    result.save("script.csv")
    assert Path("script.csv").read_bytes() == Path("command.csv").read_bytes()
    assert ",".join(result.table) == Path("script.csv").read_text().splitlines()[0]


def test_a_map_has_arrays_and_a_figure():
    chart = preyscope.parameter_map("foraging-arena", "sigma1=0:1.6:4", "sigma2=0:3:3", threads=1)
    assert chart.table["rate_x1"] == pytest.approx(1 - chart.table["sigma1"] ** 2 / 2)
    assert chart.figure(width=90).get_figwidth() == pytest.approx(90 / 25.4, rel=0.01)
    assert "4 x 3 cells" in str(chart)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: preyscope.risk("foraging-arena", "x3", 0.1), "x3"),
        (lambda: preyscope.scan("foraging-arena", "sigma=0:1:5"), "sigma"),
        (lambda: preyscope.scan("foraging-arena", ("sigma1", 0)), "sigma1"),
        (lambda: preyscope.parameter_map("foraging-arena", risk=0.1), "threshold"),
    ],
)
def test_slips_are_named(call, words):
    with pytest.raises(preyscope.InputError, match=words):
        call()
