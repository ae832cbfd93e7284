"""Any continuous distribution of SciPy, through a fit of its distribution function."""

import math
import warnings
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from ..errors import InputError, suggestion
from ..expressions import Expression
from ..formulas import Formula
from ..special import traced
from .base import OUTSIDE, Distribution, Resolve, expressions, finite, refuse_unknown
from .implicit import between
from .panels import fit_panels

_LEAST_REACH = 5.0


class Scipy(Distribution):
    """`Scipy(scipy.stats.t(5))`, or by name with formulas: `Scipy("t", df=5, loc="d", scale=2)`.

    Only `loc` and `scale` may depend on variables.
    """

    def __init__(self, distribution: Any, /, **parameters: Formula) -> None:
        from scipy import stats

        self.source = distribution
        if isinstance(distribution, str | stats.rv_continuous):
            self.source = _family(distribution) if isinstance(distribution, str) else distribution
            self._shapes = (self.source.shapes or "").replace(",", " ").split()
            refuse_unknown(parameters, [*self._shapes, "loc", "scale"])
            if missing := [f"{key} is missing" for key in self._shapes if key not in parameters]:
                raise InputError(*missing)
        elif parameters or not hasattr(distribution, "logpdf") or not hasattr(distribution, "support"):
            raise InputError("expected a continuous SciPy distribution with its parameters, or its name and theirs")
        else:
            self._shapes = []
        self.parameters = expressions({"loc": 0.0, "scale": 1.0, **parameters})
        self._fits: dict[tuple[float, ...], _Fit] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_fits": {}}

    def identity(self) -> object:
        """For a fingerprint. SciPy's own objects hold a random state, so a few of their values stand for them."""
        if self._shapes or callable(self.source):
            return [type(self.source).__qualname__, self.source.name, self.parameters]
        quantile = self.source.ppf if hasattr(self.source, "ppf") else self.source.icdf
        return np.asarray(quantile(np.linspace(1e-6, 1 - 1e-6, 64)), dtype=float)

    def formulas(self) -> list[Expression]:
        return list(self.parameters.values())

    def fixed_formulas(self) -> list[Expression]:
        return [self.parameters[key] for key in self._shapes]

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        loc, scale = self._placement(value)
        return loc + scale * self.shape(z, value)

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        loc, scale = self._placement(value)
        z: ca.SX = self._fit(value).inverse((x - loc) / scale)
        return z

    def shape(self, z: ca.SX, value: Resolve) -> ca.SX:
        x: ca.SX = self._fit(value).standard(z)
        return x

    def ends(self, value: Resolve) -> list[ca.SX | None]:
        (loc, scale), fit = self._placement(value), self._fit(value)
        return [loc + scale * end if math.isfinite(end) else None for end in (fit.lower, fit.upper)]

    def check(self, value: Resolve) -> None:
        given = {key: finite(key, formula, value) for key, formula in self.parameters.items()}
        if given["scale"] <= 0:
            raise InputError(f"scale must be positive, got {given['scale']:g}")
        self._fit(value)

    def _placement(self, value: Resolve) -> tuple[ca.SX, ca.SX]:
        scale = value(self.parameters["scale"])
        return value(self.parameters["loc"]), ca.if_else(scale > 0, scale, math.nan)

    def _fit(self, value: Resolve) -> "_Fit":
        shapes = tuple(float(value(formula)) for formula in self.fixed_formulas())
        if shapes not in self._fits:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")  # the fit probes the tails until SciPy gives out
                self._fits[shapes] = _Fit(self.source(*shapes) if callable(self.source) else self.source)
        return self._fits[shapes]


def _family(name: str) -> Any:
    from scipy import stats

    families = {key: it for key, it in vars(stats).items() if isinstance(it, stats.rv_continuous)}
    if name not in families:
        raise InputError(f"SciPy has no continuous distribution {name!r}{suggestion(name, families)}")
    return families[name]


class _Fit:
    """On a scale y that opens the support to the whole line: a logarithm, a logit or an inverse sinh."""

    def __init__(self, frozen: Any) -> None:
        from scipy.special import ndtri_exp

        classic = hasattr(frozen, "ppf")
        self.lower, self.upper = map(float, frozen.support())
        first, self.median, third = map(float, (frozen.ppf if classic else frozen.icdf)(np.array([0.25, 0.5, 0.75])))
        self.spread = third - first
        if not self.spread > 0:
            raise InputError("SciPy does not take these parameters")
        y = ca.SX.sym("y")
        closed = ca.Function("closed", [y], [self._closed(y)])

        def normal(ys: np.ndarray) -> np.ndarray:
            x = closed(ys.reshape(1, -1)).full().reshape(ys.shape)
            if x.mean() < self.median:
                return np.asarray(ndtri_exp(frozen.logcdf(x)))
            return -np.asarray(ndtri_exp((frozen.logsf if classic else frozen.logccdf)(x)))

        fits = fit_panels(normal, float(self._opened(ca.SX(self.median))))
        ends = np.zeros(2) if fits is None else fits[0].edges[[0, -1]]
        if fits is None or (ends * [-1, 1] < np.where(np.isinf([self.lower, self.upper]), _LEAST_REACH, 3.0)).any():
            raise InputError(
                f"SciPy's distribution function is smooth and precise only from u = {ends[0]:.2f} to {ends[1]:.2f}, "
                "which is too little for a reliability analysis"
            )
        self.forward, self.backward = fits

    @cached_property
    def standard(self) -> Any:
        def standard(z: ca.SX) -> ca.SX:
            y = self.forward(z)
            for side, bound in ((0, self.lower), (-1, self.upper)):
                end, far = self.forward.edges[side], ca.SX(math.nan)
                if math.isfinite(bound):  # The distance to a bound falls as a power of the probability.
                    slope = ca.substitute(ca.jacobian(self.forward(z), z), z, ca.SX(end))
                    far = self.backward.edges[side] + slope * (z**2 - end**2) / (2 * end)
                y = ca.if_else(z / end > 1, far, y)
            return self._closed(y)

        return traced(standard)

    @cached_property
    def inverse(self) -> Any:
        def inverse(x: ca.SX) -> ca.SX:
            y, (first, last) = self._opened(x), self.backward.edges[[0, -1]]
            below, above = ca.logic_or(x <= self.lower, y < first), ca.logic_or(x >= self.upper, y > last)
            return ca.if_else(below, -OUTSIDE, ca.if_else(above, OUTSIDE, self.backward(y)))

        return traced(inverse)

    def _opened(self, x: ca.SX) -> ca.SX:
        if math.isinf(self.lower) and math.isinf(self.upper):
            return ca.asinh((x - self.median) / self.spread)
        above = ca.log(x - self.lower) if math.isfinite(self.lower) else 0.0
        return ca.SX(above - (ca.log(self.upper - x) if math.isfinite(self.upper) else 0.0))

    def _closed(self, y: ca.SX) -> ca.SX:
        if math.isinf(self.lower):
            return self.median + self.spread * ca.sinh(y) if math.isinf(self.upper) else self.upper - ca.exp(-y)
        if math.isinf(self.upper):
            return self.lower + ca.exp(y)
        return between(y, ca.SX(self.lower), ca.SX(self.upper - self.lower))
