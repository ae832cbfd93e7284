"""Failures drawn from the model's own law of each mode's life. This tests the cost formulas, but not FORM."""

import numpy as np
from scipy.special import ndtr

from ...formulations.life.course import at_ages
from ...formulations.mode_model import ModeModel
from ...formulations.search.points import Flags
from ...solvers.mapping import Floats, Indices
from ..form import reliability
from ..life.curve import Curve
from ..life.survival import Survival
from .world import INSTANT, MOST_EVENTS, Events, World, too_many

_STEPS = 128  # in each panel, between which a hazard is taken as linear
_LARGEST_TABLE = 10**7


class FromModel:
    """A structure is the index of its kept variables' values. No structure gets older than `longest`."""

    def __init__(self, world: World, longest: float) -> None:
        self._world, model = world, world.model
        modes = [mode for mode in world.modes if mode.mode.interarrival is None]
        initial = world.problem.costed is not None and world.problem.costed.initial_failure
        self.survival = Survival(model, world.design, modes, initial_failure=initial)
        if modes:
            self.survival.refine(np.array([longest]), whole=False)
        self._tables = {mode.name: _table(self.survival.curves[mode.name], mode.behaviour.has_rate) for mode in modes}
        self._probabilities: dict[tuple[str, float], float] = {}

    def build(self, count: int) -> Floats:
        weights = self.survival.histories.weights
        return self._world.rng.choice(len(weights), (count, 1), p=weights).astype(float)

    def failures(self, mode: ModeModel, structures: Floats, until: Floats) -> Events:
        rng, (ages, hazards) = self._world.rng, self._tables[mode.name]
        rows, who = structures[:, 0].astype(np.intp), np.arange(len(structures))
        if mode.mode.collapses or not mode.behaviour.has_rate:
            return who, _reached(ages, hazards, rows, rng.standard_exponential(len(rows)))
        expected = hazards[rows, np.minimum(np.searchsorted(ages, until), len(ages) - 1)]
        if not expected.max() < MOST_EVENTS:
            raise too_many(f"modes.{mode.name}: fails")
        who = np.repeat(who, rng.poisson(expected))
        return who, _reached(ages, hazards, rows[who], expected[who] * rng.random(len(who)))

    def overloaded(self, mode: ModeModel, count: int) -> Flags:
        return self._world.rng.random(count) < self._probability(mode, 0.0)

    def damaged(self, structures: Floats, age: float) -> Flags:
        indicator = self._world.model.traced.indicator
        assert indicator is not None
        return self._world.rng.random(len(structures)) < self._probability(indicator, age)

    def _probability(self, mode: ModeModel, age: float) -> float:
        if (mode.name, age) not in self._probabilities:
            model = self._world.model
            found = reliability(model, self._world.design, at_ages(model, mode, np.array([age])))
            self._probabilities[mode.name, age] = float(ndtr(-found.index[0]))
        return self._probabilities[mode.name, age]


def _table(curve: Curve, by_rate: bool) -> tuple[Floats, Floats]:
    """Ages, and each history's cumulative hazard at them."""
    steps = np.clip(_LARGEST_TABLE // curve.hazard.size, 16, _STEPS)
    starts = curve.edges[:-1, None] + np.diff(curve.edges)[:, None] * np.arange(steps) / steps
    ages = np.append(starts, curve.edges[-1])
    if by_rate:
        hazards = curve.between(np.minimum(curve.hazard, 1e30), ages)
    else:  # F is smooth where its hazard ends in a pole
        hazards = -np.log1p(-np.clip(curve.between(-np.expm1(-curve.hazard), ages), 0, 1 - 1e-16))
    hazards[:, 0] = curve.hazard[:, 0, 0]
    return ages, np.maximum.accumulate(hazards, axis=1)


def _reached(ages: Floats, hazards: Floats, rows: Indices, levels: Floats) -> Floats:
    """The age at which each row's hazard reaches its level."""
    lower, upper = np.zeros(len(rows), dtype=np.intp), np.full(len(rows), len(ages) - 1)
    for _ in range(len(ages).bit_length()):
        middle = (lower + upper + 1) // 2
        passed = hazards[rows, middle] >= levels
        lower, upper = np.where(passed, lower, middle), np.where(passed, middle, upper)
    below, above = hazards[rows, lower], hazards[rows, upper]
    with np.errstate(all="ignore"):
        between = ages[lower] + (ages[upper] - ages[lower]) * (levels - below) / (above - below)
        return np.where(levels > above, np.inf, np.where(levels <= below, INSTANT * levels / below, between))
