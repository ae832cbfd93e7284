"""Distributions, each a differentiable transform of one standard normal variable. See docs/distributions.md."""

from .base import Distribution
from .closed import Cauchy, Exponential, Frechet, Gumbel, GumbelMin, Lognormal, Normal, Rayleigh, Uniform, Weibull
from .implicit import Beta, Gamma, InverseGaussian
from .names import distribution_named
from .scipy_law import Scipy

__all__ = [
    "Beta",
    "Cauchy",
    "Distribution",
    "Exponential",
    "Frechet",
    "Gamma",
    "Gumbel",
    "GumbelMin",
    "InverseGaussian",
    "Lognormal",
    "Normal",
    "Rayleigh",
    "Scipy",
    "Uniform",
    "Weibull",
    "distribution_named",
]
