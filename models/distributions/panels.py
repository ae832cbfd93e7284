"""A piecewise polynomial fit, both ways, of a rising relation between y and a standard normal z."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import casadi as ca
import numpy as np
from numpy.polynomial import polynomial

from ..special import horner

_DEGREE, _SAMPLES = 10, 28
_GOOD, _TOLERABLE = 1e-10, 1e-5  # errors in z; the second where rounding in the source allows no better
_HALVINGS = 14
_MOST_PANELS = 150
_FURTHEST = 37.5


@dataclass(frozen=True)
class Piecewise:
    edges: np.ndarray
    coefficients: np.ndarray
    """A row for each panel, in powers of its own variable from −1 to 1."""

    @classmethod
    def through(cls, xs: list[np.ndarray], ys: list[np.ndarray]) -> Self:
        edges = np.array([xs[0][0], *(x[-1] for x in xs)])
        return cls(edges, np.array([_fit(x, y)[0] for x, y in zip(xs, ys, strict=True)]))

    def __call__(self, x: ca.SX) -> ca.SX:
        inner = ca.DM(self.edges[1:-1])
        chosen = ca.vertcat(1, x >= inner) * ca.vertcat(x < inner, 1)
        middle, half = (self.edges[1:] + self.edges[:-1]) / 2, np.diff(self.edges) / 2
        at, width, *coefficients = ca.vertsplit(
            ca.mtimes(ca.DM(np.vstack([middle, half, self.coefficients.T])), chosen)
        )
        return horner(coefficients, (x - at) / width)


def fit_panels(normal: Callable[[np.ndarray], np.ndarray], centre: float) -> tuple[Piecewise, Piecewise] | None:
    """y(z) and z(y), outwards from `centre` for as long as `normal`, which gives z of y, is smooth and finite."""
    panels = [(y[::-1], z[::-1]) for y, z in _march(normal, centre, -1.0)[::-1]] + _march(normal, centre, 1.0)
    if not panels:
        return None
    ys, zs = [y for y, _ in panels], [z for _, z in panels]
    return Piecewise.through(zs, ys), Piecewise.through(ys, zs)


def _march(normal: Callable[[np.ndarray], np.ndarray], y: float, width: float) -> list[tuple[np.ndarray, np.ndarray]]:
    fractions = (1 - np.cos(np.linspace(0, np.pi, _SAMPLES))) / 2
    panels: list[tuple[np.ndarray, np.ndarray]] = []
    while len(panels) < _MOST_PANELS and not (panels and abs(panels[-1][1][-1]) > _FURTHEST):
        ys = y + 4 * width * 0.5 ** np.arange(_HALVINGS)[:, None] * fractions
        zs = normal(ys)
        errors = np.array([_error(*pair) for pair in zip(ys, zs, strict=True)])
        # Where halving does not help, the error is the source's own rounding.
        if not len(fitting := np.flatnonzero(errors < min(max(_GOOD, 30 * errors.min()), _TOLERABLE))):
            break
        panels.append((ys[fitting[0]], zs[fitting[0]]))
        y, width = ys[fitting[0], -1], ys[fitting[0], -1] - y
    return panels


def _error(y: np.ndarray, z: np.ndarray) -> float:
    if not (np.isfinite(z).all() and (np.diff(z) * np.diff(y) > 0).all() and abs(z[-1] - z[0]) > 1e-6):
        return np.inf
    return max(_fit(y, z)[1], _fit(z, y)[1] * float(np.max(np.diff(z) / np.diff(y))))


def _fit(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, float]:
    powers = polynomial.polyvander(2 * (x - x[0]) / (x[-1] - x[0]) - 1, _DEGREE)
    coefficients = np.linalg.lstsq(powers, y)[0]
    return coefficients, float(abs(powers @ coefficients - y).max())
