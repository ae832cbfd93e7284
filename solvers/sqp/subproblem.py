"""The quadratic subproblem in the free variables, and its extension for limits that cannot all be met.

The state rows are not among its rows. Every step meets their linearisation, so no active set can drop them.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..mapping import Floats
from .curvature import convexified, exact_curvature
from .iterate import Iterate
from .quadratic import solve_quadratic

_LARGEST_MULTIPLIER = 1e8


@dataclass(frozen=True)
class Step:
    direction: Floats
    """In all variables."""
    multipliers: Floats
    reach: float
    """The largest move of a free variable, relative to its size."""
    curvature: float
    """The quadratic term of the model, doubled."""
    slack: float | None
    """By how much the linearised limits are still missed, if the system had to be extended."""


@dataclass(frozen=True)
class Subproblem:
    """Its variables y are the moves of the free variables divided by `sizes`."""

    iterate: Iterate
    correction: Floats
    sizes: Floats
    hessian: Floats
    gradient: Floats
    normals: Floats
    lower: Floats
    upper: Floats

    @property
    def miss(self) -> float:
        """By how much the linearised limits are missed after the states' correction alone."""
        return float(np.maximum(self.lower, -self.upper).max(initial=0.0))

    def step(self, y: Floats, multipliers: Floats, slack: float | None = None) -> Step:
        direction = self.correction + self.iterate.reduction.basis @ (self.sizes * y)
        return Step(direction, multipliers, float(np.abs(y).max(initial=0.0)), float(y @ self.hessian @ y), slack)


def subproblem(iterate: Iterate, multipliers: Floats, estimate: Floats | None) -> Subproblem:
    """With an `estimate` of the curvature, or else with the exact one."""
    point, reduction, elimination = iterate.point, iterate.reduction, iterate.reduction.elimination
    correction = reduction.correction(point.rows)
    if estimate is None:
        hessian, shift = exact_curvature(iterate, multipliers, correction)
    else:
        hessian, shift = estimate, np.zeros(len(estimate))
    sizes = np.maximum(np.abs(point.x[elimination.free]), 1.0)
    gradient, normals = (iterate.reduced_gradient + shift) * sizes, reduction.normals * sizes
    active = (multipliers != 0) | (elimination.lower == elimination.upper)
    hessian = convexified(hessian * sizes * sizes[:, None], normals[active], np.abs(gradient).max(initial=0.0))
    limits = point.limits + elimination.limits(np.asarray(reduction.jacobian @ correction), correction)
    lower, upper = elimination.lower - limits, elimination.upper - limits
    return Subproblem(iterate, correction, sizes, hessian, gradient, normals, lower, upper)


def stiffened(model: Subproblem) -> Subproblem:
    """A dual method starts from the unconstrained minimum. With next to no curvature that is too far off to return."""
    added = 1e-4 * np.abs(model.gradient).max(initial=0.0)
    return replace(model, hessian=model.hessian + added * np.eye(len(model.gradient)))


def ordinary_step(model: Subproblem, radius: float) -> Step | None:
    """None if no move within the radius meets the linearised limits, or only with absurd multipliers."""
    count = len(model.gradient)
    box = np.full(count, radius)
    normals = np.concatenate([model.normals, np.eye(count)])
    lower, upper = np.concatenate([model.lower, -box]), np.concatenate([model.upper, box])
    if (solution := solve_quadratic(model.hessian, model.gradient, normals, lower, upper)) is None:
        return None
    y, multipliers = solution[0], solution[1][: len(model.lower)]
    if np.abs(multipliers).sum() > _LARGEST_MULTIPLIER * model.iterate.gradient_size:
        return None
    return model.step(y, multipliers)


def extended_step(model: Subproblem, radius: float, price: float) -> Step | None:
    """One more variable t ≥ 0 widens every row, though no bound, and costs `price` a unit.

    This system is always consistent, and the price bounds its multipliers however dependent the rows are.
    """
    count, limits = len(model.gradient), len(model.lower)
    rows = len(model.iterate.reduction.elimination.other_rows)
    unit = max(model.miss, 1e-6)
    widening = np.where(np.arange(limits) < rows, unit, 0.0)[:, None]
    normals = np.block([[model.normals, widening], [model.normals, -widening], [np.eye(count + 1)]])
    box, unbounded = np.full(count, radius), np.full(limits, np.inf)
    lower = np.concatenate([model.lower, -unbounded, -box, [0.0]])
    upper = np.concatenate([unbounded, model.upper, box, [np.inf]])
    # DAQP needs curvature in t as well, and in y enough not to vanish beside that.
    hessian = np.diag(np.append(np.full(count, 1e-5), 0.1)) * price * unit
    hessian[:count, :count] += model.hessian
    if (solution := solve_quadratic(hessian, np.append(model.gradient, price * unit), normals, lower, upper)) is None:
        return None
    y, multipliers = solution
    return model.step(y[:-1], multipliers[:limits] + multipliers[limits : 2 * limits], max(y[-1], 0.0) * unit)


def is_least_violation(model: Subproblem, step: Step, tolerance: float) -> bool:
    """Whether the multipliers show that no small move lessens the worst violation, which exceeds the tolerance."""
    point, elimination = model.iterate.point, model.iterate.reduction.elimination
    if step.slack is None or step.slack <= tolerance or point.state_miss > 1e-6 * point.limit_miss:
        return False
    weight = np.abs(step.multipliers[: len(elimination.other_rows)]).sum()
    slope = np.abs(step.multipliers @ model.normals).max(initial=0.0)
    return bool(slope <= 1e-4 * weight * step.slack and abs(point.limit_miss - step.slack) <= 1e-6 * step.slack)
