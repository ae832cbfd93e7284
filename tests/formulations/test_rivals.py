import math

import casadi as ca
import numpy as np
import pytest

import betapoint as bp
from betapoint.formulations.rivals.inverse import worst_directions
from betapoint.formulations.search.smooth import Smooth
from betapoint.solvers.catalogue import solver_named

BY_BETA = ["literal", "nested-ria"]
BY_TARGET = ["nested-pma", "sora", "single-loop"]
BETA_OF_A_THOUSANDTH = 3.090232306167813


def tie(**limits):
    """R - S is normal with the mean d - 10 and the standard deviation 5."""
    problem = bp.Problem()
    d = problem.design("d", 1, 100, start=30)
    margin = problem.random("R", bp.Normal(mean=d, std=3)) - problem.random("S", bp.Normal(mean=10, std=4))
    problem.mode("tension", margin, **{key: it(d) if callable(it) else it for key, it in limits.items()})
    problem.costs(construction=d)
    return problem


class Differenced:
    """Solves as usual, after comparing the program's Jacobian with differences."""

    name = "differenced"

    def solve(self, program):
        x, steps = program.start, 1e-5 * np.eye(len(program.start))
        self.size, jacobian = len(x), program.derivatives(x)[1].toarray()
        differences = [(program.values(x + step)[1] - program.values(x - step)[1]) / 2e-5 for step in steps]
        np.testing.assert_allclose(jacobian, np.transpose(differences), rtol=1e-5, atol=1e-6)
        return solver_named("sqp").solve(program)


@pytest.mark.parametrize("formulation", BY_BETA + BY_TARGET)
@pytest.mark.parametrize(("case", "objective"), [("short-column", 216.71245), ("cantilever", 9.5202508)])
def test_reaches_the_reference(formulation, case, objective):
    result = bp.optimize(bp.load(case), formulation=formulation)
    assert result.objective == pytest.approx(objective, rel=1e-6)
    assert result.solver.formulation == formulation


@pytest.mark.parametrize("formulation", BY_BETA + BY_TARGET)
@pytest.mark.parametrize(
    ("limits", "beta"),
    [
        ({"max_pf": 1e-3, "min_beta": 2}, BETA_OF_A_THOUSANDTH),
        ({"occurrence_rate": 10, "max_rate": 1e-2}, BETA_OF_A_THOUSANDTH),
        ({"occurrence_rate": 2, "period": 50, "max_pf": -math.expm1(-0.1)}, BETA_OF_A_THOUSANDTH),
    ],
)
def test_takes_any_limit_that_amounts_to_a_beta(formulation, limits, beta):
    assert bp.optimize(tie(**limits), formulation=formulation).objective == pytest.approx(10 + 5 * beta, rel=1e-7)


@pytest.mark.parametrize("formulation", ["nested-ria", *BY_TARGET])
@pytest.mark.parametrize("beta", [0, -1])
def test_takes_a_target_that_is_not_positive(formulation, beta):
    assert bp.optimize(tie(min_beta=beta), formulation=formulation).objective == pytest.approx(10 + 5 * beta)


def test_the_literal_form_cannot_reach_a_negative_beta():
    with pytest.raises(bp.NoAnswerError):
        bp.optimize(tie(min_beta=-1), formulation="literal")


@pytest.mark.parametrize("formulation", BY_BETA)
def test_crossing_rates_and_their_derivatives(formulation):
    result = bp.optimize(bp.load("two-bay-frame"), formulation=formulation, solver=Differenced())
    assert result.objective == pytest.approx(98.008589, abs=1e-5)


@pytest.mark.parametrize("formulation", ["nested-ria", "nested-pma", "sora"])
def test_the_solver_sees_only_the_design(formulation):
    bp.optimize(bp.load("short-column"), formulation=formulation, solver=(solver := Differenced()))
    assert solver.size == 2


@pytest.mark.parametrize("formulation", BY_BETA + BY_TARGET)
def test_follows_each_branch_of_a_series_system(formulation):
    problem = bp.Problem()
    a, b = problem.design("a", 0.1, 10, start=5), problem.design("b", 0.1, 10, start=7)
    x, y = problem.random("x", bp.Normal(mean=0, std=1)), problem.random("y", bp.Normal(mean=0, std=2))
    problem.mode("either", bp.min(a - x, b - y), min_beta=3)
    problem.costs(construction=a + b)
    assert bp.optimize(problem, formulation=formulation).design == pytest.approx({"a": 3, "b": 6})


@pytest.mark.parametrize("formulation", BY_BETA + BY_TARGET)
def test_says_that_a_corner_has_no_gradient(formulation):
    problem = bp.Problem()
    a = problem.design("a", 0.1, 10, start=3)
    x, y = problem.random("x", bp.Normal(mean=0, std=1)), problem.random("y", bp.Normal(mean=0, std=1))
    problem.mode("both", bp.max(a - x, a - y), min_beta=3)
    problem.costs(construction=a)
    with pytest.raises(bp.InputError, match=r"does not apply.*mode both lies on a kink"):
        bp.optimize(problem, formulation=formulation)


@pytest.mark.parametrize("formulation", BY_TARGET)
def test_says_why_it_needs_a_fixed_target(formulation):
    with pytest.raises(bp.InputError, match=f"{formulation} does not apply.*needs the β of ultimate"):
        bp.optimize(bp.load("target-rate"), formulation=formulation)
    with pytest.raises(bp.InputError, match="depends on the design"):
        bp.optimize(tie(occurrence_rate=lambda d: d, max_rate=1e-2), formulation=formulation)


def test_an_unknown_formulation_is_named():
    with pytest.raises(bp.InputError, match="did you mean 'sora'"):
        bp.optimize(tie(min_beta=3), formulation="SORA")


@pytest.mark.parametrize("seed", range(5))
def test_the_inverse_search_finds_the_least_of_a_quadratic_form(seed):
    """It is the least eigenvalue. The starts are the other eigenvectors, where the gradient shows no way on."""
    half = np.random.default_rng(seed).standard_normal((4, 4))
    values, vectors = np.linalg.eigh(matrix := half + half.T)
    u = ca.SX.sym("u", 4)
    smooth = Smooth(ca.dot(u, ca.mtimes(ca.DM(matrix), u)), u, ca.SX(0, 1))
    _, least = worst_directions(smooth, np.empty((3, 0)), np.full(3, 2.0), vectors.T[1:])
    assert least == pytest.approx(4 * values[0], rel=1e-9)
