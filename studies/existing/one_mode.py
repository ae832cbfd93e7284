"""Each study of an existing structure is of one mode, taken out of its problem."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from ...analysis.ageing import Ageing, UnresolvedError
from ...formulations.life.histories import kept_histories
from ...formulations.model import Model
from ...models.costs import TimeGrid
from ...models.errors import InputError
from ...models.fingerprint import fingerprint
from ...models.parts.arguments import mode_named
from ...models.problem import Problem
from ...models.quantities import AGE, DesignVariable
from ..analyze import analyze
from ..results import NoAnswerError
from ..solving.first_order_error import ADVICE

_NOTABLE = 0.05  # a relative error of Pf


def single_mode(problem: Problem, mode: str | None, values: Mapping[str, float] | None) -> Problem:
    """The problem's variables and one mode, without limits, costs and inspections."""
    mode, problem = mode_named(problem, mode), problem.with_values(values or {})
    if values and AGE in values:
        raise InputError("values: the age of an existing structure is given as survived")
    if open_ := [name for name, it in problem.quantities.items() if isinstance(it, DesignVariable) and _is_open(it)]:
        words = "an existing structure has one value of it; give that in values, by --set or as its start"
        raise InputError(*(f"design.{name}: {words}" for name in open_))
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


def _is_open(variable: DesignVariable) -> bool:
    bounds = variable.lower, variable.upper
    return variable.start is None and (bounds[0] is None or fingerprint(bounds[0]) != fingerprint(bounds[1]))


def design_of(ageing: Ageing) -> dict[str, float]:
    return dict(zip(ageing.model.bounds.names, ageing.design.tolist(), strict=True))


def cautions_at(ageing: Ageing, age: float) -> list[str]:
    """Those of an ordinary analysis at that age."""
    advice = (
        "compare lifetime with the method sampling" if ageing.mode.behaviour.has_rate else 'use method = "sampling"'
    )
    found = analyze(ageing.model.problem, {"age": age}).warnings
    warnings = [it.replace(ADVICE, advice).replace("use sampling", advice) for it in found]
    return warnings + ["β rises again with age, so the probability of failure is a lower bound"] * ageing.recovers


def cautions_of_histories(ageing: Ageing, start: float | None, end: float) -> list[str]:
    """Survival leaves a narrow band of the kept variables to fail next, which their grid may not resolve."""
    if not ageing.mode.behaviour.kept or not start or end <= start:
        return []
    finer = ageing.model.problem.with_values({})
    count = 2 * len(kept_histories(finer, [ageing.mode]).weights)
    finer.grid = replace(finer.grid or TimeGrid(), histories=count)
    pf, other = (
        -np.expm1(np.diff(log_ndtr(it(np.array([start, end]))[0]))[0]) for it in (ageing, Ageing(Model(finer)))
    )
    if abs(other - pf) <= _NOTABLE * pf:
        return []
    return [
        f"from age {start:g} to {end:g}, Pf is {pf:.3g}, but {other:.3g} with {count} histories of the kept variables; "
        "raise time_grid.histories"
    ]


@contextmanager
def answering(problem: Problem) -> Iterator[None]:
    """The error carries the plain analysis of the problem."""
    try:
        yield
    except UnresolvedError as error:
        raise NoAnswerError(str(error), analyze(problem)) from None
