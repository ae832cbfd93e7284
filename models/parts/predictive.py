"""The next specimen after a series of tests, by the conjugate normal-gamma prior."""

import math
from collections.abc import Sequence
from typing import Literal

import casadi as ca
import numpy as np

from ..arguments import chosen, positive, within
from ..distributions import Distribution, Normal
from ..distributions.base import OUTSIDE, Resolve
from ..distributions.scipy_law import Scipy
from ..errors import InputError, located
from ..expressions import Expression, Symbol
from ..problem import Problem
from ..quantities import RandomVariable
from .arguments import numbers

Family = Literal["normal", "lognormal"]

_IS_LOGARITHMIC = {"normal": False, "lognormal": True}


def predictive(
    problem: Problem,
    name: str,
    *,
    results: Sequence[float],
    family: Family = "normal",
    std: float | None = None,
    prior_mean: float | None = None,
    prior_count: float = 0.0,
    prior_std: float | None = None,
    prior_freedom: float = 0.0,
) -> Symbol:
    """A random variable: the next specimen after these test `results`, with the doubt about its mean and its std.

    The prior is worth `prior_count` tests for the mean and `prior_freedom` degrees of freedom for the standard
    deviation; `std` says that the latter is known. Of the "lognormal" `family`, all these refer to the logarithm.
    """
    with located(f"parts.{name}"):
        x, logarithmic = np.array(numbers("results", results)), chosen("family", family, _IS_LOGARITHMIC)
        if logarithmic and x.min() <= 0:
            raise InputError("results: a lognormal variable is positive")
        x = np.log(x) if logarithmic else x
        weight, freedom = within("prior_count", prior_count, 0), within("prior_freedom", prior_freedom, 0)
        if (prior_mean is None) != (weight == 0) or (prior_std is None) != (freedom == 0):
            raise InputError("give prior_mean together with prior_count, and prior_std with prior_freedom")
        if std is not None and prior_std is not None:
            raise InputError("give std or prior_std, not both")
        count, before = len(x) + weight, 0.0 if prior_mean is None else within("prior_mean", prior_mean)
        mean, widening = (x.sum() + weight * before) / count, math.sqrt(1 + 1 / count)
        distribution: Distribution
        if std is not None:
            distribution = Normal(mean=mean, std=positive("std", std) * widening)
        else:
            squares = ((x - mean) ** 2).sum() + weight * (before - mean) ** 2
            squares += 0.0 if prior_std is None else freedom * positive("prior_std", prior_std) ** 2
            freedom += len(x) - (weight == 0)
            if freedom < 1 or not squares > 0:
                raise InputError("results: to estimate the scatter, give two that differ, or std, or prior_std")
            distribution = Scipy("t", df=freedom, loc=mean, scale=math.sqrt(squares / freedom) * widening)
        return problem.define(name, RandomVariable(_Exponentiated(distribution) if logarithmic else distribution))


class _Exponentiated(Distribution):
    def __init__(self, logarithm: Distribution) -> None:
        self.logarithm = logarithm

    def formulas(self) -> list[Expression]:
        return self.logarithm.formulas()

    def fixed_formulas(self) -> list[Expression]:
        return self.logarithm.fixed_formulas()

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        return ca.exp(self.logarithm.from_standard(z, value))

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        return ca.if_else(x > 0, self.logarithm.to_standard(ca.log(x), value), -OUTSIDE)

    def ends(self, value: Resolve) -> list[ca.SX | None]:
        return [ca.SX(0.0), None]

    def mean(self, value: Resolve) -> ca.SX:
        if isinstance(self.logarithm, Scipy):
            raise InputError("with an estimated scatter, a lognormal predictive distribution has no mean")
        return super().mean(value)

    def check(self, value: Resolve) -> None:
        self.logarithm.check(value)
