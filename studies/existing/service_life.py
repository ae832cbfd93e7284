"""The probability of failure and the expected cost under a given schedule of repairs (Bhattacharya, eq 58)."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from ...analysis.ageing import Ageing, Margins, Spell, UnresolvedError, failure_probabilities
from ...analysis.conditional import Conditional
from ...analysis.options import Sampler
from ...formulations.model import Model
from ...models.arguments import positive, within
from ...models.errors import InputError, located
from ...models.parts.arguments import yearly_discount
from ...models.parts.repairs import Repair, draws_anew
from ...models.problem import Problem
from ...solvers.mapping import Floats
from ..appraisal import Plan
from ..results import finite
from .method import Choice, Method
from .one_mode import cautions_at, cautions_of_histories, design_of
from .renewal import Renewals, State
from .sampled_life import SampledLife, Stretch

Schedule = Sequence[tuple[float, Repair]]

_QUICK, _FINE = (4, 0.1), (12, 1e-4)  # time nodes in each spell, and the tolerance of a system's probability
_NONE_FOUND = "sampling found no failure, so a Pf is taken as 0"


class ServiceLife:
    """From the age `survived` to the age `end`, of a problem with one mode."""

    def __init__(
        self,
        problem: Problem,
        end: float,
        survived: float | None,
        failure_cost: float,
        replacement_cost: float = 0.0,
        initial_cost: float = 0.0,
        discount_rate: float = 0.0,
        *,
        method: Method,
        cov: float,
        seed: int,
    ) -> None:
        self.problem, self.survived, (self.mode,) = problem, survived, problem.modes
        self.now = 0.0 if survived is None else within("survived", survived, 0)
        self.end = positive("end_age", end)
        if self.end <= self.now:
            raise InputError("end_age: is an age and no duration, so it must be greater than survived")
        self.failure_cost = within("failure_cost", failure_cost, 0)
        self.discount = yearly_discount(discount_rate)
        self.replacement_cost = within("replacement_cost", replacement_cost)
        self.initial_cost = within("initial_cost", initial_cost)
        self._sampler, first = Sampler(cov=positive("cov", cov, 0.5), seed=seed), Ageing(Model(problem))
        if first.mode.kind == "construction":
            raise InputError(f"mode {self.mode} does not change in time, so a repair has nothing to restart")
        self.choice, self.design, self._renewals = Choice(method, first), design_of(first), Renewals(first.model)
        self._ageings = {State(): first}
        self._tables: dict[State, Margins] = {}
        self._conditional = cache(lambda state: Conditional(self._ageing(state).model, (), cov, seed))
        self._sampled = cache(self._sampled_life)

    def schedule(self, shares: Floats, sequence: Sequence[Repair]) -> Schedule:
        return list(zip((self.now + (self.end - self.now) * shares).tolist(), sequence, strict=True))

    def plan(self, schedule: Schedule) -> Plan:
        """By the method that is chosen, which the first-order outcome of this schedule may change."""
        cov = None
        if not self.choice.samples:
            pf, costs = self.outcome(schedule)
            self.choice.overturns(pf, self._excluded(schedule), lambda: self._sampled(tuple(schedule)).at_least())
        if self.choice.samples:
            pf, costs, cov = self._sampled_outcome(schedule)
        return Plan(
            mode=self.mode,
            design=self.design,
            repairs=[(age, repair.name) for age, repair in schedule],
            pf=pf,
            beta=finite(-ndtri(pf)),
            total=sum(costs.values()),
            costs=costs,
            method=self.choice.name,
            cov=cov,
            warnings=self._warnings(schedule) + [_NONE_FOUND] * (self.choice.samples and not pf),
        )

    def outcome(self, schedule: Schedule, *, quick: bool = False) -> tuple[float, dict[str, float]]:
        """The first-order probability of failure, and the terms of eq 58."""
        spells = [
            Spell(start, self._margins(state, quick), draws, state.repair is not None and state.repair.proven)
            for start, state, draws in self._states(schedule)
        ]
        edges = self._edges(schedule)
        count, tolerance = _QUICK if quick else _FINE
        nodes, weights = np.polynomial.legendre.leggauss(count)
        shares = np.append((nodes + 1) / 2 if self.discount else [], 1.0)
        times = edges[:-1, None] + np.diff(edges)[:, None] * shares
        first, *later = failure_probabilities(spells, [np.append(self.now, times[0]), *times[1:]], tolerance)
        before = 0.0 if self.survived is None else first[0]
        if before > 1 - 1e-9:
            raise UnresolvedError(f"under the model it can hardly have survived to age {self.now:g}")
        failed = np.maximum(np.array([first[1:], *later]) - before, 0) / (1 - before)
        discounts = np.exp(-self.discount * (times - self.now))
        failures = discounts[-1, -1] * failed[-1, -1]
        if self.discount:  # ∫e^(−γt) dF, by parts
            failures += self.discount * np.diff(edges) / 2 @ (discounts * failed)[:, :-1] @ weights
        return float(failed[-1, -1]), self._costs(schedule, failures, discounts[:, -1] * (1 - failed[:, -1]))

    def _sampled_outcome(self, schedule: Schedule) -> tuple[float, dict[str, float], float | None]:
        hazards, discounted, cov = self._sampled(tuple(schedule)).hazards(self.discount)
        reached = np.cumprod(np.append(1.0, 1 - hazards))
        worth = reached * np.exp(-self.discount * (self._edges(schedule) - self.now))
        return float(reached[:-1] @ hazards), self._costs(schedule, float(worth[:-1] @ discounted), worth[1:]), cov

    def _costs(self, schedule: Schedule, failures: float, standing: Floats) -> dict[str, float]:
        """From the discounted probabilities of a failure, and of standing at the end of each spell."""
        costs = {
            "initial": self.initial_cost,
            "agency": standing[:-1] @ np.array([repair.cost for _, repair in schedule]),
            "user": standing[:-1] @ np.array([repair.user_cost for _, repair in schedule]),
            "failure": self.failure_cost * failures,
            "replacement": self.replacement_cost * standing[-1],
        }
        return {key: float(cost) for key, cost in costs.items()}

    def _edges(self, schedule: Schedule) -> Floats:
        return np.array([self.now, *(age for age, _ in schedule), self.end])

    def _states(self, schedule: Schedule) -> list[tuple[float, State, Floats]]:
        """Each spell's start and state, and how often each variable has been renewed by then."""
        names = self._ageings[State()].names
        states = [(0.0, State(), np.zeros(len(names)))]
        for age, repair in schedule:
            _, state, draws = states[-1]
            states.append((age, self._renewals.after(state, repair), draws + [draws_anew(repair, it) for it in names]))
        return states

    def _safe_until(self, state: State) -> float | None:
        """The age up to which a spell is known not to fail."""
        return self.survived if state.repair is None else 0.0 if state.repair.proven else None

    def _excluded(self, schedule: Schedule) -> float:
        """The first-order probability of the failures that are known not to happen."""
        known = ((self._ageing(state), self._safe_until(state)) for _, state, _ in self._states(schedule))
        return float(sum(ndtr(-ageing(np.array([age]))[0][0]) for ageing, age in known if age is not None))

    def _sampled_life(self, schedule: Schedule) -> SampledLife:
        stretches = [
            Stretch(self._conditional(state), draws, self._safe_until(state), end - start)
            for (start, state, draws), end in zip(self._states(schedule), self._edges(schedule)[1:], strict=True)
        ]
        return SampledLife(stretches, self._sampler)

    def _warnings(self, schedule: Schedule) -> list[str]:
        warnings = cautions_of_histories(self._ageing(State()), self.survived, self._edges(schedule)[1])
        if not self.choice.samples:
            for (start, state, _), end in zip(self._states(schedule), self._edges(schedule)[1:], strict=True):
                warnings += cautions_at(self._ageing(state), end - start)
        warnings += [*self.choice.warnings, *self._renewals.cautions(repair for _, repair in schedule)]
        return list(dict.fromkeys(warnings))

    def _margins(self, state: State, quick: bool) -> Margins:
        if quick and state not in self._tables:
            self._tables[state] = self._ageing(state).interpolated(self.end)
        return self._tables[state] if quick else self._ageing(state)

    def _ageing(self, state: State) -> Ageing:
        if state not in self._ageings:
            assert state.repair is not None
            with located(f"repairs.{state.repair.name}"):
                self._ageings[state] = Ageing(Model(self._renewals.problem(state)))
        return self._ageings[state]
