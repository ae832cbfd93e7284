"""Each study of an existing structure is of one mode, taken out of its problem."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...analysis.ageing import Ageing, UnresolvedError
from ...models.errors import InputError
from ...models.parts.arguments import mode_named
from ...models.problem import Problem
from ..analyze import analyze
from ..results import NoAnswerError


def single_mode(problem: Problem, mode: str | None) -> Problem:
    """The problem's variables and one mode, without limits, costs and inspections."""
    mode = mode_named(problem, mode)
    if len(problem.situations) > 1 or problem.situations.tables:
        raise InputError("situations: an existing structure is in one situation; state its numbers as constants")
    if problem.modes[mode].interarrival is not None:
        raise InputError(f"modes.{mode}.interarrival: disturbances that are not Poisson are not covered here")
    alone = Problem(problem.title)
    alone.quantities, alone.correlations = dict(problem.quantities), dict(problem.correlations)
    alone.grid = problem.grid
    unset: dict[str, Any] = dict.fromkeys(
        ["min_beta", "max_pf", "max_rate", "target_beta", "failure_cost", "repair_cost", "period"]
    )
    alone.modes[mode] = replace(problem.modes[mode], members=None, **unset)
    return alone


def cautions_at(ageing: Ageing, age: float) -> list[str]:
    """Those of an ordinary analysis at that age."""
    warnings = list(analyze(ageing.model.problem, {"age": age}).warnings)
    return warnings + ["β rises again with age, so the probability of failure is a lower bound"] * ageing.recovers


@contextmanager
def answering(problem: Problem) -> Iterator[None]:
    """The error carries the plain analysis of the problem."""
    try:
        yield
    except UnresolvedError as error:
        raise NoAnswerError(str(error), analyze(problem)) from None
