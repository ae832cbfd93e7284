"""The check of a design that was found elsewhere, such as by another solver."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..analysis.assessment import assess
from ..analysis.options import Sampler
from ..models.arguments import within
from ..models.errors import InputError, suggestion
from ..models.problem import Problem
from ..solvers.mapping import Floats
from .optimize import optimize
from .results import Check, NoAnswerError, Result
from .solving.check import FEASIBILITY, check_optimum
from .solving.corrected import model_for
from .solving.summary import summarise

_SAME_OBJECTIVE = 1e-5  # relative to the sum of the costs' sizes


def verify(problem: Problem, design: Mapping[str, float], *, tolerance: float = 1e-3) -> Result:
    """The checked optimum at `design`. Raises NoAnswerError, with the result at that design, if it is none.

    The checks are never loosened. A design that fails them, but lies within `tolerance` (relative, in each variable)
    of one that passes, is replaced by that one, and a warning says so.
    """
    tolerance = within("tolerance", tolerance, 0, 1)
    model = model_for(problem, "method", "form", Sampler(), sloped=True)
    given = _in_order(design, model.bounds.names)
    inside = np.clip(given, model.bounds.lower, model.bounds.upper)
    try:
        best = optimize(problem.with_values(dict(zip(model.bounds.names, inside.tolist(), strict=True))))
    except NoAnswerError:
        best = None
    size = model.bounds.scale(inside)
    # Solvers relax bounds a little. Such a design is judged on the bound; one further out, where it is.
    beyond = [
        name for name, gap in zip(model.bounds.names, abs(given - inside) / size, strict=True) if gap > FEASIBILITY
    ]
    assessment = assess(model, given if beyond else inside)
    checks = check_optimum(assessment)
    if beyond:
        checks["bounds"] = Check(passed=False, detail=f"{', '.join(beyond)} must lie within the bounds")
    distance = np.inf if best is None else float(np.max(abs(_in_order(best.design, model.bounds.names) - given) / size))
    if best is not None and best.objective is not None and all(check.passed for check in checks.values()):
        # A maximum, a saddle and a poor local minimum are stationary too.
        noise = _SAME_OBJECTIVE * sum(abs(cost or 0.0) for cost in best.costs.values())
        if distance > tolerance and best.objective < assessment.objective - noise:
            checks["optimality"] = Check(passed=False, detail="the design is stationary, but another is cheaper")
    faults = "; ".join(check.detail for check in checks.values() if not check.passed)
    if not faults:
        result = summarise(assessment, "optimal", checks)
        # A solve can warn of more, such as that not inspecting is cheaper.
        return replace(result, warnings=best.warnings) if best is not None and distance <= tolerance else result
    if best is not None and distance <= tolerance:
        note = f"the design as given fails the check ({faults}); this one does not, and differs by {distance:.1e} of it"
        return replace(best, warnings=[note, *best.warnings])
    nearby = "" if best is None else f" Solving from it gives an objective of {best.objective:.6g}."
    raise NoAnswerError(
        f"the design is no checked optimum: {faults}.{nearby} If it was found under more constraints, state them in "
        "the problem too, or use analyze.",
        summarise(assessment, "check_failed", checks),
    )


def _in_order(design: Mapping[str, float], names: list[str]) -> Floats:
    if not isinstance(design, Mapping):
        raise InputError(f"design: expected each variable's name and value, got {type(design).__name__}")
    mistakes = [f"{name!r} is no design variable{suggestion(str(name), names)}" for name in design if name not in names]
    if mistakes := mistakes + [f"design.{name}: no value is given" for name in names if name not in design]:
        raise InputError(*mistakes)
    return np.array([within(f"design.{name}", design[name]) for name in names])
