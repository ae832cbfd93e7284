"""Solvers at work on design problems."""

import pytest
from scipy.optimize import Bounds, NonlinearConstraint, minimize

import betapoint as bp
from betapoint.solvers.catalogue import solver_names
from betapoint.solvers.solution import Solution

OPTIMUM = 5 + 3 * 2**0.5


def tie():
    """β = (size - 5)/√2."""
    problem = bp.Problem("Tie")
    size = problem.design("size", 1, 20)
    margin = size + problem.random("error", bp.Normal(mean=0, std=1)) - problem.random("S", bp.Normal(mean=5, std=1))
    problem.mode("rupture", margin, min_beta=3)
    problem.costs(construction=size)
    return problem


class Cobyla:
    name = "cobyla"

    def solve(self, program):
        found = minimize(
            lambda x: program.values(x)[0],
            program.start,
            method="cobyla",
            bounds=Bounds(program.variables.lower, program.variables.upper),
            constraints=NonlinearConstraint(lambda x: program.values(x)[1], program.rows.lower, program.rows.upper),
            tol=1e-8,
        )
        return Solution(x=found.x, status="converged" if found.success else "failed", message=found.message)


class Idler:
    name = "idler"

    def solve(self, program):
        return Solution(x=program.start, status="converged")


@pytest.mark.parametrize("name", solver_names())
def test_every_solver_finds_the_design(name):
    assert bp.optimize(tie(), solver=name).objective == pytest.approx(OPTIMUM)


def test_a_users_own_solver():
    result = bp.optimize(tie(), solver=Cobyla())
    assert result.objective == pytest.approx(OPTIMUM)
    assert result.solver.name == "cobyla"


def test_a_users_solver_is_not_taken_at_its_word():
    with pytest.raises(bp.NoAnswerError):
        bp.optimize(tie(), solver=Idler())
