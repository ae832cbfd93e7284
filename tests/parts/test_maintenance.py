import math

import numpy as np
import pytest
from scipy import optimize
from scipy.special import ndtr, ndtri

import betapoint as bp

existing = bp.existing
FULL = existing.Repair("full", cost=1e5, renews="all")


def margin(age, strength, load, share=1):
    return share * strength * np.pi * (4 - 0.1 * age**0.9) ** 2 - load


def rel(age):
    area = margin(age, 1, 0)
    return ndtr((38 * area - 1000) / np.hypot(5.7 * area, 200))


@pytest.fixture
def cable():
    return bp.load("corroding-cable")


def test_remaining_life_given_survival(cable):
    found = existing.remaining_life(cable, min_beta=2, survived=4)
    assert rel(4 + found.years) / rel(4) == pytest.approx(ndtr(2))
    found = existing.remaining_life(cable, min_beta=2, survived=1, yearly=True)
    assert rel(1 + found.years) / rel(found.years) == pytest.approx(ndtr(2))
    assert (found.min_beta, found.yearly_beta) == pytest.approx((2, 2))


def test_a_target_that_is_missed_already_leaves_no_life(cable):
    found = existing.remaining_life(cable, min_beta=3)
    assert found.years == 0
    assert "misses the target" in found.warnings[-1]


def test_a_mode_that_fails_at_a_rate():
    problem = bp.load("poisson-pulses")
    found = existing.reliability(problem, survived=10, years=15)
    assert found.pf == pytest.approx((0.0258433 - 0.00697294) / (1 - 0.00697294), rel=1e-5)
    plan = existing.plan_cost(problem, plan=[(10, FULL)], end_age=35, failure_cost=1)
    assert 1 - plan.pf == pytest.approx((1 - 0.00697294) * (1 - 0.0258433))
    with pytest.raises(bp.InputError, match="must be renewed"):
        existing.plan_cost(problem, plan=[(10, existing.Repair("r", cost=1, renews=[]))], end_age=35, failure_cost=1)


@pytest.mark.parametrize("renews", [[], ["Y"], "all"])
def test_every_cost_of_a_plan_agrees_with_simulated_lives(cable, renews):
    repair = existing.Repair("r", cost=3, user_cost=2, renews=renews, values={"share": 0.95})
    prices = {"failure_cost": 100, "replacement_cost": 10, "initial_cost": 7, "discount_rate": 0.05}
    plan = existing.plan_cost(cable, plan=[(6, repair), (10, repair)], end_age=17, survived=2, **prices)
    rng, count = np.random.default_rng(3), 400_000
    strength, load, failure = rng.normal(38, 5.7, count), rng.normal(1000, 200, count), np.full(count, np.inf)
    for start, end, share in ((0, 6, 1), (6, 10, 0.95), (10, 17, 0.95)):
        life = (10 * np.maximum(4 - np.sqrt(abs(load / (share * strength * np.pi))), 0)) ** (1 / 0.9)
        failure = np.minimum(failure, np.where(life < end - start, start + life, np.inf))
        strength = rng.normal(38, 5.7, count) if renews in (["Y"], "all") else strength
        load = rng.normal(1000, 200, count) if renews == "all" else load
    failure = failure[failure > 2]
    repairs = sum((failure >= age) * math.exp(-0.05 * (age - 2)) for age in (6, 10))
    samples = {
        "agency": 3 * repairs,
        "user": 2 * repairs,
        "failure": 100 * np.exp(-0.05 * (failure - 2)),
        "replacement": 10 * np.isinf(failure) * math.exp(-0.05 * 15),
    }
    for key, sample in samples.items():
        assert plan.costs[key] == pytest.approx(sample.mean(), abs=4 * sample.std() / count**0.5), key
    assert plan.total == pytest.approx(7 + sum(plan.costs[key] for key in samples))


def test_the_floor_forces_a_repair_which_discounting_puts_off(cable):
    found = existing.best_plan(
        cable, repairs=[FULL], end_age=10, failure_cost=0, discount_rate=0.05, min_beta=ndtri(0.9)
    )
    assert found.repairs == [
        (pytest.approx(optimize.brentq(lambda t: rel(t) * rel(10 - t) - 0.9, 5, 10), abs=2e-3), "full")
    ]
    assert found.pf <= 0.1


def test_the_budget_limits_the_number_of_repairs(cable):
    given = {"repairs": [FULL], "end_age": 15, "failure_cost": 1e8, "most_repairs": 3}
    found = existing.best_plan(cable, budget=2e5, **given)
    assert [age for age, _ in found.repairs] == pytest.approx([5, 10], abs=0.02)
    assert 1 - found.pf == pytest.approx(rel(5) ** 3, rel=1e-6)
    with pytest.raises(bp.NoAnswerError, match=f"safest has β = {ndtri(rel(7.5) ** 2):.3f}"):
        existing.best_plan(cable, budget=1e5, min_beta=1.2, **given)


def test_the_best_time_when_the_variables_persist(cable):
    repair = existing.Repair("coat", cost=1, renews=[])
    found = existing.best_plan(cable, repairs=[repair], end_age=12, failure_cost=1e4, most_repairs=1)
    assert [age for age, _ in found.repairs] == pytest.approx([6], abs=0.02)


@pytest.mark.parametrize(
    ("mode", "process", "rate", "at_first"),
    [
        ({"g": "3 - S", "occurrence_rate": 2}, None, 2 * ndtr(-3), 1),
        ({"failure_rate": 1e-3}, None, 1e-3, 1),
        ({"g": "3 - S"}, bp.GaussianProcess(central_frequency=2 * math.pi), math.exp(-4.5), ndtr(3)),
    ],
)
def test_a_constant_rate(mode, process, rate, at_first):
    problem = bp.Problem()
    problem.random("S", bp.Normal(mean=0, std=1), process=process)
    problem.mode("m", **mode)
    assert 1 - existing.reliability(problem, years=20).pf == pytest.approx(at_first * math.exp(-20 * rate))
    assert existing.remaining_life(problem, survived=5, min_beta=2).years == pytest.approx(-math.log(ndtr(2)) / rate)
    plan = existing.plan_cost(problem, plan=[], survived=5, end_age=25, failure_cost=1)
    assert plan.total == pytest.approx(-math.expm1(-20 * rate))


def member(g="R - 0.4*age - S"):
    problem = bp.Problem()
    problem.constant("k", 1)
    problem.random("R", bp.Normal(mean=100, std=10))
    problem.random("S", bp.Normal(mean=50, std=10))
    problem.mode("m", g)
    return problem


@pytest.mark.parametrize("evidence", [existing.Measured("k*R", value=120, error=2), existing.Observed("R > 115*k")])
def test_a_new_member_owes_nothing_to_the_evidence_on_the_old(evidence):
    problem, terms = member(), {"survived": 40, "end_age": 110, "failure_cost": 1}
    existing.update(problem, "R", evidence=[evidence])
    plan = existing.plan_cost(problem, plan=[(40, FULL), (50, existing.Repair("coat", cost=1, renews=[]))], **terms)
    assert plan.pf == pytest.approx(ndtr(-26 / 200**0.5), rel=1e-3)
    assert "repairs.full: the new R is drawn from its prior, without the evidence" in plan.warnings
    with pytest.raises(bp.InputError, match="read anew with another k"):
        existing.plan_cost(problem, plan=[(40, existing.Repair("r", cost=1, renews=[], values={"k": 2}))], **terms)


def test_a_design_variable_needs_its_value():
    problem = member("R + z - 0.4*age - S")
    problem.design("z", 0, 50)
    with pytest.raises(bp.InputError, match=r"design\.z"):
        existing.reliability(problem, years=10)
    found = existing.reliability(problem, {"z": 4}, years=10)
    assert (found.design, found.beta) == ({"z": 4}, pytest.approx(50 / 200**0.5))


def test_a_discount_rate_in_percent_is_refused():
    with pytest.raises(bp.InputError, match="3 % is"):
        existing.plan_cost(member(), plan=[], end_age=10, failure_cost=1, discount_rate=3)


def test_renewing_one_of_two_correlated_variables_is_refused(cable):
    cable.correlation("Y", "Q", 0.3)
    with pytest.raises(bp.InputError, match="renew both or neither"):
        existing.rank_repairs(cable, repairs=[existing.Repair("r", cost=1, renews=["Y"])], survived=5, failure_cost=1)
