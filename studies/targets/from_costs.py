"""Targets derived from costs: the optimal failure rates of Rackwitz (2000), appendix B."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from ...models.arguments import positive, within
from ...models.distributions import Lognormal
from ...models.errors import located
from ...models.parts.arguments import yearly_discount
from ...models.problem import Problem
from ...solvers.solution import Solver
from ..optimize import optimize
from ..origin import recorded
from ..results import NoAnswerError
from .published import beta_from_pf

_LOWEST_FACTOR, _HIGHEST_FACTOR = 1.0, 1000.0


@dataclass(frozen=True, kw_only=True)
class OptimalRate:
    """`rate` is in failures a year, and `beta` is −Φ⁻¹(rate). `cost` has all discounted costs, in units of C₀."""

    safety_cost: float
    consequence: float
    safety_factor: float
    rate: float
    beta: float
    service_rate: float | None
    cost: float


@dataclass(frozen=True, kw_only=True)
class OptimalRates:
    rows: Sequence[OptimalRate]


@recorded
def optimal_rates(
    safety_costs: Iterable[float],
    consequences: Iterable[float],
    *,
    resistance_cov: float,
    load_cov: float,
    discount_rate: float = 0.035,
    occurrence_rate: float = 1.0,
    obsolescence_rate: float = 0.0,
    demolition_cost: float = 0.0,
    repair_cost: float | None = None,
    service_ratio: float = 1.5,
    solver: str | Solver = "sqp",
) -> OptimalRates:
    """The optimum for each pair of a safety cost C₁ and a cost of failure H (eq B.1).

    A lognormal resistance meets a lognormal load `occurrence_rate` times a year. Building costs C₀ + C₁ p, for the
    central safety factor p, and all costs are in units of C₀. With a `repair_cost`, a load above the resistance
    divided by `service_ratio` needs a repair.
    """
    grid = product(
        [positive("safety_costs", cost) for cost in safety_costs],
        [within("consequences", loss, 0) for loss in consequences],
    )
    member = Problem("Optimal failure rate")
    factor = member.design("p", _LOWEST_FACTOR, _HIGHEST_FACTOR, start=3.0)
    resistance = member.random("R", Lognormal(mean=factor, cov=positive("resistance_cov", resistance_cov)))
    load = member.random("S", Lognormal(mean=1.0, cov=positive("load_cov", load_cov)))
    events = positive("occurrence_rate", occurrence_rate)
    member.mode("ultimate", resistance - load, occurrence_rate=events)
    if repair_cost is not None:
        margin = resistance / within("service_ratio", service_ratio, 1) - load
        member.mode("service", margin, occurrence_rate=events, repair_cost=within("repair_cost", repair_cost, 0))
    member.obsolescence(
        rate=within("obsolescence_rate", obsolescence_rate, 0), cost=within("demolition_cost", demolition_cost)
    )
    member.costs(
        construction=1 + member.constant("C1", 1.0) * factor,
        failure=member.constant("H", 1.0),
        discount_rate=yearly_discount(positive("discount_rate", discount_rate)),
    )
    return OptimalRates(rows=[_optimum(member, *costs, solver) for costs in grid])


def _optimum(member: Problem, safety_cost: float, consequence: float, solver: str | Solver) -> OptimalRate:
    place = f"safety cost {safety_cost:g} and consequence {consequence:g}"
    try:
        with located(place):
            result = optimize(member.with_values({"C1": safety_cost, "H": consequence}), solver=solver)
    except NoAnswerError as error:
        raise NoAnswerError(f"{place}: {error}", error.result) from None
    factor, rate = result.design["p"], result.modes["ultimate"].rate
    if rate is None or rate >= 0.5 or not 1.001 * _LOWEST_FACTOR < factor < 0.999 * _HIGHEST_FACTOR:
        cause = f"no target follows, because the optimum has a safety factor of {factor:.4g}, at which "
        cause += "the search ends or failures are no longer rare"
        raise NoAnswerError(f"{place}: {cause}", replace(result, status="check_failed"))
    assert result.objective is not None
    return OptimalRate(
        safety_cost=safety_cost,
        consequence=consequence,
        safety_factor=factor,
        rate=rate,
        beta=beta_from_pf(rate),
        service_rate=result.modes["service"].rate if "service" in result.modes else None,
        cost=result.objective,
    )
