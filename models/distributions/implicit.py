"""The families whose quantile is the root of an integral. On a logarithmic scale y, their densities are log-concave.

So one fixed quadrature gives either tail, Newton's method cannot fail, and the shapes may be symbols.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from ..special import held, lgamma, log1mexp, log_ndtr, logaddexp, magnitude, ndtri_exp, traced
from .base import OUTSIDE
from .law import MOMENTS, Given, Law, Native, PositiveLaw, Rule, deviation

_NODES = 40
_NEWTON_STEPS = 2
_NEGLIGIBLE = 36.0  # a drop of the log density past which nothing adds to a tail
_LOG_RANGE = 16.0  # distances in y are sought between exp(−16) and exp(16)


class _LogConcave(Law):
    @classmethod
    @abstractmethod
    def _log_kernel(cls, y: ca.SX, *shapes: ca.SX) -> ca.SX:
        """The log density of y, up to `_log_area`. Of each element of a vector."""

    @classmethod
    @abstractmethod
    def _log_area(cls, *shapes: ca.SX) -> ca.SX: ...

    @classmethod
    @abstractmethod
    def _mode(cls, *shapes: ca.SX) -> ca.SX:
        """Of y."""

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return ca.exp(cls._root(z, *shapes))

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return cls._normal(ca.log(s), *shapes)

    @classmethod
    def _root(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        side, mode = ca.if_else(z < 0, -1, 1), cls._mode(*shapes)
        target, log_area = log_ndtr(-magnitude(z)), cls._log_area(*shapes)

        def newton_step(y: ca.SX) -> tuple[ca.SX, ca.SX]:
            """Also the slope of the tail's logarithm."""
            outer = _log_outer_mass(cls)(y, *shapes) - log_area
            log_tail = ca.if_else((y < mode) == (z < 0), outer, log1mexp(outer))
            inverse = -side * ca.exp(log_tail + log_area - cls._log_kernel(y, *shapes))
            return (target - log_tail) * inverse, 1 / inverse

        def fourth_order_step(y: ca.SX) -> ca.SX:
            """The reversed series. It needs no further quadrature, and from the root it gives three derivatives."""
            (step, slope), (first, second) = newton_step(y), ca.vertsplit(_kernel_slopes(cls)(y, *shapes))
            bend = first - slope
            return step * (1 - step * (bend / 2 - step * (2 * bend**2 + slope * bend - second) / 6))

        y = mode + side * _reach(cls, 18)(mode, side, z**2 / 2, *shapes)
        for _ in range(_NEWTON_STEPS):
            y += newton_step(y)[0]
        y = held(y + fourth_order_step(y))
        return y + fourth_order_step(y)

    @classmethod
    def _normal(cls, y: ca.SX, *shapes: ca.SX) -> ca.SX:
        outer = _log_outer_mass(cls)(y, *shapes) - cls._log_area(*shapes)
        # So far out, the kernel falls faster than its quadrature can follow.
        beyond = cls._log_kernel(y, *shapes) < cls._log_kernel(cls._mode(*shapes), *shapes) - OUTSIDE**2
        return ca.if_else(y < cls._mode(*shapes), 1, -1) * ca.if_else(beyond, -OUTSIDE, ndtri_exp(outer))


@cache
def _kernel_slopes(law: type[_LogConcave]) -> Callable[..., ca.SX]:
    """The first two derivatives of the log density."""

    def slopes(y: ca.SX, *shapes: ca.SX) -> ca.SX:
        second, first = ca.hessian(law._log_kernel(y, *shapes), y)
        return ca.vertcat(first, second)

    return traced(slopes)


@cache
def _reach(law: type[_LogConcave], bisections: int) -> Callable[..., ca.SX]:
    """How far from y, to one side, the log density has dropped by so much."""

    def reach(y: ca.SX, side: ca.SX, drop: ca.SX, *shapes: ca.SX) -> ca.SX:
        level, log_distance, half = law._log_kernel(y, *shapes) - drop, ca.SX(0.0), _LOG_RANGE
        for _ in range(bisections):
            half /= 2
            log_distance += ca.if_else(law._log_kernel(y + side * ca.exp(log_distance), *shapes) > level, half, -half)
        return ca.exp(log_distance + half)

    return traced(reach)


@cache
def _log_outer_mass(law: type[_LogConcave]) -> Callable[..., ca.SX]:
    """Of the kernel, from y away from the mode."""

    def mass(y: ca.SX, *shapes: ca.SX) -> ca.SX:
        side, here = ca.if_else(y < law._mode(*shapes), -1, 1), law._log_kernel(y, *shapes)
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        half = ca.asinh(_reach(law, 10)(y, side, _NEGLIGIBLE, *shapes) / 2) / 2
        stretched = half * ca.DM(nodes + 1)
        values = ca.exp(law._log_kernel(y + 2 * side * ca.sinh(stretched), *shapes) - here) * ca.cosh(stretched)
        return here + ca.log(2 * half * ca.dot(ca.SX(weights), values))

    return traced(mass)


class Gamma(_LogConcave, PositiveLaw):
    """By `mean` and `std` or `cov`, or by `shape` and `scale` or `rate`. `loc` shifts it."""

    _spellings = ("gamma",)
    _forms = (*MOMENTS, "shape scale", "shape rate")

    @classmethod
    def _from_cov(cls, cov: ca.SX) -> tuple[ca.SX, ca.SX]:
        return 1 / cov**2, 1 / cov**2

    @classmethod
    def _log_kernel(cls, y: ca.SX, *shapes: ca.SX) -> ca.SX:
        offset = y - ca.log(shapes[0])
        return shapes[0] * (offset - ca.expm1(offset))

    @classmethod
    def _log_area(cls, *shapes: ca.SX) -> ca.SX:
        return lgamma(shapes[0]) + shapes[0] * (1 - ca.log(shapes[0]))

    @classmethod
    def _mode(cls, *shapes: ca.SX) -> ca.SX:
        return ca.log(shapes[0])


class InverseGaussian(_LogConcave, PositiveLaw):
    """The first passage of a drifting Wiener process. By `mean` and `std` or `cov`. `loc` shifts it."""

    _spellings = ("inverse_gaussian", "inverse_normal", "wald")
    _forms = MOMENTS

    @classmethod
    def _from_cov(cls, cov: ca.SX) -> tuple[ca.SX, ca.SX]:
        return 1 / cov**2, ca.SX(1.0)

    @classmethod
    def _log_kernel(cls, y: ca.SX, *shapes: ca.SX) -> ca.SX:
        return -y / 2 - 2 * shapes[0] * ca.sinh(y / 2) ** 2

    @classmethod
    def _log_area(cls, *shapes: ca.SX) -> ca.SX:
        return ca.log(2 * math.pi / shapes[0]) / 2

    @classmethod
    def _mode(cls, *shapes: ca.SX) -> ca.SX:
        return -ca.asinh(0.5 / shapes[0])


class Beta(_LogConcave):
    """Between `lower` (0) and `upper` (1). By `mean` and `std` or `cov`, or by the exponents `a` and `b`."""

    _spellings = ("beta",)
    _forms = (*MOMENTS, "a b")
    _optional = ("lower", "upper")
    _support = (0.0, 1.0)

    @classmethod
    def _native(cls, given: Given) -> Native:
        lower, upper = given.get("lower", 0.0), given.get("upper", 1.0)
        if "a" in given:
            return lower, upper - lower, given["a"], given["b"]
        below, above = given["mean"] - lower, upper - given["mean"]
        factor = (below * above / deviation(given) ** 2 - 1) / (upper - lower)
        return lower, upper - lower, below * factor, above * factor

    @classmethod
    def _rules(cls, given: Mapping[str, Any]) -> Iterator[Rule]:
        whole = {"lower": 0.0, "upper": 1.0, **given}
        yield from super()._rules(whole)
        if "mean" in given:
            room = (given["mean"] - whole["lower"]) * (whole["upper"] - given["mean"])
            yield room > 0, "mean must lie between lower and upper, which are 0 and 1 unless given"
            std = given["std"] if "std" in given else given["cov"] * given["mean"]
            yield std * std < room, "the variance must be below (mean - lower)*(upper - mean)"

    @classmethod
    def _log_kernel(cls, y: ca.SX, *shapes: ca.SX) -> ca.SX:
        return -shapes[0] * _softplus(-y) - shapes[1] * _softplus(y)

    @classmethod
    def _log_area(cls, *shapes: ca.SX) -> ca.SX:
        return lgamma(shapes[0]) + lgamma(shapes[1]) - lgamma(shapes[0] + shapes[1])

    @classmethod
    def _mode(cls, *shapes: ca.SX) -> ca.SX:
        return ca.log(shapes[0] / shapes[1])

    @classmethod
    def _standard(cls, z: ca.SX, *shapes: ca.SX) -> ca.SX:
        return between(cls._root(z, *shapes), ca.SX(0.0), ca.SX(1.0))

    @classmethod
    def _place(cls, z: ca.SX, loc: ca.SX, scale: ca.SX, *shapes: ca.SX) -> ca.SX:
        return between(cls._root(z, *shapes), loc, scale)

    @classmethod
    def _inverse(cls, s: ca.SX, *shapes: ca.SX) -> ca.SX:
        return cls._normal(ca.log(s) - ca.log1p(-s), *shapes)


def between(logit: ca.SX, lower: ca.SX, width: ca.SX) -> ca.SX:
    """Measured from the nearer end, which may be zero."""
    odds = ca.exp(-magnitude(logit))
    return lower + (logit >= 0) * width + ca.if_else(logit < 0, 1, -1) * width * odds / (1 + odds)


def _softplus(y: ca.SX) -> ca.SX:
    return logaddexp(y.T, 0.0).T
