"""Solved equations, and tables of situations."""

import math

import numpy as np
import pytest

import betapoint as bp


def sizes(equation, loads, lower=0.01, upper=100):
    problem = bp.Problem()
    problem.situation("load", loads)
    problem.solved("h", equation, lower, upper)
    problem.random("U", bp.Normal(mean=0, std=1))
    problem.mode("m", "log(h) - U")
    return np.exp(bp.analyze(problem).calibration.table["m.beta"])


@pytest.mark.parametrize(
    ("equation", "root"),
    [
        ("h**3 == load", np.cbrt),
        ("load/h**2 <= 1", np.sqrt),
        ("log(h) == log(load)/2", np.sqrt),
        ("min(h, h**2) == load", lambda load: np.maximum(load, np.sqrt(load))),
    ],
)
def test_a_size_is_solved_over_many_decades(equation, root):
    loads = np.geomspace(1e-5, 1e5, 21)
    assert sizes(equation, loads, 0, 1e6) == pytest.approx(root(loads), rel=1e-10)


@pytest.mark.parametrize(
    "equation", ["where(h > 2, h + 1, h) == load", "1/(h - 1) == -load/1000", "(h - 9)**2 == load"]
)
def test_a_jump_a_pole_or_two_roots_give_no_size(equation):
    with pytest.raises(bp.InputError, match="must cross once"):
        sizes(equation, [2.5])


def test_a_label_may_be_missing():
    problem = bp.Problem()
    problem.situation_table({"a": [1, 2, 3], "note": ["roof", None, math.nan]})
    assert problem.situations.columns["note"].tolist() == ["roof", "", ""]
