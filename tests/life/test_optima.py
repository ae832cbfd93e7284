"""Each kind of life-cycle problem is optimised, and compared with a search that only analyses designs."""

import life_problems as problems
import numpy as np
import pytest

import betapoint as bp
from betapoint.analysis.assessment import assess
from betapoint.formulations.model import Model

PROBLEMS = problems.EXACT | problems.APPROXIMATE | problems.LIMITED
# Those that bring a family of blocks, or a path through the rounds, of their own.
CHOSEN = [
    *["life with ends", "prices by age", "equilibrium", "measured damage", "random rate", "recovering", "kept"],
    *["first arrival", "ageing waves", "mixed", "gamma", "max_rate of disturbances", "period of crossings"],
    *["period of kept", "worst age inside", "system"],
]


def feasible_objectives(problem, designs):
    model = Model(problem)
    found = (assess(model, np.array([design]), thorough=False) for design in designs)
    return np.array([it.objective if it.violation < 1e-7 else np.inf for it in found])


@pytest.mark.parametrize("name", CHOSEN)
def test_both_solvers_beat_a_search(name):
    problem = PROBLEMS[name]()
    result, other = (bp.optimize(problem, solver=solver) for solver in ("sqp", "ipopt"))
    assert other.design["p"] == pytest.approx(result.design["p"], rel=1e-4)
    searched = feasible_objectives(problem, [0.995 * result.design["p"], 1.005 * result.design["p"], 1, 2.2, 6])
    assert result.objective < searched.min() < result.objective + 0.1


def two_valleys(start, cost=0.02):
    """Repairs come only from the age of 40 on, so intervals of 40 years, and of a half or a third of it, are good."""
    problem = bp.Problem()
    problem.design("a", 8, 120, start=start)
    problem.mode("wear", life=bp.Weibull(shape=8, scale=60))
    problem.costs(construction=1, failure=10, discount_rate=0.03)
    problem.inspection(interval="a", cost=cost, repair_cost=0.5, repair_probability="normal_cdf((age - 35)/2)")
    return problem


@pytest.mark.parametrize(("solver", "start"), [("sqp", 13), ("ipopt", 20), ("sqp", 110)])
def test_the_best_of_several_intervals_is_found(solver, start):
    searched = feasible_objectives(two_valleys(start), np.geomspace(8, 120, 40))
    assert ((searched[1:-1] < searched[:-2]) & (searched[1:-1] < searched[2:])).sum() > 1
    assert bp.optimize(two_valleys(start), solver=solver).objective <= searched.min()


def test_not_inspecting_may_be_cheaper():
    problem = bp.Problem()
    problem.design("a", 5, 40, start=10)
    problem.mode("wear", life=bp.Weibull(shape=2, scale=50))
    problem.costs(construction=1, failure=10, discount_rate=0.03)
    problem.inspection(interval="a", cost=10, repair_cost=1)
    result = bp.optimize(problem)
    assert result.life_cycle.without_inspection == pytest.approx(6.32307, abs=1e-5)
    assert any("not inspecting at all is cheaper" in warning for warning in result.warnings)
