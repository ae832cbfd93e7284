"""From the totals of one cycle to the discounted cost of all: Streicher & Rackwitz (2004), eqs 3, 13-18 and 35."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import casadi as ca

from ...models.behaviour import counted_modes
from ...models.costs import COUNTS, Costs
from ...models.distributions import Distribution
from ...models.tracing import Tracer
from ...solvers.blocks import SymbolicFunction
from ..inputs import column
from ..model import Model
from ..traced import Traced
from .arrivals import discount_loss
from .cycle import Course

COST = "cost"
Totals = Mapping[str, ca.SX]


def cost_courses(model: Model) -> list[Course]:
    """The discounted cycle or, where the cost rests on its moments, the plain one. Availability needs both."""
    cost = model.problem.costed
    assert cost is not None
    timed = model.traced.prices_age or cost.approximation == "bound"
    timed |= any(mode.behaviour.ageing for mode in model.modes.values())
    course = Course(COST, tuple(counted_modes(model.problem)), timed, True, True, model.inspects, cost.initial_failure)
    plain = replace(course, discounted=False)
    if cost.approximation in ("normal", "gamma"):
        return [replace(plain, timed=True, with_square=True)]
    if cost.approximation == "availability":
        return [course, replace(plain, name="mean_life")]
    return [plain] if cost.approximation == "mean" or cost.first_life == "equilibrium" else [course]


def renewal(traced: Traced, keys: Sequence[Sequence[str]]) -> tuple[list[str], SymbolicFunction]:
    """The terms of the objective, from the totals of the courses. Its data are a situation and its weight."""
    cost, value, weight = traced.problem.costed, traced.inputs.value, ca.SX.sym("weight")
    assert cost is not None
    totals = [{key: ca.SX.sym(key) for key in part} for part in keys]
    terms = {"construction": value(cost.construction)} | (_all_cycles(cost, value, *totals) if totals else {})
    variables = column(symbol for part in totals for symbol in part.values())
    return list(terms), traced.term(
        weight * column(terms.values()), variables, column([traced.inputs.situation, weight])
    )


def _all_cycles(cost: Costs, value: Tracer, totals: Totals, plain: Totals | None = None) -> dict[str, ca.SX]:
    discount = ca.SX(1.0) if cost.discount_rate is None else value(cost.discount_rate)
    downtime = 0.0 if cost.rebuild_time is None else cost.rebuild_time.mean(value)
    if cost.approximation in ("normal", "gamma"):
        totals = _from_moments(totals, discount, cost.approximation)
    money = {key: total for key, total in totals.items() if key not in COUNTS}
    if cost.approximation == "mean" or cost.first_life == "equilibrium":  # everything goes at its long-run rate
        return {key: it / (discount * (totals["years"] + totals["failures"] * downtime)) for key, it in money.items()}
    # What a failure takes off the discounted probability of a next cycle.
    loss = (
        float(cost.after_failure == "abandon")
        if cost.rebuild_time is None
        else discount_loss(cost.rebuild_time, discount, value)
    )
    unrenewed = discount * totals["years"] + loss * totals["failures"]
    if plain is not None:  # eq 17
        available = plain["years"] / (plain["years"] + plain["failures"] * downtime)
        shares = {"failure": (1 - loss) / unrenewed, "benefit": 1 / (discount * totals["years"])}
        return {key: available * shares[key] * it for key, it in money.items()}
    terms = {key: it / unrenewed for key, it in money.items()}
    if isinstance(cost.first_life, Distribution):  # Rackwitz (2000), eq 16
        assert cost.failure is not None
        survived = discount_loss(cost.first_life, discount, value)
        first = {"failure": (1 - survived) * (value(cost.failure) + value(cost.construction))}
        first["benefit"] = ca.SX(0.0) if cost.benefit is None else -value(cost.benefit) * survived / discount
        return {key: first[key] + (1 - survived) * (1 - loss) * it for key, it in terms.items()}
    return terms


def _from_moments(plain: Totals, discount: ca.SX, law: str) -> Totals:
    """The totals of a normal or gamma life with the same two moments: Rackwitz (2000), eqs A.1 and A.3."""
    mean = plain["years"]
    variance = plain["square"] - mean**2
    if law == "gamma":
        log_transform = -(mean**2) / variance * ca.log1p(discount * variance / mean)
    else:  # Beyond this guard the transform would grow with the discount rate, which no life's does.
        log_transform = ca.if_else(
            discount * variance < mean, discount * (discount * variance / 2 - mean), float("nan")
        )
    transform, years = ca.exp(log_transform), -ca.expm1(log_transform) / discount
    totals = {"years": years, "failures": transform, "failure": plain["failure"] / plain["failures"] * transform}
    return totals | ({"benefit": plain["benefit"] / mean * years} if "benefit" in plain else {})
