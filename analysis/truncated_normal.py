"""The standard normal law between two bounds, accurate in both tails."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..solvers.mapping import Floats


def log_between(low: Floats, high: Floats) -> Floats:
    """log P(low < Z < high), which is −∞ where high ≤ low."""
    mirrored = low > -high
    outer, inner = log_ndtr(np.where(mirrored, -high, low)), log_ndtr(np.where(mirrored, -low, high))
    with np.errstate(all="ignore"):
        return np.where(high <= low, -np.inf, inner + np.log(-np.expm1(np.minimum(outer - inner, 0))))


def mean_between(low: Floats, high: Floats) -> Floats:
    """E[Z | low < Z < high], or the middle where nothing lies between."""
    scale = log_between(low, high) + np.log(2 * np.pi) / 2
    with np.errstate(all="ignore"):
        mean = np.exp(-(low**2) / 2 - scale) - np.exp(-(high**2) / 2 - scale)
        return np.where(np.isfinite(mean), mean, (low + high) / 2)


def quantile_between(low: Floats, high: Floats, log_mass: Floats, fraction: Floats) -> Floats:
    """The value below which `fraction` of the interval's probability lies; `log_mass` is from `log_between`."""
    mirrored = low > -high
    part = np.log(np.where(mirrored, 1 - fraction, fraction)) + log_mass
    value = ndtri_exp(np.minimum(np.logaddexp(log_ndtr(np.where(mirrored, -high, low)), part), -1e-300))
    return np.where(mirrored, -value, value)
