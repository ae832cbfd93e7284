"""From many starts at once to local design points, by Newton's method on min ‖u‖ subject to g = 0."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...solvers.mapping import Floats, Indices
from .points import Flags
from .surface import Surface, dot, length

TOLERANCE = 1e-9
_NOISY_TOLERANCE = 1e-6  # accepted when rounding in g leaves no step that makes progress
_FLAT = 1e-6  # curvatures of the distance below this count as zero
_ITERATIONS = 80
_FAR, _ITERATIONS_WHEN_FAR = 40.0, 25  # beyond _FAR no probability is left to wait for
_HASTY_ITERATIONS = 9
_FRACTIONS = np.split(0.4 ** np.arange(20), [1, 3, 8])  # of a step, tried a batch at a time


@dataclass(frozen=True)
class Descent:
    """Where each start ended. `converged` marks minima of the distance, tested to second order."""

    u: Floats
    beta: Floats
    normal: Floats
    converged: Flags


def descend(
    surface: Surface, sites: Indices, starts: Floats, cautious: bool = False, within: float = np.inf
) -> Descent:
    """`cautious` takes short steps, so as to stay in the start's own valley of a wavy surface.

    A start is given up once it has gone further than `within` and still not met the surface.
    """
    ends = Descent(starts.copy(), np.zeros(len(sites)), np.zeros_like(starts), np.zeros(len(sites), dtype=bool))
    rows = np.arange(len(sites))
    for iteration in range(_ITERATIONS):
        u, at = ends.u[rows], sites[rows]
        local = _Quadratic(u, *surface.second(at, u))
        ends.beta[rows], ends.normal[rows] = local.beta, local.normal
        done = (local.error < _NOISY_TOLERANCE) & local.usable
        done[done] = local.is_minimum(done)
        ends.converged[rows] = done
        going = local.usable & ~(done & (local.error < TOLERANCE))
        going &= (local.radius < within) | (local.gap * surface.side[at] < 1)
        if iteration >= _ITERATIONS_WHEN_FAR:
            going &= local.radius < _FAR
        if not going.any():
            break
        local, rows = (local, rows) if going.all() else (local[going], rows[going])
        reach = 0.1 * np.maximum(2, local.radius) if cautious else np.maximum(4, 2 * local.radius)
        ends.u[rows], moved = _line_search(surface, sites[rows], local, *local.step(reach))
        if not len(rows := rows[moved]):
            break
    # On the far side of a failure domain the conditions hold too, with the wrong sign of β.
    ends.converged[ends.beta * surface.side[sites] < -TOLERANCE] = False
    return ends


def hasten(surface: Surface, sites: Indices, starts: Floats) -> Floats:
    """Plain Newton steps on the Kuhn–Tucker conditions, which cost a fraction of a safe step.

    Where they settle, the result is a start for `descend` to confirm. Elsewhere the start stays as it was.
    """
    ends, rows, u, identity = starts.copy(), np.arange(len(sites)), starts, np.eye(starts.shape[1])
    last: Floats | float = np.inf
    for iteration in range(_HASTY_ITERATIONS):
        g, gradient, hessian = surface.second(sites[rows], u)
        square = dot(gradient, gradient)
        multiplier = (g - dot(u, gradient)) / square
        step = -u - multiplier[:, None] * gradient  # Rackwitz and Fiessler's
        size = length(step)
        if (near := size < 1).any():
            matrix = identity + np.where(near, multiplier, 0.0)[:, None, None] * hessian
            try:
                both = np.asarray(np.linalg.solve(matrix, np.stack([u, gradient], axis=2)), dtype=np.float64)
            except np.linalg.LinAlgError:
                break
            pull, push = both[..., 0], both[..., 1]
            step = ((dot(gradient, pull) - g) / dot(gradient, push))[:, None] * push - pull
            size = length(step)
        u = u + step * np.minimum(1, (4.0 * 2**iteration) / size)[:, None]
        settled = size < 1e-5
        going = ~settled & ((size < last) | (iteration < 3)) & (size < 1e4)
        if not going.all():
            ends[rows[settled]] = u[settled]
            rows, u, size = rows[going], u[going], size[going]
            if not len(rows):
                break
        last = size
    return ends


class _Quadratic:
    """The second-order model of the problem at each point, with g divided by the length of its gradient."""

    def __init__(self, u: Floats, g: Floats, gradient: Floats, hessian: Floats) -> None:
        self.u, self.radius, self.slope, self.hessian = u, length(u), length(gradient), hessian
        self.gap = g / self.slope
        self.usable = np.isfinite(self.gap + self.slope)
        self.normal = np.where(self.usable[:, None], gradient / self.slope[:, None], 0.0)
        self.multiplier = -dot(u, self.normal)
        self.beta = self.multiplier + self.gap
        self.sideways = u + self.multiplier[:, None] * self.normal
        self.error = np.maximum(abs(self.gap), length(self.sideways)) / np.maximum(1, self.radius)

    def __getitem__(self, rows: Flags) -> Self:
        part = copy.copy(self)
        vars(part).update({key: values[rows] for key, values in vars(self).items()})
        return part

    def is_minimum(self, rows: Flags) -> Flags:
        if not rows.any():
            return rows[rows]
        matrix = (self if rows.all() else self[rows])._lagrangian()[2]
        try:
            np.linalg.cholesky(matrix + _FLAT * np.eye(self.u.shape[1]))
        except np.linalg.LinAlgError:
            return np.asarray(np.linalg.eigvalsh(matrix)[:, 0] > -_FLAT)
        return np.ones(len(matrix), dtype=bool)

    def step(self, reach: Floats) -> tuple[Floats, Floats, Flags]:
        """The step, how far the surface bends away over it, and whether the model has a minimum."""
        curvature, coupling, matrix = self._lagrangian()
        values, vectors = np.linalg.eigh(matrix)
        near = abs(self.gap) < 1
        pull = self.sideways - (near * self.gap)[:, None] * coupling
        # Far from the surface its curvature says little, so the step is kept no longer than Rackwitz-Fiessler's.
        stiffness = np.maximum(abs(values), np.where(near, _FLAT, 1.0)[:, None])
        along = -(pull[:, None, :] @ vectors)[:, 0] / stiffness
        # At a saddle the gradient gives no way out, but the direction of negative curvature does.
        if (saddle := near & (values[:, 0] < -_FLAT)).any():
            along[saddle, 0] = np.copysign(np.maximum(abs(along[saddle, 0]), 0.3), along[saddle, 0])
        sideways = dot(vectors, along[:, None, :])
        sideways *= np.minimum(1, 0.5 * reach / length(sideways))[:, None]
        step = sideways - np.minimum(np.maximum(self.gap, -reach), reach)[:, None] * self.normal
        return step, -0.5 * dot(step, dot(curvature, step[:, None, :])), ~saddle

    def _lagrangian(self) -> tuple[Floats, Floats, Floats]:
        """The curvature; how a move along the normal pulls sideways; the Hessian in the tangent plane, and 1 across."""
        curvature = self.hessian / self.slope[:, None, None]
        curvature[~(abs(curvature).max(axis=(1, 2)) < 1e100)] = 0.0
        identity = np.eye(self.u.shape[1])
        tangent = identity - self.normal[:, :, None] * self.normal[:, None, :]
        bent = tangent @ (self.multiplier[:, None, None] * curvature)
        return curvature, dot(bent, self.normal[:, None, :]), identity + bent @ tangent


def _line_search(
    surface: Surface, sites: Indices, local: _Quadratic, step: Floats, bend: Floats, convex: Flags
) -> tuple[Floats, Flags]:
    """Backtrack on ½‖u‖² + weight·|g| along an arc that follows the surface's curvature."""
    u, gap = local.u, abs(local.gap)
    closing, outward = abs(dot(step, local.normal)), dot(u, step)
    weight = 2 * np.maximum(local.radius, length(u + step)) + 1
    weight = np.fmax(weight, np.where(closing > 0, 2 * outward / closing, 0.0))
    decrease = 1e-4 * np.minimum(outward - weight * closing, 0.0)
    arc = np.where(abs(bend) < 0.5 * length(step), bend, 0.0)[:, None] * local.normal
    # Very near a minimum the merit's change drowns in rounding, so a step need only stay as near.
    level = weight * (gap + np.where(convex & (local.error < 1e-4), 0.1 * local.error, 0.0))
    ends, moved, rows = u.copy(), np.zeros(len(u), dtype=bool), np.arange(len(u))
    for fractions in _FRACTIONS:
        move = fractions[:, None, None] * (step[rows] + fractions[:, None, None] * arc[rows])
        trial = u[rows] + move
        owners = np.tile(sites[rows], len(fractions))
        g = surface.value(owners, trial.reshape(len(owners), -1)).reshape(len(fractions), -1)
        merit = dot(trial - 0.5 * move, move) + weight[rows] * abs(g) / local.slope[rows]
        good = merit < level[rows] + fractions[:, None] * decrease[rows]
        found = good.any(axis=0)
        ends[rows[found]], moved[rows[found]] = trial[good.argmax(axis=0)[found], found], True
        if not len(rows := rows[~found]):
            break
    return ends, moved
