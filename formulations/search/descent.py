"""From many starts at once to local design points, by Newton's method on min ‖u‖ subject to g = 0."""

from dataclasses import dataclass

import numpy as np

from ...solvers.mapping import Floats, Indices
from .points import Flags
from .surface import Surface, dot, length

TOLERANCE = 1e-9
_NOISY_TOLERANCE = 1e-6  # accepted when rounding in g leaves no step that makes progress
_FLAT = 1e-6  # curvatures of the distance below this count as zero
_ITERATIONS = 80
_FAR, _ITERATIONS_WHEN_FAR = 40.0, 25  # beyond _FAR no probability is left to wait for
_HALVINGS = 20


@dataclass(frozen=True)
class Descent:
    """Where each start ended. `converged` marks minima of the distance, tested to second order."""

    u: Floats
    beta: Floats
    normal: Floats
    converged: Flags


def descend(surface: Surface, sites: Indices, starts: Floats, cautious: bool = False) -> Descent:
    """`cautious` takes short steps, so as to stay in the start's own valley of a wavy surface."""
    ends = Descent(starts.copy(), np.zeros(len(sites)), np.zeros_like(starts), np.zeros(len(sites), dtype=bool))
    rows = np.arange(len(sites))
    for iteration in range(_ITERATIONS):
        if not len(rows):
            break
        u = ends.u[rows]
        local = _Quadratic(u, *surface.second(sites[rows], u))
        ends.beta[rows], ends.normal[rows] = local.beta, local.normal
        done = local.is_minimum & (local.error < TOLERANCE)
        ends.converged[rows[done]] = True
        going = local.usable & ~done & ((local.radius < _FAR) | (iteration < _ITERATIONS_WHEN_FAR))
        if not going.any():
            break
        reach = 0.1 * np.maximum(2, local.radius) if cautious else np.maximum(4, 2 * local.radius)
        ends.u[rows], moved = _line_search(surface, sites[rows], local, local.step(reach), going)
        ends.converged[rows[going & ~moved & local.is_minimum & (local.error < _NOISY_TOLERANCE)]] = True
        rows = rows[moved]
    # On the far side of a failure domain the conditions hold too, with the wrong sign of β.
    ends.converged[ends.beta * surface.side[sites] < -TOLERANCE] = False
    return ends


class _Quadratic:
    """The second-order model of the problem at each point, with g divided by the length of its gradient."""

    def __init__(self, u: Floats, g: Floats, gradient: Floats, hessian: Floats) -> None:
        self.u, self.radius, self.slope = u, length(u), length(gradient)
        self.gap = g / self.slope
        self.usable = np.isfinite(self.gap) & np.isfinite(self.slope)
        self.normal = np.where(self.usable[:, None], gradient / self.slope[:, None], 0.0)
        curvature = hessian / self.slope[:, None, None]
        curved = np.isfinite(curvature).all(axis=(1, 2))
        self.curvature = np.where(curved[:, None, None], curvature, 0.0)
        multiplier = -dot(u, self.normal)
        self.beta = multiplier + self.gap
        self.sideways = u + multiplier[:, None] * self.normal
        self.error = np.maximum(abs(self.gap), length(self.sideways)) / np.maximum(1, self.radius)
        # The Hessian of the Lagrangian in the tangent plane, and 1 along the normal.
        identity = np.eye(u.shape[1])
        tangent = identity - self.normal[:, :, None] * self.normal[:, None, :]
        bent = tangent @ (multiplier[:, None, None] * self.curvature)
        self.coupling = dot(bent, self.normal[:, None, :])
        self.values, self.vectors = np.linalg.eigh(np.nan_to_num(identity + bent @ tangent, posinf=0, neginf=0))
        self.is_minimum = self.usable & (self.values[:, 0] > -_FLAT)

    def step(self, reach: Floats) -> Floats:
        near = abs(self.gap) < 1
        pull = self.sideways - np.where(near, self.gap, 0.0)[:, None] * self.coupling
        # Far from the surface its curvature says little, so the step is kept no longer than Rackwitz-Fiessler's.
        stiffness = np.maximum(abs(self.values), np.where(near, _FLAT, 1.0)[:, None])
        along = -dot(self.vectors.transpose(0, 2, 1), pull[:, None, :]) / stiffness
        # At a saddle the gradient gives no way out, but the direction of negative curvature does.
        saddle = near & (self.values[:, 0] < -_FLAT)
        along[:, 0] = np.where(saddle, np.copysign(np.maximum(abs(along[:, 0]), 0.3), along[:, 0]), along[:, 0])
        sideways = dot(self.vectors, along[:, None, :])
        sideways *= np.minimum(1, 0.5 * reach / length(sideways))[:, None]
        step: Floats = sideways - np.clip(self.gap, -reach, reach)[:, None] * self.normal
        return step


def _line_search(
    surface: Surface, sites: Indices, local: _Quadratic, step: Floats, going: Flags
) -> tuple[Floats, Flags]:
    """Backtrack on ½‖u‖² + weight·|g| along an arc that follows the surface's curvature."""
    u, gap = local.u, abs(local.gap)
    closing = abs(dot(step, local.normal))
    outward = dot(u, step)
    weight = 2 * np.maximum(local.radius, length(u + step)) + 1
    weight = np.fmax(weight, np.where(closing > 0, 2 * outward / closing, 0.0))
    decrease = np.minimum(outward - weight * closing, 0.0)
    bend = -0.5 * dot(step, dot(local.curvature, step[:, None, :]))
    arc = np.where(abs(bend) < 0.5 * length(step), bend, 0.0)[:, None] * local.normal
    # Very near a minimum the merit's change drowns in rounding, so a step need only stay as near.
    allowance = np.where(local.is_minimum & (local.error < 1e-4), weight * 0.1 * local.error, 0.0)
    ends, moved = u.copy(), np.zeros(len(u), dtype=bool)
    rows, fraction = np.flatnonzero(going), 1.0
    for _ in range(_HALVINGS):
        move = fraction * step[rows] + fraction**2 * arc[rows]
        trial = u[rows] + move
        new_gap = abs(surface.value(sites[rows], trial)) / local.slope[rows]
        change = dot(u[rows] + 0.5 * move, move) + weight[rows] * (new_gap - gap[rows])
        good = change < 1e-4 * fraction * decrease[rows] + allowance[rows]
        ends[rows[good]], moved[rows[good]] = trial[good], True
        rows, fraction = rows[~good], fraction * 0.4
        if not len(rows):
            break
    return ends, moved
