"""Follows many histories at once, one structure after another, and adds up what each pays."""

from collections import defaultdict

import numpy as np

from ...formulations.life.refinement import LONGEST
from ...models.behaviour import cost_terms
from ...models.distributions import Distribution
from ...models.expressions import Expression
from ...solvers.mapping import Floats, Indices
from .overloads import overloads
from .world import MOST_EVENTS, PILOT, Events, Source, World, joined, too_many

# After so many times 1/γ, money is not discounted further. Instead the history ends at the rate γ, which on average
# is the same, so that no horizon cuts anything off.
_DISCOUNTED = 8.0
_OLDEST = _DISCOUNTED + 40
_MOMENTS = 4
_STOPPED, _OBSOLETE, _REPAIRED, _FIRST_LIFE = -1, -2, -3, -4  # why a structure ends, if not by a mode


def longest_life(world: World) -> float:
    """That a source must cover."""
    cost = world.problem.costed
    return LONGEST if cost is not None and cost.first_life == "equilibrium" else _OLDEST / _discount(world)


def _discount(world: World) -> float:
    """Without a rate nothing happens after construction, and any gives the same."""
    cost = world.problem.costed
    return 1.0 if cost is None or cost.discount_rate is None else world.number(cost.discount_rate)


class Histories:
    """`paid` has each term's discounted sum by history."""

    def __init__(self, world: World, source: Source, count: int) -> None:
        assert world.problem.costed is not None
        self._world, self._source, self._cost, self._count = world, source, world.problem.costed, count
        self._modes, self._terms, self._discount = world.modes, cost_terms(world.problem), _discount(world)
        self.paid: dict[str, Floats] = defaultdict(lambda: np.zeros(count))
        self._construction = world.number(self._cost.construction)
        self.paid["construction"] += self._construction
        self._stop = np.minimum(_DISCOUNTED + world.rng.standard_exponential(count), _OLDEST) / self._discount
        self._born = np.zeros(count)
        self._overloads = {
            mode: overloads(world, source, mode, self._stop)
            for mode in self._modes
            if mode.mode.interarrival is not None
        }
        left = np.arange(count)
        if self._cost.first_life == "equilibrium":
            self._born = world.long_ago(self._mean_cycle(), count)
        elif isinstance(self._cost.first_life, Distribution):
            ages = world.times(self._cost.first_life, count)
            left = self._end(left, np.minimum(ages, self._stop), np.where(ages < self._stop, _FIRST_LIFE, _STOPPED))
        for _ in range(MOST_EVENTS):
            if not len(left):
                return
            structures = source.build(len(left))
            ages, causes = self._life(left, structures, self._stop[left] - self._born[left])
            self._upkeep(left, structures, ages)
            left = self._end(left, ages, causes)
        raise too_many("modes: the structure is renewed")

    def _life(self, who: Indices, structures: Floats, until: Floats) -> tuple[Floats, Indices]:
        """The age at which each structure ends, and the index of the mode or the other cause."""
        world, ages, causes = self._world, until.copy(), np.full(len(who), _STOPPED)

        def consider(cause: int, events: Events) -> None:
            sooner = events[1] < ages[events[0]]
            which, when = events[0][sooner], events[1][sooner]
            ages[which], causes[which] = when, cause

        if (obsolescence := world.problem.obsolescent) is not None:
            waits = world.rng.standard_exponential(len(who)) / (world.number(obsolescence.rate) + 1e-200)
            consider(_OBSOLETE, (np.arange(len(who)), waits))
        for index, mode in enumerate(self._modes):
            if mode.mode.collapses and mode in self._overloads:
                consider(index, (np.arange(len(who)), self._overloads[mode].upcoming(who) - self._born[who]))
            elif mode.mode.collapses:
                consider(index, self._source.failures(mode, structures, ages))
        consider(_REPAIRED, self._repairs(structures, ages))
        return ages, causes

    def _repairs(self, structures: Floats, until: Floats) -> Events:
        world, inspection, events = self._world, self._world.problem.inspected, list[Events]()
        if inspection is None:
            return joined(events)
        interval, left = world.number(inspection.interval), np.arange(len(structures))
        delay = 0.0 if inspection.delay is None else world.number(inspection.delay)
        for age in interval * np.arange(1, MOST_EVENTS):
            if not len(left := left[until[left] > age]):
                return joined(events)
            if inspection.repair_if is not None:
                due = self._source.damaged(structures[left], age)
            else:
                stated = inspection.repair_probability
                due = world.rng.random(len(left)) < (1.0 if stated is None else world.at(stated, np.array([age]))[0])
            events.append((left[due], np.full(due.sum(), age + delay)))
            left = left[~due]
        raise too_many("inspection: the structure is inspected")

    def _upkeep(self, who: Indices, structures: Floats, ages: Floats) -> None:
        """What the structures cost while they stand."""
        for mode in self._modes:
            if (price := mode.mode.repair_cost) is None:
                continue
            if mode in self._overloads:
                which, times = self._overloads[mode].passed(who, self._born[who] + ages)
                when = times - self._born[who[which]]
            else:
                which, when = self._source.failures(mode, structures, ages)
            stood = np.maximum(when, 1e-20) < ages[which]  # one that collapses at once needs no repair
            self._pay("repair", who[which[stood]], when[stood], price)
        if (inspection := self._world.problem.inspected) is not None:
            interval = self._world.number(inspection.interval)
            counts = np.floor(ages / interval + 1e-9).astype(np.intp)
            turn = 1 + np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            self._pay("inspection", np.repeat(who, counts), turn * interval, inspection.cost)

    def _end(self, who: Indices, ages: Floats, causes: Indices) -> Indices:
        """Pays for the ends of these structures, and returns the histories that go on."""
        problem, cost, rebuilt = self._world.problem, self._cost, self._cost.after_failure == "rebuild"
        assert cost.failure is not None
        prices: dict[int, tuple[str, Expression, float]] = {_FIRST_LIFE: ("failure", cost.failure, self._construction)}
        for index, mode in enumerate(self._modes):
            loss = cost.failure if mode.mode.failure_cost is None else mode.mode.failure_cost
            prices[index] = "failure", loss, self._construction * rebuilt
            if mode in self._overloads and mode.mode.collapses:
                self._overloads[mode].skip(who[causes == index])
        if problem.obsolescent is not None:
            prices[_OBSOLETE] = "obsolescence", problem.obsolescent.cost, self._construction
        if problem.inspected is not None:
            prices[_REPAIRED] = "preventive_repair", problem.inspected.repair_cost, 0.0
        for cause, (term, price, building) in prices.items():
            self._pay(term, who[causes == cause], ages[causes == cause], price, building)
        failed = (causes >= 0) | (causes == _FIRST_LIFE)
        for name, stated in self._terms.items():
            if stated.per_year is not None:
                self._pay_yearly(name, who, ages, stated.per_year)
            if stated.per_failure is not None:
                self._pay(name, who[failed], ages[failed], stated.per_failure)
        self._born[who] += ages
        if cost.rebuild_time is not None:
            self._born[who[failed]] += self._world.times(cost.rebuild_time, int(failed.sum()))
        going_on: Indices = who[(causes != _STOPPED) & (rebuilt | ~failed) & (self._born[who] < self._stop[who])]
        return going_on

    def _pay(self, term: str, who: Indices, ages: Floats, price: Expression, building: float = 0.0) -> None:
        times = (self._born[who] + ages) * self._discount
        worth = np.where(times < 0, 0.0, np.exp(-np.clip(times, 0, _DISCOUNTED)))
        self.paid[term] += np.bincount(who, worth * (self._world.at(price, ages) + building), self._count)

    def _pay_yearly(self, term: str, who: Indices, ages: Floats, price: Expression) -> None:
        """The price is looked at in random moments, one in each of some equal shares of the discounted time."""
        last, born = np.exp(-_DISCOUNTED), self._born[who]
        times = np.maximum([born, born + ages], 0.0) * self._discount
        start, end = -np.exp(-np.minimum(times, _DISCOUNTED)) + last * np.maximum(times - _DISCOUNTED, 0)
        for share in range(_MOMENTS):
            spent = start + (end - start) * (share + self._world.rng.random(len(who))) / _MOMENTS
            moments = -np.log(np.maximum(-spent, last)) + np.maximum(spent / last + 1, 0)
            rate = self._world.at(price, np.clip(moments / self._discount - born, 0, ages))
            self.paid[term][who] += rate * (end - start) / (_MOMENTS * self._discount)

    def _mean_cycle(self) -> float:
        structures, rebuilding = self._source.build(PILOT), self._cost.rebuild_time
        ages = self._life(np.zeros(PILOT, dtype=np.intp), structures, np.full(PILOT, LONGEST / 100))[0]
        return float(ages.mean() + (0.0 if rebuilding is None else self._world.times(rebuilding, PILOT).mean()))
