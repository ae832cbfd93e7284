"""Design points that lie on a kink or a jump of the limit state, where Newton's method cannot settle."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...solvers.mapping import Floats
from .points import Points
from .smooth import Pieces
from .surface import length

_ON_FACE = 1e-7
_STATIONARY = 1e-5
_MOVES = 50
_LONG_SEARCH, _PATIENCE = 8, 4  # evaluations in one line search; such searches in a row


@dataclass(frozen=True)
class _Corner:
    u: Floats
    choices: Floats
    weights: Floats


def nearest_corner(
    pieces: Pieces,
    site: int,
    p: Floats,
    side: float,
    start: Floats,
    branch: Floats | None = None,
    within: float = np.inf,
) -> Points | None:
    """Find the nearest point past the surface in a branch, then cross kinks while that leads nearer.

    The branch is the start's or one next to it, unless it is given. Its point must lie `within` a distance.
    """
    here = pieces.choices_at(start[None], p[None])[0]
    branches = (here, *abs(here - np.eye(pieces.count))) if branch is None else (branch,)
    tries = (_within_branch(pieces, p, side, choices, start) for choices in branches)
    if (best := next(filter(None, tries), None)) is None or length(best.u) > within:
        return None
    # Leaving from beside the point, not from it, also gets off a saddle.
    nudge = 1e-2 * np.random.default_rng(0).standard_normal(len(start))
    for _ in range(_MOVES):
        faces, gradients = _faces(pieces, p, best.choices, best.u)
        touching = abs(faces[1:]) <= _ON_FACE * length(gradients[1:])
        flips = [np.zeros(pieces.count), *np.eye(pieces.count)[touching], *([touching] * int(touching.sum() > 1))]
        others = (_within_branch(pieces, p, side, abs(best.choices - flip), best.u + nudge) for flip in flips)
        nearer = next((it for it in others if it is not None and length(it.u) < length(best.u) - _ON_FACE), None)
        if nearer is None:
            beta = side * length(best.u)
            fields = (site, best.u, beta, -best.u / beta, best.choices, best.weights)
            return Points(*(np.array([field]) for field in fields))
        best = nearer
    return None


def _faces(pieces: Pieces, p: Floats, choices: Floats, u: Floats) -> tuple[Floats, Floats]:
    faces, gradients = pieces.first(u[None], p[None], choices[None])
    return faces[0], gradients.reshape(pieces.count + 1, len(u))


def _within_branch(pieces: Pieces, p: Floats, side: float, choices: Floats, start: Floats) -> _Corner | None:
    from scipy.optimize import nnls

    faces, gradients = _faces(pieces, p, choices, start)
    slopes = length(gradients)
    # Signed so that the wanted region has every face >= 0, and scaled to distances.
    factors = np.append(-side, 2 * choices - 1) / np.where(slopes > 0, slopes, np.where(faces == 0, 1, abs(faces)))
    if not np.isfinite(factors * faces).all():
        return None
    u = _least_distance(partial(_faces, pieces, p, choices), factors, start)
    faces, gradients = _faces(pieces, p, choices, u)
    signs, slopes, radius = np.sign(factors), length(gradients), float(length(u))
    touching = (abs(faces) <= _ON_FACE * slopes) & (slopes > 0)
    if not (np.isfinite(slopes).all() and (touching | (signs * faces >= 0)).all() and touching.any() and radius > 0):
        return None
    inward = (signs / slopes)[touching, None] * gradients[touching]
    shares, residual = nnls(inward.T, u / radius)
    if residual > _STATIONARY:
        return None
    weights = np.zeros(len(faces))
    weights[touching] = -side * signs[touching] * np.where(shares > _STATIONARY, shares, 0.0)
    return _Corner(u, choices, weights)


def _least_distance(faces: Callable[[Floats], tuple[Floats, Floats]], factors: Floats, start: Floats) -> Floats:
    """Where SLSQP ends. In a branch without a point it only backtracks, and is stopped."""
    from scipy.optimize import minimize

    reached, searches, latest = start, [0], (start, faces(start))

    def evaluated(u: Floats) -> tuple[Floats, Floats]:
        nonlocal latest
        if not np.array_equal(u, latest[0]):
            latest = u.copy(), faces(u)
            searches[-1] += 1
        return latest[1]

    def slopes(u: Floats) -> Floats:
        nonlocal reached
        reached = u.copy()
        if len(searches) >= _PATIENCE and min(searches[-_PATIENCE:]) >= _LONG_SEARCH:
            raise StopIteration
        searches.append(0)
        return factors[:, None] * evaluated(u)[1]

    with suppress(StopIteration):
        reached = minimize(  # type: ignore[call-overload]
            lambda u: (u @ u / 2, u),
            start,
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda u: factors * evaluated(u)[0], "jac": slopes},
            options={"ftol": 1e-14, "maxiter": 60},
        ).x
    return reached
