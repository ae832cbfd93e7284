"""A law of one or two slopes with a threshold, as crack growth and S-N curves have, averaged over stress ranges."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import casadi as ca
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..distributions import Distribution, Exponential, Rayleigh, Weibull
from ..distributions.base import expected
from ..distributions.law import Law
from ..errors import InputError
from ..expressions import Expression
from ..special import horner, lgamma, magnitude, traced
from ..tracing import Tracer
from .base import require

_FIT_DEGREE = 28
_SMALLEST = 1e-40  # of the rate without a threshold; it keeps a life finite


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """C·x^m with x = factor·range. Below their intersection C_low·x^m_low holds, and below the `threshold` nothing."""

    ranges: Distribution | Expression
    parameters: Mapping[str, Expression]

    def __post_init__(self) -> None:
        if ("C_low" in self.parameters) != ("m_low" in self.parameters):
            raise InputError("a second slope needs both its constant and its exponent")
        if self.is_cut and not _is_weibull(self.ranges):
            raise InputError(
                "with a second slope or a threshold, random stress ranges must be Weibull, Rayleigh or exponential, "
                "from zero"
            )

    @property
    def is_cut(self) -> bool:
        """Whether only a part of random ranges acts on a slope."""
        return isinstance(self.ranges, Distribution) and bool({"threshold", "m_low"} & self.parameters.keys())

    def formulas(self) -> list[Expression]:
        own = self.ranges.formulas() if isinstance(self.ranges, Distribution) else [self.ranges]
        return [*own, *self.parameters.values()]

    def fixed_formulas(self) -> list[Expression]:
        if not self.is_cut:
            return self.ranges.fixed_formulas() if isinstance(self.ranges, Distribution) else []
        assert isinstance(self.ranges, Law)
        stated = {**self.ranges.parameters, **self.parameters}
        return [
            stated[key] for key in ("m", "m_low", "shape", "cov", "std", *["mean"] * ("std" in stated)) if key in stated
        ]

    def check(self, value: Tracer) -> None:
        require(value, self.parameters)
        if isinstance(self.ranges, Distribution):
            self.ranges.check(value)
            if math.isnan(_log_moment(self.ranges, value(self.parameters["m"]), value)):
                raise InputError("stress_range: its tail is too heavy, or too imprecise, for a mean of range^m")
        else:
            require(value, {"stress_range": self.ranges})
        if "m_low" in self.parameters and not value.number(self.parameters["m_low"] - self.parameters["m"]) > 0:
            raise InputError("m_low, the exponent at low stress ranges, must be greater than m")

    def log_rate(self, value: Tracer, rounding: float = 0.01) -> Callable[[ca.SX], ca.SX]:
        """As a function of log(factor). A constant range has no threshold here, and a knee `rounding` wide in log x."""
        given = {key: value(formula) for key, formula in self.parameters.items()}
        log_c, m = ca.log(given["C"]), given["m"]
        knee = (log_c - ca.log(given["C_low"])) / (given["m_low"] - m) if "m_low" in given else None
        if isinstance(self.ranges, Expression):
            log_range = ca.log(value(self.ranges))
            if knee is None:
                return lambda log_factor: log_c + m * (log_factor + log_range)
            return lambda log_factor: (
                log_c
                + m * (log_factor + log_range)
                - (given["m_low"] - m) * _ramp(knee - log_factor - log_range, rounding)
            )
        if not self.is_cut:
            log_moment = _log_moment(self.ranges, m, value)
            return lambda log_factor: log_c + m * log_factor + log_moment
        return self._log_mean_rate(value, given, knee)

    def _log_mean_rate(self, value: Tracer, given: Mapping[str, ca.SX], knee: ca.SX | None) -> Callable[[ca.SX], ca.SX]:
        scale, symbolic_shape = _weibull(self.ranges, value)
        shape, log_scale = float(ca.evalf(symbolic_shape)), ca.log(scale)
        threshold = ca.log(given["threshold"]) if "threshold" in given else None
        if knee is not None and threshold is not None:
            knee = ca.if_else(knee > threshold, knee, threshold)

        def above(slope: str, log_x: ca.SX, cut: ca.SX | None) -> ca.SX:
            m = float(given[f"m{slope}"])
            whole = given[f"C{slope}"] * ca.exp(m * log_x + math.lgamma(1 + m / shape))
            return whole if cut is None else whole * _upper_gamma(1 + m / shape)(ca.exp(shape / 2 * (cut - log_x)))

        def log_rate(log_factor: ca.SX) -> ca.SX:
            log_x = log_factor + log_scale
            rate = above("", log_x, threshold if knee is None else knee)
            if knee is not None:
                rate += magnitude(above("_low", log_x, threshold) - above("_low", log_x, knee))
            return ca.log(rate + _SMALLEST * above("", log_x, None))

        return log_rate


def _is_weibull(ranges: object) -> bool:
    if not isinstance(ranges, Weibull | Rayleigh | Exponential) or "loc" in ranges.parameters:
        return False
    return isinstance(ranges, Weibull) or len(ranges.parameters) == 1


def _weibull(ranges: object, value: Tracer) -> tuple[ca.SX, ca.SX]:
    """Scale and shape."""
    assert isinstance(ranges, Law)
    _, scale, *shape = map(ca.SX, ranges.native(value))
    if isinstance(ranges, Rayleigh):
        return math.sqrt(2) * scale, ca.SX(2.0)
    return scale, shape[0] if shape else ca.SX(1.0)


def _log_moment(ranges: Distribution, m: ca.SX, value: Tracer) -> ca.SX:
    """Negative ranges count as zero."""
    if _is_weibull(ranges):
        scale, shape = _weibull(ranges, value)
        return m * ca.log(scale) + lgamma(1 + m / shape)

    def power(z: ca.SX) -> ca.SX:
        x = ranges.from_standard(z, value)
        return ca.if_else(x <= 0, 0, x**m)

    return ca.log(expected(power))


def _ramp(x: ca.SX, width: float) -> ca.SX:
    """max(0, x). The mean of two roundings, one from above and one from below, leaves its integral as it is."""
    size = magnitude(x) / width
    small = ca.exp(-size)
    return ca.if_else(x < 0, 0, x) + width / 2 * (ca.log1p(small) - size * small / (1 + small))


@cache
def _upper_gamma(s: float) -> Callable[..., ca.SX]:
    """Γ(s, y²)/Γ(s) as a function of y, to 1e-8: a fit for an s below 3, and from there the recurrence in s."""
    from scipy.special import gammaincc, hyperu

    steps = max(0, math.floor(s) - 2)
    low, centre = s - steps, math.sqrt(s - steps)

    def remainder(t: np.ndarray) -> np.ndarray:
        x = (centre * (1 + t) / (1 - t)) ** 2
        near, far = np.minimum(x, 500), np.maximum(x, 500)
        scaled = np.where(x < 500, gammaincc(low, near) * np.exp(near), hyperu(1 - low, 1 - low, far) / math.gamma(low))
        return np.asarray(np.log(scaled) - (low - 1) * np.log1p(x / low))

    coefficients = Chebyshev.interpolate(remainder, _FIT_DEGREE).convert(kind=Polynomial).coef.astype(float).tolist()
    terms = [math.exp(-math.lgamma(low + k + 1)) for k in range(steps)]

    def ratio(y: ca.SX) -> ca.SX:
        x = y**2
        tail = ca.exp(horner(coefficients, (y - centre) / (y + centre)) + (low - 1) * ca.log1p(x / low) - x)
        return ca.if_else(y > 30, 0, tail + x**low * ca.exp(-x) * horner(terms, x) if terms else tail)

    return traced(ratio)
