"""Exact, frozen and secant Hessians of g lead to one optimum."""

import numpy as np
import pytest

import betapoint as bp
from betapoint.formulations.curvature import rank_one_update

# Independent first-order optima. The frame's crossing rates depend on the normals, and so on the Hessians.
OPTIMA = {"short-column": 216.71245, "two-bay-frame": 98.00859}


@pytest.mark.parametrize("solver", ["sqp", "ipopt"])
@pytest.mark.parametrize("case", [*OPTIMA, "cantilever"])
def test_all_curvatures_reach_the_same_optimum(case, solver):
    exact = bp.optimize(bp.load(case), solver=solver, formulation="one-level")
    if case in OPTIMA:
        assert exact.objective == pytest.approx(OPTIMA[case], rel=1e-7)
    for formulation in ("one-level-frozen", "one-level-secant"):
        result = bp.optimize(bp.load(case), solver=solver, formulation=formulation)
        assert result.solver.formulation == formulation
        assert result.objective == pytest.approx(exact.objective, rel=1e-8)
        assert result.design == pytest.approx(exact.design, rel=1e-5)


def test_the_frozen_hessian_restarts_until_two_runs_agree():
    assert bp.optimize(bp.load("short-column"), formulation="one-level-frozen").solver.runs == 2
    assert bp.optimize(bp.load("two-bay-frame"), formulation="one-level-frozen").solver.runs > 2


def test_secants_find_an_indefinite_hessian_and_skip_a_null_step():
    true, rng = np.array([[2.0, 1, 0], [1, -3, 0.5], [0, 0.5, 1]]), np.random.default_rng(1)
    hessians = np.zeros((1, 1, 3, 3))
    for step in [*rng.standard_normal((3, 1, 3)), np.zeros((1, 3))]:
        hessians = rank_one_update(hessians, step, (step @ true)[None], np.ones(3))
    assert hessians[0, 0] == pytest.approx(true, abs=1e-10)
