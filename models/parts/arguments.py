"""Checks on the arguments of the parts and of their studies."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from ..arguments import within
from ..distributions.base import Distribution, expressions
from ..errors import InputError, located, suggestion
from ..expressions import Expression, Symbol, number
from ..formulas import Formula, expression
from ..problem import Problem
from ..quantities import RandomVariable

T = TypeVar("T")


def formulas(**stated: Formula | None) -> dict[str, Expression]:
    """Those that are given."""
    return expressions({key: formula for key, formula in stated.items() if formula is not None})


def listed(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable) or not (items := list(values)):
        raise InputError(f"{key}: expected a list of one or more")
    return items


def listed_of(key: str, values: Any, kind: type[T], words: str) -> list[T]:
    items = listed(key, values)
    if not all(isinstance(item, kind) for item in items):
        raise InputError(f"{key}: expected a list of {words}")
    return items


def formula_list(key: str, values: Any) -> list[Expression]:
    items = listed(key, values)
    with located(key):
        return [expression(item) for item in items]


def law(key: str, stated: object) -> Distribution:
    if not isinstance(stated, Distribution):
        raise InputError(f"{key}: expected a distribution such as bp.Normal(...)")
    return stated


def name_of(variable: Symbol | str) -> str:
    return variable.name if isinstance(variable, Symbol) else str(variable)


def random_named(problem: Problem, variable: Symbol | str) -> tuple[str, RandomVariable]:
    name = name_of(variable)
    if not isinstance(quantity := problem.quantities.get(name), RandomVariable):
        raise InputError(f"{name!r} is no random variable so far{suggestion(name, problem.named(RandomVariable))}")
    return name, quantity


def numbers(key: str, values: Sequence[float]) -> list[float]:
    items = listed(key, values)
    with located(key):
        return [number(item) for item in items]


def yearly_discount(rate: float) -> float:
    if within("discount_rate", rate, 0) > 0.5:
        raise InputError(f"discount_rate: is a rate a year, so 3 % is 0.03; got {rate:g}")
    return float(rate)


def mode_named(problem: Problem, mode: str | None) -> str:
    """The only mode needs no naming."""
    if mode is None and len(problem.modes) == 1:
        (mode,) = problem.modes
    if not isinstance(mode, str) or mode not in problem.modes:
        words = f"name one of the problem's {len(problem.modes)}" if mode is None else f"there is no {mode!r}"
        raise InputError(f"mode: {words}{suggestion(str(mode or ''), problem.modes)}")
    return mode
