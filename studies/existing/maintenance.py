"""Repairs of one structure over a finite service life (Bhattacharya, eqs 57-58 and 82-89)."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from ...analysis.ageing import SURE, UnresolvedError
from ...models.arguments import positive, whole_number, within
from ...models.errors import InputError
from ...models.parts.arguments import listed_of
from ...models.parts.repairs import Repair
from ...models.problem import Problem
from ...solvers.mapping import Floats
from ..appraisal import Option, Plan, Ranking
from ..origin import recorded
from .method import Method
from .one_mode import answering, single_mode
from .schedules import best_times
from .service_life import Schedule, ServiceLife

_MOST_SEQUENCES = 200
_NEAR_FLOOR = 0.02  # in β
_MISLED = 2.0  # a factor on Pf, beyond which FORM is no guide to the best plan
_ROUNDS = 4


@recorded
def rank_repairs(
    problem: Problem,
    values: Mapping[str, float] | None = None,
    *,
    repairs: Sequence[Repair],
    survived: float,
    failure_cost: float,
    years: float = 1.0,
    mode: str | None = None,
    method: Method = "auto",
    cov: float = 0.02,
    seed: int = 0,
) -> Ranking:
    """By benefit-cost ratio, for a repair now, at the age `survived`, and the risk of the next `years`.

    `values`, `method`, `cov` and `seed` are as for `reliability`.
    """
    with answering(alone := single_mode(problem, mode, values)):
        options = _repairs(repairs)
        end = within("survived", survived, 0) + positive("years", years)
        life = ServiceLife(alone, end, survived, failure_cost, method=method, cov=cov, seed=seed)
        if free := [it.name for it in options if not it.cost + it.user_cost > 0]:
            raise InputError(f"repairs.{free[0]}: costs nothing, so it has no benefit-cost ratio")
        schedules: list[Schedule] = [[], *([(survived, repair)] for repair in options)]
        plans = [life.plan(it) for it in schedules]
        without, *repaired = plans = [
            plan if plan.method == life.choice.name else life.plan(it)
            for plan, it in zip(plans, schedules, strict=True)
        ]
        ranked = []
        for repair, plan in zip(options, repaired, strict=True):
            gain = (without.pf - plan.pf) * failure_cost
            ranked.append(
                Option(name=repair.name, pf=plan.pf, risk_reduction=gain, ratio=gain / (repair.cost + repair.user_cost))
            )
        return Ranking(
            mode=life.mode,
            design=life.design,
            pf=without.pf,
            options=sorted(ranked, key=lambda option: -option.ratio),
            method=life.choice.name,
            cov=max(it.cov or 0.0 for it in plans) or None,
            warnings=list(dict.fromkeys(warning for it in plans for warning in it.warnings)),
        )


@recorded
def plan_cost(
    problem: Problem,
    values: Mapping[str, float] | None = None,
    *,
    plan: Schedule,
    end_age: float,
    failure_cost: float,
    replacement_cost: float = 0.0,
    initial_cost: float = 0.0,
    discount_rate: float = 0.0,
    survived: float | None = None,
    mode: str | None = None,
    method: Method = "auto",
    cov: float = 0.02,
    seed: int = 0,
) -> Plan:
    """The reliability and the expected cost of a `plan`, a list of (age, repair), up to the age `end_age`.

    A failure ends the life, and the repairs to come. A structure that lasts is replaced at `replacement_cost`.
    Costs are discounted continuously to the age `survived`. `values` and `method` are as for `reliability`.
    """
    with answering(alone := single_mode(problem, mode, values)):
        prices = failure_cost, replacement_cost, initial_cost, discount_rate
        life = ServiceLife(alone, end_age, survived, *prices, method=method, cov=cov, seed=seed)
        if not isinstance(plan, list | tuple) or not all(isinstance(it, list | tuple) and len(it) == 2 for it in plan):
            raise InputError("plan: expected a list of (age, repair)")
        steps = [(within("plan: an age", age, life.now, life.end), _repairs([repair])[0]) for age, repair in plan]
        return life.plan(sorted(steps, key=lambda step: step[0]))


@recorded
def best_plan(
    problem: Problem,
    values: Mapping[str, float] | None = None,
    *,
    repairs: Sequence[Repair],
    end_age: float,
    failure_cost: float,
    most_repairs: int = 2,
    budget: float | None = None,
    min_beta: float | None = None,
    replacement_cost: float = 0.0,
    initial_cost: float = 0.0,
    discount_rate: float = 0.0,
    survived: float | None = None,
    mode: str | None = None,
    method: Literal["auto", "form"] = "auto",
    cov: float = 0.02,
    seed: int = 0,
) -> Plan:
    """The plan of least `plan_cost`: how many of the `repairs`, which, and when.

    Their undiscounted cost to the owner stays within the `budget`, and the β of the service life at `min_beta` or more.
    The search is by FORM. With the `method` "auto", the plan found is checked as in `plan_cost`.
    """
    if str(method).casefold() == "sampling":
        raise InputError('method: the search is by FORM; give the plan that it finds to plan_cost with "sampling"')
    with answering(alone := single_mode(problem, mode, values)):
        prices = failure_cost, replacement_cost, initial_cost, discount_rate
        life = ServiceLife(alone, end_age, survived, *prices, method=method, cov=cov, seed=seed)
        options, floor = _repairs(repairs), -2 * SURE if min_beta is None else within("min_beta", min_beta, -8, 8)
        most_repairs = whole_number("most_repairs", most_repairs, 0, 20)
        if sum(len(options) ** count for count in range(most_repairs + 1)) > _MOST_SEQUENCES:
            raise InputError(f"there are more than {_MOST_SEQUENCES} sequences to try; lower most_repairs")
        funds = np.inf if budget is None else within("budget", budget, 0) * (1 + 1e-12)

        sequences = (it for count in range(most_repairs + 1) for it in itertools.product(options, repeat=count))
        affordable = [it for it in sequences if sum(repair.cost for repair in it) <= funds]
        allowance = 0.0  # in β, for what FORM has been seen to overstate
        for _ in range(_ROUNDS):
            schedule = _cheapest(life, affordable, floor, allowance)
            plan = life.plan(schedule)
            if plan.method == "form":
                return plan
            if plan.pf > _MISLED * (first_order := life.outcome(schedule)[0]):
                break
            if plan.pf <= ndtr(-floor):
                note = f"the plan was chosen by FORM, whose Pf is {first_order:.3g}, so it may not be quite the best"
                return replace(plan, warnings=[*plan.warnings, note])
            allowance = float(ndtri(min(1.0, plan.pf * (1 + 2 * (plan.cov or 0.0)))) - ndtri(first_order))
        raise UnresolvedError(
            f"FORM, which guides the search, gives Pf = {first_order:.3g} for its best plan, but sampling gives "
            f"{plan.pf:.3g}; compare plans with plan_cost, or state each way of failing as a mode of its own"
        )


def _cheapest(life: ServiceLife, sequences: Sequence[Sequence[Repair]], floor: float, allowance: float) -> Schedule:
    """Of those whose first-order β, less the `allowance`, is at the `floor` or above."""

    def judge(sequence: Sequence[Repair], quick: bool) -> Callable[[Floats], tuple[float, float]]:
        def cost_and_margin(shares: Floats) -> tuple[float, float]:
            pf, costs = life.outcome(life.schedule(shares, sequence), quick=quick)
            return sum(costs.values()), float(np.clip(-ndtri(pf), -SURE, SURE)) - allowance - floor

        return cost_and_margin

    found = sorted(((best_times(judge(it, True), len(it)), it) for it in sequences), key=lambda it: it[0].rank)
    # The search reads β from a table, so a plan at the floor is settled with fresh design points.
    for rough, sequence in found:
        shares = rough.shares
        if abs(rough.margin) < _NEAR_FLOOR:
            shares = best_times(judge(sequence, False), len(sequence), shares).shares
        if floor < -SURE or judge(sequence, False)(shares)[1] >= 0:
            return life.schedule(shares, sequence)
        if rough.margin < 0:
            break
    reached = max(it.margin for it, _ in found) + floor
    raise UnresolvedError(
        f"no plan reaches min_beta = {floor:g}; the safest has β = {reached:.3f}. Raise the budget or most_repairs"
    )


def _repairs(repairs: Sequence[Repair]) -> list[Repair]:
    return listed_of("repairs", repairs, Repair, "Repair objects")
