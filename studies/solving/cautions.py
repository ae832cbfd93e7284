"""The warnings of a result: what its numbers do not cover."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...analysis.assessment import Assessment
from ...analysis.form import Reliability, worst_site
from ...analysis.poles import medians_behind_pole, pole_in_design, safe_again
from ...formulations.life.renewal import COST
from ...formulations.model import Model
from ...formulations.search.nearest import REACH
from ...models.behaviour import random_variable
from ...models.expressions import Number
from ...models.external.calls import formulas_in
from ...models.problem import Problem
from ...models.quantities import RandomVariable
from ..results import ModeResult, failure_probability
from .check import BEHIND_POLE, TIME_ERROR
from .first_order_error import first_order_error

_NOTABLE_SHARE = 0.05


def cautions(
    assessment: Assessment, reported: Mapping[str, Reliability], modes: Mapping[str, ModeResult]
) -> Iterator[str]:
    model, bounds = assessment.model, assessment.model.bounds
    yield from _unused_costs(model.problem)
    yield from _likely_slips(model)
    for name, value, lower, upper in zip(bounds.names, assessment.design, bounds.lower, bounds.upper, strict=True):
        if not lower <= value <= upper:
            yield f"{name} = {value:g} lies outside its bounds, {lower:g} to {upper:g}"
    for name, found in reported.items():
        yield from (f"mode {name}: {caution}" for caution in _of_mode(found, modes[name]))
        yield from (f"mode {name}: {caution}" for caution in _of_poles(assessment, found))
    for found in (*reported.values(), *assessment.groups.values()):
        yield from (f"mode {found.sites.mode.name}: {caution}" for caution in search_cautions(found))
    yield from _of_life_cycle(assessment)
    yield from model.externals.failures


def _unused_costs(problem: Problem) -> Iterator[str]:
    if problem.cost is not None and problem.cost.failure is not None:
        return
    unused = ["cost.benefit"] * (problem.cost is not None and problem.cost.benefit is not None)
    unused += [f"cost_terms.{name}" for name in problem.cost_terms]
    unused += ["obsolescence"] * (problem.obsolescent is not None)
    unused += ["the costs of inspection"] * (problem.inspected is not None)
    for name, mode in problem.modes.items():
        unused += [f"modes.{name}.{key}" for key in ("failure_cost", "repair_cost") if getattr(mode, key) is not None]
    if unused:
        yield f"without cost.failure only the construction cost counts, so the objective leaves out {', '.join(unused)}"


def _likely_slips(model: Model) -> Iterator[str]:
    problem = model.problem
    in_modes = {name for mode in model.modes.values() for name in mode.behaviour.random}
    if idle := set(problem.named(RandomVariable)) - in_modes:
        idle -= {name.removesuffix("_k") for formula in formulas_in(problem) for name in formula.names()}
    if idle := {name for name in idle if name.isidentifier()}:
        yield f"no formula holds the random variable{'s' * (len(idle) > 1)} {', '.join(sorted(idle)[:10])}"
    if problem.cost is not None and (rate := problem.cost.discount_rate) is not None and model.number(rate) > 0.5:
        yield f"cost.discount_rate = {model.number(rate):g} is a rate a year, so 3 % is 0.03"
    for name in sorted(in_modes):
        cov = getattr(random_variable(problem, name).distribution, "parameters", {}).get("cov")
        if isinstance(cov, Number) and cov.value >= 3:
            yield f"random.{name}: cov = {cov.value:g} is a ratio, so 7 % is 0.07"
    for name, mode in model.modes.items():
        if mode.mode.period is not None and mode.kind == "construction":
            yield f"mode {name}: it has no occurrence_rate, process or age, so its Pf is the same over any period"
        elif mode.mode.period is not None and mode.behaviour.ageing and model.inspects:
            yield (
                f"mode {name}: its Pf over the period is that of a structure that is never repaired; "
                "max_rate limits the failure rate with inspections"
            )


def _of_mode(found: Reliability, result: ModeResult) -> Iterator[str]:
    mode, beta = found.sites.mode, found.beta
    space, when = mode.limit_state.space, "" if result.age is None else f" at age {result.age:g}"
    if np.isposinf(found.index).all():
        yield f"no failure was found out to β = {REACH:g}{when}, so Pf is taken as 0"
    if np.isnan(beta).any() and mode.behaviour.ageing:
        yield f"g is undefined{when}, or has no design point that could be confirmed, so no β is given"
    if np.isneginf(found.index).all():
        yield f"no safe state was found out to β = -{REACH:g}{when}, so Pf is taken as 1"
    if mode.kind in ("construction", "disturbance") and (beta < -1).all():
        yield "it fails at the medians; if that is a surprise, note that a mode fails where g <= 0"
    if mode.kind == "crossing" and not mode.in_course and (beta < 0).any():
        yield "it has failed at the medians, and below β = 0 the crossing rate is no failure rate"
    if mode.kind == "disturbance" and (space.waves or space.gaussians):
        yield "it fails at disturbances, so its processes act with their value at each; no crossings count"
    if result.beta is not None and (pf := failure_probability(abs(result.beta))) > 1e-12 and not found.shift.any():
        others = [
            point.beta for point in result.other_points if failure_probability(abs(point.beta)) > _NOTABLE_SHARE * pf
        ]
        if others:
            listed = ", ".join(f"{other:.3f}" for other in others[:4]) + ", ..." * (len(others) > 4)
            yield f"there are other design points (β = {listed}), and the first-order Pf counts only the nearest"
    yield from first_order_error(found, worst_site(found))


def _of_poles(assessment: Assessment, found: Reliability) -> Iterator[str]:
    model, index = assessment.model, found.index[worst_site(found)]
    if pole_in_design(model, assessment.design, found) or medians_behind_pole(model, found):
        yield BEHIND_POLE
    # Beyond this distance lies under a twentieth of Pf. FORM and SORM count all that is behind the design point.
    elif model.method == "sampling" and index > 0 and safe_again(model, found, min(np.hypot(index, 2.45), REACH)):
        yield (
            "g is safe again behind a pole near the design point, and sampling counts no failure there; "
            "multiply g by its divisor, or take the min of g and the divisor"
        )


def search_cautions(found: Reliability) -> Iterator[str]:
    undefined = found.search.undefined_distance
    if (near := (undefined < np.minimum(abs(found.beta) + 0.5, 8.0)) & (found.error == 0)).any():
        yield (
            f"g is undefined at a distance of {undefined[near].min():.2g} in standard space, which Pf does not "
            "account for; truncate the variable that leaves the formula's domain"
        )
    if found.recovers:
        yield "β rises again with age, so the least β so far is used, and F is only a lower bound"


def _of_life_cycle(assessment: Assessment) -> Iterator[str]:
    model, inspection = assessment.model, assessment.model.problem.inspected
    for each in assessment.runs.values():
        if not each.course.discounted and each.horizon_error > TIME_ERROR:
            yield (
                f"{each.course.name}: many lives outlast {each.horizon:.3g} years, so their mean may not exist; "
                "it is taken up to that age, which overstates the failure rate"
            )
    if inspection is not None and inspection.repair_if is not None:
        yield (
            "inspection.repair_if: its probability is taken as independent of survival and of earlier inspections. If "
            "it shares variables with a mode, that can overstate the cost of failure many times; simulate with lives "
            "from the variables to see"
        )
    kept = {name for mode in model.modes.values() for name in mode.behaviour.kept}
    for name, mode in model.modes.items():
        if not mode.behaviour.has_rate and (shared := sorted(kept & set(mode.behaviour.random))):
            yield f"mode {name}: it holds the kept variable {shared[0]}, but is taken as independent of the other modes"
    if (run := assessment.runs.get(COST)) is None or not run.course.discounted:
        return
    failures = assessment.ledger.values[run.totals["failures"]].max()
    for name, mode in model.modes.items():
        found = assessment.groups.get(name) or assessment.groups.get(f"{name} in {COST}")
        if mode.kind != "crossing" or not mode.mode.collapses or mode.behaviour.kept or found is None:
            continue
        if run.course.initial_failure and mode.in_course:  # eq 46, for the others, leaves out the first structure
            continue
        if failure_probability(found.beta[:: len(found.sites.ages)].min()) > 0.25 * failures > 0:
            yield f"mode {name}: its load changes so slowly that failure at age zero matters; the cost leaves that out"
