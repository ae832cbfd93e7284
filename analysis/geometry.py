"""A limit state at its design points: which of them matter, how it bends there, and how they move with the design."""

from dataclasses import replace

import numpy as np

from ..formulations.limit_state import LimitState
from ..formulations.search.nearest import Search
from ..formulations.search.points import Flags, Points
from ..formulations.search.surface import length
from ..solvers.mapping import Floats

_FAR = 4.0  # a point this much further out than the nearest adds nothing


def important(search: Search) -> Points:
    """Sorted by site. Where the origin fails they mark the safe domain, in which a rival has no part."""
    rivals, points = search.rivals, search.points
    joined = rivals[search.beta[rivals.site] >= 0].joined(points[search.beta[points.site] < 0])
    joined = joined[abs(joined.beta) <= abs(search.beta[joined.site]) + _FAR]
    return joined[np.argsort(joined.site, kind="stable")]


def on_kink(points: Points) -> Flags:
    return np.asarray(points.weights[:, 1:].any(axis=1))


def faces(state: LimitState, p: Floats, points: Points) -> tuple[Floats, Floats]:
    """The values and gradients of the surfaces that each point may lie on."""
    if state.pieces is None:
        values, gradients = state.smooth.first(points.u, p[points.site])
    else:
        values, gradients = state.pieces.first(points.u, p[points.site], points.choices)
    return values, gradients.reshape(*values.shape, points.u.shape[1])


def curvatures(state: LimitState, p: Floats, points: Points) -> Floats:
    smooth, data = state.smooth, p[points.site]
    if state.pieces is not None:
        smooth, data = state.pieces.branch, np.hstack([data, points.choices])
    _, gradient, hessian = smooth.second(points.u, data)
    return principal_curvatures(gradient, hessian.reshape(len(points), *gradient.shape[1:] * 2))


def principal_curvatures(gradient: Floats, hessian: Floats) -> Floats:
    """The size − 1 curvatures of each point, ascending. NaN where the gradient is zero or a derivative not finite."""
    count, size = gradient.shape
    curvatures = np.full((count, size - 1), np.nan)
    largest = abs(gradient).max(axis=1)
    usable = np.flatnonzero(np.isfinite(largest) & (largest > 0) & np.isfinite(hessian).all(axis=(1, 2)))
    step = max(1, 2**20 // size**2)
    for start in range(0, len(usable), step):
        rows = usable[start : start + step]
        scaled = gradient[rows] / largest[rows, None]
        length = np.linalg.norm(scaled, axis=1, keepdims=True)
        # Householder's reflection takes the first axis to the normal, and so the others to the tangent plane.
        mirror = scaled / length
        mirror[:, 0] += np.copysign(1, mirror[:, 0])
        tangents = np.eye(size)[1:] - mirror[:, 1:, None] * (mirror / abs(mirror[:, :1]))[:, None, :]
        bending = tangents @ (hessian[rows] / largest[rows, None, None]) @ tangents.mT
        curvatures[rows] = np.linalg.eigvalsh((bending + bending.mT) / 2) / length
    return curvatures


def beta_slopes(state: LimitState, p: Floats, points: Points, sizes: Floats) -> Floats:
    """dβ/d(design) of each point: how fast its faces move. `sizes` are the design variables'."""
    values, gradients = faces(state, p, points)
    slopes = np.zeros((len(points), len(sizes)))
    with np.errstate(all="ignore"):
        factors = points.weights / length(gradients)
        for column, size in enumerate(sizes):
            step = 1e-6 * size * np.eye(1, p.shape[1], column)
            above, below = (faces(state, p + sign * step, points)[0] for sign in (1, -1))
            change = np.where(np.isnan(below), above - values, (above - below) / 2)
            change = np.where(np.isnan(above), values - below, change)
            slopes[:, column] = np.where(points.weights != 0, factors * change, 0).sum(axis=1) / (1e-6 * size)
    return np.nan_to_num(slopes, posinf=0, neginf=0)


def carried(state: LimitState, p: Floats, search: Search) -> Search:
    """A search at a slightly different p, with its β at this one to first order."""

    def moved(points: Points) -> Points:
        values, gradients = faces(state, p, points)
        with np.errstate(all="ignore"):
            moves = np.where(points.weights != 0, points.weights * values / length(gradients), 0)
        return replace(points, beta=points.beta + moves.sum(axis=1))

    if not len(search.points):
        return search
    points, rivals = moved(search.points), moved(search.rivals)
    return replace(search, points=points, rivals=rivals, beta=points.by_site(points.beta, search.beta))
