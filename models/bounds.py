"""The box of the design variables, in numbers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, Mistakes, located
from .problem import Problem
from .quantities import DesignVariable
from .tracing import Tracer

_WIDE = 100.0  # positive bounds further apart than this factor are centred geometrically


@dataclass(frozen=True)
class Bounds:
    names: list[str]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    start: NDArray[np.float64]

    def scale(self, design: NDArray[np.float64]) -> NDArray[np.float64]:
        """A typical size of each variable near `design`. It changes with the units as the variable does."""
        span = np.where(np.isfinite(self.upper - self.lower), self.upper - self.lower, 0.0)
        # A variable that may be zero takes its size from its range or its start.
        floor = np.where(self.lower * np.sign(self.upper) > 0, 0.0, 0.01 * np.where(span > 0, span, abs(self.start)))
        size = np.maximum(abs(design), floor)
        return np.where(size > 0, size, 1.0)

    def at(self, fractions: NDArray[np.float64]) -> NDArray[np.float64]:
        """The design at these fractions of each range. An open range spans a decade to each side of the start."""
        reach = 10 * self.scale(self.start)
        lower = np.where(np.isfinite(self.lower), self.lower, np.where(self.start > 0, self.start / 10, -reach))
        upper = np.where(np.isfinite(self.upper), self.upper, np.maximum(self.start, 0) + reach)
        return np.array([_between(*values) for values in zip(lower, upper, fractions, strict=True)])


def _between(lower: float, upper: float, fraction: float) -> float:
    if lower > 0 and upper > _WIDE * lower:
        return float(lower * (upper / lower) ** fraction)
    return lower + (upper - lower) * fraction


def design_bounds(problem: Problem, mistakes: Mistakes) -> Bounds:
    """Of the variables that have no mistake."""
    value, rows = Tracer(problem.quantities, {}), {}
    for name, variable in problem.quantities.items():
        if isinstance(variable, DesignVariable):
            with mistakes.gather_despite_gaps(), located(f"design.{name}"):
                rows[name] = _numbers(variable, value)
    lower, upper, start = np.array(list(rows.values()), dtype=float).reshape(-1, 3).T
    return Bounds(list(rows), lower, upper, start)


def _numbers(variable: DesignVariable, value: Tracer) -> tuple[float, float, float]:
    given = {key: value.number(formula) for key, formula in vars(variable).items() if formula is not None}
    if undefined := [key for key, number in given.items() if not math.isfinite(number)]:
        raise InputError(f"{undefined[0]} is {given[undefined[0]]}, not a finite number")
    lower, upper = given.get("lower", -math.inf), given.get("upper", math.inf)
    if lower > upper:
        raise InputError(f"lower = {lower:g} is above upper = {upper:g}; swap them")
    return lower, upper, given["start"] if "start" in given else _between(lower, upper, 0.5)
