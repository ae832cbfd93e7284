"""The verification format for fatigue, [R] eq 78, with the critical point of eq C.3."""

from collections.abc import Mapping
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ...formulations.model import Model
from ...models.errors import InputError
from ...models.expressions import Symbol
from ...models.problem import Problem
from ...models.standard_space import StandardSpace
from ...solvers.mapping import Floats, Mapped
from ..origin import recorded
from .design_point import Factor, factor_of, known_numbers, one_mode

_STATIONARY = 1e-6


@dataclass(frozen=True, kw_only=True)
class Fatigue:
    """`rate` is the failure rate at the design values. The others are Laplace's approximations of its mean."""

    variables: Mapping[str, Factor]
    rate: float
    first_order: float
    second_order: float


@recorded
def fatigue(problem: Problem, values: Mapping[str, float] | None = None, *, mode: str | None = None) -> Fatigue:
    """Design values and factors of a mode's random `failure_rate`, at the point that adds most to its mean."""
    name, problem = one_mode(problem, mode), problem.with_values(values or {})
    model, formula = Model(problem), problem.modes[name].failure_rate
    if formula is None or not (names := model.traced.dependencies.random(formula)):
        raise InputError(f"modes.{name}: the fatigue format needs a failure_rate that holds random variables")
    if model.modes[name].behaviour.ageing:
        raise InputError(f"modes.{name}.failure_rate: the fatigue format is for a rate that does not vary with age")
    space = StandardSpace(problem, names, known_numbers(model))
    value, u = space.tracer(), space.u
    log_rate = ca.log(value(formula))
    exponent = ca.sumsqr(u) / 2 - log_rate
    hessian, gradient = ca.hessian(exponent, u)
    point = _critical_point(Mapped([u], [exponent, ca.densify(gradient), ca.densify(hessian)]), len(names))
    if point is None:
        raise InputError(
            f"modes.{name}.failure_rate: no single point adds most to its mean, which may be infinite; "
            "look for a divisor that can reach zero"
        )
    x = ca.vertcat(*(value(Symbol(it)) for it in names))
    outputs = [x, space.slopes(ca.gradient(log_rate, u)), ca.exp(log_rate), ca.exp(-exponent), hessian]
    found, slopes, rate, first, curvature = (it[0] for it in Mapped([u], list(map(ca.densify, outputs)))(point[None]))
    variables = {
        it: factor_of(it, "load" if slope > 0 else "resistance", design, value)
        for it, design, slope in zip(names, found.tolist(), slopes, strict=True)
    }
    second = first[0] / np.sqrt(np.linalg.det(curvature.reshape(len(names), -1)))
    return Fatigue(variables=variables, rate=float(rate[0]), first_order=float(first[0]), second_order=float(second))


def _critical_point(exponent: Mapped, size: int) -> Floats | None:
    """The least minimum from starts along each axis, or None if that is no strict and finite one."""
    from scipy.optimize import minimize

    def with_gradient(u: Floats) -> tuple[float, Floats]:
        level, gradient, _ = exponent(u[None])
        defined = np.isfinite(level[0, 0] + gradient.sum())
        return (float(level[0, 0]), gradient[0]) if defined else (1e10, np.zeros(size))

    starts = np.vstack([np.zeros(size), 2 * np.eye(size), -2 * np.eye(size)])
    with np.errstate(all="ignore"):
        ends = [minimize(with_gradient, it, jac=True, method="BFGS", tol=1e-10) for it in starts]
    point: Floats = min(ends, key=lambda end: end.fun).x
    _, gradient, hessian = exponent(point[None])
    if not abs(gradient).max() < _STATIONARY or not np.isfinite(hessian).all():
        return None
    return point if np.linalg.eigvalsh(hessian.reshape(size, size))[0] > _STATIONARY else None
