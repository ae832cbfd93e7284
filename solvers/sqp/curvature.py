"""The Hessian of the Lagrangian in the free variables: exact or by secants, and made positive definite."""

import numpy as np

from ..mapping import Floats
from .iterate import Iterate, lagrangian_gradient


def exact_curvature(iterate: Iterate, multipliers: Floats, correction: Floats) -> tuple[Floats, Floats]:
    """ZᵀHZ, and ZᵀHr, by which the states' correction r changes the reduced gradient."""
    reduction, x = iterate.reduction, iterate.point.x
    program, basis = reduction.elimination.program, reduction.basis
    of_rows, _ = reduction.multipliers(iterate.gradient, multipliers)
    projected = program.projected_hessian(x, of_rows, np.column_stack([basis, correction]))
    hessian, shift = projected[:-1, :-1], projected[-1, :-1]
    if np.isfinite(hessian).all() and np.isfinite(shift).all():
        return hessian, shift
    return first_guess(iterate), np.zeros(len(shift))


def first_guess(iterate: Iterate) -> Floats:
    """A curvature under which the first step is of order one."""
    sizes = np.maximum(np.abs(iterate.point.x[iterate.reduction.elimination.free]), 1.0)
    return np.diag(np.abs(iterate.reduced_gradient * sizes).max(initial=1.0) / sizes**2)


def secant_update(hessian: Floats, old: Iterate, new: Iterate, multipliers: Floats) -> Floats:
    """The damped BFGS update, which keeps the matrix positive definite."""
    step = (new.point.x - old.point.x)[old.reduction.elimination.free]
    change = lagrangian_gradient(new, multipliers) - lagrangian_gradient(old, multipliers)
    expected = hessian @ step
    modelled, measured = step @ expected, step @ change
    # If the states were farther off than the step is long, the change says little about the free variables.
    if not modelled > 0 or max(old.point.state_miss, new.point.state_miss) > np.abs(step).max():
        return hessian * min(new.gradient_size / old.gradient_size, 1.0)
    if 0 < measured < modelled:
        # BFGS is slow to unlearn too much curvature, which a start far up an exponential cost leaves behind.
        shrink = max(float(measured / modelled), 0.2)
        hessian, expected, modelled = shrink * hessian, shrink * expected, shrink * modelled
    if measured < 0.2 * modelled:
        share = 0.8 * modelled / (modelled - measured)
        change, measured = share * change + (1 - share) * expected, 0.2 * modelled
    updated = hessian - np.outer(expected, expected) / modelled + np.outer(change, change) / measured
    return updated if np.isfinite(updated).all() else hessian


def convexified(hessian: Floats, active_normals: Floats, gradient_size: float) -> Floats:
    """A positive definite matrix that differs from the Hessian as little as may be along the active limits.

    Curvature across them has no effect on a step that keeps them active, so Newton's convergence survives.
    """
    count = len(hessian)
    size = max(np.abs(hessian).max(initial=0.0), gradient_size, 1e-8)
    if count == 0 or np.linalg.eigvalsh(hessian)[0] > 1e-5 * size:
        return hessian
    _, singular_values, axes = np.linalg.svd(active_normals, full_matrices=len(active_normals) < count)
    rank = np.count_nonzero(singular_values > 1e-8 * singular_values.max(initial=0.0))
    across, along = axes[:rank].T, axes[rank:].T

    values, vectors = np.linalg.eigh(along.T @ hessian @ along)
    along = along @ vectors
    coupling = along.T @ hessian @ across
    # The second floor keeps the Schur complement below from growing without bound.
    values = np.maximum(np.abs(values), np.maximum(1e-9 * size, 1e-3 * (coupling**2).sum(axis=1) / size))
    carried = coupling.T @ (coupling / values[:, None])
    rest, vectors = np.linalg.eigh(across.T @ hessian @ across - carried)
    crosswise = carried + (vectors * np.maximum(np.abs(rest), 1e-3 * size)) @ vectors.T
    mixed = along @ coupling @ across.T
    return np.asarray((along * values) @ along.T + mixed + mixed.T + across @ crosswise @ across.T)
