"""A rising function of a standard normal variable, known at nodes, for NumPy and for CasADi."""

import math
from collections.abc import Callable
from functools import cached_property

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ..distributions.base import OUTSIDE, Distribution, Resolve
from ..distributions.panels import Piecewise
from ..errors import InputError
from ..special import newton, traced

Floats = NDArray[np.float64]

NODES = np.linspace(-12.6, 12.6, 127)
"""Where a table is computed. Beyond them it follows its tangents."""
_DEGREE = 5
_FINE = np.linspace(-24, 24, 1201)
_NEEDED = 8.0


class Quantiles:
    """A quintic spline, so that it has the three derivatives that a β-point block needs."""

    def __init__(self, z: Floats, x: Floats) -> None:
        from scipy.interpolate import PPoly, make_interp_spline

        self.spline = PPoly.from_spline(make_interp_spline(z, x, _DEGREE))  # type: ignore[arg-type]  # the stubs omit BSpline
        self.first, self.last = float(z[0]), float(z[-1])

    @classmethod
    def of(cls, distribution: Distribution, value: Resolve) -> "Quantiles":
        x = on_nodes(lambda z: distribution.from_standard(z, value), _FINE)
        if not np.isfinite(x[abs(_FINE) <= _NEEDED]).all():
            raise InputError(f"a distribution is not defined out to u = ±{_NEEDED:g}")
        usable = abs(x) < 1e150
        return cls(_FINE[usable], x[usable])

    def __call__(self, z: Floats) -> Floats:
        inside = np.clip(z, self.first, self.last)
        below, above = np.maximum(self.spline([self.first, self.last], 1), 0)
        return np.asarray(self.spline(inside) + np.where(z < inside, below, above) * (z - inside))

    def derivative(self, z: Floats, order: int) -> Floats:
        return np.asarray(self.spline(np.clip(z, self.first, self.last), order))

    @property
    def rises(self) -> bool:
        x = self(np.linspace(max(self.first, -_NEEDED), min(self.last, _NEEDED), 2000))
        return bool(np.diff(x).min() > -1e-7 * (x[1200] - x[800]))

    @cached_property
    def forward(self) -> Callable[..., ca.SX]:
        # The spline's pieces are in powers of the distance from their left edges, and Piecewise's from −1 to 1.
        edges = np.unique(self.spline.x)
        middle, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        terms = [self.spline(middle, k) * half**k / math.factorial(k) for k in range(_DEGREE + 1)]
        below, above = np.maximum(self.spline(edges[[0, -1]], 1), 0)
        tangents = np.zeros((2, _DEGREE + 1))
        tangents[:, :2] = np.column_stack([self(edges[[0, -1]] + [-1, 1]), [below, above]])
        rows = np.vstack([tangents[0], np.column_stack(terms), tangents[1]])
        return traced(Piecewise(np.concatenate([[edges[0] - 2], edges, [edges[-1] + 2]]), rows))

    @cached_property
    def backward(self) -> Callable[..., ca.SX]:
        nodes = np.linspace(self.first, self.last, 256)
        levels = np.maximum.accumulate(self(nodes))

        def inverse(x: ca.SX) -> ca.SX:
            start = self.first + (nodes[1] - nodes[0]) * (ca.sum1(x > ca.DM(levels)) - 0.5)
            z = newton(lambda at: self.forward(at) - x, start, 2)
            lowest, highest = self(np.array([-OUTSIDE, OUTSIDE]))
            return ca.if_else(x <= lowest, -OUTSIDE, ca.if_else(x >= highest, OUTSIDE, z))

        return traced(inverse)


def on_nodes(function: Callable[[ca.SX], ca.SX], nodes: Floats) -> Floats:
    z = ca.SX.sym("z")
    return np.asarray(ca.Function("tabulated", [z], [ca.densify(function(z))])(nodes[None]).full().ravel())
