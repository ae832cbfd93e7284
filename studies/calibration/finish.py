"""Adds the calibration's part to the result of a verb."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.assessment import Assessment, assess
from ...formulations.model import Model
from ...models.quantities import DesignVariable
from ..results import Result
from ..solving.rounds import Outcome, Rounds
from .identifiability import freedom
from .report import has_report, overlooked_columns, report
from .restarts import restarted
from .rounding import MAX_BOXES, is_better, round_factors

_FEW = 500  # situations


@dataclass(frozen=True)
class Refinement:
    rounded: Assessment | None = None
    warnings: Sequence[str] = ()


def refined(rounds: Rounds, outcome: Outcome) -> tuple[Outcome, Refinement]:
    """A calibration's optimum after further starts, where it needs them, and its rounded factors."""
    model = outcome.assessment.model
    if model.problem.calibrated is None or not outcome.passed:
        return outcome, Refinement()
    rounds = replace(rounds, model=model)
    outcome, warnings = restarted(rounds, outcome) if model.inputs.rounded else (outcome, [])
    if (step := _step(outcome.assessment)) is None:
        return outcome, Refinement(None, warnings)
    rounding = round_factors(rounds, outcome.assessment, step)
    if rounding.best is not None and is_better(rounding.best.objective, outcome.assessment.objective):
        outcome = min(outcome, rounds.run(rounding.best), key=lambda it: it.rank)  # the optimum was a local one
    if not rounding.complete:
        found = "none that meets every limit" if rounding.best is None else "a valid set that is not proven best"
        warnings.append(
            f"the search for rounded factors ended after {MAX_BOXES} parts of their range, and found {found}; "
            "fix a factor or narrow the bounds"
        )
    elif rounding.best is None:
        warnings.append(
            f"no factors that are multiples of {step:g} were found within the bounds that meet every limit; "
            "choose a finer step or widen the bounds"
        )
    return outcome, Refinement(rounding.best, warnings)


def with_situations(result: Result, assessment: Assessment) -> Result:
    """Of a fixed design."""
    if not has_report(model := assessment.model):
        return result
    return replace(result, calibration=report(assessment), warnings=[*result.warnings, *overlooked_columns(model)])


def with_comparison(result: Result, optimum: Assessment, start: Assessment, refinement: Refinement) -> Result:
    """Of a checked optimum. `start` is the quick assessment that the solver began with."""
    model = optimum.model
    if not has_report(model):
        return result
    found = report(optimum, _before(start, optimum) if _has_starts(model) else None, refinement.rounded)
    warnings = [*result.warnings, *overlooked_columns(model), *refinement.warnings]
    if model.problem.calibrated is not None:
        free = freedom(optimum)
        found = replace(found, undetermined=free.idle + free.tied, determined=free.determined, step=_step(optimum))
        warnings += free.warnings()
    return replace(result, calibration=found, warnings=warnings)


def _has_starts(model: Model) -> bool:
    """The middle of a factor's bounds is nobody's code."""
    variables = (it for it in model.problem.quantities.values() if isinstance(it, DesignVariable))
    fixed = model.bounds.lower == model.bounds.upper
    return all(it.start is not None or is_fixed for it, is_fixed in zip(variables, fixed, strict=True))


def _before(start: Assessment, optimum: Assessment) -> Assessment:
    """At the starts as stated, even outside the bounds.

    A thorough search takes half as long as the whole calibration. Many situations go without, if neither the search at
    the optimum nor the quick one has met a second design point anywhere.
    """
    model = start.model
    searches = [found.search for it in (start, optimum) for found in it.groups.values()]
    plain = all(np.array_equal(it.points.site, np.arange(len(it.beta))) and not it.unresolved.any() for it in searches)
    thorough = len(model.situations) <= _FEW or not plain or bool(start.runs)
    if not thorough and optimum.model.correction is None and np.array_equal(start.design, model.bounds.start):
        return start
    return assess(optimum.model, model.bounds.start, start, thorough=thorough)


def _step(assessment: Assessment) -> float | None:
    calibration = assessment.model.problem.calibrated
    return None if calibration is None or calibration.step is None else assessment.model.number(calibration.step)
