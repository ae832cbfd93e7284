"""The reliability and the costs of a fixed design."""

from collections.abc import Mapping

import numpy as np

from ..analysis.assessment import Assessment, assess
from ..formulations.model import Model
from ..models.errors import InputError
from ..models.problem import Problem
from .check import check_design_points, check_limits
from .results import NoAnswerError, Result
from .summary import summarise


def analyze(problem: Problem, values: Mapping[str, float] | None = None) -> Result:
    """β, Pf, rates, design points and costs at the design variables' starts, or at the `values` given for them.

    A design that misses its limits is still analysed: see `checks["limits"]`.
    """
    model = Model(problem.with_values(values or {}))
    assessment = assess(model, model.bounds.start)
    refuse_undefined(assessment)
    checks = {"design_points": check_design_points(assessment)}
    if not checks["design_points"].passed:
        raise NoAnswerError(checks["design_points"].detail, summarise(assessment, "check_failed", checks))
    if assessment.margins:
        checks["limits"] = check_limits(assessment)
    return summarise(assessment, "analyzed", checks)


def refuse_undefined(assessment: Assessment) -> None:
    """At the user's own design, an undefined g is a mistake in the problem."""
    where = " at the starting design" if len(assessment.design) else ""
    if undefined := [name for name, mode in assessment.modes.items() if not np.isfinite(mode.search.at_origin).all()]:
        cause = f"is undefined or overflows{where}, with every random variable at its median"
        raise InputError(*(f"modes.{name}.g: {cause}" for name in undefined))
