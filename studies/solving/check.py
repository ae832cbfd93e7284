"""The independent check. It trusts nothing that a solver says, only the design that the solver returns."""

import numpy as np

from ...analysis.assessment import Assessment
from ...analysis.form import Reliability
from ...formulations.mode_model import STANDING
from ...formulations.one_level import formulate
from ...solvers.optimality import first_order_error
from ..results import Check
from .external_slopes import check_slopes
from .screening import start_from

FEASIBILITY = 1e-6
"""In β, in the logarithm of a rate, or relative to a constraint's size."""
STATIONARITY = 1e-5
"""Relative to the change of the construction cost with the design."""
TIME_ERROR = 1e-3
"""The relative error of an integral over time beyond which it is no answer. The nodes aim far below it."""
HISTORY_ERROR = 0.05
ACTIVE = 1e-4
"""The margin of a limit, or the relative distance from a bound, within which it holds the design."""
SIGN = "note that a mode fails where g <= 0"


def check_design_points(assessment: Assessment) -> Check:
    faults = []
    for found in assessment.groups.values():
        name = found.sites.mode.name
        # Sampling gives a Pf without a design point, but neither a crossing rate nor the age of the least β.
        needs_points = found.sites.mode.kind == "crossing" or found.sites.least is not None
        if (undefined := np.isnan(found.search.at_origin)).any():
            where = place(assessment, found, int(undefined.argmax()))
            faults.append(
                f"g of mode {name} is undefined at the medians{where}; keep it defined by bounds or by max(...)"
            )
        elif (found.search.unresolved & ((found.shift == 0) | needs_points)).any():
            faults.append(
                f"mode {name} changes sign{place(assessment, found, int(found.search.unresolved.argmax()))}, but no "
                "nearest design point could be confirmed; look for a pole of g, or for a failure domain that ends "
                "where g becomes undefined"
            )
    detail = "each mode's nearest point was searched afresh, and is a minimum of the distance to second order"
    return Check(passed=not faults, detail="; ".join(faults) or detail)


def place(assessment: Assessment, found: Reliability, site: int) -> str:
    """The age and the situation of a site, as a clause."""
    sites, situations = found.sites, assessment.model.problem.situations
    age = f" at age {round(sites.ages[site % len(sites.ages)], 12):.4g}" if sites.mode.behaviour.ageing else ""
    return age + (f" in {situations.describe(site * len(situations) // len(sites.data))}" if situations.tables else "")


def check_integrals(assessment: Assessment) -> dict[str, Check]:
    """Over the age and over kept variables, if there are any."""
    runs = [run for run in assessment.runs.values() if run.timeline is not None or run.histories > 1]
    faults, worst = [], 0.0
    for run in runs:
        cut = run.horizon_error if run.course.priced else 0.0  # a long-run rate that is cut short errs on the safe side
        worst = max(worst, run.node_error + cut + run.history_error)
        if not run.node_error <= TIME_ERROR:
            faults.append(f"the time nodes leave an error of {run.node_error:.0e} in {run.course.name}")
        if not cut <= TIME_ERROR:
            faults.append(f"ending at {run.horizon:.4g} years leaves an error of {cut:.0e} in {run.course.name}")
        if not run.history_error <= HISTORY_ERROR:
            faults.append(
                f"the kept variables' average is uncertain by {run.history_error:.0%}; raise time_grid.histories"
            )
    nodes = sum(len(run.timeline.clocks) for run in runs if run.timeline is not None)
    detail = "; ".join(faults) or f"{nodes} time nodes, with an estimated relative error of {worst:.0e}"
    return {"integrals": Check(passed=not faults, detail=detail)} if runs else {}


def check_optimum(assessment: Assessment) -> dict[str, Check]:
    checks = {
        "design_points": check_design_points(assessment),
        "limits": check_limits(assessment),
        "objective": check_objective(assessment),
        **check_integrals(assessment),
    }
    if assessment.pole is not None:
        checks["poles"] = Check(passed=False, detail=f"mode {assessment.pole.mode}: {assessment.pole}")
    if all(check.passed for check in checks.values()):
        checks["optimality"] = _check_optimality(assessment)
    if all(check.passed for check in checks.values()):
        checks |= check_slopes(assessment, in_design=True)
    return checks


def check_limits(assessment: Assessment) -> Check:
    missed = [key for key, margin in assessment.margins.items() if not margin >= -FEASIBILITY]
    if missed:
        return Check(passed=False, detail="; ".join(_missed(assessment, key) for key in missed))
    active = [key for key, margin in assessment.margins.items() if margin < ACTIVE]
    if failed := [key.removeprefix("modes.").rpartition(".")[0] for key in active if key.endswith(f".{STANDING}")]:
        return Check(
            passed=False,
            detail=f"mode {failed[0]} is driven to β = 0, where its crossing rate stops being a failure rate; "
            "raise its cost or give it a min_beta",
        )
    active += [f"design.{name}.{side}" for name, side in on_bounds(assessment).items()]
    return Check(passed=True, detail=f"all are met; active: {', '.join(active) or 'none'}")


def on_bounds(assessment: Assessment) -> dict[str, str]:
    """The variables that are at their "lower" or "upper" bound, and not fixed by the two."""
    bounds, design = assessment.model.bounds, assessment.design
    near = np.where(bounds.upper > bounds.lower, ACTIVE * bounds.scale(design), -1.0)
    sides = {"lower": abs(design - bounds.lower) < near, "upper": abs(bounds.upper - design) < near}
    return {name: side for place, name in enumerate(bounds.names) for side, held in sides.items() if held[place]}


def _missed(assessment: Assessment, key: str) -> str:
    table, _, rest = key.partition(".")
    if table != "modes":
        return f"{key} is not met"
    name, _, limit = rest.rpartition(".")
    model, margin = assessment.model, assessment.margins[key]
    if (found := assessment.groups.get(name)) is None or limit not in found.margins:
        quantity = "rate" if limit == "max_rate" else "Pf"
        return f"mode {name} reaches {np.exp(-margin):.4g} times the {quantity} that its {limit} allows"
    site, stated = int(np.argmin(found.margins[limit])), model.modes[name].mode
    reached, where = f"β = {found.index[site]:.6g}", place(assessment, found, site)
    if limit == STANDING:
        return f"mode {name} has failed at the medians ({reached}){where}"
    if limit == "max_shortfall":
        return f"mode {name} falls {-margin:.4g} further below its target than max_shortfall allows{where}"
    if limit == "max_rate":
        reached = f"a rate of {np.exp(found.log_intensity[site]):.6g}"
    elif limit == "max_pf" or (stated.period is not None and found.sites.mode.behaviour.has_rate):
        reached = f"Pf = {-np.expm1(-np.exp(found.log_period_hazard[site])):.6g}"
    asked = model.in_situations(getattr(stated, limit), assessment.design)[site]
    return f"mode {name} reaches {reached}{where}, which misses {limit} = {asked:g}"


def check_objective(assessment: Assessment) -> Check:
    cause, cost = "", assessment.model.problem.costed
    defined = bool(np.isfinite(assessment.objective))
    for found in assessment.groups.values():
        if "shortfall" in found.lifts and (sure := np.isinf(found.beta)).any():
            where = place(assessment, found, int(sure.argmax()))
            defined, cause = False, f", since mode {found.sites.mode.name} has no design point{where}"
            cause += "; every mode applies to every situation, so let one mode choose its terms by where(...)"
        elif found.sites.limited and (found.beta < -8).any():
            cause = f", since mode {found.sites.mode.name} fails for certain"
    if defined:
        return Check(passed=True, detail="recomputed from the fresh design points")
    if cost is not None and cost.approximation == "normal":
        cause = ', since the life scatters too widely for the "normal" approximation (γσ² > μ); try "gamma"'
    return Check(passed=False, detail=f"the objective is undefined at this design{cause}")


def _check_optimality(assessment: Assessment) -> Check:
    """The design's own Kuhn–Tucker conditions, with the β-points eliminated at their fresh places."""
    model = assessment.model
    start = start_from(assessment, crowded=set(assessment.groups))
    program = formulate(model, start).program
    found = first_order_error(program, program.start)
    if found.error <= STATIONARITY:
        return Check(passed=True, detail=f"no small change of the design gains; residual {found.error:.0e}")
    variable = program.variables.name(found.variable)
    return Check(
        passed=False, detail=f"changing {variable} would still lower the objective; residual {found.error:.0e}"
    )
