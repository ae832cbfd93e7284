"""Survival rules out the nearest design point, and a farther one ages."""

import math

import pytest
from scipy import integrate, stats
from scipy.special import ndtr

import betapoint as bp

existing = bp.existing
NEW_M = existing.Repair("M", cost=1, renews=["M"])


def two_ways(slow=0.0):
    problem = bp.Problem()
    problem.random("V", bp.Normal(mean=1, std=1))
    problem.random("M", bp.Normal(mean=4.5, std=1))
    problem.mode("m", f"min(V - {slow}*age, M - 0.05*age)")
    return problem


def rel(age, slow=0.0):
    return ndtr(1 - slow * age) * ndtr(4.5 - 0.05 * age)


@pytest.mark.parametrize("slow", [0, 1e-3])
def test_reliability(slow):
    found = existing.reliability(two_ways(slow), survived=30, years=20, cov=0.05)
    assert found.method == "sampling"
    assert found.pf == pytest.approx(1 - rel(50, slow) / rel(30, slow), rel=4 * found.cov)


def test_remaining_life():
    found = existing.remaining_life(two_ways(), survived=30, min_beta=2, cov=0.05)
    assert 1 - rel(30 + found.years) / rel(30) == pytest.approx(ndtr(-2), rel=4 * found.cov)


def test_an_ageing_region_that_has_no_design_point():
    problem = bp.Problem()
    problem.random("start", bp.Normal(mean=50, std=10))
    problem.random("M", bp.Normal(mean=1, std=1))
    problem.mode("m", "M - 0.1*max(age - start, 0)")

    def stands(age):
        return stats.norm(50, 10).expect(lambda start: ndtr(1 - 0.1 * max(age - start, 0)))

    found = existing.reliability(problem, survived=20, years=20, cov=0.05)
    assert found.pf == pytest.approx(1 - stands(40) / stands(20), rel=4 * found.cov)


def test_form_is_not_checked_if_it_is_asked_for_but_says_so():
    found = existing.reliability(two_ways(), survived=30, years=20, method="form")
    assert found.method == "form"
    assert "far too low" in found.warnings[-1]


def test_the_costs_of_a_plan():
    def stands(age):
        return rel(min(age, 50)) / rel(30) * (ndtr(4.5 - 0.05 * (age - 50)) if age > 50 else 1)

    prices = {"failure_cost": 1, "replacement_cost": 1, "discount_rate": 0.02}
    plan = existing.plan_cost(two_ways(), plan=[(50, NEW_M)], survived=30, end_age=105, cov=0.04, **prices)
    early = 0.02 * integrate.quad(lambda age: (1 - stands(age)) * math.exp(0.6 - 0.02 * age), 30, 105, points=[50])[0]
    assert plan.pf == pytest.approx(1 - stands(105), rel=4 * plan.cov)
    assert plan.costs["failure"] == pytest.approx(early + math.exp(-1.5) * (1 - stands(105)), rel=0.1)
    assert plan.costs["agency"] == pytest.approx(math.exp(-0.4) * stands(50), rel=0.005)
    assert plan.costs["replacement"] == pytest.approx(math.exp(-1.5) * stands(105), rel=0.01)


def test_a_ranking():
    proven = existing.Repair("new", cost=1, renews="all", proven=True)
    found = existing.rank_repairs(two_ways(), repairs=[proven], survived=30, years=30, failure_cost=1, cov=0.05)
    expected = [1 - rel(60) / rel(30), 1 - rel(30) / rel(0)]
    assert [found.pf, found.options[0].pf] == pytest.approx(expected, rel=4 * found.cov)


def test_the_search_for_a_plan_is_not_misled():
    with pytest.raises(bp.NoAnswerError, match="compare plans with plan_cost"):
        existing.best_plan(two_ways(), repairs=[NEW_M], most_repairs=0, survived=30, end_age=60, failure_cost=1)


def test_a_floor_holds_by_sampling_where_form_is_a_little_low():
    problem = two_ways(0.004)
    found = existing.best_plan(
        problem, repairs=[NEW_M], most_repairs=0, survived=30, end_age=50, failure_cost=1, min_beta=1.5
    )
    assert found.pf == pytest.approx(1 - rel(50, 0.004) / rel(30, 0.004), rel=4 * found.cov)
    with pytest.raises(bp.NoAnswerError, match="no plan reaches"):  # which FORM, with β = 1.96, would pass
        existing.best_plan(
            problem, repairs=[NEW_M], most_repairs=0, survived=30, end_age=50, failure_cost=1, min_beta=1.8
        )


@pytest.mark.parametrize(("histories", "is_fine"), [(101, False), (601, True)])
def test_the_grid_of_kept_variables_must_resolve_the_years_ahead(histories, is_fine):
    problem = bp.Problem()
    problem.random("R", bp.Normal(mean=0, std=1), kept=True)
    problem.random("S", bp.Normal(mean=0, std=0.1))
    problem.mode("m", "R - S", occurrence_rate=1)

    def stands(age):
        return stats.norm.expect(lambda r: math.exp(-age * ndtr(-10 * r)), lb=-1, ub=8)

    problem.time_grid(histories=histories)
    found = existing.reliability(problem, survived=30, years=1)
    assert (found.pf == pytest.approx(1 - stands(31) / stands(30), rel=0.05)) == is_fine
    assert any("raise time_grid.histories" in it for it in found.warnings) != is_fine
