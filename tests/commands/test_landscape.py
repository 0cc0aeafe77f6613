"""`preyscope tipping` and `preyscope phase`, with their files and functions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import preyscope

RIVALS = '''equations = """
dx = (0.02 + x*(1 - x - 2*y))*dt + s*x*dB1
dy = (0.02 + y*(1 - y - 2*x))*dt + s*y*dB2
"""
[initial]
x = 0.2
y = 0.1
[parameters]
s = 0.5
[run]
t_end = 20
paths = 40
'''


def test_tipping_prints_what_its_function_returns_and_its_figure_keeps_it(command):
    found = command(
        "tipping grazing --vary sigma=0.12:0.25:2 --json --csv t.csv --figure t.svg"
    ).json()
    assert [a["state"]["x"] for a in found["attractors"]] == pytest.approx(
        [4 - 11**0.5, 4 + 11**0.5]
    )
    down = found["transitions"][1]
    assert (down["from"], down["to"], down["se"], down["method"]) == (1, 0, 0, "quadrature")
    assert found == preyscope.tipping("grazing", ("sigma", 0.12, 0.25, 2))
    assert found == command("tipping t.svg --json").json()
    table = pd.read_csv("t.csv").query("not present and to == 0")
    assert table["mean_time"].tolist() == pytest.approx([2.094343e7, 229.0731], rel=1e-6)


def test_in_two_states_the_neighbourhood_is_stated(command):
    Path("rivals.toml").write_text(RIVALS)
    found = command("tipping rivals.toml --paths 200 --json --figure t.eps").json()
    assert all(set(a["neighbourhood"]) == {"x", "y"} for a in found["attractors"])
    there, back = found["transitions"]
    assert abs(there["mean_time"] - back["mean_time"]) < 4 * np.hypot(there["se"], back["se"])
    assert "once it is within" in command("tipping rivals.toml --paths 200").out


def test_a_study_that_shows_tipping_says_format_2(command):
    command("tipping grazing --vary sigma=0.2:0.3:2 --study t.preyscope")
    assert "\nformat = 2\n" in Path("t.preyscope").read_text()
    assert len(preyscope.tipping("t.preyscope")["curve"]["points"]) == 2


def test_one_attractor_leaves_nothing_to_tip_between(command):
    outcome = command("tipping grazing --example overgrazed --json")
    assert (outcome.status, outcome.json()["transitions"]) == (0, [])
    assert "nothing to tip between" in outcome.err


def test_the_phase_plane_is_kept_in_its_figure_and_listed_in_its_table(command):
    Path("rivals.toml").write_text(RIVALS)
    asked = "phase rivals.toml --set s=0.1 --confidence 0.9 --orbit x=0,5,y=1 --limits x=0:1.2"
    found = command(f"{asked} --limits y=0:1.2 --json --csv p.csv --figure p.pdf").json()
    assert [a["share_of_view"] for a in found["attractors"]] == pytest.approx([0.5, 0.5], abs=0.01)
    assert [ellipse["confidence"] for ellipse in found["ellipses"]] == [0.9, 0.9]
    assert found == preyscope.phase("p.pdf")
    table = pd.read_csv("p.csv")
    assert set(table["curve"]) == {"equilibrium", "separatrix", "orbit", "ellipse", "basin"}
    assert table.query("curve == 'orbit'")[["x", "y"]].iloc[0].tolist() == [0.5, 1]


def test_a_density_integrates_to_one_and_is_drawn_as_a_surface():
    found = preyscope.phase(preyscope.load(RIVALS, values={"s": 0.1}), kind="surface")
    x, y, density = found.table.values()
    cell = np.diff(np.unique(x))[0] * np.diff(np.unique(y))[0]
    assert density.sum() * cell == pytest.approx(1, abs=0.005)
    figure = found.figure(labels={"Density": "Height"})
    assert "Height" in [text.get_text() for text in figure.texts]


def test_three_states_are_drawn_in_the_order_asked_for():
    study = preyscope.load("food-chain", t_end=50, paths=4)
    found = preyscope.phase(study, ("z", "x"), kind="space", azimuth=120)
    assert list(found.table) == ["curve", "label", "z", "x", "y"]
    assert [text.get_text()[-3:] for text in found.figure().texts] == ["$z$", "$x$", "$y$"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tipping grazing --vary c=1:2", "would move the attractors"),
        ("tipping grazing --paths 3", "number of paths"),
        ("tipping seasonal", "changes with time"),
        ("tipping grazing --set sigma=0 --vary sigma=0:0", "from a lower number"),
        ("tipping grazing --example overgrazed --figure t.pdf", "no finite time"),
        ("phase grazing", "needs two states"),
        ("phase holling-2 --kind space", "needs three"),
        ("phase holling-2 --confidence 95", "confidence"),
        ("phase holling-2 --orbit x=-1", "start of x"),
        ("phase holling-2 --orbit q=1", "no state 'q'"),
        ("phase holling-2 --limits x=2:1", "from a lower number"),
        ("phase holling-2 --limits x=2", "STATE=LO:HI"),
    ],
)
def test_bad_input_names_its_cause(command, line, cause):
    outcome = command(line)
    assert outcome.status == 2 and cause in outcome.err
