"""The reliability and the costs of a fixed design."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ..analysis.assessment import Assessment, assess
from ..analysis.options import SAMPLERS, Method, Sampler
from ..formulations.traced import INDICATOR
from ..models.errors import InputError
from ..models.problem import Problem
from .calibration.finish import with_situations
from .origin import recorded
from .results import NoAnswerError, Result
from .solving.check import check_design_points, check_integrals, check_limits, check_objective, place
from .solving.corrected import comparison, confirmed, model_for, shaken, stages
from .solving.external_slopes import check_slopes, refuse_rough
from .solving.summary import summarise, with_reported


@recorded
def analyze(
    problem: Problem,
    values: Mapping[str, float] | None = None,
    *,
    method: Method = "form",
    seed: int = 0,
    cov: float = 0.02,
    sampler: str = "auto",
    samples: int = 10_000_000,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """β, Pf, rates, design points and costs at the design variables' starts, or at the `values` given for them.

    Probabilities are by the `method` "form", "sorm" or "sampling". The `sampler` has at most `samples` evaluations of
    g for each, to reach the coefficient of variation `cov`. It works on the `executor`, which does not change the
    result, and tells `progress` the evaluations done and expected.

    A design that misses its limits is still analysed: see `checks["limits"]`.
    """
    if method in SAMPLERS or (method == "form" and sampler != "auto"):
        raise InputError(f'method: for the sampler {sampler if method == "form" else method!r} it must be "sampling"')
    sampling = Sampler(seed=seed, cov=cov, method=sampler, budget=samples, progress=progress)
    if executor is not None:
        from .parallel.ordered import ordered_map

        sampling = replace(sampling, map=ordered_map(executor))
    model = model_for(problem.with_values(values or {}), "method", method, sampling, sloped=False)
    if executor is not None and (names := model.externals.names):
        raise InputError(f"{names[0]}: an external function is sampled in one process; leave out the workers")
    refuse_rough(model)
    design, first_order = model.bounds.start, None
    for stage in stages(model)[-2:-1] if model.method != "form" and problem.costed else ():
        first_order = assess(stage, design)
        refuse_undefined(first_order)
    assessment = with_reported(assess(model, design, first_order))
    refuse_undefined(assessment)
    checks = {"design_points": check_design_points(assessment), **check_integrals(assessment)}
    checks |= check_slopes(assessment, in_design=False)
    if assessment.ledger.costs:
        checks["objective"] = check_objective(assessment)
    if faults := [check.detail for check in checks.values() if not check.passed]:
        raise NoAnswerError(
            f"{'; '.join(faults)}.{model.externals.advice}", summarise(assessment, "check_failed", checks)
        )
    if assessment.margins:
        checks["limits"] = check_limits(assessment)
    result = with_situations(summarise(assessment, "analyzed", checks), assessment)
    if model.method != "form" and assessment.ledger.costs:
        other = assess(lowered, design, assessment, thorough=False) if (lowered := shaken(model)) else None
        result = replace(result, correction=comparison(assessment, first_order, other))
    return confirmed(result, assessment)


def refuse_undefined(assessment: Assessment) -> None:
    """At the user's own design, an undefined g is a mistake in the problem."""
    mistakes = []
    for found in assessment.groups.values():
        g = found.search.at_origin
        if (undefined := np.isnan(g) | (found.sites.limited & np.isinf(g))).any():
            where = " at the starting design" * bool(len(assessment.design))
            where += place(assessment, found, int(undefined.argmax()))
            key = found.sites.mode.name if found.sites.mode.name == INDICATOR else f"modes.{found.sites.mode.name}.g"
            mistakes.append(f"{key}: is undefined or overflows{where}, with every random variable at its median")
    if mistakes:
        raise InputError(*mistakes, *assessment.model.externals.failures)
