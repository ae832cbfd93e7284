"""Laplace's estimate of the mean life."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ...formulations.life.histories import Histories
from ...solvers.mapping import Floats, Indices
from .curve import Curve
from .survival import Survival

_NEWTON_STEPS, _DIFFERENCE = 25, 0.01


def laplace_mean(survival: Survival, names: Sequence[str]) -> float:
    """Of the life under these modes: Rackwitz & Rao (2000), eq 13, over the age and the kept variables.

    The integrand is t·f(t|u)·φ(u). NaN if it has no single smooth peak.
    """
    curve, u = _joint(survival, names), survival.histories.u
    with np.errstate(all="ignore"):
        heights = np.log(curve.ages * curve.rate) - curve.hazard - (u**2).sum(axis=1)[:, None, None] / 2
    history, *node = np.unravel_index(np.nan_to_num(heights, nan=-np.inf).argmax(), heights.shape)
    used, age = np.flatnonzero(u.any(axis=0)), float(curve.ages[tuple(node)])
    if not age > 0:
        return np.nan
    point, unit = np.append(age, u[history, used]), np.append(0.2 * age, np.ones(len(used)))
    for _ in range(_NEWTON_STEPS):
        value, gradient, hessian = _exponent(survival, names, used, point, _DIFFERENCE * unit)
        if not np.isfinite(hessian).all():
            break
        curvatures, axes = np.linalg.eigh(hessian * np.outer(unit, unit))
        step = -axes @ (axes.T @ (gradient * unit) / np.maximum(abs(curvatures), 1e-6))
        if abs(step).max() < 1e-5:
            peaked = curvatures[0] > 0
            return float(np.sqrt(2 * np.pi / np.linalg.det(hessian)) * np.exp(-value)) if peaked else np.nan
        point = point + unit * step / max(1.0, 2 * abs(step).max())
        unit[0] = min(0.2 * point[0], abs(hessian[0, 0]) ** -0.5)
    return np.nan


def _exponent(
    survival: Survival, names: Sequence[str], used: Indices, point: Floats, steps: Floats
) -> tuple[float, Floats, Floats]:
    """k = ‖u‖²/2 − ln(t·f) with its gradient and Hessian in (t, u), by central differences."""
    size, basis = len(point), np.eye(len(point), dtype=np.intp)
    signs = np.array(list(product((1, -1), repeat=2)))
    # By pair of axes and of signs. On the diagonal these are two steps up, none, none and two down.
    moves = signs[:, 0, None] * basis[:, None, None] + signs[:, 1, None] * basis[None, :, None]
    places = point + moves.reshape(-1, size) * steps / 2
    kept, history = np.unique(places[:, 1:], axis=0, return_inverse=True)
    u, weights = np.zeros((len(kept), survival.histories.u.shape[1])), np.full(len(kept), 1 / len(kept))
    u[:, used.astype(np.intp)] = kept
    modes, around = [mode for mode in survival.modes if mode.name in names], Histories(u, weights, weights)
    near = Survival(survival.model, survival.design, modes, initial_failure=survival.initial_failure, histories=around)
    near.refine(places[:, 0], whole=False)
    curve, own = _joint(near, names), (history.ravel(), np.arange(len(places)))
    rate, hazard = (curve.at_edges(it, places[:, 0])[own] for it in (curve.rate, curve.hazard))
    with np.errstate(all="ignore"):
        k = ((places[:, 1:] ** 2).sum(axis=1) / 2 + hazard - np.log(places[:, 0] * rate)).reshape(size, size, 4)
        gradient = np.diagonal(k[..., 0] - k[..., 3]) / (2 * steps)
        return float(k[0, 0, 1]), gradient, k @ signs.prod(axis=1) / np.outer(steps, steps)


def _joint(survival: Survival, names: Sequence[str]) -> Curve:
    curves = survival.shares if len(names) > 1 else survival.curves
    return sum((curves[name] for name in names[1:]), curves[names[0]])
