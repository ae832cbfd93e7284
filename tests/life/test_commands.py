"""The commands `lifetime` and `simulate`."""

import json

import pytest
from typer.testing import CliRunner

import betapoint as bp
from betapoint.interfaces.cli import app


def run(*arguments):
    return CliRunner().invoke(app, list(arguments))


def test_lifetime_as_json():
    printed = run("lifetime", "chloride-inspection", "--set", "cover=6.5", "--ages", "50,400", "--json")
    life = json.loads(printed.stdout)["modes"]["corrosion"]
    assert life["beta"] == pytest.approx([2.526206, -0.620729], abs=1e-6)
    assert life["quantiles"]["0.5"] == pytest.approx(218.609, abs=1e-3)


def test_lifetime_as_tables():
    printed = run("lifetime", "competing-modes")
    assert printed.exit_code == 0
    assert all(words in printed.stdout for words in ("the structure", "44.3113", "Over the age: accident"))


def test_bad_ages_are_named():
    assert isinstance(error := run("lifetime", "competing-modes", "--ages", "ten").exception, bp.InputError)
    assert "--ages ten" in str(error)


def test_simulate():
    failure = json.loads(run("simulate", "competing-modes", "--histories", "2000", "--json").stdout)["costs"]["failure"]
    assert failure["mean"] == pytest.approx(6.01910, abs=4 * failure["standard_error"])
    assert "6.0191" in run("simulate", "competing-modes", "--histories", "200", "--lives", "variables").stdout


def test_an_age_at_which_g_is_undefined_is_refused():
    problem = bp.Problem()
    problem.mode("m", problem.random("R", bp.Normal(mean=10, std=1)) * bp.sqrt(1 - bp.age / 40) - 3)
    assert bp.analyze(problem, {"age": 30}).modes["m"].beta == pytest.approx(4)
    with pytest.raises(bp.InputError, match="undefined or overflows at age 45"):
        bp.analyze(problem, {"age": 45})
