"""Bounds on the first-order failure probability of a system, from its modes alone or in pairs."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, owens_t

from ..solvers.mapping import Floats
from .multinormal import checked_modes


def series_bounds(beta: ArrayLike, correlation: ArrayLike) -> tuple[float, float]:
    """From the likeliest mode up to independent modes or, if some correlation is negative, up to their sum."""
    indices, matrix = checked_modes(beta, correlation)
    pf = ndtr(-indices)
    upper = -np.expm1(log_ndtr(indices).sum()) if matrix.min() >= 0 else min(pf.sum(), 1)
    return float(pf.max()), float(max(upper, pf.max()))


def parallel_bounds(beta: ArrayLike, correlation: ArrayLike) -> tuple[float, float]:
    """Up to the least likely mode, from independent modes or, if some correlation is negative, Fréchet's bound."""
    indices, matrix = checked_modes(beta, correlation)
    pf = ndtr(-indices)
    lower = pf.prod() if matrix.min() >= 0 else max(pf.min() - ndtr(np.sort(indices)[:-1]).sum(), 0)
    return float(lower), float(pf.min())


def ditlevsen_bounds(beta: ArrayLike, correlation: ArrayLike) -> tuple[float, float]:
    """Bounds on a series system from pairs of modes, taken with the likeliest first."""
    indices, matrix = checked_modes(beta, correlation)
    order = np.argsort(indices, kind="stable")
    indices, matrix = indices[order], matrix[np.ix_(order, order)]
    pf = ndtr(-indices)
    with_earlier = np.tril(_both_fail(indices[:, None], indices[None, :], matrix), -1)
    upper = min((pf - with_earlier.max(axis=1)).sum(), 1)
    return float(min(np.maximum(pf - with_earlier.sum(axis=1), 0).sum(), upper)), float(upper)


def _both_fail(a: Floats, b: Floats, rho: Floats) -> Floats:
    """Owen's formula. Its error is small beside the likelier mode's probability, which is all that the bounds need."""
    a, b = np.where(a == 0, 1e-100, a), np.where(b == 0, 1e-100, b)
    root = np.sqrt(np.maximum((1 - rho) * (1 + rho), 1e-100))
    wedges = owens_t(a, (b - rho * a) / (a * root)) + owens_t(b, (a - rho * b) / (b * root))
    both = (ndtr(-a) + ndtr(-b)) / 2 - wedges - ((a < 0) != (b < 0)) / 2
    return np.asarray(np.clip(both, 0, ndtr(-np.maximum(a, b))))
