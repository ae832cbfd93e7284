import json

import pytest
from typer.testing import CliRunner

import betapoint as bp
from betapoint.interfaces.cli import app

BASE = """
[constants]
load = 4
[random]
R = { distribution = "normal", mean = 10, std = 1 }
[modes]
m = { g = "R - load - 0.1*age" }
"""


def run(tmp_path, text, *options):
    (path := tmp_path / "p.toml").write_text(BASE + text)
    return CliRunner().invoke(app, ["assess", str(path), *options], catch_exceptions=False)


def test_assess_prints_json_and_tables(tmp_path):
    text = '[assess]\nlife = { kind = "remaining_life", min_beta = 3 }'
    result = run(tmp_path, text, "--json", "--set", "load=5")
    assert result.exit_code == 0
    assert json.loads(result.stdout)["assess"]["life"]["years"] == pytest.approx(20)
    assert " 30 " in run(tmp_path, text).stdout


def test_the_mistakes_of_all_tables_come_together(tmp_path):
    text = """[repairs]
    r = { cost = -1, renews = [] }
    [assess]
    a = { kind = "reliability" }
    b = { kind = "remaining_life", beta = 3, evidence = [{ kind = "seen" }] }
    c = { kind = "plan_cost", plan = [["r", 5], [9, "s"]], end_age = 10, failure_cost = 1 }
    d = { kind = "plan_cost", plan = [[5, "r"]], end_age = 10, failure_cost = 1 }"""
    with pytest.raises(bp.InputError) as error:
        run(tmp_path, text)
    for words in ("r: cost", "a: years", "b: beta", "b: evidence", "c: plan: expected", "c: there is no repair 's'"):
        assert words in str(error.value)
    assert "assess.d" not in str(error.value)


def test_no_plan_is_exit_status_one(tmp_path):
    text = """[repairs]
    r = { cost = 1, renews = [] }
    [assess]
    p = { kind = "best_plan", repairs = ["r"], end_age = 50, failure_cost = 1, min_beta = 5, most_repairs = 1 }"""
    result = run(tmp_path, text, "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, "check_failed")
    assert "assess.p: no plan reaches" in result.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no such table"),
        ("[parts]\nx = { rate = 1 }", "parts.x: kind: is missing"),
        ('[parts]\nx = { kind = "corosion" }', "did you mean 'corrosion'"),
        ('[parts]\nx = { kind = "corrosion", rat = 1 }', "rat: unknown key; did you mean 'rate'"),
        ('[parts]\nx = { kind = "corrosion", rate = [1] }', "parts.x: rate: expected a number"),
        ('[parts]\nx = { kind = "worst_pulse", ages = 3, load = 1 }', "ages: expected a list"),
        ('[parts]\nx = { kind = "worst_pulse", ages = [3], load = { distribution = 1 } }', "load: distribution"),
        ('[parts]\nx = { kind = "turkstra", g = "R", pulses = { R = 2 }, name = 1 }', "name: unknown key"),
        ('[parts]\nx = { kind = "turkstra", g = "R", pulses = { S = 2 } }', "'S' is no random variable"),
        ('[parts]\nR = { kind = "update", evidence = [{ kind = "measured", value = 1 }] }', "quantity: is missing"),
        ('[parts]\nR = { kind = "update", evidence = ["R > 1"] }', "expected a list of Observed"),
        ('[assess]\nx = { kind = "reliability" }', "assess.x: years: missing"),
        ('[assess]\nx = { kind = "reliability", years = "1" }', "expected a finite number"),
        ('[assess]\nx = { kind = "plan_cost", plan = [[1, "r"]] }', "there is no repair 'r'"),
        ('[repairs]\nr = { cost = 1 }\n[assess]\nx = { kind = "reliability" }', "repairs.r: renews: is missing"),
    ],
)
def test_mistakes_name_their_key(tmp_path, text, words):
    with pytest.raises(bp.InputError, match=words):
        run(tmp_path, text)
