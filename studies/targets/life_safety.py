"""The marginal criterion of the Life Quality Index: safety must be bought for as long as society can afford it.

With K to spend on a life, N deaths in a failure and a failure rate ν, a design is acceptable once
(γ + ω) dC >= −K N dν: the yearly cost of more safety, at the discount rate γ and the obsolescence rate ω, exceeds the
yearly worth of the lives that it saves. Equality holds at the minimum of (γ + ω) C + K N ν. That minimum is also
the cheapest design of its risk, so with several design variables a wasteful way to add safety is no excuse.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ...formulations.model import Model
from ...models.arguments import positive, within
from ...models.behaviour import counted_modes
from ...models.errors import InputError, suggestion
from ...models.expressions import Number
from ...models.parts.arguments import yearly_discount
from ...models.problem import Problem
from ...solvers.solution import Solver
from ..analyze import analyze
from ..optimize import optimize
from ..origin import recorded
from ..results import NoAnswerError, Result

_SAME_RISK = 1e-4  # relative; two designs held by the same limit differ by the solver's tolerance
_STEP = 1e-3  # of a design variable's size
_NOTABLE = 0.05  # a net gain, as a share of the worth of the lives that a step saves


@dataclass(frozen=True, kw_only=True)
class Acceptance:
    """`limit` is the least safe acceptable design, `optimum` the economic one, and `governing` the one to build.

    All three show the problem's own costs. A risk is the expected number of deaths over all time, discounted:
    for constant rates, the deaths a year divided by the discount rate.
    The `warnings` are those of `governing` and `limit`.
    """

    governed_by: Literal["economy", "life_safety"]
    governing: Result
    optimum: Result
    limit: Result
    optimum_risk: float
    acceptable_risk: float
    warnings: Sequence[str]


@recorded
def acceptance(
    problem: Problem,
    *,
    per_life: float,
    fatalities: float | Mapping[str, float],
    discount_rate: float | None = None,
    solver: str | Solver = "sqp",
) -> Acceptance:
    """Whether the economic optimum is safe enough for society, and the design that governs.

    `per_life` is what society can afford to save a life, in the problem's unit of cost. `fatalities` are the deaths
    expected in one collapse, or those of each mode by name. `discount_rate` is society's; the default is the problem's.
    """
    if problem.calibrated is not None:
        raise InputError("calibration: the criterion judges the optimum of a cost, not a fit of factors to a target")
    deaths = _deaths(problem, fatalities)
    price = positive("per_life", per_life)
    society = _as_society_sees(problem, {name: price * count for name, count in deaths.items()}, discount_rate)
    optimum, balance = optimize(problem, solver=solver), optimize(society, solver=solver)
    acceptable_risk = _life_cost(balance, deaths) / price
    optimum_risk = _life_cost(analyze(society, optimum.design), deaths) / price
    limit = analyze(problem, balance.design)
    if wanting := _wanting(society, balance, deaths):
        # A variable that only shares a constraint with others moves on with them when lives are worth more.
        dearer = _as_society_sees(problem, {name: 2 * price * count for name, count in deaths.items()}, discount_rate)
        moved = optimize(dearer.with_values(balance.design), solver=solver).design
        if held := [name for name, step in wanting.items() if (moved[name] - balance.design[name]) / step < 0.1]:
            listed = ", ".join(f"{name} = {balance.design[name]:.6g}" for name in held)
            raise NoAnswerError(
                f"a bound or a constraint stops the design short of the life-safety limit: at {listed}, society can "
                "still afford more safety. Widen it; or, if that value cannot be changed, make it a constant",
                limit,
            )
    accepted = optimum_risk <= acceptable_risk * (1 + _SAME_RISK)
    governing = optimum if accepted else _best_acceptable(problem, limit, deaths, solver)
    return Acceptance(
        governed_by="economy" if accepted else "life_safety",
        governing=governing,
        optimum=optimum,
        limit=limit,
        optimum_risk=optimum_risk,
        acceptable_risk=acceptable_risk,
        warnings=list(dict.fromkeys([*governing.warnings, *limit.warnings])),
    )


def _wanting(society: Problem, balance: Result, deaths: Mapping[str, float]) -> dict[str, float]:
    """The variables in which the criterion is not met, each with a small step towards the safety that is affordable."""
    bounds, wanting = Model(society.with_values(balance.design)).bounds, {}
    here = analyze(society, balance.design)
    risk = _life_cost(here, deaths)
    sizes = bounds.scale(bounds.start)
    for name, value, lower, upper, size in zip(
        bounds.names, bounds.start, bounds.lower, bounds.upper, sizes, strict=True
    ):
        if not (length := _STEP * min(abs(value) or size, size, upper - lower)) > 0:
            continue
        step = length if value + length <= upper else -length  # g may be undefined beyond a bound
        there = analyze(society, {**balance.design, name: value + step})
        saved, gain = risk - _life_cost(there, deaths), (here.objective or 0.0) - (there.objective or 0.0)
        if abs(saved) > _SAME_RISK * _STEP * risk and gain / saved > _NOTABLE:
            wanting[name] = float(step if saved > 0 else -step)
    return wanting


def _collapses(problem: Problem) -> list[str]:
    return [name for name in counted_modes(problem) if problem.modes[name].collapses]


def _deaths(problem: Problem, fatalities: float | Mapping[str, float]) -> dict[str, float]:
    """Of the modes that kill."""
    collapses = _collapses(problem)
    if not isinstance(fatalities, Mapping):
        fatalities = dict.fromkeys(collapses, positive("fatalities", fatalities))
    for name, count in fatalities.items():
        if name not in problem.modes:
            raise InputError(f"fatalities: there is no mode {name!r}{suggestion(str(name), problem.modes)}")
        within(f"fatalities.{name}", count, 0)
        if count and name not in counted_modes(problem):
            raise InputError(f"fatalities.{name}: a system stands for its members, so give the number for the system")
    if missing := [name for name in collapses if name not in fatalities]:
        raise InputError(f"fatalities: give a number for {', '.join(missing)} too; 0 if nobody is at risk")
    if not any(fatalities.values()):
        raise InputError("fatalities: no mode puts a life at risk")
    return {name: float(count) for name, count in fatalities.items() if count > 0}


def _as_society_sees(problem: Problem, life_costs: Mapping[str, float], discount_rate: float | None) -> Problem:
    """The same structure and limits, where only building and lives cost anything."""
    if problem.costed is None:
        raise InputError("cost: the criterion needs the construction cost")
    rate = problem.costed.discount_rate
    if discount_rate is not None:
        rate = Number(yearly_discount(positive("discount_rate", discount_rate)))
    if rate is None:
        raise InputError("discount_rate: give society's rate, since the problem states none")
    yearly = rate * problem.costed.construction
    if (obsolescence := problem.obsolescent) is not None:
        yearly = yearly + obsolescence.rate * (problem.costed.construction + obsolescence.cost)
    society = problem.with_values({})
    society.costed = society.obsolescent = None
    # Upkeep is a part of what safety costs, but a loss at a failure is economic.
    society.cost_terms = {name: replace(term, per_failure=None) for name, term in problem.cost_terms.items()}
    # Paid as an annuity, construction is not charged again after a failure: that loss is economic, not one of life.
    dependent = problem.costed.dependent_modes
    society.costs(construction=0.0, benefit=-yearly, failure=0.0, discount_rate=rate, dependent_modes=dependent)
    for name, mode in problem.modes.items():
        cost = Number(life_costs.get(name, 0.0)) if name in counted_modes(problem) else None
        society.modes[name] = replace(mode, failure_cost=cost) if mode.collapses else replace(mode, repair_cost=cost)
    return society


def _life_cost(result: Result, deaths: Mapping[str, float]) -> float:
    for name in deaths:
        if result.objective is None and result.modes[name].beta is not None:
            raise NoAnswerError(f"the risk to life in mode {name} could not be computed", result)
    return sum(result.costs.get(term) or 0.0 for term in ("failure", "repair"))


def _best_acceptable(problem: Problem, limit: Result, deaths: Mapping[str, float], solver: str | Solver) -> Result:
    """The economic optimum at the limit's risk, where a summed failure rate states that risk; else the limit itself."""
    collapses = set(_collapses(problem))
    alike = set(deaths) == collapses and len(set(deaths.values())) == 1
    steady = all(limit.modes[name].kind in ("disturbance", "crossing") for name in deaths)
    rate = sum(limit.modes[name].rate or 0.0 for name in deaths)
    dependent = problem.costed is not None and problem.costed.dependent_modes  # whose risk is less than the sum
    if len(limit.design) == 1 or dependent or not (alike and steady and rate > 0):
        return limit
    bounded = problem.with_values(limit.design)
    bounded.structure_limits = None  # the limit's design meets it, so the new one is the stricter
    bounded.structure(max_rate=rate)
    return optimize(bounded, solver=solver)
