"""Inverse FORM: the value of one parameter at which a target is just met."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...analysis.assessment import assess
from ...formulations.model import Model
from ...models.arguments import positive, within
from ...models.errors import InputError, suggestion
from ...models.expressions import Number, Symbol
from ...models.parts.arguments import mode_named, name_of
from ...models.problem import Problem
from ...models.quantities import Constant, DesignVariable
from ..analyze import analyze
from ..origin import recorded
from ..results import Check, NoAnswerError, Result
from ..solving.check import FEASIBILITY

_LIMITS = ("min_beta", "max_pf", "max_rate")
_STRIDES = 0.25 * 2.0 ** np.arange(7)  # in the logarithm: out to a factor of 9 million
_PARTS = 16


@dataclass(frozen=True, kw_only=True)
class Inverse:
    """`result` is the analysis at the `value`, with the target among its limits."""

    value: float
    result: Result


@recorded
def inverse_form(
    problem: Problem,
    parameter: Symbol | str,
    *,
    target_beta: float | None = None,
    target_rate: float | None = None,
    mode: str | None = None,
    between: tuple[float, float] | None = None,
) -> Inverse:
    """The value of a constant or design variable at which the worst mode and situation just meets a target.

    The target is `target_beta`, over the mode's period if it has one, or `target_rate`, or else the modes' own limits.
    `mode` restricts it to one mode. The search spreads from the present value, within `between` or the bounds.
    """
    parameter = name_of(parameter)
    aimed, keys = _with_target(problem, target_beta, target_rate, mode)
    start, lower, upper = _range(Model(aimed), parameter, between)

    @cache
    def margin(value: float) -> float:
        try:
            model = Model(aimed.with_values({parameter: value}))
        except InputError:  # such as a negative standard deviation
            return math.nan
        found = assess(model, model.bounds.start)
        unresolved = any(it.search.unresolved.any() for it in found.groups.values())
        return math.nan if unresolved else float(np.min([found.margins[key] for key in keys]))

    value, trouble = root_near(margin, start, lower, upper), ""
    if value is None:
        side = "met with room to spare" if margin(start) > 0 else "missed" if margin(start) < 0 else "not just met"
        value, trouble = start, f"the target is {side} at every {parameter} that was tried; give another range"
    elif not abs(margin(value)) <= FEASIBILITY:
        trouble = f"the reliability jumps past the target at {parameter} = {value:.6g}, so no value just meets it"
    result = analyze(aimed, {parameter: value})
    check = Check(passed=not trouble, detail=trouble or f"met to {abs(margin(value)):.0e}")
    result = replace(result, checks={**result.checks, "target": check})
    if trouble:
        raise NoAnswerError(trouble, replace(result, status="check_failed"))
    return Inverse(value=value, result=result)


def root_near(function: Callable[[float], float], start: float, lower: float, upper: float) -> float | None:
    """The first change of sign that is met on the way out from the start. The function may be NaN in places."""
    from scipy.optimize import brentq

    at_start = function(start)
    if at_start == 0:
        return start
    last = dict.fromkeys((False, True), (start, at_start))
    for point in _trials(start, lower, upper):
        if not math.isfinite(here := function(point)):
            continue
        before, there = last[point > start]
        if here * there <= 0:
            try:
                return float(brentq(function, before, point, xtol=1e-13 * abs(point - before), rtol=1e-13, disp=False))
            except ValueError:  # undefined in between
                pass
        if abs(point - start) > abs(before - start):
            last[point > start] = point, here
    return None


def _trials(start: float, lower: float, upper: float) -> Iterator[float]:
    """By growing factors to both sides, then across zero, and last evenly over a finite range."""
    size = abs(start) or min(1.0, upper - lower)
    points = [start * math.exp(sign * stride) for stride in _STRIDES for sign in (1, -1)] * bool(start)
    points += [start + sign * size * math.expm1(stride) for stride in _STRIDES for sign in (1, -1)]
    points += np.linspace(lower, upper, _PARTS + 1).tolist() if math.isfinite(upper - lower) else []
    return iter(dict.fromkeys(min(max(point, lower), upper) for point in points))


def _with_target(
    problem: Problem, beta: float | None, rate: float | None, mode: str | None
) -> tuple[Problem, list[str]]:
    """A copy with the target as a limit, and the keys of the margins that must vanish."""
    if beta is not None and rate is not None:
        raise InputError("give target_beta or target_rate, not both")
    aimed, names = problem.with_values({}), list(problem.modes) if mode is None else [mode_named(problem, mode)]
    if beta is not None or rate is not None:
        least = None if beta is None else Number(within("target_beta", beta))
        most = None if rate is None else Number(positive("target_rate", rate))
        for name in names:
            aimed.modes[name] = replace(aimed.modes[name], min_beta=least, max_pf=None, max_rate=most)
    keys = [f"modes.{name}.{key}" for name in names for key in _LIMITS if getattr(aimed.modes[name], key) is not None]
    if not keys:
        raise InputError("there is no target; give target_beta or target_rate, or a limit on a mode")
    return aimed, keys


def _range(model: Model, parameter: str, between: tuple[float, float] | None) -> tuple[float, float, float]:
    problem, bounds = model.problem, model.bounds
    match problem.quantities.get(parameter):
        case Constant() as constant:
            start, lower, upper = constant.value, -math.inf, math.inf
        case DesignVariable():
            place = bounds.names.index(parameter)
            start, lower, upper = (float(it[place]) for it in (bounds.start, bounds.lower, bounds.upper))
        case _:
            known = [*problem.named(Constant), *bounds.names]
            raise InputError(f"{parameter!r} is no constant or design variable{suggestion(str(parameter), known)}")
    if between is not None:
        if np.shape(between) != (2,) or not within("between", between[0]) < within("between", between[1]):
            raise InputError(f"between: expected a lower and a higher number, not {between!r}")
        lower, upper = map(float, between)
    return min(max(start, lower), upper), lower, upper
