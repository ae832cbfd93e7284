"""Models whose β are corrected by SORM or by sampling, and the way from the first-order optimum to theirs.

The corrections and their review need SciPy, so they are imported only for a model that has one.
"""

from dataclasses import replace
from typing import get_args

from ...analysis.assessment import Assessment, assess
from ...analysis.options import Method, Sampler
from ...formulations.model import Model
from ...models.arguments import chosen
from ...models.behaviour import needs_shifts
from ...models.problem import Problem
from ..results import Result, finite
from .estimates import CorrectionReport
from .rounds import Outcome, Rounds


def model_for(problem: Problem, key: str, method: Method, sampler: Sampler, *, sloped: bool) -> Model:
    """`key` names the argument that gave the method."""
    method = chosen(key, method, {it: it for it in get_args(Method)})
    if method == "form" and not needs_shifts(problem):
        return Model(problem)
    from ...analysis.corrections.corrector import Corrector

    return Model(problem, Corrector(method, sampler, sloped=sloped))


def stages(model: Model) -> list[Model]:
    """The models to solve in turn, each from the optimum of the one before."""
    if model.correction is None:
        return [model]
    needs_first_order = model.method != "form" and needs_shifts(model.problem)
    return [model.uncorrected(), *[model.corrected_by(model.correction.first_order())] * needs_first_order, model]


def shaken(model: Model) -> Model | None:
    """With every sampled index lower by its standard error."""
    correction = model.correction
    return model.corrected_by(correction.shaken()) if correction and correction.method == "sampling" else None


def confirmed(result: Result, assessment: Assessment) -> Result:
    """With a corrected model's estimates and its check "probabilities". Raises NoAnswerError if that fails."""
    if assessment.model.correction is None:
        return result
    from .review import reviewed

    return reviewed(result, assessment)


def continued(rounds: Rounds, earlier: Outcome) -> Outcome:
    """From the outcome of another model of the same problem."""
    return rounds.run(assess(rounds.model, earlier.assessment.design, earlier.assessment))


def beside_first_order(rounds: Rounds, outcome: Outcome, first_order: Outcome | None) -> CorrectionReport | None:
    if rounds.model.method == "form":
        return None
    other = shaken(rounds.model) if outcome.passed else None
    moved = None if other is None else continued(replace(rounds, model=other, solutions=[]), outcome)
    return comparison(outcome.assessment, *(it.assessment if it and it.passed else None for it in (first_order, moved)))


def comparison(assessment: Assessment, first_order: Assessment | None, other: Assessment | None) -> CorrectionReport:
    """`other` is the result of the shaken model. All errors pull the same way in it, so it errs on the large side."""
    names = assessment.model.bounds.names
    report = CorrectionReport(
        first_order_objective=None if first_order is None else finite(first_order.objective),
        first_order_design={} if first_order is None else dict(zip(names, first_order.design.tolist(), strict=True)),
    )
    if other is None:
        return report
    errors = dict(zip(names, abs(other.design - assessment.design).tolist(), strict=True))
    return replace(report, objective_error=finite(abs(other.objective - assessment.objective)), design_error=errors)
