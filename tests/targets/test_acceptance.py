"""Normal margins with a unit deviation make each design variable a β, so the criterion has a closed form."""

import math

import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr, ndtri

from betapoint.models.distributions import Normal
from betapoint.models.errors import InputError
from betapoint.models.problem import Problem
from betapoint.studies.results import NoAnswerError
from betapoint.studies.targets import acceptance

GAMMA = 0.03


def structure(slopes, *, failure=3, losses=None, occurrence_rate=1, min_beta=None, upper=8):
    problem = Problem()
    for name in slopes:
        margin = problem.design(name, 1, upper, start=3) - problem.random(f"S{name}", Normal(mean=0, std=1))
        loss = (losses or {}).get(name)
        problem.mode(name, margin, occurrence_rate=occurrence_rate, failure_cost=loss, min_beta=min_beta)
    construction = "1 + " + " + ".join(f"{slope}*{name}" for name, slope in slopes.items())
    problem.costs(construction=construction, failure=failure, discount_rate=GAMMA)
    return problem


def balanced_beta(yearly_slope, life_cost):
    """The root of yearly_slope = life_cost φ(β)."""
    return math.sqrt(2 * math.log(life_cost / yearly_slope / math.sqrt(2 * math.pi)))


@pytest.mark.parametrize(("per_life", "governed_by"), [(0.05, "economy"), (5, "life_safety")])
def test_the_safer_design_governs(per_life, governed_by):
    found = acceptance(structure({"a": 0.05}), per_life=per_life, fatalities=10)
    limit = balanced_beta(GAMMA * 0.05, 10 * per_life)
    optimum = minimize_scalar(lambda a: 1 + 0.05 * a + (4 + 0.05 * a) * ndtr(-a) / GAMMA, (3, 4), tol=1e-10).x
    assert found.governed_by == governed_by
    designs = [result.design["a"] for result in (found.limit, found.optimum, found.governing)]
    assert designs == pytest.approx([limit, optimum, max(limit, optimum)], abs=1e-5)
    assert found.acceptable_risk == pytest.approx(10 * ndtr(-limit) / GAMMA, rel=1e-4)
    assert found.optimum_risk == pytest.approx(10 * ndtr(-optimum) / GAMMA, rel=1e-4)


def test_obsolescence_and_societys_rate_count_but_repairs_do_not():
    problem = structure({"a": 0.05})
    problem.obsolescence(rate=0.02, cost=0.2)
    problem.mode("cracks", "a - 2 - Sa", occurrence_rate=1, repair_cost=0.2)
    found = acceptance(problem, per_life=5, fatalities=10, discount_rate=0.01)
    assert found.limit.design["a"] == pytest.approx(balanced_beta(0.03 * 0.05, 50), abs=1e-5)


def test_each_mode_has_its_own_fatalities():
    found = acceptance(structure({"a": 0.05, "b": 0.01}), per_life=5, fatalities={"a": 10, "b": 200})
    expected = {"a": balanced_beta(GAMMA * 0.05, 50), "b": balanced_beta(GAMMA * 0.01, 1000)}
    assert found.governing.design == pytest.approx(expected, abs=1e-5)


def test_the_owner_chooses_among_designs_of_acceptable_risk():
    found = acceptance(structure({"a": 0.05, "b": 0.05}, losses={"b": 300}), per_life=5, fatalities=10)
    rate = 2 * ndtr(-balanced_beta(GAMMA * 0.05, 50))

    def cost(b):
        building = 1 + 0.05 * (b - ndtri(rate - ndtr(-b)))
        return building + (building * rate + 3 * (rate - ndtr(-b)) + 300 * ndtr(-b)) / GAMMA

    best = minimize_scalar(cost, bounds=(4.3, 6), options={"xatol": 1e-9})
    assert found.governed_by == "life_safety"
    assert found.governing.objective == pytest.approx(best.fun, rel=1e-6)
    assert found.governing.objective < found.limit.objective


def test_failure_at_construction_is_not_discounted():
    found = acceptance(structure({"a": 0.05}, occurrence_rate=None), per_life=5, fatalities=10)
    expected = brentq(lambda a: 50 * math.exp(-(a**2) / 2) / math.sqrt(2 * math.pi) / ndtr(a) ** 2 - 0.05, 2, 6)
    assert found.limit.design["a"] == pytest.approx(expected, abs=1e-5)


def test_a_stricter_code_limit_makes_the_optimum_acceptable():
    found = acceptance(structure({"a": 0.05}, failure=None, min_beta=5), per_life=5, fatalities=10)
    assert found.governed_by == "economy"
    assert found.governing.design["a"] == pytest.approx(5, abs=1e-5)


@pytest.mark.parametrize(
    ("fatalities", "message"),
    [({"a": 1}, "give a number for b"), ({"c": 1}, "no mode 'c'"), ({"a": 0, "b": 0}, "no mode puts"), (-1, "above 0")],
)
def test_mistakes(fatalities, message):
    with pytest.raises(InputError, match=message):
        acceptance(structure({"a": 0.05, "b": 0.05}), per_life=5, fatalities=fatalities)


@pytest.mark.parametrize(("upper", "constraint"), [(4, None), (8, "a <= 4"), (8, "a + b <= 8")])
def test_a_design_that_is_stopped_short_of_the_limit_is_no_answer(upper, constraint):
    assert balanced_beta(GAMMA * 0.05, 50) > 4
    problem = structure({"a": 0.05, "b": 0.05}, upper=upper)
    if constraint:
        problem.constraint("room", constraint)
    with pytest.raises(NoAnswerError, match="short of the life-safety limit"):
        acceptance(problem, per_life=5, fatalities=10)


def test_a_constraint_on_the_proportions_stops_nothing():
    problem = structure({"a": 0.01, "b": 0.09})
    problem.constraint("shape", "a <= b")
    found = acceptance(problem, per_life=5, fatalities=10)
    assert found.limit.design == pytest.approx(dict.fromkeys("ab", balanced_beta(GAMMA * 0.05, 50)), abs=1e-5)
    assert found.warnings == []


def test_a_calibration_is_refused():
    problem = structure({"a": 0.05})
    problem.calibration(target_beta=1)
    with pytest.raises(InputError, match="calibration: the criterion"):
        acceptance(problem, per_life=5, fatalities=10)
