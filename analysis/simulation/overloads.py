"""Disturbances that are not Poisson keep their own calendar, whatever becomes of the structure."""

import numpy as np

from ...formulations.mode_model import ModeModel
from ...models.distributions import Distribution
from ...solvers.mapping import Floats, Indices
from .world import MOST_EVENTS, PILOT, Events, Source, World, joined, too_many


class Overloads:
    """The times at which a mode fails in each history, taken one after another."""

    def __init__(self, events: Events, count: int) -> None:
        who, times = joined([events, (np.arange(count), np.full(count, np.inf))])
        order = np.lexsort((times, who))
        self._times, self._next = times[order], np.searchsorted(who[order], np.arange(count))

    def upcoming(self, who: Indices) -> Floats:
        return self._times[self._next[who]]

    def skip(self, who: Indices) -> None:
        self._next[who] += 1

    def passed(self, who: Indices, until: Floats) -> Events:
        events = []
        while len(which := np.flatnonzero(self.upcoming(who) < until)):
            events.append((which, self.upcoming(who[which])))
            self.skip(who[which])
        return joined(events)


def overloads(world: World, source: Source, mode: ModeModel, stop: Floats) -> Overloads:
    """Up to the time at which each history stops."""
    count, stated, events = len(stop), mode.mode, list[Events]()
    assert stated.interarrival is not None
    first = stated.first_arrival if isinstance(stated.first_arrival, Distribution) else stated.interarrival
    left, times = np.arange(count), world.times(first, count)
    if stated.first_arrival == "equilibrium":
        times = world.long_ago(float(world.times(first, PILOT).mean()), count)
    for _ in range(MOST_EVENTS):
        in_time = times < stop[left]
        left, times = left[in_time], times[in_time]
        if not len(left):
            return Overloads(joined(events), count)
        fails = source.overloaded(mode, len(left)) & (times >= 0)
        events.append((left[fails], times[fails]))
        times = times + world.times(stated.interarrival, len(left))
    raise too_many(f"modes.{mode.name}: its disturbances come")
