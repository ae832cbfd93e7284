"""The inverse search: the least g on a sphere about the origin, by Newton's method along the sphere."""

import numpy as np

from ...solvers.mapping import Floats
from ..search.descent import TOLERANCE
from ..search.points import Flags
from ..search.smooth import Smooth
from ..search.surface import dot, length

_ITERATIONS, _HALVINGS = 60, 20
_NOISY_TOLERANCE = 1e-6  # accepted when rounding in g leaves no step that makes progress
_FLAT = 1e-6
_LONGEST_TURN = 0.7


def worst_directions(smooth: Smooth, p: Floats, beta: Floats, starts: Floats) -> tuple[Floats, Floats]:
    """The unit vectors v at which g(−β·v) is locally least, or greatest if β < 0, and g there. NaN where none is found.

    At such a point v is parallel to the gradient.
    """
    directions, values, rows = starts.copy(), np.full(len(p), np.nan), np.arange(len(p))
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            v, radius = directions[rows], beta[rows, None]
            g, gradient, hessian = smooth.second(-radius * v, p[rows])
            slope = length(gradient)[:, None]
            normal = gradient / slope
            pull = np.where(abs(radius) > TOLERANCE, normal - dot(normal, v)[:, None] * v, 0.0)
            step, is_minimum = _step(v, normal, pull, radius * hessian / slope)
            error = np.where(is_minimum, length(pull), np.inf)
            values[rows] = np.where(error < _NOISY_TOLERANCE, g[:, 0], np.nan)
            going, moved = np.flatnonzero(~(error < TOLERANCE) & np.isfinite(step).all(axis=1)), []
            for _ in range(_HALVINGS):
                if not len(going):
                    break
                trial = v[going] + step[going]
                trial /= length(trial)[:, None]
                change = (smooth.value(-radius[going] * trial, p[rows[going]])[0] - g[going]) / (radius * slope)[going]
                # Very near a minimum the change drowns in rounding, so a step need only stay as near.
                allowance = np.where(error[going] < 1e-4, 0.1 * error[going], 0.0)
                good = change[:, 0] < allowance - 1e-4 * dot(pull[going], step[going])
                directions[rows[going[good]]] = trial[good]
                moved += list(rows[going[good]])
                going, step = going[~good], 0.4 * step
            if not len(rows := np.array(moved, dtype=np.intp)):
                break
    return np.where(np.isnan(values)[:, None], np.nan, directions), values


def _step(v: Floats, normal: Floats, pull: Floats, bending: Floats) -> tuple[Floats, Flags]:
    """For g/(β‖∇g‖) as a function of v. Without `bending` this is the advanced mean value method's step."""
    size = v.shape[1]
    radial = v[:, :, None] * v[:, None, :]
    tangent = np.eye(size) - radial
    bending = np.nan_to_num(bending, posinf=0.0, neginf=0.0).reshape(-1, size, size)
    hessian = tangent @ bending @ tangent + dot(normal, v)[:, None, None] * tangent + radial
    curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian, posinf=0.0, neginf=0.0))
    along = dot(axes.transpose(0, 2, 1), pull[:, None, :]) / np.maximum(abs(curvatures), _FLAT)
    saddle = curvatures[:, 0] < -_FLAT
    along[:, 0] = np.where(saddle, np.copysign(np.maximum(abs(along[:, 0]), 0.1), along[:, 0]), along[:, 0])
    step = dot(axes, along[:, None, :])
    return step * np.minimum(1, _LONGEST_TURN / length(step))[:, None], ~saddle
