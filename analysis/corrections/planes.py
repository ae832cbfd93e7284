"""What design points say of a probability without sampling: each as the plane that cuts off as much as it does."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri, ndtri_exp

from ...formulations.limit_state import LimitState
from ...formulations.search.nearest import Search
from ...formulations.search.points import Points
from ...formulations.search.surface import length
from ...solvers.mapping import Floats, Indices
from ..geometry import curvatures, faces, important, on_kink
from ..multinormal import intersection
from ..sorm import SecondOrder, tvedt
from ..system_bounds import ditlevsen_bounds

Formula = Callable[[Floats, Floats], SecondOrder]

KINK = "a design point lies on a kink, where there is no curvature"
_UNDERFLOW = 30.0
_ON_FACE = 1e-5


@dataclass(frozen=True)
class Indexed:
    """The generalised index of each site, its standard `error`, and how often g was `undefined`.

    Where the method does not hold, `reason` says why, and the index is NaN or else of first order.
    """

    index: Floats
    error: Floats
    undefined: Indices
    reason: NDArray[np.object_]

    @classmethod
    def exact(cls, index: Floats, reason: NDArray[np.object_] | None = None) -> "Indexed":
        reason = np.full(len(index), None, dtype=object) if reason is None else reason
        return cls(index, np.zeros(len(index)), np.zeros(len(index), dtype=np.intp), reason)


def of_points(state: LimitState, p: Floats, points: Points, formula: Formula | None = tvedt) -> SecondOrder:
    """Of first order without a formula. On a kink it is the content of the corner between the faces' planes."""
    index, reason, kinked = points.beta.copy(), np.full(len(points), None, dtype=object), on_kink(points)
    if formula is not None and len(smooth := np.flatnonzero(~kinked)):
        found = formula(points.beta[smooth], curvatures(state, p, points[smooth]))
        index[smooth], reason[smooth] = found.index, found.reason
    for row in np.flatnonzero(kinked & (abs(points.beta) < _UNDERFLOW)):
        normals, side = _corner(state, p, points[[row]]), np.copysign(1, points.beta[row])
        index[row] = -side * ndtri(intersection(-side * normals @ points.u[row], normals @ normals.T).value)
    reason[kinked & (formula is not None)] = KINK
    return SecondOrder(index, reason)


def _corner(state: LimitState, p: Floats, point: Points) -> Floats:
    """The unit normals of the planes that meet at a point: g on each branch there, and the edges where g jumps."""
    weights = point.weights[0]
    switches = np.flatnonzero(weights[1:])
    flips = np.array(list(product((0.0, 1.0), repeat=len(switches))))
    branches = point[np.zeros(len(flips), dtype=np.intp)]
    branches.choices[:, switches] = abs(branches.choices[:, switches] - flips)
    values, gradients = faces(state, p, branches)
    through = abs(values[:, 0]) < _ON_FACE * length(gradients[:, 0])
    jumps = 1 + switches[~(through[0] & through[2 ** np.arange(len(switches))[::-1]])]
    normals = np.vstack([gradients[through, 0], gradients[0, jumps] * np.sign(weights[jumps, None])])
    return np.unique(normals / length(normals)[:, None], axis=0)


def second_order(state: LimitState, p: Floats, search: Search, formula: Formula = tvedt) -> Indexed:
    """Several points of a site are joined by Ditlevsen's upper bound, which is exact for two planes."""
    points = important(search)
    found = of_points(state, p, points, formula)
    index, reason = points.by_site(found.index, search.beta), np.full(len(p), None, dtype=object)
    for row in np.flatnonzero(found.reason.astype(bool))[::-1]:
        reason[points.site[row]] = found.reason[row]
    for site in np.unique(points.site[~points.is_first]):
        own, side = points.site == site, np.copysign(1, search.beta[site])
        indices, normals = side * found.index[own], points.normal[own]
        if np.isnan(indices).any() or indices.min() > _UNDERFLOW:
            index[site] = side * indices.min()
        else:
            index[site] = -side * ndtri(ditlevsen_bounds(indices, normals @ normals.T)[1])
    return Indexed.exact(index, reason)


def as_series(search: Search) -> tuple[Floats, Points, Floats]:
    """The index of each site if its points failed independently, those points, and its derivative in their β.

    Unlike the least β it is smooth where another point becomes the nearest, and it bends as the true index does.
    """
    points = important(search)
    points = points[points.is_first | ((points.beta > 0) & (search.beta[points.site] > 0))]
    # A plane that lies right behind the nearest adds nothing.
    nearest = points.by_site(points.normal, np.zeros((len(search.beta), points.normal.shape[1])))
    points = points[points.is_first | ((points.normal * nearest[points.site]).sum(axis=1) < 1 - 1e-9)]
    several = np.bincount(points.site, minlength=len(search.beta)) > 1
    several &= search.beta < _UNDERFLOW
    points = points[points.is_first | several[points.site]]
    log_safe = np.bincount(points.site, log_ndtr(points.beta), minlength=len(search.beta))
    index = np.where(several, ndtri_exp(log_safe), search.beta)
    exponent = (index[points.site] ** 2 - points.beta**2) / 2 + log_safe[points.site] - log_ndtr(points.beta)
    return index, points, np.where(several[points.site], np.exp(exponent), 1.0)
