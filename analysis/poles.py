"""False safety behind a pole of g.

An amplified stress grows without bound as its divisor nears zero, and comes back with the other sign. So g fails
before such a pole, and is safe right behind it. That tells the two sides apart, whichever sign the divisor has.
Where both sides look alike, as with a squared divisor, the formula is taken to be meant for a positive one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..formulations.limit_state import LimitState
from ..formulations.model import Model
from ..models.expressions import Expression
from ..models.formula_text import formula_text
from ..solvers.mapping import Floats
from .form import Reliability, worst_site

_HALVINGS = 30
_FAR, _ASIDE = 8.0, 0.1  # in standard space


@dataclass(frozen=True)
class Pole:
    """The medians of the `mode` lie behind it. An optimiser must go back to the design `before`, if there is one."""

    mode: str
    divisor: Expression
    is_certain: bool
    before: Floats | None = None

    def __str__(self) -> str:
        text = formula_text(self.divisor)
        named = f"the divisor {text if len(text) < 80 else text[:76] + ' ...'}"
        if self.is_certain:
            return (
                f"it is safe only because {named} has changed its sign, as in a column that has buckled; "
                "multiply g by the divisor, or keep to the other side by bounds"
            )
        return (
            f"{named} is negative here, and positive elsewhere. If g holds only where it is positive, as for a column "
            "or a growing crack, this design is NOT safe; take the min of g and the divisor"
        ) + ". Otherwise start on this side" * (self.before is not None)


class _Crossing(NamedTuple):
    row: int
    divisor: Expression
    side: Literal["before", "behind", "positive", "negative"]
    """Of the first row. The divisor's sign stands in where the two sides look alike."""


def pole_in_design(model: Model, design: Floats, found: Reliability) -> Pole | None:
    """Between this design and its start, the corners of its bounds, or the ends of one variable's range."""
    if (state := _probed(model, found)) is None or not len(design):
        return None
    bounds, site = model.bounds, found.p[worst_site(found)]
    low, high = (bounds.at(np.full(len(design), fraction)) for fraction in (0.0, 1.0))
    alone = np.eye(len(design), dtype=bool)
    start = np.clip(bounds.start, bounds.lower, bounds.upper)
    designs = np.vstack([design, start, high, low, np.where(alone, high, design), np.where(alone, low, design)])
    p = np.hstack([designs, np.tile(site[len(design) :], (len(designs), 1))])
    if (it := _passed(_crossings(state, np.zeros((len(p), state.u.numel())), p))) is None:
        return None
    # In doubt, the user's start says which side is meant.
    is_certain = it.side == "behind"
    return Pole(found.sites.mode.name, it.divisor, is_certain, designs[it.row] if is_certain or it.row == 1 else None)


def pole_in_scatter(model: Model, found: Reliability) -> Pole | None:
    """As seen along each axis of standard space."""
    axes = _FAR * np.eye(found.search.points.u.shape[1])
    it = _passed(_crossings_in_u(model, found, np.vstack([axes, -axes])))
    return None if it is None else Pole(found.sites.mode.name, it.divisor, it.side == "behind")


def safe_again(model: Model, found: Reliability, distance: float) -> bool:
    """Whether a pole ends the failure domain within this distance, in the direction of a design point."""
    points = found.search.points
    points = points[(points.site == worst_site(found)) & (points.beta > 0)]
    return any(it.side in ("before", "positive") for it in _crossings_in_u(model, found, -distance * points.normal))


def _passed(crossings: Iterator[_Crossing]) -> _Crossing | None:
    passed = (it for it in crossings if it.side in ("behind", "negative"))
    return min(passed, key=lambda it: it.side != "behind", default=None)


def _probed(model: Model, found: Reliability) -> LimitState | None:
    """An external function is too dear to be probed, and the g of a given life or rate is not the user's."""
    mode = found.sites.mode
    return None if model.externals.names or mode.mode.assigned or not mode.limit_state.divisors else mode.limit_state


def _crossings_in_u(model: Model, found: Reliability, u: Floats) -> Iterator[_Crossing]:
    if (state := _probed(model, found)) is not None:
        u = np.vstack([np.zeros(u.shape[1]), u])
        yield from _crossings(state, u, np.tile(found.p[worst_site(found)], (len(u), 1)))


def _crossings(state: LimitState, u: Floats, p: Floats) -> Iterator[_Crossing]:
    """From the first row to each safe one at which a divisor has the other sign."""
    g, divisors = state.with_divisors(u, p)
    signs = np.sign(divisors[0])
    rows, columns = np.nonzero((np.sign(divisors) * signs < 0) & (g > 0))
    if not len(rows):
        return

    def beside(offset: Floats) -> Floats:
        """g just on the first row's side of each zero, and just on the other."""

        def at(fractions: Floats) -> list[Floats]:
            return state.with_divisors(*(it[0] + fractions[:, None] * (it[rows] - it[0]) for it in (u + offset, p)))

        near, step = np.zeros(len(rows)), 1.0
        for _ in range(_HALVINGS):
            step /= 2
            near += step * (at(near + step)[1][np.arange(len(rows)), columns] * signs[columns] > 0)
        return np.array([at(near - step)[0][:, 0], at(near + 2 * step)[0][:, 0]])

    # Off the medians, at which the amplified term may vanish, as an eccentricity of mean zero does.
    aside = _ASIDE * np.linspace(1, 0.5, u.shape[1])
    here, there = np.sign([beside(aside), beside(-aside)]).sum(axis=0)
    for row, column, near, far in zip(rows.tolist(), columns.tolist(), here, there, strict=True):
        if near * far == -4:
            yield _Crossing(row, state.divisors[column], "behind" if near > 0 else "before")
        elif min(near, far) < 2:  # else g is safe throughout, and the zero is no pole that matters
            yield _Crossing(row, state.divisors[column], "positive" if signs[column] > 0 else "negative")
