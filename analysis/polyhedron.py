"""The standard normal content of a polyhedron A·x ≥ b, with a relative error that stays small in the far tail.

Genz's separation of variables draws each coordinate between the bounds that the earlier ones leave it. Botev's minimax
tilting shifts those draws towards what the later faces demand; without it, the relative error grows with the depth of
the tail. Faces that depend on earlier ones, as in a singular correlation matrix, become further bounds on a coordinate.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from ..solvers.mapping import Floats, Indices
from .truncated_normal import log_between, mean_between, quantile_between

_DEPENDENT = 1e-7  # the square root of the rounding error in a correlation matrix


@dataclass(frozen=True)
class Polyhedron:
    """The faces in coordinates where each ends at its `column`, and the distance of the nearest point."""

    faces: Floats
    bounds: Floats
    column: Indices
    tilt: Floats
    distance: float

    @classmethod
    def of(cls, faces: Floats, bounds: Floats) -> Self | None:
        """From faces of unit length. None if the polyhedron is empty, or too far out to have any content."""
        from scipy.optimize import nnls

        # The nearest point as a problem of non-negative least squares, after Lawson and Hanson.
        target = np.append(np.zeros(faces.shape[1]), 1)
        solution, residual = nnls(np.vstack([faces.T, bounds]), target, maxiter=100 * len(bounds))
        if residual < 1 / 60:  # the residual is (1 + distance²)^−½
            return None
        multipliers = solution / residual**2
        faces, column = _triangular(faces, bounds, multipliers > 0)
        nearest = multipliers @ faces
        later = column[:, None] > np.arange(faces.shape[1])
        rough = cls(faces, bounds, column, multipliers @ (faces * later), float(np.linalg.norm(nearest)))
        return cls(faces, bounds, column, rough._minimax_tilt(nearest), rough.distance)

    @property
    def size(self) -> int:
        return len(self.tilt)

    def log_content(self, uniform: Floats) -> float:
        """An unbiased estimate from points in the unit cube, of which size − 1 coordinates are used."""
        x = np.zeros((len(uniform), self.size))
        logs = np.zeros(len(uniform))
        for j, shift in enumerate(self.tilt):
            rows = self.column == j
            slopes = self.faces[rows, j]
            edges = (self.bounds[rows] - x[:, :j] @ self.faces[rows, :j].T) / slopes - shift
            low, high = edges[:, slopes > 0].max(axis=1, initial=-np.inf), edges[:, slopes < 0].min(1, initial=np.inf)
            mass = log_between(low, high)
            logs += mass
            if j < self.size - 1:
                x[:, j] = np.where(np.isfinite(mass), shift + quantile_between(low, high, mass, uniform[:, j]), 0)
                logs += shift * (shift / 2 - x[:, j])
        return float(logsumexp(logs) - np.log(len(logs)))

    def _minimax_tilt(self, nearest: Floats) -> Floats:
        """The saddle point of the log weight in x and the tilt. Failing that, its limit for a deep tail stands."""
        from scipy.optimize import root

        slopes = self.faces[np.arange(len(self.column)), self.column]
        own = self.column[:, None] == np.arange(self.size)
        earlier = np.where(own, 0, self.faces / slopes[:, None])

        def gradient(both: Floats) -> Floats:
            x, tilt = np.split(both, 2)
            edges = (self.bounds / slopes - earlier @ x)[:, None] - tilt
            lows = np.where(own & (slopes > 0)[:, None], edges, -np.inf)
            highs = np.where(own & (slopes < 0)[:, None], edges, np.inf)
            low, high = lows.max(axis=0), highs.min(axis=0)
            scale = log_between(low, high) + np.log(2 * np.pi) / 2
            at_low, at_high = np.exp(-(low**2) / 2 - scale), np.exp(-(high**2) / 2 - scale)
            pull = at_low @ earlier[lows.argmax(axis=0)] - at_high @ earlier[highs.argmin(axis=0)]
            return np.concatenate([pull - tilt, tilt - x + at_low - at_high])

        with np.errstate(all="ignore"):
            found = root(gradient, np.concatenate([nearest, self.tilt]))
        return np.asarray(found.x[self.size :]) if abs(found.fun).max() < 1e-4 else self.tilt


def _triangular(faces: Floats, bounds: Floats, active: NDArray[np.bool_]) -> tuple[Floats, Indices]:
    """Gram–Schmidt. Faces that touch the nearest point go first, and among equals the one least likely to hold."""
    rest = faces.copy()
    column = np.full(len(faces), -1)
    columns: list[Floats] = []
    slack = bounds.copy()
    while (open_ := column < 0).any():
        lengths = np.maximum(np.linalg.norm(rest, axis=1), _DEPENDENT)
        candidates = open_ & active if (open_ & active).any() else open_
        pivot = np.where(candidates, slack / lengths, -np.inf).argmax()
        direction = rest[pivot] / lengths[pivot]
        entries = np.where(open_, rest @ direction, 0)
        rest -= np.outer(entries, direction)
        column[open_ & (np.linalg.norm(rest, axis=1) <= _DEPENDENT)] = len(columns)
        columns.append(entries)
        slack -= entries * mean_between(np.array(min(slack[pivot] / lengths[pivot], 60)), np.array(np.inf))
    return np.column_stack(columns), column
