"""Failures found from g itself, with the physical variables drawn. This shows the model's own error."""

from collections.abc import Callable

import numpy as np

from ...formulations.mode_model import ModeModel
from ...formulations.search.points import Flags
from ...formulations.traced import INDICATOR
from ...models.behaviour import random_variable
from ...models.errors import InputError
from ...models.expressions import Expression
from ...solvers.mapping import Floats
from ..corrections.overlap import coinciding
from .world import INSTANT, MOST_EVENTS, Events, World, joined, too_many

_SCAN_STEP = 1.08  # the ratio of neighbouring ages at which g is looked at; a shorter spell of failure may be missed
_SCAN_FROM = 5.0  # years; below it the steps are even
_BISECTIONS = 20
_RATE_STEPS = 8192
_AT_ONCE = 8192


class FromVariables:
    """A disturbance draws anew all that is not kept. An inspection draws anew what no mode holds for a whole life."""

    def __init__(self, world: World, longest: float) -> None:
        self._world, problem, modes = world, world.problem, world.modes
        for mode in modes:
            _refuse_unsuited(mode)
        self._dearer = {mode: _dearer(world, mode) for mode in modes}
        names = world.space.names
        self._passing = np.array([not random_variable(problem, name).kept for name in names])
        lasting = {name for mode in modes if not mode.behaviour.has_rate for name in mode.behaviour.random}
        lasting |= set(np.array(names)[~self._passing].tolist())
        while linked := {name for pair in problem.correlations if pair & lasting for name in pair} - lasting:
            lasting |= linked
        self._measured = np.array([name not in lasting for name in names])
        reach = np.arcsinh(longest / _SCAN_FROM)
        self._scan = _SCAN_FROM * np.sinh(np.linspace(0, reach, 2 + int(reach / np.log(_SCAN_STEP))))
        self._fine = _SCAN_FROM * np.sinh(np.linspace(0, reach, _RATE_STEPS))

    def build(self, count: int) -> Floats:
        return self._world.rng.standard_normal((count, len(self._passing)))

    def failures(self, mode: ModeModel, structures: Floats, until: Floats) -> Events:
        if mode.behaviour.has_rate:
            return self._at_events(mode, structures, until)
        who = np.arange(len(structures))
        if mode.mode.life is None:
            return who, self._roots(mode, structures, until)
        return who, _defined(f"modes.{mode.name}.life", self._world.times(mode.mode.life, len(who), structures))

    def overloaded(self, mode: ModeModel, count: int) -> Flags:
        ages, u = np.zeros(count), self.build(count)
        return self._fails(mode, ages, u) & ~self._hidden(mode, ages, u)

    def damaged(self, structures: Floats, age: float) -> Flags:
        indicator = self._world.model.traced.indicator
        assert indicator is not None
        return self._fails(indicator, np.full(len(structures), age), self._redrawn(structures, self._measured))

    def _roots(self, mode: ModeModel, structures: Floats, until: Floats) -> Floats:
        """The first age at which g <= 0."""
        count, g = len(structures), self._world.over_age(mode.mode.g, structures)
        at_birth = self._fails(mode, np.zeros(count), structures)
        lower, upper, left = np.zeros(count), np.full(count, np.inf), np.flatnonzero(~at_birth)
        for age in self._scan[1:] if mode.behaviour.ageing else ():
            ages = np.minimum(age, until[left])
            ended = ~(g(ages, left) > 0)  # g may end in a pole soon after its root
            upper[left[ended]], lower[left[~ended]] = ages[ended], ages[~ended]
            if not len(left := left[~ended & (ages < until[left])]):
                break
        found = np.flatnonzero(np.isfinite(upper))
        safe, failed = lower[found], upper[found]
        for _ in range(_BISECTIONS):
            middle = (safe + failed) / 2
            stands = g(middle, found) > 0
            safe, failed = np.where(stands, middle, safe), np.where(stands, failed, middle)
        self._fails(mode, failed, structures[found])  # refuses if what was found is the end of g's domain
        upper[found] = failed
        upper[at_birth] = INSTANT * self._world.rng.random(count)[at_birth]
        upper[at_birth & self._hidden(mode, np.zeros(count), structures)] = np.inf
        return upper

    def _at_events(self, mode: ModeModel, structures: Floats, until: Floats) -> Events:
        """Goes from one disturbance to the next. At a `failure_rate`, each is a failure."""
        stated, events = mode.mode, list[Events]()
        rate = stated.occurrence_rate if stated.failure_rate is None else stated.failure_rate
        assert rate is not None
        age_at, pace = self._clock(mode, rate, structures)
        left, spent, taken = np.arange(len(structures)), np.zeros(len(structures)), 0
        while taken < MOST_EVENTS:
            ahead = int(np.clip(_AT_ONCE // len(left), 1, 64))  # several each, once few structures are left
            counts = spent[:, None] + self._world.rng.standard_exponential((len(left), ahead)).cumsum(axis=1)
            ages = age_at(counts / pace[left, None])
            within = ages <= until[left, None]
            g = np.where(within, 0.0, 1.0)
            if stated.failure_rate is None:
                u = self._redrawn(structures[left[np.nonzero(within)[0]]], self._passing)
                g[within] = np.where(
                    self._hidden(mode, ages[within], u), 1.0, self._world.at(stated.g, ages[within], u)
                )
            if stated.collapses:  # what follows its first failure does not happen
                g[(g <= 0).cumsum(axis=1) > (g <= 0)] = 1.0
            fails = _defined(f"modes.{mode.name}.g", g) <= 0
            events.append((left[np.nonzero(fails)[0]], ages[fails]))
            going = within[:, -1] & ~(fails.any(axis=1) & stated.collapses)
            left, spent, taken = left[going], counts[going, -1], taken + ahead
            if not len(left):
                return joined(events)
        raise too_many(f'modes.{mode.name}: is simulated from "variables" by its disturbances, which come')

    def _clock(
        self, mode: ModeModel, rate: Expression, structures: Floats
    ) -> tuple[Callable[[Floats], Floats], Floats]:
        """The age by which so many events are expected, once they are divided by each structure's pace."""
        key = f"modes.{mode.name}: its rate"
        if not mode.behaviour.ageing:
            return np.asarray, _defined(key, self._world.at(rate, np.zeros(len(structures)), structures)) + 1e-200
        rates = _defined(key, self._world.at(rate, (self._fine[1:] + self._fine[:-1]) / 2))
        expected = np.append(0.0, np.cumsum(np.maximum(rates, 0.0) * np.diff(self._fine)))
        return lambda spent: np.interp(spent, expected, self._fine, right=np.inf), np.ones(len(structures))

    def _redrawn(self, structures: Floats, fresh: Flags) -> Floats:
        u = structures.copy()
        u[:, fresh] = self._world.rng.standard_normal((len(u), fresh.sum()))
        return u

    def _hidden(self, mode: ModeModel, ages: Floats, u: Floats) -> Flags:
        """Where a dearer dependent mode fails as well, and is the one that is paid for.

        Poisson events that are sorted into such classes are independent, so each mode may still draw its own.
        """
        hidden = np.zeros(len(ages), dtype=bool)
        for other in self._dearer[mode]:
            hidden |= self._world.at(other.mode.g, ages, u) <= 0
        return hidden

    def _fails(self, mode: ModeModel, ages: Floats, u: Floats) -> Flags:
        key = mode.name if mode.name == INDICATOR else f"modes.{mode.name}.g"
        return _defined(key, self._world.at(mode.mode.g, ages, u)) <= 0


def _dearer(world: World, mode: ModeModel) -> list[ModeModel]:
    modes = coinciding(world.model, mode) or [mode]
    return [it for it in modes[: modes.index(mode)] if it.mode.collapses]


def _defined(key: str, values: Floats) -> Floats:
    if np.isnan(values).any():
        raise InputError(
            f"{key}: is undefined for a simulated structure that has not failed; truncate the variable that leaves "
            "the formula's domain, or keep it defined by max(...)"
        )
    return values


def _refuse_unsuited(mode: ModeModel) -> None:
    if mode.kind == "crossing":
        reason = "it fails by crossings, and a crossing rate does not say how long its other variables keep a value"
    elif mode.kind == "rate" and mode.behaviour.ageing and mode.behaviour.kept:
        reason = "it has no g, and a failure_rate that varies with both the age and kept variables"
    else:
        return
    raise InputError(f'modes.{mode.name}: cannot be simulated from "variables", since {reason}; use "model"')
