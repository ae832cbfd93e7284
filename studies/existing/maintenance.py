"""Repairs of one structure over a finite service life (Bhattacharya, eqs 57-58 and 82-89)."""

import itertools
from collections.abc import Callable, Sequence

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
from .one_mode import answering, single_mode
from .schedules import best_times
from .service_life import Schedule, ServiceLife

_MOST_SEQUENCES = 200
_NEAR_FLOOR = 0.02  # in β


@recorded
def rank_repairs(
    problem: Problem,
    *,
    repairs: Sequence[Repair],
    survived: float,
    failure_cost: float,
    years: float = 1.0,
    mode: str | None = None,
) -> Ranking:
    """By benefit-cost ratio, for a repair now, at the age `survived`, and the risk of the next `years`."""
    with answering(alone := single_mode(problem, mode)):
        options = _repairs(repairs)
        life = ServiceLife(alone, within("survived", survived, 0) + positive("years", years), survived, failure_cost)
        if free := [it.name for it in options if not it.cost + it.user_cost > 0]:
            raise InputError(f"repairs.{free[0]}: costs nothing, so it has no benefit-cost ratio")
        without, ranked = life.outcome([])[0], []
        for repair in options:
            pf = life.outcome([(survived, repair)])[0]
            gain = (without - pf) * failure_cost
            ranked.append(
                Option(name=repair.name, pf=pf, risk_reduction=gain, ratio=gain / (repair.cost + repair.user_cost))
            )
        ranked.sort(key=lambda option: -option.ratio)
        return Ranking(mode=life.mode, pf=without, options=ranked, warnings=life.warnings([]))


@recorded
def plan_cost(
    problem: Problem,
    *,
    plan: Schedule,
    service_life: float,
    failure_cost: float,
    replacement_cost: float = 0.0,
    initial_cost: float = 0.0,
    discount_rate: float = 0.0,
    survived: float | None = None,
    mode: str | None = None,
) -> Plan:
    """The reliability and the expected cost of a `plan`, a list of (age, repair), up to the age `service_life`.

    A failure ends the life, and the repairs to come. A structure that lasts is replaced at `replacement_cost`.
    Costs are discounted continuously to the age `survived`.
    """
    with answering(alone := single_mode(problem, mode)):
        life = ServiceLife(alone, service_life, survived, failure_cost, replacement_cost, initial_cost, discount_rate)
        if not isinstance(plan, list | tuple) or not all(isinstance(it, list | tuple) and len(it) == 2 for it in plan):
            raise InputError("plan: expected a list of (age, repair)")
        steps = [(within("plan: an age", age, life.now, life.end), _repairs([repair])[0]) for age, repair in plan]
        return life.plan(sorted(steps, key=lambda step: step[0]))


@recorded
def best_plan(
    problem: Problem,
    *,
    repairs: Sequence[Repair],
    service_life: float,
    failure_cost: float,
    most_repairs: int = 2,
    budget: float | None = None,
    min_beta: float | None = None,
    replacement_cost: float = 0.0,
    initial_cost: float = 0.0,
    discount_rate: float = 0.0,
    survived: float | None = None,
    mode: str | None = None,
) -> Plan:
    """The plan of least `plan_cost`: how many of the `repairs`, which, and when.

    Their undiscounted cost to the owner stays within the `budget`, and the β of the service life at `min_beta` or more.
    """
    with answering(alone := single_mode(problem, mode)):
        life = ServiceLife(alone, service_life, survived, failure_cost, replacement_cost, initial_cost, discount_rate)
        options, floor = _repairs(repairs), -2 * SURE if min_beta is None else within("min_beta", min_beta, -8, 8)
        most_repairs = whole_number("most_repairs", most_repairs, 0, 20)
        if sum(len(options) ** count for count in range(most_repairs + 1)) > _MOST_SEQUENCES:
            raise InputError(f"there are more than {_MOST_SEQUENCES} sequences to try; lower most_repairs")
        funds = np.inf if budget is None else within("budget", budget, 0) * (1 + 1e-12)

        def judge(sequence: Sequence[Repair], quick: bool) -> Callable[[Floats], tuple[float, float]]:
            def cost_and_margin(shares: Floats) -> tuple[float, float]:
                pf, costs = life.outcome(life.schedule(shares, sequence), quick=quick)
                return sum(costs.values()), float(np.clip(-ndtri(pf), -SURE, SURE)) - floor

            return cost_and_margin

        sequences = (it for count in range(most_repairs + 1) for it in itertools.product(options, repeat=count))
        affordable = [it for it in sequences if sum(repair.cost for repair in it) <= funds]
        found = sorted(((best_times(judge(it, True), len(it)), it) for it in affordable), key=lambda it: it[0].rank)
        # The search reads β from a table, so a plan at the floor is settled with fresh design points.
        for rough, sequence in found:
            shares = rough.shares
            if abs(rough.margin) < _NEAR_FLOOR:
                shares = best_times(judge(sequence, False), len(sequence), shares).shares
            plan = life.plan(life.schedule(shares, sequence))
            if min_beta is None or plan.pf <= ndtr(-floor):
                return plan
            if rough.margin < 0:
                break
        reached = max(it.margin for it, _ in found) + floor
        raise UnresolvedError(
            f"no plan reaches min_beta = {floor:g}; the safest has β = {reached:.3f}. Raise the budget or most_repairs"
        )


def _repairs(repairs: Sequence[Repair]) -> list[Repair]:
    return listed_of("repairs", repairs, Repair, "Repair objects")
