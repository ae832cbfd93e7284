"""The families whose quantiles have a closed form."""

import math

import casadi as ca
import numpy as np

from ..special import from_log_hazard, lgamma, log_hazard, magnitude, ndtr, ndtri_exp, newton
from .law import MOMENTS, Given, Law, LocationScale, Native, PositiveLaw, deviation

_GUMBEL_STD = math.pi / math.sqrt(6)


class Normal(LocationScale):
    """By `mean` and `std` or `cov`."""

    _spellings = ("normal", "norm", "gauss", "gaussian", "n")
    _moments = (0.0, 1.0)

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return z

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return s


class Gumbel(LocationScale):
    """Of maxima, F = exp(−exp(−(x − loc)/scale)). By `mean` and `std` or `cov`, or by `loc` and `scale`."""

    _spellings = ("gumbel", "gumbel_max", "gumbel_r", "gumbel_largest", "type_1_largest", "type_i_largest", "ev1")
    _moments = (np.euler_gamma, _GUMBEL_STD)

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return -log_hazard(z)

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return from_log_hazard(-ca.fmax(s, -10))


class GumbelMin(LocationScale):
    """Of minima, 1 − F = exp(−exp((x − loc)/scale)). By `mean` and `std` or `cov`, or by `loc` and `scale`."""

    # SciPy's gumbel_l is left out: a misspelt "gumbell" would read as it.
    _spellings = ("gumbel_min", "gumbel_smallest", "type_1_smallest", "type_i_smallest")
    _moments = (-np.euler_gamma, _GUMBEL_STD)

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return log_hazard(-z)

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return -Gumbel._inverse(-s)


class Exponential(LocationScale):
    """From zero by `mean`, `rate` or `scale`; shifted by `mean` and `std` or `cov`, or with a `loc`."""

    _spellings = ("exponential", "expon", "exp", "shifted_exponential")
    _forms = (*MOMENTS, "mean", "rate", "scale", "loc rate", "loc scale")
    _moments = (1.0, 1.0)
    _support = (0.0, math.inf)

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ca.exp(log_hazard(-z))

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return GumbelMin._inverse(ca.log(s))


class Rayleigh(LocationScale):
    """1 − F = exp(−((x − loc)/scale)²/2). From zero by `mean` or `scale`; shifted by two moments or a `loc`."""

    _spellings = ("rayleigh", "shifted_rayleigh")
    _forms = (*MOMENTS, "mean", "scale", "loc scale")
    _moments = (math.sqrt(math.pi / 2), math.sqrt(2 - math.pi / 2))
    _support = (0.0, math.inf)

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return math.sqrt(2) * ca.exp(log_hazard(-z) / 2)

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return GumbelMin._inverse(2 * ca.log(s) - math.log(2))


class Cauchy(LocationScale):
    """By `loc` and `scale`. It has no moments."""

    _spellings = ("cauchy",)
    _forms = ("loc scale",)
    _moments = (math.nan, math.nan)

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ca.if_else(z < 0, -1, 1) / ca.tan(math.pi * ndtr(-magnitude(z)))

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ca.if_else(s < 0, 1, -1) * ndtri_exp(ca.log(ca.atan2(1, magnitude(s)) / math.pi))


class Uniform(Law):
    """By `lower` and `upper`, or by `mean` and `std` or `cov`."""

    _spellings = ("uniform", "rectangular", "unif")
    _forms = ("lower upper", *MOMENTS)
    _support = (0.0, 1.0)

    @classmethod
    def _native(cls, given: Given) -> Native:
        if "lower" in given:
            return given["lower"], given["upper"] - given["lower"]
        width = math.sqrt(12) * deviation(given)
        return given["mean"] - width / 2, width

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ndtr(z)

    @classmethod
    def _place(cls, z: ca.SX, loc: ca.SX, scale: ca.SX, *shapes: ca.SX) -> ca.SX:
        """Measured from the nearer end, which may be zero."""
        sign = ca.if_else(z < 0, 1, -1)
        return loc + (z >= 0) * scale + sign * scale * ndtr(sign * z)

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ndtri_exp(ca.log(s))


class Lognormal(PositiveLaw):
    """By `mean` and `std` or `cov`; by `log_mean` and `log_std`; or by `median` and `log_std`. `loc` shifts it.

    As in SciPy, `scale` is the median and `shape` the standard deviation of the logarithm.
    """

    _spellings = ("lognormal", "lognorm", "logn", "ln")
    _forms = (*MOMENTS, "log_mean log_std", "median log_std", "shape scale")

    @classmethod
    def _native(cls, given: Given) -> Native:
        if "log_std" not in given:
            return super()._native(given)
        return (
            given.get("loc", 0.0),
            given["median"] if "median" in given else ca.exp(given["log_mean"]),
            given["log_std"],
        )

    @classmethod
    def _from_cov(cls, cov: ca.SX) -> tuple[ca.SX, ca.SX]:
        return ca.sqrt(ca.log1p(cov**2)), ca.sqrt(1 + cov**2)

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ca.exp(shapes[0] * z)

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ca.log(s) / shapes[0]


class Weibull(PositiveLaw):
    """Of minima, 1 − F = exp(−((x − loc)/scale)^shape). By `mean` and `std` or `cov`, or by `shape` and `scale`."""

    _spellings = ("weibull", "weibull_min", "type_3_smallest", "type_iii_smallest")

    @classmethod
    def _from_cov(cls, cov: ca.SX) -> tuple[ca.SX, ca.SX]:
        power = ca.exp(newton(lambda s: _cov_miss(ca.exp(s), cov), _log_power_guess(cov), 3))
        return 1 / power, ca.exp(lgamma(1 + power))

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ca.exp(log_hazard(-z) / shapes[0])

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return GumbelMin._inverse(shapes[0] * ca.log(s))


class Frechet(PositiveLaw):
    """Of maxima, F = exp(−((x − loc)/scale)^−shape). By `mean` and `std` or `cov`, or by `shape` and `scale`."""

    _spellings = ("frechet", "frechet_max", "type_2_largest", "type_ii_largest")

    @classmethod
    def _from_cov(cls, cov: ca.SX) -> tuple[ca.SX, ca.SX]:
        # A variance needs a shape above 2.
        excess = newton(lambda s: _cov_miss(-1 / (2 + ca.exp(s)), cov), -_log_power_guess(cov), 5)
        shape = 2 + ca.exp(excess)
        return shape, ca.exp(lgamma(1 - 1 / shape))

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ca.exp(-log_hazard(z) / shapes[0])

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return Gumbel._inverse(shapes[0] * ca.log(s))


def _cov_miss(power: ca.SX, cov: ca.SX) -> ca.SX:
    """Zero where a unit exponential variable, raised to this power, has this cov."""
    # For a small power the two logarithms cancel, and their series in ζ(2), ζ(3), ... takes over.
    series = power**2 * (
        1.6449340668482264 - power * (2.4041138063191885 - power * (3.788131317988984 - 6.22157 * power))
    )
    spread = ca.if_else(ca.fabs(power) < 2e-3, series, lgamma(1 + 2 * power) - 2 * lgamma(1 + power))
    return ca.log(spread / ca.log1p(cov**2))


def _log_power_guess(cov: ca.SX) -> ca.SX:
    return ca.log(ca.log1p(cov**2)) / 2 - math.log(_GUMBEL_STD)
