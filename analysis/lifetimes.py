"""What follows from the law of a life: its quantiles, its renewal density, and Laplace's estimate of its mean."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..formulations.life.histories import Histories
from ..solvers.mapping import Floats, Indices
from .survival import Curve, Survival

_CELLS, _SPAN = 2**15, 6.0  # the lattice of the renewal density, and how many median lives it covers at least
_DAMPING = 1e-3  # over the lattice, so that what the FFT wraps around is 1e-12
_OVERSHOOT = 1e-4
_NEWTON_STEPS, _DIFFERENCE = 25, 0.01


def quantiles(curve: Curve, levels: Sequence[float]) -> Floats:
    """NaN where F never gets that far."""
    wanted, ends = np.array(levels, dtype=float), np.maximum.accumulate(curve.failed[:, -1])
    panel = np.minimum(np.searchsorted(ends, wanted), len(ends) - 1)
    lower, upper = curve.edges[panel], curve.edges[panel + 1]
    for _ in range(50):
        middle = (lower + upper) / 2
        reached = curve.between(curve.failed, middle) >= wanted
        lower, upper = np.where(reached, lower, middle), np.where(reached, middle, upper)
    return np.where(wanted > ends[-1], np.nan, np.where(wanted <= curve.failed[0, 0], 0.0, upper))


def renewal_density(curve: Curve, ages: Floats) -> tuple[Floats, tuple[float, float] | None]:
    """h = f + f∗h at ages that are edges (Rackwitz 2000, eq 9), and the age and height of its peak if it has one."""
    if (at_birth := curve.failed[0, 0]) > 1 - 1e-12:
        return np.full(len(ages), np.nan), None
    if curve.failed[-1, -1] <= at_birth * (1 + 1e-9):  # it fails at construction or never
        return np.zeros(len(ages)), None
    typical = quantiles(curve, [(at_birth + curve.failed[-1, -1]) / 2])[0] or curve.edges[-1]
    span, peak, later = _SPAN * typical, None, np.full(len(ages), np.nan)
    # Each lattice serves the ages that it resolves, and the next is coarser.
    for level in range(1 + max(0, int(np.ceil(np.log2(max(ages.max(), span) / span) / 3)))):
        times, first, whole = _lattice(curve, span * 8**level)
        peak = peak if level else _peak(times, whole)
        unknown = np.isnan(later) & (ages <= span * 8**level)
        repeats = np.append(0.0, whole - first / (1 - at_birth) ** 2)
        later[unknown] = np.interp(ages[unknown], np.append(0.0, times), repeats)
    # A failure at age zero repeats any renewal, before it and after it.
    return np.maximum(later, 0.0) + curve.at_edges(curve.density, ages) / (1 - at_birth) ** 2, peak


def _lattice(curve: Curve, span: float) -> tuple[Floats, Floats, Floats]:
    """f and h of the life rounded to a lattice, on which the renewal equation is a quotient of power series."""
    step, counts = span / _CELLS, np.arange(_CELLS + 1)
    masses = np.diff(curve.between(curve.failed, (counts + 0.5) * step), prepend=0.0)
    damping = _DAMPING ** (counts / _CELLS)
    series = np.fft.rfft(masses * damping, 4 * _CELLS)
    renewals = np.fft.irfft(series / (1 - series))[: _CELLS + 1] / damping
    ages: Floats = counts[1:].astype(np.float64) * step
    return ages, masses[1:] / step, renewals[1:] / step


def _peak(times: Floats, density: Floats) -> tuple[float, float] | None:
    top = int(density.argmax())
    if not density[top] > (1 + _OVERSHOOT) * max(density[0], density[-1]):
        return None
    before, at, after = density[top - 1 : top + 2]
    return float(times[top] + times[0] * (before - after) / (2 * (before - 2 * at + after))), float(at)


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
