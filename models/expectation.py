"""The mean of a formula over its random variables: Rackwitz (2000), appendix C; Rackwitz & Rao (2000), section 2."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Literal

import casadi as ca
import numpy as np

from .distributions.base import at_nodes, hermite_rule
from .errors import InputError
from .expressions import Expression, Symbol
from .nataf import normal_correlation
from .quantities import Derived, Quantity, RandomVariable, names_behind
from .special import settled
from .tracing import Tracer

if TYPE_CHECKING:
    from .variables import Correlation

ExpectationMethod = Literal["sampling", "laplace2", "laplace1", "taylor"]

_REPLICATES = 4  # independent scrambles, whose scatter is the sampling error
_SAMPLING_ERROR = 0.01
_CLIMBS = 14
_FRACTIONS = (1.0, 0.25, 0.05)  # of a step, the best of which is taken


@dataclass(frozen=True, eq=False)
class Expectation(Quantity):
    """It is smooth in the design and the age. `correlations` is the problem's own table, which may still grow."""

    table = "expectations"
    formula: Expression
    method: ExpectationMethod
    samples: int
    correlations: Mapping[frozenset[str], Correlation]

    def uses(self, name: str, quantities: Mapping[str, Quantity]) -> list[str]:
        rhos = [used for pair in self._pairs(self.random(quantities)) for used in pair.rho.names()]
        return [*names_behind(self.formula, quantities, Derived, RandomVariable), *rhos]

    def random(self, quantities: Mapping[str, Quantity]) -> list[str]:
        """The variables that it averages over, with those that they are conditional on."""
        held, formulas = set[str](), [self.formula]
        while formulas:
            for name in set(names_behind(formulas.pop(), quantities, Derived)) - held:
                if isinstance(quantities.get(name), RandomVariable):
                    held.add(name)
                    formulas += quantities[name].formulas()
        return [name for name in quantities if name in held]

    def trace(self, name: str, value: Tracer) -> ca.SX:
        if not self.random(value.quantities):  # which `check` refuses
            return value(self.formula)
        if self.method == "taylor":
            return self._taylor(value)
        u, g = self._in_standard_space(value)
        if self.method == "sampling":
            return ca.sum1(self._sampled(u, g)) / self._count
        point, found, curvatures = _peak(u, g)
        height = ca.substitute(g, u, point) * ca.exp(-ca.sumsqr(point) / 2)  # eq 78, with the weight that it omits
        height *= ca.exp(-ca.sum1(ca.log(curvatures)) / 2) if self.method == "laplace2" else 1
        return ca.if_else(found, height, math.nan)

    def check(self, name: str, value: Tracer) -> None:
        if not (names := self.random(value.quantities)):
            raise InputError("holds no random variable; state it under derived")
        for variable in names if self.method == "taylor" else ():
            own = (names_behind(it, value.quantities, Derived) for it in value.quantities[variable].formulas())
            if parents := {used for held in own for used in held} & set(names):
                raise InputError(f'{variable} is conditional on {min(parents)}, which "taylor" does not cover')
        if self.method == "sampling":
            terms = np.array(ca.evalf(self._sampled(*self._in_standard_space(value)))).reshape(_REPLICATES, -1)
            if not np.isfinite(terms).all():
                raise InputError("is undefined or overflows for some values of its variables; truncate them")
            error = terms.mean(axis=1).std(ddof=1) / math.sqrt(_REPLICATES) / (abs(terms).mean() + 1e-300)
            if error > _SAMPLING_ERROR:
                raise InputError(f"{self._count} samples leave an error of {error:.1%}; take more, if the mean exists")
        elif not math.isfinite(value.number(Symbol(name))):
            needs = "be defined at the means" if self.method == "taylor" else "be positive at the medians, with a peak"
            raise InputError(f'has no value by "{self.method}", for which it must {needs}; try "sampling"')

    @property
    def _count(self) -> int:
        return int(_REPLICATES * 2 ** math.ceil(math.log2(self.samples / _REPLICATES)))

    def _pairs(self, names: list[str]) -> list[Correlation]:
        return [pair for key, pair in self.correlations.items() if key <= set(names)]

    def _correlation(self, value: Tracer, normal: bool) -> ca.SX:
        names = self.random(value.quantities)
        matrix, laws = ca.SX.eye(len(names)), [_variable(value, name).distribution for name in names]
        for pair in self._pairs(names):
            i, j, rho = names.index(pair.first), names.index(pair.second), value(pair.rho)
            matrix[i, j] = matrix[j, i] = normal_correlation(laws[i], laws[j], rho, value) if normal else rho
        return matrix

    def _in_standard_space(self, value: Tracer) -> tuple[ca.SX, ca.SX]:
        names = self.random(value.quantities)
        u = ca.SX.sym("u", len(names))
        z = ca.mtimes(ca.chol(self._correlation(value, normal=True)).T, u)
        known = {name: it for name, it in value.known.items() if name not in names}  # kept ones are averaged too
        return u, Tracer(value.quantities, known, dict(zip(names, ca.vertsplit(z), strict=True)))(self.formula)

    def _taylor(self, value: Tracer) -> ca.SX:
        """Eq C.1, to second order about the means."""
        names, (nodes, weights) = self.random(value.quantities), hermite_rule(48)
        x, means, stds = ca.SX.sym("x", len(names)), [], []
        for law in (_variable(value, name).distribution for name in names):
            means.append(law.mean(value))
            values = at_nodes(lambda z, law=law: law.from_standard(z, value), nodes)  # type: ignore[misc]
            stds.append(ca.sqrt(ca.dot(ca.SX(weights), (values - means[-1]) ** 2)))
        g, spread = value.given(dict(zip(names, ca.vertsplit(x), strict=True)))(self.formula), ca.vertcat(*stds)
        covariance = self._correlation(value, normal=False) * ca.mtimes(spread, spread.T)
        second = ca.sum1(ca.sum2(ca.hessian(g, x)[0] * covariance))
        return ca.substitute(g + second / 2, x, ca.vertcat(*means))

    def _sampled(self, u: ca.SX, g: ca.SX) -> ca.SX:
        """The weighted values at fixed Sobol points, which are centred on the integrand's peak if it has one."""
        point, found, _ = _peak(u, g)
        centre, offset = ca.if_else(found, point, ca.SX.zeros(u.numel())), ca.SX.sym("offset", u.numel())
        shift = ca.SX.sym("shift", u.numel())
        term = ca.substitute(g, u, shift + offset) * ca.exp(-ca.dot(shift, offset + shift / 2))
        others = [symbol for symbol in ca.symvar(g) if not ca.depends_on(symbol, u)]
        function = ca.Function("term", [offset, shift, *others], [term])
        return ca.SX(function.call([ca.SX(_points(u.numel(), self._count)), centre, *others])[0]).T


def _variable(value: Tracer, name: str) -> RandomVariable:
    variable = value.quantities[name]
    assert isinstance(variable, RandomVariable)
    return variable


@cache
def _points(size: int, count: int) -> np.ndarray:
    from scipy.special import ndtri
    from scipy.stats import qmc

    return ndtri(np.vstack([qmc.Sobol(size, rng=seed).random(count // _REPLICATES) for seed in range(_REPLICATES)])).T


def _peak(u: ca.SX, g: ca.SX) -> tuple[ca.SX, ca.SX, ca.SX]:
    """Where g·φ is largest, whether that was found, and the pivots of the Hessian S there (eq C.4)."""
    k = ca.sumsqr(u) / 2 - ca.log(g)
    hessian, gradient = ca.hessian(k, u)
    pivots, factor, order = ca.ldl(ca.densify(hessian), False)
    newton, convex = -ca.ldl_solve(ca.densify(gradient), pivots, factor, order), ca.mmin(pivots) > 1e-6
    direction = ca.if_else(convex, newton, -gradient)
    best, lowest = u, k
    for fraction in _FRACTIONS:
        trial = u + fraction * direction / ca.fmax(1, ca.norm_inf(direction) / 2)
        value = ca.substitute(k, u, trial)
        best, lowest = ca.if_else(value < lowest, trial, best), ca.if_else(value < lowest, value, lowest)
    point = ca.SX.zeros(u.numel())
    for _ in range(_CLIMBS):
        point = ca.substitute(best, u, point)
    point = settled(lambda at: ca.substitute(newton, u, at), point, 0)
    found = ca.logic_and(ca.logic_and(convex, g > 0), ca.sumsqr(gradient) < 1e-12)
    found, pivots = ca.substitute([found, pivots], [u], [point])
    return point, found, pivots
