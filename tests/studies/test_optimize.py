"""Optima against closed forms, and the check against solvers that lie."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

import betapoint as bp
from betapoint.analysis.assessment import assess
from betapoint.formulations.model import Model
from betapoint.formulations.one_level import formulate
from betapoint.solvers.solution import Solution
from betapoint.studies.solving.screening import start_from

SOLVERS = ["sqp", "ipopt"]


def tie(mode=None, **cost):
    """β = (p − 10)/2."""
    problem = bp.Problem()
    p = problem.design("p", 11, 30)
    problem.mode("main", p - problem.random("S", bp.Normal(mean=10, std=2)), **mode or {})
    problem.costs(construction=100 + p, **cost)
    return problem


COSTS = {
    "rebuilt at construction": ({}, {}, lambda c, pf: c + (c + 5000) * pf / (1 - pf)),
    "abandoned at construction": (
        {},
        {"after_failure": "abandon", "benefit": 9, "discount_rate": 0.03},
        lambda c, pf: c + 5000 * pf - 300 * (1 - pf),
    ),
    "rebuilt": ({"occurrence_rate": 0.5}, {"discount_rate": 0.03}, lambda c, pf: c + (c + 5000) * 0.5 * pf / 0.03),
    "abandoned": (
        {"occurrence_rate": 0.5},
        {"after_failure": "abandon", "benefit": 9, "discount_rate": 0.03},
        lambda c, pf: c + (5000 * 0.5 * pf - 9) / (0.03 + 0.5 * pf),
    ),
    "repaired": ({"occurrence_rate": 2, "repair_cost": 7}, {"discount_rate": 0.03}, lambda c, pf: c + 14 * pf / 0.03),
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", COSTS)
def test_each_objective_has_the_optimum_of_its_closed_form(name, solver):
    mode, cost, total = COSTS[name]
    best = minimize_scalar(lambda p: total(100 + p, ndtr((10 - p) / 2)), bounds=(11, 30), options={"xatol": 1e-9})
    result = bp.optimize(tie(mode, failure=5000, **cost), solver=solver)
    assert result.objective == pytest.approx(best.fun, rel=1e-10)
    assert result.design["p"] == pytest.approx(best.x, rel=1e-6)
    assert sum(result.costs.values()) == pytest.approx(result.objective)


@pytest.mark.parametrize(
    ("mode", "pf"),
    [
        ({"min_beta": 3}, ndtr(-3)),
        ({"max_pf": 1e-7}, 1e-7),
        ({"occurrence_rate": 4, "max_rate": 1e-4}, 2.5e-5),
        ({"occurrence_rate": 4, "period": 50, "min_beta": 3.8}, -math.log(ndtr(3.8)) / 200),
    ],
)
def test_each_limit_is_met_exactly(mode, pf):
    assert bp.optimize(tie(mode)).modes["main"].pf == pytest.approx(pf, rel=1e-7)


def test_the_summed_rate_is_shared_out_at_least_cost():
    problem = bp.Problem()
    load = problem.random("S", bp.Exponential(mean=1))
    for name in "ab":
        problem.mode(name, problem.design(name, 1, 30) - load, occurrence_rate=1)
    problem.structure(max_rate=1e-4)
    problem.costs(construction="a + 3*b")
    assert [mode.rate for mode in bp.optimize(problem).modes.values()] == pytest.approx([0.25e-4, 0.75e-4], rel=1e-6)


def column(force, length, money):
    problem = bp.Problem()
    b, h = problem.design("b", 5 * length, 15 * length), problem.design("h", 15 * length, 25 * length)
    axial = problem.random("P", bp.Normal(mean=500 * force, cov=0.2))
    moment = problem.random("M", bp.Normal(mean=2000 * force * length, cov=0.2))
    strength = problem.random("Y", bp.Lognormal(mean=5 * force / length**2, cov=0.1))
    problem.correlation(axial, moment, 0.5)
    problem.mode("yielding", strength * b * h**2 / 4 - moment - axial**2 / (4 * b * strength), min_beta=2.5)
    problem.constraint("shape", h <= 4 * b)
    problem.costs(construction=money * b * h / length**2)
    return problem


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("units", [(1, 1, 1), (1e6, 1e3, 1e9), (1e-6, 1e-3, 1e-6)])
def test_the_design_does_not_depend_on_the_units(units, solver):
    assert bp.optimize(column(*units), solver=solver).design["b"] / units[1] == pytest.approx(216.71245 / 25, rel=1e-7)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("g", ["t - abs(e + X)", "t**2 - (e + X)**2", "min(t - e - X, t + e + X)"])
def test_a_second_design_point_does_not_fool_the_optimiser(g, solver):
    problem = bp.Problem()
    t, e = problem.design("t", 1, 20, start=9), problem.design("e", -3, 3, start=2)
    problem.random("X", bp.Normal(mean=0, std=1))
    problem.mode("main", g, min_beta=3)
    problem.costs(construction=t + 0.5 * e)
    assert bp.optimize(problem, solver=solver).design == pytest.approx({"t": 3, "e": 0}, abs=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_optimum_at_a_corner_of_the_failure_domain(solver):
    problem = bp.Problem()
    x, y = (problem.random(name, bp.Normal(mean=0, std=1)) for name in "xy")
    a, b = problem.design("a", 0.5, 9, start=5), problem.design("b", 0.5, 9, start=5)
    problem.mode("both", bp.max(a - x, b - y), min_beta=4)
    problem.costs(construction=a**4 + b**4)
    assert bp.optimize(problem, solver=solver).design == pytest.approx({"a": 8**0.5, "b": 8**0.5}, rel=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unreachable_limit_names_the_mode_and_what_to_try(solver):
    with pytest.raises(bp.NoAnswerError, match=r"mode main reaches β = 10,.*Widen the bounds of p") as caught:
        bp.optimize(tie({"min_beta": 11}), solver=solver)
    assert caught.value.result.status == "infeasible"


@dataclass
class Idle:
    name = "idle"

    def solve(self, program):
        return Solution(x=program.start, status="converged")


def test_a_feasible_early_stop_does_not_pass():
    with pytest.raises(bp.NoAnswerError, match="changing p would still lower the objective") as caught:
        bp.optimize(tie({"min_beta": 1}), solver=Idle())
    assert caught.value.result.status == "check_failed"


@pytest.mark.parametrize("start", np.random.default_rng(0).uniform(5, 80, (5, 2)).tolist())
def test_the_frame_from_anywhere(start):
    problem = bp.load("two-bay-frame").with_values({"p1": start[0], "p2": start[1]})
    assert bp.optimize(problem).objective == pytest.approx(98.008589, abs=1e-6)


def test_other_constants_build_nothing_again():
    problem = bp.load("two-bay-frame")
    assert Model(problem).traced is Model(problem.with_values({"h": 24, "p1": 30})).traced
    taller = bp.optimize(problem.with_values({"h": 24}))
    assert taller.design["p2"] > 1.15 * bp.optimize(problem).design["p2"]


@pytest.mark.parametrize("case", ["two-bay-frame", "short-column", "load-factors-floor"])
def test_the_programs_derivatives_match_differences(case):
    model = Model(bp.load(case))
    program = formulate(model, start_from(assess(model, model.bounds.start))).program
    random = np.random.default_rng(0)
    x, direction = (
        program.start + 0.01 * random.standard_normal(len(program.start)),
        random.standard_normal(len(program.start)),
    )
    multipliers, step = random.standard_normal(len(program.rows)), 1e-6

    def lagrangian_gradient(at):
        gradient, jacobian = program.derivatives(at)
        return gradient + jacobian.T @ multipliers

    def differences(function):
        return (function(x + step * direction) - function(x - step * direction)) / (2 * step)

    assert program.derivatives(x)[1] @ direction == pytest.approx(
        differences(lambda at: program.values(at)[1]), abs=1e-6
    )
    assert program.hessian(x, multipliers) @ direction == pytest.approx(differences(lagrangian_gradient), abs=1e-5)


def test_likely_slips_are_pointed_out():
    problem = tie({"period": 50}, failure=1, discount_rate=3)
    problem.random("forgotten", bp.Normal(mean=1, std=1))
    problem.mode("reversed", problem.random("wide", bp.Normal(mean=1, cov=7)) - 20)
    warnings = " ".join(bp.analyze(problem).warnings)
    for words in (
        "variable forgotten",
        "3 % is 0.03",
        "7 % is 0.07",
        "same over any period",
        "reversed: it fails at the",
    ):
        assert words in warnings


def test_a_run_whose_design_point_folds_away_is_soon_begun_again():
    """At the optimum the circle of radius 2 in u just touches the failure domain."""
    problem = bp.Problem()
    for name, upper in (("1", 3.7), ("2", 4)):
        problem.random(f"x{name}", bp.Normal(mean=problem.design(f"d{name}", 0, upper, start=2.5), std=0.1))
    problem.mode("wavy", "-x1*sin(4*x1) - 1.1*x2*sin(2*x2)", min_beta=2)
    problem.costs(construction="(d1 - 3.7)**2 + (d2 - 4)**2")
    result = bp.optimize(problem)
    angles = np.linspace(0, 2 * np.pi, 20_000)
    x1, x2 = result.design["d1"] + 0.2 * np.cos(angles), result.design["d2"] + 0.2 * np.sin(angles)
    assert (-x1 * np.sin(4 * x1) - 1.1 * x2 * np.sin(2 * x2)).min() == pytest.approx(0, abs=1e-6)
    assert result.solver.iterations < 60
