"""The correlation in normal space that gives two marginals a stated Pearson correlation.

By Mehler's formula the latter is a power series in the former, with the marginals' Hermite coefficients.
"""

import math
from functools import cache

import casadi as ca
import numpy as np

from .distributions.base import Distribution, Resolve, at_nodes, hermite_rule
from .distributions.closed import Lognormal, Normal
from .errors import InputError
from .special import horner, newton

# Nodes and terms. A shape that varies with the design puts them all into the program, so it gets fewer.
_FIXED, _VARYING = (160, 100), (32, 20)
_BISECTIONS = 12
_UNRESOLVED = 1e-4  # the share of the variance that the series may leave out


def normal_correlation(first: Distribution, second: Distribution, rho: ca.SX, value: Resolve) -> ca.SX:
    """Of numbers, raises InputError if the marginals cannot have `rho`. Of symbols, gives NaN there."""
    r = ca.SX.sym("r")
    deviations = [_log_deviation(marginal, value) for marginal in (first, second)]
    if deviations[0] is not None and deviations[1] is not None:
        pearson, solved = _lognormal_pair(deviations[0], deviations[1], r, rho)
    else:
        products = _coefficients(first, value) * _coefficients(second, value)
        pearson = r * horner(ca.vertsplit(products), r)
        start, half = ca.SX(0.0), 1.0
        for _ in range(_BISECTIONS):
            half /= 2
            start += ca.if_else(ca.substitute(pearson, r, start) < rho, half, -half)
        solved = newton(lambda at: ca.substitute(pearson, r, at) - rho, start, 1)
    least, most = (ca.substitute(pearson, r, ca.SX(end)) for end in (-1.0, 1.0))
    possible = ca.logic_and(least < rho, rho < most)
    if possible.is_zero():
        raise InputError(f"these marginals allow only {float(least):.4f} to {float(most):.4f}, not {float(rho):g}")
    return ca.if_else(possible, solved, math.nan)


def _log_deviation(marginal: Distribution, value: Resolve) -> ca.SX | None:
    """A normal variable is the limit of a lognormal one."""
    if isinstance(marginal, Normal):
        return ca.SX(1e-30)
    return ca.log(marginal.shape(ca.SX(1.0), value)) if isinstance(marginal, Lognormal) else None


def _lognormal_pair(a: ca.SX, b: ca.SX, r: ca.SX, rho: ca.SX) -> tuple[ca.SX, ca.SX]:
    covs = ca.sqrt(ca.expm1(a**2) * ca.expm1(b**2))
    return ca.expm1(r * a * b) / covs, ca.log1p(rho * covs) / (a * b)


def _coefficients(marginal: Distribution, value: Resolve) -> ca.SX:
    """From the first order up, for unit variance."""
    fixed = marginal.shape(ca.SX(0.5), value).is_constant()
    nodes, weights, projection = _projection(*(_FIXED if fixed else _VARYING))
    x = at_nodes(lambda z: marginal.shape(z, value), nodes)
    if not fixed:
        series = ca.mtimes(ca.DM(projection), x)
        return ca.vertcat(series / ca.norm_2(series), ca.SX.zeros(_FIXED[1] - _VARYING[1]))
    values = ca.DM(x).full().ravel()
    # A fitted transform ends where its source gives out, and no variance is left there.
    known = np.isfinite(values)
    centred = np.where(known, values - weights[known] @ values[known], 0.0)
    shares = weights * centred**2 / (weights @ centred**2)
    if not shares[known][[0, 1, 2, -3, -2, -1]].sum() < _UNRESOLVED * 1e-2:
        raise InputError("a marginal has no finite variance, or so heavy a tail that a correlation has no meaning")
    numbers = projection @ centred / math.sqrt(weights @ centred**2)
    if not 1 - numbers @ numbers < _UNRESOLVED:
        raise InputError("a marginal is too close to a discrete one for its correlation to be computed")
    return ca.SX(numbers / np.linalg.norm(numbers))


@cache
def _projection(count: int, terms: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    nodes, weights = hermite_rule(count)
    rows = [np.ones(count), nodes]
    for order in range(1, terms):
        rows.append((nodes * rows[-1] - math.sqrt(order) * rows[-2]) / math.sqrt(order + 1))
    return nodes, weights, np.array(rows[1:]) * weights
