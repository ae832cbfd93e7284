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
_WIDEST = 3.0  # of a log_std, which is then a cov of 90
_SURPRISE = 8.0  # in standard errors


class Predicted(RandomVariable):
    """Its distribution stems from tests."""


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
    log_std: float | None = None,
    prior_median: float | None = None,
    prior_log_std: float | None = None,
) -> Symbol:
    """A random variable: the next specimen after these test `results`, with the doubt about its mean and its std.

    The prior is worth `prior_count` tests for the mean and `prior_freedom` degrees of freedom for the standard
    deviation; `std` says that the latter is known. The "lognormal" `family` takes `prior_median`, in the unit of the
    results, and `prior_log_std` and `log_std`, which are of the logarithm.
    """
    with located(f"parts.{name}"):
        x, logarithmic = np.array(numbers("results", results)), chosen("family", family, _IS_LOGARITHMIC)
        if logarithmic and x.min() <= 0:
            raise InputError("results: a lognormal variable is positive")
        x = np.log(x) if logarithmic else x
        weight, freedom = within("prior_count", prior_count, 0), within("prior_freedom", prior_freedom, 0)
        plain = {"prior_mean": prior_mean, "prior_std": prior_std, "std": std}
        of_logs = {"prior_median": prior_median, "prior_log_std": prior_log_std, "log_std": log_std}
        own, other = (of_logs, plain) if logarithmic else (plain, of_logs)
        if wrong := [(key, right) for key, right in zip(other, own, strict=True) if other[key] is not None]:
            raise InputError(*(f"{key}: the {family} family takes {right} instead" for key, right in wrong))
        (centre_key, centre), (guess_key, guess), (known_key, known) = own.items()
        if (centre is None) != (weight == 0) or (guess is None) != (freedom == 0):
            raise InputError(f"give {centre_key} together with prior_count, and {guess_key} with prior_freedom")
        if known is not None and guess is not None:
            raise InputError(f"give {known_key} or {guess_key}, not both")
        key, stated = (guess_key, guess) if known is None else (known_key, known)
        scatter = 0.0 if stated is None else positive(key, stated)
        if logarithmic and scatter > _WIDEST:
            raise InputError(f"{key}: is of the logarithm, and so near the coefficient of variation, not {scatter:g}")
        before = 0.0
        if centre is not None:
            before = math.log(positive(centre_key, centre)) if logarithmic else within(centre_key, centre)
            error = max(scatter, x.std()) * math.sqrt(1 / len(x) + 1 / weight)
            if scatter and abs(x.mean() - before) > _SURPRISE * error:
                raise InputError(f"{centre_key}: the results contradict {centre:g}; give it in their unit")
        count = len(x) + weight
        mean, widening = (x.sum() + weight * before) / count, math.sqrt(1 + 1 / count)
        distribution: Distribution
        if known is not None:
            distribution = Normal(mean=mean, std=scatter * widening)
        else:
            squares = ((x - mean) ** 2).sum() + weight * (before - mean) ** 2 + freedom * scatter**2
            freedom += len(x) - (weight == 0)
            if freedom < 1 or not squares > 0:
                raise InputError(
                    f"results: to estimate the scatter, give two that differ, or {known_key}, or {guess_key}"
                )
            distribution = Scipy("t", df=freedom, loc=mean, scale=math.sqrt(squares / freedom) * widening)
        return problem.define(name, Predicted(_Exponentiated(distribution) if logarithmic else distribution))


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
