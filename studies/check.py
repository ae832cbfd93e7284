"""The independent check. It trusts nothing that a solver says, only the design that the solver returns."""

import numpy as np

from ..analysis.assessment import Assessment
from ..formulations.mode_model import STANDING
from ..formulations.one_level import formulate
from ..solvers.optimality import first_order_error
from .results import Check
from .screening import start_from

FEASIBILITY = 1e-6
"""In β, in the logarithm of a rate, or relative to a constraint's size."""
STATIONARITY = 1e-5
"""Relative to the change of the construction cost with the design."""


def check_design_points(assessment: Assessment) -> Check:
    faults = []
    for name, mode in assessment.modes.items():
        if np.isnan(mode.search.at_origin).any():
            faults.append(f"g of mode {name} is undefined at the medians; keep the design within g's domain by bounds")
        elif mode.search.unresolved.any():
            faults.append(
                f"mode {name} changes sign, but no nearest design point could be confirmed; "
                "look for a pole of g, or for a failure domain that ends where g becomes undefined"
            )
    detail = "each mode's nearest point was searched afresh, and is a minimum of the distance to second order"
    return Check(passed=not faults, detail="; ".join(faults) or detail)


def check_optimum(assessment: Assessment) -> dict[str, Check]:
    checks = {
        "design_points": check_design_points(assessment),
        "limits": check_limits(assessment),
        "objective": _check_objective(assessment),
    }
    if all(check.passed for check in checks.values()):
        checks["optimality"] = _check_optimality(assessment)
    return checks


def check_limits(assessment: Assessment) -> Check:
    missed = [key for key, margin in assessment.margins.items() if not margin >= -FEASIBILITY]
    if missed:
        return Check(passed=False, detail="; ".join(_missed(assessment, key) for key in missed))
    active = [key for key, margin in assessment.margins.items() if margin < 1e-4]
    if failed := [key.removeprefix("modes.").rpartition(".")[0] for key in active if key.endswith(f".{STANDING}")]:
        return Check(
            passed=False,
            detail=f"mode {failed[0]} is driven to β = 0, where its crossing rate stops being a failure rate; "
            "raise its cost or give it a min_beta",
        )
    return Check(passed=True, detail=f"all are met; active: {', '.join(active) or 'none'}")


def _missed(assessment: Assessment, key: str) -> str:
    table, _, rest = key.partition(".")
    if table != "modes":
        return f"{key} is not met"
    name, _, limit = rest.rpartition(".")
    mode, found = assessment.model.modes[name], assessment.modes[name]
    if limit == STANDING:
        return f"mode {name} has failed at the medians (β = {found.beta.min():.4g})"
    asked = mode.limit_state.inputs.value.number(getattr(mode.mode, limit))
    reached = f"β = {found.beta.min():.6g}"
    if limit == "max_rate":
        reached = f"a rate of {np.exp(found.log_intensity.max()):.6g}"
    elif limit == "max_pf" or mode.mode.period is not None:
        reached = f"Pf = {-np.expm1(-np.exp(found.log_period_hazard.max())):.6g}"
    return f"mode {name} reaches {reached}, which misses {limit} = {asked:g}"


def _check_objective(assessment: Assessment) -> Check:
    if np.isfinite(assessment.objective):
        return Check(passed=True, detail="recomputed from the fresh design points")
    certain = [name for name, mode in assessment.modes.items() if (mode.beta < -8).any()]
    cause = f", since mode {certain[0]} fails for certain" if certain else ""
    return Check(passed=False, detail=f"the objective is undefined at this design{cause}")


def _check_optimality(assessment: Assessment) -> Check:
    """The design's own Kuhn–Tucker conditions, with the β-points eliminated at their fresh places."""
    model = assessment.model
    start = start_from(assessment, crowded=set(model.modes))
    program = formulate(model, start).program
    found = first_order_error(program, program.start)
    if found.error <= STATIONARITY:
        return Check(passed=True, detail=f"no small change of the design gains; residual {found.error:.0e}")
    variable = program.variables.name(found.variable)
    return Check(
        passed=False, detail=f"changing {variable} would still lower the objective; residual {found.error:.0e}"
    )
