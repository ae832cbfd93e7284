"""The objective by renewal theory: the discounted costs of one cycle, repeated after each renewal.

For constant rates this gives eqs 3-4, 23-26, 35, 38-39, 45, 48 and 56 of Rackwitz (2000).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import casadi as ca

from ..models.problem import Problem
from ..models.tracing import Tracer
from .mode_model import ModeModel


@dataclass(frozen=True)
class CostSplit:
    """`terms` add up to the objective, so the benefit is negative. `by_mode` splits the failures and repairs."""

    terms: dict[str, ca.SX]
    by_mode: dict[str, ca.SX]

    @property
    def total(self) -> ca.SX:
        return ca.SX(sum(self.terms.values()))


def life_cycle_costs(
    problem: Problem, value: Tracer, modes: Mapping[str, ModeModel], intensities: Mapping[str, ca.SX]
) -> CostSplit:
    """`intensities` has the failure rate, or the hazard at construction, of each mode that can fail."""
    cost = problem.cost
    assert cost is not None
    construction = value(cost.construction)
    if cost.failure is None:
        return CostSplit({"construction": construction}, {})
    rebuilt = cost.after_failure == "rebuild"

    def summed(at_construction: bool) -> ca.SX:
        alike = (name for name in intensities if (modes[name].kind == "construction") == at_construction)
        return ca.SX(sum(intensities[name] for name in alike if modes[name].mode.collapses))

    hazard, rate = summed(at_construction=True), summed(at_construction=False)
    stands = ca.exp(-hazard)
    obsolescence = value(problem.obsolescent.rate) if problem.obsolescent else 0.0
    # Without a discount rate nothing happens after construction, and any rate gives the same.
    discount = 1.0 if cost.discount_rate is None else value(cost.discount_rate)
    years = stands / (discount + rate + obsolescence)  # the discounted length of one cycle
    # One less the discounted probability that the cycle ends in a renewal, written without the subtraction.
    unrenewed = discount * years if rebuilt else (discount + rate) * years - ca.expm1(-hazard)

    by_mode, terms = {}, {"construction": construction, "failure": ca.SX(0.0)}
    for name, intensity in intensities.items():
        mode = modes[name].mode
        if modes[name].kind != "construction":
            count = intensity * years
        elif mode.collapses:
            count = intensity * ca.if_else(hazard > 1e-8, -ca.expm1(-hazard) / hazard, 1 - hazard / 2)
        else:
            count = -ca.expm1(-intensity) * stands
        if mode.repair_cost is not None:
            term, price = "repair", value(mode.repair_cost)
        else:
            loss = value(cost.failure if mode.failure_cost is None else mode.failure_cost)
            term, price = "failure", loss + construction if rebuilt else loss
        by_mode[name] = price * count / unrenewed
        terms[term] = terms.get(term, 0.0) + by_mode[name]
    if problem.obsolescent is not None:
        terms["obsolescence"] = (construction + value(problem.obsolescent.cost)) * obsolescence * years / unrenewed
    if cost.benefit is not None:
        terms["benefit"] = -value(cost.benefit) * years / unrenewed
    return CostSplit(terms, by_mode)
