"""Modes that share one search, against closed forms and against a search of each alone."""

import math

import numpy as np
import pytest
from challenge import U, problem

import betapoint as bp

HARD = {
    "5 - x2 - 0.2*x1**2": math.sqrt(18.75),  # the point on the axis is a saddle
    "8 - x4**3": 2.0,  # flat at the origin
    "x1**2 + x3**2 - 4": -2.0,  # the origin has failed
    "1 + 1/(3 - x2)": 3.0,  # changes sign only through a pole
    "(x3 - 3)**2 + (x4 - 4)**2 - 0.01": 4.9,  # a small island
    "3 - x1*x2": math.sqrt(6),
    "8 - x1 - x2 - x3 - x4": 4.0,
    "max(3 - x1, 4 - x2)": 5.0,  # has a kink, and is searched alone
    "2 + sin(x1)*cos(x3)": None,
}


def together(formulas, variables):
    stated = problem(formulas[0], variables)
    for number, g in enumerate(formulas[1:]):
        stated.mode(f"mode{number}", g)
    return list(bp.analyze(stated).modes.values())


def test_hard_shapes_of_different_sizes_in_one_problem():
    found = together(list(HARD), [U] * 4)
    assert [mode.beta for mode in found] == pytest.approx(list(HARD.values()), abs=1e-6)
    assert list(found[4].design_point) == ["x3", "x4"]


def test_more_modes_than_one_bundle_holds():
    betas = np.linspace(1, 5, 65)
    found = together([f"{beta} - x{1 + k % 2}" for k, beta in enumerate(betas)], [U] * 2)
    assert [mode.beta for mode in found] == pytest.approx(betas)


def test_each_mode_gets_the_points_that_it_gets_alone():
    random, variables = np.random.default_rng(0), [U, ("lognormal", 1, 0.4), U, ("gumbel", 0, 1), U]
    formulas = []
    for _ in range(16):
        names = [f"x{1 + k}" for k in random.permutation(5)[: random.integers(1, 6)]]
        linear = " + ".join(f"{0.6 * random.normal():.2f}*{name}" for name in names)
        formulas.append(f"3 + {linear} + 0.5*sin(3*{names[0]}) - 0.1*{names[-1]}**2")
    for g, mode in zip(formulas, together(formulas, variables), strict=True):
        (alone,) = together([g], variables)
        assert mode.beta == pytest.approx(alone.beta, abs=1e-7)
        assert [it.beta for it in mode.other_points] == pytest.approx([it.beta for it in alone.other_points], abs=1e-6)
