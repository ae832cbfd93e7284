"""False safety behind a pole of g.

An amplified stress grows without bound as its divisor nears zero, and comes back with the other sign. So g fails
before such a pole, and is safe again behind it. That tells the two sides apart, whichever sign the divisor has.
"""

from dataclasses import dataclass

import numpy as np

from ..formulations.model import Model
from ..formulations.search.points import Flags
from ..solvers.mapping import Floats, Indices, Mapped
from .form import Reliability, worst_site

_HALVINGS = 30
_FAR = 8.0


@dataclass(frozen=True)
class Pole:
    """The medians of the `mode` lie behind it. They lie before it, and are safe, at the design `before`."""

    mode: str
    before: Floats


def pole_in_design(model: Model, design: Floats, found: Reliability) -> Pole | None:
    """Between this design and its start, the corners of its bounds, or the ends of one variable's range."""
    if (function := _function(model, found)) is None or not len(design):
        return None
    bounds, site = model.bounds, found.p[worst_site(found)]
    low, high = (bounds.at(np.full(len(design), fraction)) for fraction in (0.0, 1.0))
    alone = np.eye(len(design), dtype=bool)
    start = np.clip(bounds.start, bounds.lower, bounds.upper)
    designs = np.vstack([design, start, high, low, np.where(alone, high, design), np.where(alone, low, design)])
    p = np.hstack([designs, np.tile(site[len(design) :], (len(designs), 1))])
    rows, behind = _crossings(function, np.zeros((len(p), _size(found))), p)
    return Pole(found.sites.mode.name, designs[rows[behind][0]]) if behind.any() else None


def medians_behind_pole(model: Model, found: Reliability) -> bool:
    """As seen along each axis of standard space."""
    axes = _FAR * np.eye(_size(found))
    return bool(_crossings_in_u(model, found, np.vstack([axes, -axes])).any())


def safe_again(model: Model, found: Reliability, distance: float) -> bool:
    """Whether a pole ends the failure domain within this distance, in the direction of a design point."""
    points = found.search.points
    points = points[(points.site == worst_site(found)) & (points.beta > 0)]
    return not _crossings_in_u(model, found, -distance * points.normal).all()


def _size(found: Reliability) -> int:
    return int(found.sites.mode.limit_state.u.numel())


def _function(model: Model, found: Reliability) -> Mapped | None:
    """An external function is too dear to be probed, and the g of a given life or rate is not the user's."""
    mode = found.sites.mode
    return None if model.externals.names or mode.mode.assigned else mode.limit_state.with_divisors


def _crossings_in_u(model: Model, found: Reliability, u: Floats) -> Flags:
    if (function := _function(model, found)) is None:
        return np.zeros(0, dtype=bool)
    u = np.vstack([np.zeros(u.shape[1]), u])
    return _crossings(function, u, np.tile(found.p[worst_site(found)], (len(u), 1)))[1]


def _crossings(function: Mapped, u: Floats, p: Floats) -> tuple[Indices, Flags]:
    """The safe rows that a pole parts from the safe first row, and whether it is the first that lies behind it."""
    g, divisors = function(u, p)
    signs = np.sign(divisors)
    rows, columns = np.nonzero((signs * signs[0] < 0) & (g > 0) & (g[0] > 0))
    if not len(rows):
        return rows, np.zeros(0, dtype=bool)

    def between(fractions: Floats) -> tuple[Floats, Floats]:
        g, divisors = function(*(it[0] + fractions[:, None] * (it[rows] - it[0]) for it in (u, p)))
        return g[:, 0], divisors[np.arange(len(rows)), columns]

    near, step = np.zeros(len(rows)), 1.0
    for _ in range(_HALVINGS):
        step /= 2
        near += step * (between(near + step)[1] * signs[0, columns] > 0)
    here, there = between(near - step)[0], between(near + 2 * step)[0]
    is_pole = np.sign(here) * np.sign(there) < 0
    return rows[is_pole], here[is_pole] > 0
