"""The warnings of a result: what its numbers do not cover."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...analysis.assessment import Assessment
from ...analysis.form import Reliability, worst_site
from ...analysis.poles import pole_in_design, pole_in_scatter, safe_again
from ...formulations.life.renewal import COST
from ...formulations.search.nearest import REACH
from ..results import ModeResult, Status, failure_probability
from .check import ACTIVE, SIGN, TIME_ERROR, on_bounds
from .first_order_error import first_order_error
from .slips import likely_slips

NOTABLE_SHARE = 0.05
"""Of the nearest design point's Pf, from which on another point is warned of."""


def cautions(
    assessment: Assessment, reported: Mapping[str, Reliability], modes: Mapping[str, ModeResult], status: Status
) -> Iterator[str]:
    model, bounds = assessment.model, assessment.model.bounds
    yield from likely_slips(model)
    yield from _unheld(assessment) if status == "optimal" else ()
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


def _unheld(assessment: Assessment) -> Iterator[str]:
    """An optimum that owes nothing to its modes often comes of a g with the wrong sign."""
    model, sides = assessment.model, on_bounds(assessment)
    free = int((model.bounds.upper > model.bounds.lower).sum())
    if model.problem.calibrated is not None and sides:
        held = ", ".join(f"{name} at its {side} bound" for name, side in sides.items())
        yield f"the factors depend on the bounds, with {held}"
    elif 0 < free == len(sides) and min(assessment.margins.values(), default=np.inf) > ACTIVE:
        yield f"the bounds alone decide this design; if that is a surprise, {SIGN}"


def _of_mode(found: Reliability, result: ModeResult) -> Iterator[str]:
    mode, beta = found.sites.mode, found.beta
    space, when = mode.limit_state.space, "" if result.age is None else f" at age {result.age:g}"
    if np.isposinf(found.index).all():
        yield f"no failure was found out to β = {REACH:g}{when}, so Pf is taken as 0"
    if np.isnan(beta).any() and mode.behaviour.ageing:
        yield f"g is undefined{when}, or has no design point that could be confirmed, so no β is given"
    if np.isneginf(found.index).all():
        yield f"no safe state was found out to β = -{REACH:g}{when}, so Pf is taken as 1"
    if mode.kind in ("construction", "disturbance") and (beta < 0).all():
        yield f"it fails at the medians; if that is a surprise, {SIGN}"
    if mode.kind == "crossing" and not mode.in_course and (beta < 0).any():
        yield "it has failed at the medians, and below β = 0 the crossing rate is no failure rate"
    if mode.kind == "disturbance" and (space.waves or space.gaussians):
        yield "it fails at disturbances, so its processes act with their value at each; no crossings count"
    if result.beta is not None and (pf := failure_probability(abs(result.beta))) > 1e-12 and not found.shift.any():
        others = [
            point.beta for point in result.other_points if failure_probability(abs(point.beta)) > NOTABLE_SHARE * pf
        ]
        if others:
            listed = ", ".join(f"{other:.3f}" for other in others[:4]) + ", ..." * (len(others) > 4)
            yield f"there are other design points (β = {listed}), and the first-order Pf counts only the nearest"
    whose = "the Pf of one event" if mode.behaviour.kept else "Pf"  # the rest is averaged over the kept variables
    yield from first_order_error(found, worst_site(found), whose)


def _of_poles(assessment: Assessment, found: Reliability) -> Iterator[str]:
    model, index = assessment.model, found.index[site := worst_site(found)]
    if not found.search.at_origin[site] > 0:
        return
    if pole := pole_in_design(model, assessment.design, found) or pole_in_scatter(model, found):
        yield str(pole)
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
        yield "β rises again with age, so costs and limits use the least β so far, and F is only a lower bound"
        if found.sites.least == "so far" and (found.beta[:: len(found.sites.ages)] < 0).all():
            yield f"it fails at the medians when new; if that is a surprise, {SIGN}"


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
