"""`preyscope bifurcate`, its function, and its curves over the map."""

import csv
from pathlib import Path

import pytest

import preyscope
from preyscope.simulation.progress import Cancelled, Progress
from preyscope.simulation.sweeps.bifurcation.stages import compute_diagram

LINE = "bifurcate holling-2 --vary K=0.5:4 --no-noise"


def test_the_json_has_the_points_and_equals_the_function(command):
    found = command(f"{LINE} --json").json()
    assert found["points"][1] == {
        "kind": "hopf",
        "parameters": {"K": pytest.approx(7 / 3)},
        "state": pytest.approx({"x": 2 / 3, "y": 25 / 21}),
        "period": pytest.approx(21.46116),
        "criticality": "supercritical",
        "lyapunov": found["points"][1]["lyapunov"],
    }
    assert found["branches"] and found["cycles"]
    assert preyscope.bifurcate("holling-2", ("K", 0.5, 4), noise=False) == found


@pytest.mark.parametrize("flags", ["--vary c=1:3:9", "--vary c=1:3 --vary K=4:12"])
def test_a_figure_or_a_study_gives_the_same_table_again(command, flags):
    files = "--csv first.csv --study s.preyscope --figure f.eps"
    assert command(f"bifurcate grazing {flags} {files}").status == 0
    for stored in ("s.preyscope", "f.eps"):
        assert command(f"bifurcate {stored} --csv again.csv").status == 0
        assert Path("again.csv").read_bytes() == Path("first.csv").read_bytes()
    kinds = {row["kind"] for row in csv.DictReader(Path("first.csv").read_text().splitlines())}
    assert kinds >= ({"fold curve", "cusp"} if "K" in flags else {"fold", "density median"})
    assert "points" in command("bifurcate s.preyscope --vary K=4:12 --no-noise --json").json()


def test_the_curves_lie_over_the_map(command):
    line = "map holling-2 --x K=0.5:8:3 --y d=0.1:0.4:3 --bifurcations --json --figure m.svg"
    curves = {c["kind"]: c["parameters"] for c in command(line).json()["bifurcations"]["curves"]}
    expected = [1 + 2 * d / (0.5 - d) for d in curves["hopf"]["d"]]
    assert curves["hopf"]["K"] == pytest.approx(expected)
    assert "Hopf, without noise" in Path("m.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("holling-2 --vary K=8:1", "from a lower number"),
        ("holling-2 --vary K=8", "Write NAME=LO:HI"),
        ("holling-2 --vary Q=1:2", "no parameter 'Q'"),
        ("holling-2 --vary x=1:2", "an initial value"),
        ("holling-2 --vary K=1:2 --vary K=2:3", "two different"),
        ("holling-2 --vary K --vary r --vary d", "once or twice"),
        ("holling-2 --vary K=1:1.000000005", "narrower"),
        ("beddington-strong --vary order=1:3", "a whole number"),
        ("fixed-delay --vary tau=-1:2", "tau"),
    ],
)
def test_bad_input_names_its_cause(command, flags, words):
    outcome = command(f"bifurcate {flags}")
    assert outcome.status == 2 and words in outcome.err


def test_it_can_be_cancelled():
    progress = Progress(lambda _, activity: "cycles" in activity and progress.cancel())
    with pytest.raises(Cancelled):
        compute_diagram(preyscope.load("holling-2"), progress)
