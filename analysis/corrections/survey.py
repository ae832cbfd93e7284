"""One mode's shift of β around one design: measured at some sites with its slopes, and interpolated to the rest."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...formulations.mode_model import ModeModel
from ...formulations.model import Model
from ...formulations.search.nearest import REACH, Search, find_points
from ...formulations.search.surface import length
from ...formulations.sites import Sites
from ...models.behaviour import random_variable
from ...models.quantities import AGE, RandomVariable, SituationColumn
from ...solvers.mapping import Floats, Indices
from ..geometry import beta_slopes, carried, important
from .knots import Knots
from .planes import Indexed, as_series

Measure = Callable[[Floats, Search, Floats | None], Indexed]
"""From p and the points of some sites to their indices. The weights of the errors are None for a rough difference."""

_STEP, _BETA_STEP = 1e-2, 0.03  # of a difference: the most in the design, relative, and in β
_AGE_STEP = 1e-2
_YOUNG = 1e-2  # years; from here on, knots are spaced by the logarithm of the age
_SAFE, _FAILED = 4.75, 3.0  # beyond these β, the error at a node counts less and less


@dataclass
class Survey:
    """The knots hold the index less its first-order `base`, its standard error, and its slopes in design and age.

    They serve all designs within `radius` of their own, in steps of a difference, to first order. So the shifts stop
    changing once the design nearly has, and no noise keeps a solver from settling.
    """

    model: Model
    mode: ModeModel
    design: Floats
    measure: Measure
    knots: Knots
    radius: float
    sloped: bool
    in_series: bool
    held: set[str]
    before: "Survey | None"
    trends: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    steps: Floats = field(init=False)
    reasons: set[str] = field(default_factory=set)
    failed: bool = False
    undefined: int = 0

    def __post_init__(self) -> None:
        bounds = self.model.bounds
        self.steps = np.where([name in self.held for name in bounds.names], _STEP * bounds.scale(self.design), np.inf)

    def serves(self, design: Floats) -> bool:
        return bool((abs(design - self.design) <= self.radius * np.fmin(self.steps, 1e300) * self.sloped).all())

    def base(self, search: Search) -> Floats:
        return as_series(search)[0] if self.in_series else search.beta

    def __call__(self, design: Floats, sites: Sites, search: Search) -> tuple[Floats, Floats, Floats, Floats]:
        """The index less its base at each site, its standard error, its slopes and its second derivatives."""
        model, count = self.model, len(design)
        p = model.p(design, sites.data)
        clock = p[:, self._clock]
        ages = clock @ model.anchors(design) if clock.size else np.zeros(len(p))
        features, weights = self._features(sites.data, ages), _weights(sites, search)
        self.knots.cover(features, weights, partial(self._measured, p, ages, search, weights))
        values = np.zeros((len(p), 3 + count))
        if len(self.knots):
            values = self.knots(features) * np.isfinite(search.beta)[:, None]
        bending, step = self._bending(sites.name, values[:, 2:-1]), design - self.design
        value = values[:, 0] + (values[:, 2:-1] + bending @ step / 2) @ step
        slopes = values[:, 2:-1] + bending @ step
        if AGE in self.held and self.sloped:  # The nodes move with the inspection interval.
            steps = 1e-6 * model.bounds.scale(design)
            moves = np.array([model.anchors(design + it) - model.anchors(design - it) for it in np.diag(steps)])
            slopes += (values[:, -1] / np.maximum(ages, 1e-30))[:, None] * (clock @ moves.T / (2 * steps))
        return value, abs(values[:, 1]), slopes, bending

    def _bending(self, name: str, slopes: Floats) -> Floats:
        """By the BFGS update from the survey before. Else a variable that only the shift confines never settles."""
        if name in self.trends:
            return self.trends[name][1]
        bending = np.zeros((*slopes.shape, slopes.shape[1]))
        if self.before is not None and name in self.before.trends:
            earlier, bending = self.before.trends[name]
            step = np.where(np.isfinite(self.steps), self.design - self.before.design, 0.0)
            for sign, change in ((-1, bending @ step), (1, slopes - earlier)):
                along, sizes = change @ step, self.model.bounds.scale(self.design)
                concave = along < -0.05 * length(change * sizes) * length(step / sizes) * (sign > 0) - 1e-12
                factor = np.divide(sign, along, out=np.zeros(len(along)), where=concave)
                bending = bending + factor[:, None, None] * change[:, :, None] * change[:, None, :]
        if self.in_series and self.sloped:
            self.trends[name] = slopes, bending
        return bending

    @property
    def _clock(self) -> slice:
        first = len(self.design) + len(self.model.parameters) + self.model.situations.shape[1]
        return slice(first, first + self.model.inputs.clock.numel())

    def _features(self, data: Floats, ages: Floats) -> Floats:
        model, problem = self.model, self.model.problem
        features = [np.arcsinh(ages / _YOUNG) / 6 * (AGE in self.held)]
        for i, name in enumerate(problem.named(SituationColumn)):
            if name in self.held and (span := np.ptp(model.situations[:, i])) > 0:
                features.append(data[:, i] / span)
        if self.mode is model.traced.conditional.get(self.mode.name):
            kept = [name for name in problem.named(RandomVariable) if random_variable(problem, name).kept]
            features += list(data[:, model.situations.shape[1] + model.inputs.clock.numel() :].T[: len(kept)] / 6)
        return np.column_stack(features)

    def _measured(self, p: Floats, ages: Floats, search: Search, weights: Floats, rows: Indices) -> Floats:
        count, bounds, state = len(self.design), self.model.bounds, self.mode.limit_state
        p, search = p[rows], search.of_sites(rows)
        p[:, self._clock] = ages[rows, None] * np.eye(1, self.model.inputs.clock.numel())
        if not np.array_equal(p[0, :count], self.design):
            p[:, :count] = self.design
            search = self._moved(p, search)
        found = self.measure(p, search, weights[rows])
        self.reasons |= set(filter(None, found.reason))
        self.undefined += int(found.undefined.sum())
        values = np.zeros((len(p), count + 3))
        with np.errstate(invalid="ignore"):
            values[:, 0], values[:, 1] = found.index - self.base(search), found.error
        self.failed |= not np.isfinite(values).all()
        if self.sloped and not len(self.knots):
            steepest = abs(beta_slopes(state, p, important(search), bounds.scale(self.design))).max(axis=0, initial=0)
            self.steps = np.where(
                np.isinf(self.steps), np.inf, np.minimum(self.steps, _BETA_STEP / (steepest + 1e-300))
            )
        for column in np.flatnonzero(np.isfinite(self.steps) & (bounds.lower < bounds.upper)) if self.sloped else ():
            ends = self.design[column] + self.steps[column] * np.array([-1.0, 1.0])
            ends = np.clip(ends, bounds.lower[column], bounds.upper[column])
            values[:, 2 + column] = self._difference(p, search, int(column), ends[:, None]) / np.ptp(ends)
        if self.sloped and AGE in self.held and self.model.timing.any():
            ends = ages[rows] * np.exp([[-_AGE_STEP], [_AGE_STEP]])
            values[:, -1] = self._difference(p, search, self._clock.start, ends) / (2 * _AGE_STEP)
        return np.nan_to_num(values, posinf=0, neginf=0)

    def _difference(self, p: Floats, search: Search, column: int, ends: Floats) -> Floats:
        both = np.vstack([p, p])
        both[:, column] = np.broadcast_to(ends, (2, len(p))).ravel()
        before = search.of_sites(np.tile(np.arange(len(p)), 2))
        moved = self._moved(both, before)
        with np.errstate(invalid="ignore"):
            below, above = (self.measure(both, moved, None).index - self.base(moved)).reshape(2, -1)
            return np.asarray(above - below)

    def _moved(self, p: Floats, search: Search) -> Search:
        state, points = self.mode.limit_state, search.points
        if self.mode.mode.cut_sets and len(points):  # whose index has searches of its own
            return carried(state, p, search)
        return find_points(state.smooth, state.pieces, p, (points.site, points.u), thorough=False)


def _weights(sites: Sites, search: Search) -> Floats:
    """How much an error in β matters at each site. At nodes it is the root of the normal density."""
    size = np.nan_to_num(abs(search.beta), nan=REACH, posinf=REACH)
    if sites.limited or not sites.lifts:
        return (size < REACH).astype(float)
    level = np.maximum(np.where(search.beta > 0, _SAFE, _FAILED), size.min())
    weights = np.exp(np.minimum(level**2 - size**2, 0) / 4)
    return np.where((weights > 1e-3) & (size < REACH), weights, 0.0)
