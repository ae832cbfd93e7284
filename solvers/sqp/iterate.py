"""A point of the iteration: first its values, then, if it is accepted, its linearisation."""

import math
from dataclasses import dataclass

import numpy as np

from ..elimination import Elimination, Reduction
from ..mapping import Floats


@dataclass(frozen=True)
class Point:
    x: Floats
    objective: float
    rows: Floats
    limits: Floats
    """The values of the rows other than state rows, then those of the bounded variables."""
    state_misses: Floats
    state_miss: float
    limit_miss: float

    @property
    def violation(self) -> float:
        return max(self.state_miss, self.limit_miss)


@dataclass(frozen=True)
class Iterate:
    point: Point
    gradient: Floats
    reduction: Reduction
    reduced_gradient: Floats
    gradient_size: float
    """The largest entry of the reduced gradient, but at least one."""


def evaluate(elimination: Elimination, x: Floats) -> Point | None:
    """The values at the nearest point within the bounds, or None if one of them is undefined."""
    program = elimination.program
    x = np.minimum(np.maximum(x, program.variables.lower), program.variables.upper)
    objective, rows = program.values(x)
    if not (math.isfinite(objective) and np.isfinite(rows).all()):
        return None
    limits = elimination.limits(rows, x)
    limit_miss = np.maximum(elimination.lower - limits, limits - elimination.upper).max(initial=0.0)
    state_misses = np.abs(rows[program.state_rows] - program.rows.lower[program.state_rows])
    return Point(x, objective, rows, limits, state_misses, float(state_misses.max(initial=0.0)), float(limit_miss))


def linearise(elimination: Elimination, point: Point) -> Iterate | None:
    """None if a derivative is undefined."""
    gradient, entries = elimination.program.first_derivatives(point.x)
    if not (np.isfinite(gradient).all() and np.isfinite(entries).all()):
        return None
    try:
        reduction = elimination.reduce(entries)
    except np.linalg.LinAlgError:
        return None
    reduced = gradient @ reduction.basis
    if not (np.isfinite(reduced).all() and np.isfinite(reduction.normals).all()):
        return None
    return Iterate(point, gradient, reduction, reduced, float(np.abs(reduced).max(initial=1.0)))


def lagrangian_gradient(iterate: Iterate, multipliers: Floats) -> Floats:
    """With respect to the free variables. `multipliers` are those of the limits, here and in all of the SQP."""
    return iterate.reduced_gradient + multipliers @ iterate.reduction.normals


def optimality_error(iterate: Iterate, multipliers: Floats) -> float:
    """The residuals of stationarity and complementarity, relative to the size of the gradient."""
    reduction, elimination = iterate.reduction, iterate.reduction.elimination
    active = multipliers.nonzero()[0]
    edges = np.where(multipliers[active] > 0, elimination.upper[active], elimination.lower[active])
    gap = np.maximum(multipliers[active] * (edges - iterate.point.limits[active]), 0.0).sum()
    residuals = lagrangian_gradient(iterate, multipliers)
    if reduction.singular:  # The states can move on their own, and the objective must not gain by it.
        of_rows, of_bounds = reduction.multipliers(iterate.gradient, multipliers)
        residuals = iterate.gradient + reduction.jacobian.T @ of_rows + of_bounds
    return float(np.abs(residuals).max(initial=gap)) / iterate.gradient_size
