"""The first-order probability that one mode of a fixed design has failed by an age, also across repairs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ..formulations.life.course import at_ages, own_sites
from ..formulations.life.cycle import Course
from ..formulations.model import Model
from ..models.errors import BetapointError
from ..models.expressions import Number
from ..solvers.mapping import Floats
from .assessment import Assessment, assess
from .form import Reliability, reliability
from .multinormal import intersection

SURE = 38.0
"""A β that stands for certainty."""
_EARLIER = np.linspace(0, 1, 13)[:-1]
_TABLE = np.linspace(0, 1, 49) ** 2
_TIME_ERROR = 1e-3

Margins = Callable[[Floats], tuple[Floats, Floats]]
"""Ages -> the β of having failed by each, and its unit normal in standard space."""


class UnresolvedError(BetapointError):
    """A probability could not be confirmed."""


class Ageing:
    """Of a model with one mode and one situation. A mode that fails at a rate has normals of zero."""

    def __init__(self, model: Model) -> None:
        self.model, self.design = model, model.bounds.start
        (self.mode,) = model.modes.values()
        self.names = self.mode.limit_state.space.names
        self.recovers = False

    def __call__(self, ages: Floats) -> tuple[Floats, Floats]:
        normals = np.zeros((len(ages), len(self.names)))
        if self.mode.behaviour.has_rate:
            return np.clip(-ndtri([self._by_rate(age) for age in ages]), -SURE, SURE), normals
        every, places = np.unique(np.append(ages, _EARLIER * ages.max()), return_inverse=True)
        found = reliability(self.model, self.design, replace(at_ages(self.model, self.mode, every), least="so far"))
        if found.search.unresolved.any():
            raise UnresolvedError(f"no nearest design point was confirmed at age {every[found.search.unresolved][0]:g}")
        self.recovers |= found.recovers
        points = found.search.points
        points = points[np.argsort(-abs(points.beta))]  # so that the nearest is written last
        normals = np.zeros((len(every), len(self.names)))
        normals[points.site] = points.normal
        return np.clip(found.beta, -SURE, SURE)[places[: len(ages)]], normals[places[: len(ages)]]

    def interpolated(self, horizon: float) -> Margins:
        from scipy.interpolate import PchipInterpolator

        shares = _TABLE[:: 3 if self.mode.behaviour.has_rate else 1]
        curve = PchipInterpolator(np.sqrt(horizon * shares), np.column_stack(self(horizon * shares)))

        def margins(ages: Floats) -> tuple[Floats, Floats]:
            values = curve(np.sqrt(ages))
            return values[:, 0], values[:, 1:] / np.maximum(np.linalg.norm(values[:, 1:], axis=1, keepdims=True), 1e-9)

        return margins

    @cached_property
    def _assessment(self) -> Assessment:
        return assess(self.model, self.design)

    @cached_property
    def _steady(self) -> Reliability:
        found = reliability(self.model, self.design, own_sites(self.model, self.mode))
        if found.search.unresolved.any():
            raise UnresolvedError("no nearest design point was confirmed")
        return found

    def _by_rate(self, age: float) -> float:
        if not (self.mode.behaviour.ageing or self.mode.behaviour.kept):  # a constant rate, and a model without a clock
            stands = log_ndtr(self._steady.beta[0]) if self.mode.kind == "crossing" else 0.0
            return float(-np.expm1(stands - age * np.exp(self._steady.log_intensity[0])))
        course = Course("until", (self.mode.name,), initial_failure=True, period=Number(max(age, 1e-12)))
        totals, run = self._assessment.totals(course)
        if not run.node_error < _TIME_ERROR or not run.history_error < 0.05:
            raise UnresolvedError(f"the integral of the failure rate up to age {age:g} did not converge")
        return float(np.clip(totals["failures"][0], 0, 1))


@dataclass(frozen=True)
class Spell:
    """The time from one repair to the next. `draws` counts, for each variable, how often it has been renewed."""

    start: float
    margins: Margins
    draws: Floats
    proven: bool = False


def failure_probabilities(spells: Sequence[Spell], times: Sequence[Floats], tolerance: float) -> list[Floats]:
    """By the `times` within each spell, of which the last is its end (Bhattacharya, eqs 82-88).

    The ends of the spells form a series system. Their margins are correlated through the variables that persist.
    """
    failed, safe, results = 0.0, 1.0, []
    ends: list[tuple[float, Floats]] = []
    for spell, at in zip(spells, times, strict=True):
        margins = list(zip(*spell.margins(np.append(0.0, np.maximum(at - spell.start, 0))), strict=True))
        draws = np.array([it.draws for it in spells[: len(ends) + 1]])
        shared = draws[:, None] == draws[None]
        chances = np.array([_given_safe([*ends, it], shared, safe, tolerance) for it in margins[not spell.proven :]])
        at_once = chances[0] if spell.proven else 0.0
        counted = np.maximum(chances[spell.proven :] - at_once, 0) / max(1 - at_once, 1e-300)
        results.append(failed + (1 - failed) * counted)
        failed, safe = float(results[-1][-1]), safe * (1 - chances[-1])
        ends.append(margins[-1])
    return results


def _given_safe(margins: Sequence[tuple[float, Floats]], shared: Floats, safe: float, tolerance: float) -> float:
    """The probability that the last margin fails, given that the others do not, which has the probability `safe`."""
    beta, normals = map(np.array, zip(*margins, strict=True))
    correlation = np.einsum("ik,jk,ijk->ij", normals, normals, shared)
    if not correlation[-1, :-1].any() or not safe > 0:
        return float(ndtr(-beta[-1]))
    np.fill_diagonal(correlation, 1.0)
    signs = np.append(-np.ones(len(beta) - 1), 1.0)
    return min(1.0, intersection(signs * beta, correlation * np.outer(signs, signs), tolerance=tolerance).value / safe)
