"""Distributions, each a differentiable transform of one standard normal variable. See docs/distributions.md.

The families of `implicit` and `scipy_law` are left out here, so that they load only where they are used.
"""

from .base import Distribution
from .closed import Cauchy, Exponential, Frechet, Gumbel, GumbelMin, Lognormal, Normal, Rayleigh, Uniform, Weibull
from .names import distribution_named

__all__ = [
    "Cauchy",
    "Distribution",
    "Exponential",
    "Frechet",
    "Gumbel",
    "GumbelMin",
    "Lognormal",
    "Normal",
    "Rayleigh",
    "Uniform",
    "Weibull",
    "distribution_named",
]
