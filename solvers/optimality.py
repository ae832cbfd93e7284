"""How far a point is from stationary, judged without any help from the solver that found it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .elimination import Elimination
from .mapping import Floats
from .program import Program

# Even an active limit pays this for its multiplier, lest rounding errors in its normal balance a real gradient.
_LEAST_SLACK = 1e-13


@dataclass(frozen=True)
class Stationarity:
    error: float
    """The largest residual, relative to the reduced gradient of the objective if that exceeds one."""
    variable: int
    """The variable with the largest residual."""
    multipliers: Floats
    """Of all rows, in the Lagrangian f + multipliers·c: negative at a lower limit, positive at an upper one."""


def first_order_error(program: Program, x: Floats) -> Stationarity:
    """The residual of the Kuhn–Tucker conditions under the best multipliers. Feasibility is not judged.

    One more residual is the sum of slack times multiplier. So a limit counts for less the farther off it is, and
    many far limits together count for no more than one.
    """
    elimination = Elimination(program)
    (objective, rows), (gradient, entries) = program.values(x), program.first_derivatives(x)
    undefined = np.append(np.flatnonzero(~np.isfinite(gradient)), program.jacobian_pattern[1][~np.isfinite(entries)])
    if not len(undefined) and np.isfinite(objective) and np.isfinite(rows).all():
        with suppress(np.linalg.LinAlgError, FloatingPointError), np.errstate(over="raise", invalid="raise"):
            return _stationarity(elimination, elimination.limits(rows, x), gradient, entries)
    culprit = int(np.concatenate([np.intersect1d(undefined, elimination.free), elimination.free, [0]])[0])
    return Stationarity(np.inf, culprit, np.zeros(len(rows)))


def _stationarity(elimination: Elimination, limits: Floats, gradient: Floats, entries: Floats) -> Stationarity:
    reduction = elimination.reduce(entries)
    reduced = gradient @ reduction.basis
    slacks = np.maximum(np.concatenate([limits - elimination.lower, elimination.upper - limits]), _LEAST_SLACK)
    sides = np.flatnonzero(np.isfinite(slacks))
    columns = np.column_stack([np.vstack([-reduction.normals, reduction.normals])[sides], slacks[sides]]).T
    weights = np.zeros(len(slacks))
    weights[sides] = nonnegative_least_squares(columns, np.append(-reduced, 0.0))
    of_limits = weights[len(limits) :] - weights[: len(limits)]
    of_rows, of_bounds = reduction.multipliers(gradient, of_limits)

    residuals = np.zeros(len(gradient))
    if reduction.singular:  # The states can move on their own, and the objective must not gain by it.
        residuals = np.abs(gradient + reduction.jacobian.T @ of_rows + of_bounds)
    residuals[elimination.free] = np.abs(reduced + of_limits @ reduction.normals)
    error = np.append(residuals, slacks[sides] @ weights[sides]).max() / np.abs(reduced).max(initial=1.0)
    worst = residuals.argmax() if residuals.any() or not len(reduced) else elimination.free[0]
    return Stationarity(float(error) if np.isfinite(error) else np.inf, int(worst), of_rows)


def nonnegative_least_squares(columns: Floats, target: Floats) -> Floats:
    """The w ≥ 0 that brings columns @ w nearest to the target, by the textbook active-set method.

    No more columns are in use at a time than there are rows, so a pass is linear in the number of columns.
    """
    lengths = np.linalg.norm(columns, axis=0)
    directions, weights = columns / lengths, np.zeros(len(lengths))
    residual, noise = target, 1e-14 * np.linalg.norm(target)
    for _ in range(10 * len(target) + 20):
        gains = np.where(weights > 0, 0.0, residual @ directions)
        if gains.max(initial=0.0) <= noise:
            break
        used = np.append(np.flatnonzero(weights), gains.argmax())
        while len(used):
            best, now = np.linalg.lstsq(directions[:, used], target)[0], weights[used]
            if (negative := np.flatnonzero(best < 0)).size == 0:
                weights[used] = best
                break
            shares = now[negative] / (now[negative] - best[negative])
            weights[used] = np.maximum(now + shares.min() * (best - now), 0.0)
            weights[used[negative[shares.argmin()]]] = 0.0
            used = used[weights[used] > 0]
        previous, residual = residual, target - directions[:, used] @ weights[used]
        if residual @ residual >= previous @ previous:
            break
    return np.asarray(weights / lengths)
