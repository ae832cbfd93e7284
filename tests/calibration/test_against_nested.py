"""Each way to state a calibration, against an optimiser around a separate FORM."""

from functools import cache

import numpy as np
import pytest
from nested_calibration import BOUNDS, EQUATION, SHARES, best, betas, code, combined_betas, combined_code, member, size
from scipy.special import ndtr, ndtri, owens_t

import betapoint as bp

TABLE = {
    "name": ["slab", "beam", "roof", "mast"],
    "a": np.array([0.2, 0.4, 0.6, 0.8]),
    "V": np.array([0.15, 0.1, 0.07, 0.12]),
    "weight": np.array([5.0, 3.0, 0.0, 1.0]),
    "target_beta": np.array([4.2, 4.4, 3.7, 4.0]),
}


def squared(deviations, weights=None):
    return np.average(deviations**2, weights=weights)


def calibrated(problem, **calibration):
    problem.calibration(**calibration)
    return problem


def table():
    def objective(x):
        return squared(betas(x, TABLE["a"], TABLE["V"]) - TABLE["target_beta"], TABLE["weight"])

    return calibrated(code(table=TABLE, cov="V")), objective, None


def floor_by_situation():
    problem = calibrated(code(), target_beta="4 + a/2", weight="1 - a", max_shortfall="0.02*a")
    target = 4 + SHARES / 2
    return problem, lambda x: squared(betas(x) - target, 1 - SHARES), lambda x: betas(x) - target + 0.02 * SHARES


def solved_size():
    problem = code(z=None)
    problem.derived("z", "h**3 + h")
    problem.solved("h", f"z >= {EQUATION}", 0.01, 100)
    return calibrated(problem, target_beta=4.2), lambda x: squared(betas(x) - 4.2), None


def two_materials():
    problem = code()
    problem.characteristic(problem.random("T", bp.Lognormal(mean=1, cov=0.2)), bias=1.4)
    problem.mode("timber", "z*R_k/T_k*T - (1 - a)*G - a*Q", target_beta=3.8)

    def objective(x):
        timber = member(1.4 * size(*x, cov=0.0), cov=0.2)[0]
        return (squared(betas(x) - 4.2) + squared(timber - 3.8)) / 2

    return calibrated(problem, target_beta=4.2), objective, None


def asymmetric():
    def objective(x):
        scaled = 4.35 * (betas(x) - 4.2)
        return np.mean(scaled - 1 + np.exp(-scaled))

    return calibrated(code(), target_beta=4.2, penalty="asymmetric"), objective, None


def _priced(**calibration):
    problem = code(occurrence_rate=1)
    problem.costs(construction="1 + 0.05*z", failure="20 + 50*a", discount_rate=0.03)

    def objective(x):
        cost = 1 + 0.05 * size(*x)
        return np.average(cost + (cost + 20 + 50 * SHARES) * ndtr(-betas(x)) / 0.03, weights=1 - SHARES)

    return calibrated(problem, penalty="cost", weight="1 - a", **calibration), objective


def cost():
    return *_priced(), None


def cost_with_floor():
    return *_priced(target_beta=5, max_shortfall=0.1), lambda x: betas(x) - 4.9


def rate_of_disturbances():
    def objective(x):
        return squared(ndtri(np.exp(-(1 + SHARES) * ndtr(-betas(x)))) - ndtri(np.exp(-1e-5)))

    return calibrated(code(occurrence_rate="1 + a"), target_rate=1e-5), objective, None


def rate_of_crossings():
    def objective(x):
        beta, u = member(size(*x))
        alpha = u[2] / beta
        rate = 3 * 2 * owens_t(beta, alpha / np.sqrt(2 - alpha**2))
        return squared(ndtri(np.exp(-rate)) - ndtri(np.exp(-1e-5)))

    return calibrated(code(process=bp.RectangularWave(rate=3)), target_rate=1e-5), objective, None


def over_a_period():
    def objective(x):
        return squared(ndtri(np.exp(-50 * ndtr(-betas(x)))) - 3.5)

    return calibrated(code(occurrence_rate=1, period=50), target_beta=3.5), objective, None


def ageing():
    problem = code(z=f"(1 - 0.002*age)*{EQUATION}", period=50)
    return calibrated(problem, target_beta=4), lambda x: squared(member(0.9 * size(*x))[0] - 4), None


WAYS = [table, floor_by_situation, solved_size, two_materials, asymmetric, cost, cost_with_floor]
WAYS += [rate_of_disturbances, rate_of_crossings, over_a_period, ageing]
both_solvers = pytest.mark.parametrize("solver", ["sqp", "ipopt"])


@cache
def reference(way):
    problem, objective, floor = way()
    return problem, *best(objective, [1.35, 1.5], BOUNDS, floor)


@both_solvers
@pytest.mark.parametrize("way", WAYS)
def test_the_factors_are_those_of_the_nested_calculation(way, solver):
    problem, factors, objective = reference(way)
    result = bp.optimize(problem, solver=solver)
    assert list(result.design.values()) == pytest.approx(factors, abs=1e-4)
    assert result.objective == pytest.approx(objective, rel=1e-5)


@both_solvers
def test_a_factor_is_fixed_by_equal_bounds(solver):
    bounds = [(1.35, 1.35), (1, 2.5)]
    factors, _ = best(lambda x: squared(betas(x) - 4.2), [1.35, 1.5], bounds)
    result = bp.optimize(calibrated(code(bounds=bounds), target_beta=4.2), solver=solver)
    assert list(result.design.values()) == pytest.approx(factors, abs=1e-5)


@both_solvers
def test_a_floor_out_of_reach_is_no_answer(solver):
    with pytest.raises(bp.NoAnswerError, match="max_shortfall") as caught:
        bp.optimize(calibrated(code(), target_beta=9, max_shortfall=0), solver=solver)
    assert caught.value.result.status == "infeasible"


@both_solvers
def test_the_governing_combination_sizes_the_member(solver):
    """From these starts a descent ends at 0.04708. The values are the best of SLSQP's from many."""
    result = bp.optimize(calibrated(combined_code(6, solved=solver == "sqp"), target_beta=4.3), solver=solver)
    factors = np.array(list(result.design.values()))
    assert result.objective == pytest.approx(squared(combined_betas(factors, 6) - 4.3), rel=1e-7)
    assert result.objective == pytest.approx(0.04347, abs=1e-5)
    assert any("several local optima" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_solved_size_may_have_its_optimum_on_a_kink():
    problem = code(z=None)
    problem.solved("z", "z*R_k/gamma_M == max(gamma_G, gamma_Q)*((1 - a)*G_k + a*Q_k)", 0.1, 100)
    problem.constraint("sum", "gamma_G + gamma_Q >= 3.2")
    result = bp.optimize(calibrated(problem, target_beta=3))
    assert list(result.design.values()) == pytest.approx([1.6, 1.6])
    assert result.objective == pytest.approx(squared(betas([1.6, 1.6]) - 3), rel=1e-6)
    assert not result.warnings
