"""Models whose β are corrected by SORM or by sampling, and the way from the first-order optimum to theirs."""

import copy
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from ...analysis.assessment import Assessment, assess
from ...analysis.corrections.corrector import Corrector
from ...analysis.options import Method, Sampler
from ...formulations.model import Model
from ...models.arguments import chosen
from ...models.behaviour import needs_shifts
from ...models.errors import InputError
from ...models.problem import Problem
from ..parallel.workers import Lost, WorkersError, completed
from ..results import finite
from .estimates import CorrectionReport
from .rounds import Outcome, Rounds


def model_for(problem: Problem, key: str, method: Method, sampler: Sampler, *, sloped: bool) -> Model:
    """`key` names the argument that gave the method."""
    method = chosen(key, method, {it: it for it in get_args(Method)})
    return Model(
        problem, None if method == "form" and not needs_shifts(problem) else Corrector(method, sampler, sloped=sloped)
    )


def with_corrector(model: Model, corrector: Corrector | None) -> Model:
    changed = copy.copy(model)
    changed.correction = corrector
    return changed


def stages(model: Model) -> list[Model]:
    """The models to solve in turn, each from the optimum of the one before."""
    if model.correction is None:
        return [model]
    assert isinstance(model.correction, Corrector)
    plain = Corrector("form", model.correction.sampler, sloped=model.correction.sloped)
    between = [with_corrector(model, plain)] * (model.method != "form" and needs_shifts(model.problem))
    return [model.uncorrected(), *between, model]


def shaken(model: Model) -> Model | None:
    """With every sampled index lower by its standard error."""
    sampled = isinstance(model.correction, Corrector) and model.correction.method == "sampling"
    return with_corrector(model, model.correction.shaken()) if sampled else None  # type: ignore[union-attr]


def ordered_map(executor: Executor | None) -> Callable[[Callable[[Any], Any], list[Any]], Any]:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor: expected a concurrent.futures.Executor, not {executor!r}")
    return map if executor is None else partial(_mapped, executor)


def _mapped(executor: Executor, function: Callable[[Any], Any], items: list[Any]) -> Iterator[Any]:
    results = {}
    for (number, _), result in completed(executor, partial(_numbered, function), enumerate(items)):
        if isinstance(result, Lost):
            raise WorkersError(f"a batch of samples was lost: {result.message}")
        results[number] = result
    return (results[number] for number in range(len(items)))


def _numbered(function: Callable[[Any], Any], task: tuple[int, Any]) -> Any:
    return function(task[1])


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
