"""The reliability and the costs of a fixed design."""

from collections.abc import Mapping

import numpy as np

from ..analysis.assessment import Assessment, assess
from ..formulations.model import Model
from ..formulations.traced import INDICATOR
from ..models.errors import InputError
from ..models.problem import Problem
from .calibration.finish import with_situations
from .check import check_design_points, check_integrals, check_limits, check_objective, place
from .results import NoAnswerError, Result
from .summary import summarise


def analyze(problem: Problem, values: Mapping[str, float] | None = None) -> Result:
    """β, Pf, rates, design points and costs at the design variables' starts, or at the `values` given for them.

    A design that misses its limits is still analysed: see `checks["limits"]`.
    """
    model = Model(problem.with_values(values or {}))
    assessment = assess(model, model.bounds.start)
    refuse_undefined(assessment)
    checks = {"design_points": check_design_points(assessment), **check_integrals(assessment)}
    if assessment.ledger.costs:
        checks["objective"] = check_objective(assessment)
    if faults := [check.detail for check in checks.values() if not check.passed]:
        raise NoAnswerError("; ".join(faults), summarise(assessment, "check_failed", checks))
    if assessment.margins:
        checks["limits"] = check_limits(assessment)
    return with_situations(summarise(assessment, "analyzed", checks), assessment)


def refuse_undefined(assessment: Assessment) -> None:
    """At the user's own design, an undefined g is a mistake in the problem."""
    mistakes = []
    for found in assessment.groups.values():
        if (
            undefined := np.isnan(found.search.at_origin) | (found.sites.limited & np.isinf(found.search.at_origin))
        ).any():
            where = " at the starting design" * bool(len(assessment.design)) + place(
                assessment, found, int(undefined.argmax())
            )
            key = found.sites.mode.name if found.sites.mode.name == INDICATOR else f"modes.{found.sites.mode.name}.g"
            mistakes.append(f"{key}: is undefined or overflows{where}, with every random variable at its median")
    if mistakes:
        raise InputError(*mistakes)
