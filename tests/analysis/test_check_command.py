"""`preyscope check`, as a script sees it."""

import json
import math

import pytest

from preyscope.simulation.commands import cli


@pytest.fixture
def check(capsys):
    def run(*arguments):
        try:
            status = cli.main(["check", *arguments], None)
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def document(check):
    def parsed(*arguments):
        status, out, _ = check(*arguments, "--json")
        assert status == 0
        return json.loads(out, parse_constant=pytest.fail)

    return parsed


def test_the_json_has_the_documented_shape(document):
    found = document("beddington-strong", "--example", "case-2b")
    assert found["quantities"]["R0"] == pytest.approx(1.5)
    assert found["theorems"]["2.3"]["holds"] is False
    assert found["theorems"]["2.1"]["holds"] is True
    assert found["fate"] == {"x": "persists", "y": "persists"}
    inside = found["equilibria"][-1]
    assert inside["state"] == pytest.approx({"x": 0.458945, "y": 0.431576}, abs=1e-6)
    assert inside["stable"] is True and len(inside["eigenvalues"]) == 4
    assert found["invasion"][-1] == {
        "residents": ["x"],
        "invaders": ["y"],
        "rate": pytest.approx(0.0157, abs=0.0006),
        "se": pytest.approx(0.0001, abs=0.0001),
        "method": "monte-carlo",
        **dict.fromkeys(("formula", "latex", "conditions")),
    }


def test_what_is_undefined_is_null(document):
    found = document("two-predators", "--set", "sigma22=0", "--set", "a11=0.1", "--effort", "0")
    assert found["quantities"]["c1"] is None and found["quantities"]["k1"] is None
    found = document("beddington-strong", "--effort", "0")
    assert found["invasion"][-1]["rate"] is None
    assert found["fate"]["y"] == "undecided"
    assert "awaits simulation" in found["reasons"]["y"]["text"]


def test_the_summary_never_reads_a_failed_condition_as_its_opposite(check):
    status, out, _ = check("foraging-arena", "--example", "6.4")
    assert status == 0
    assert "Theorem 5.2 does not apply." in out and "No theorem settles" in out
    assert out.count(") persists.") == 2 and "not a proof" in out


def test_critical_values(document, check):
    arguments = ("logistic", "--critical", "alpha1", "--critical", "k=0,5:2")
    noise, capacity = document(*arguments)["critical"]
    assert noise["flips"][0]["value"] == pytest.approx(math.sqrt(0.8), abs=1e-6)
    assert len(noise["theorem_edges"]) == 2
    assert (capacity["low"], capacity["flips"]) == (0.5, [])
    out = check(*arguments)[1]
    assert "alpha1 = 0.89443: x persists below, and dies out above." in out
    assert "No flip found for any species with k from 0.5 to 2." in out


def test_extinction_that_may_take_an_age_is_flagged(document, tmp_path):
    path = tmp_path / "allee.toml"
    path.write_text('equations = "dx = x*(x - 0.3)*(1 - x)*dt + 0.02*x*dB"\n[initial]\nx = 1\n')
    found = document(str(path))
    assert found["fate"] == {"x": "extinct"}
    assert "depends on the start" in found["remarks"][0]


@pytest.mark.parametrize(
    "arguments",
    [
        ["--effort", "9"],
        ["--seed", "-1"],
        ["--critical", "nothing"],
        ["--critical", "b1=1"],
        ["--critical", "b1=2:1"],
        ["--set", "x=-1"],
    ],
)
def test_bad_input_gets_a_message_and_status_2(check, arguments):
    status, out, err = check("logistic", *arguments)
    assert (status, out) == (2, "")
    assert err and "Traceback" not in err
