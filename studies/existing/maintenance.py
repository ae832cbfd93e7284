"""Repairs of one structure over a finite service life (Bhattacharya, eqs 57-58 and 82-89)."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from scipy.special import ndtr, ndtri

from ...analysis.ageing import SURE, Ageing, Margins, Spell, UnresolvedError, failure_probabilities
from ...formulations.model import Model
from ...models.arguments import positive, within
from ...models.errors import InputError, located
from ...models.parts.base import listed, random_named
from ...models.parts.repairs import Repair
from ...models.problem import Problem
from ...models.quantities import AGE
from ...solvers.mapping import Floats
from ..results import finite
from .remaining import answering, cautions_at, single_mode
from .schedules import best_times

Schedule = Sequence[tuple[float, Repair]]

_MOST_SEQUENCES = 200
_NEAR_FLOOR = 0.02  # in β
_QUICK, _FINE = (4, 0.1), (12, 1e-4)  # time nodes in each spell, and the tolerance of a system's probability


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`repairs` are (age, name). `pf` and `beta` are over the service life. The expected `costs` add up to `total`."""

    mode: str
    repairs: Sequence[tuple[float, str]]
    pf: float
    beta: float | None
    total: float
    costs: Mapping[str, float]
    warnings: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Option:
    """`ratio` is the `risk_reduction` over the repair's cost to the owner and the public."""

    name: str
    pf: float
    risk_reduction: float
    ratio: float


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """The best option comes first. `pf` is without a repair."""

    mode: str
    pf: float
    options: Sequence[Option]
    warnings: Sequence[str]


def rank_repairs(
    problem: Problem,
    *,
    repairs: Sequence[Repair],
    survived: float,
    failure_cost: float,
    years: float = 1.0,
    mode: str | None = None,
) -> Ranking:
    """By benefit-cost ratio, for a repair now, at the age `survived`, and the risk of the next `years`."""
    with answering(alone := single_mode(problem, mode)):
        options = _repairs(repairs)
        life = _Life(alone, within("survived", survived, 0) + positive("years", years), survived, failure_cost)
        if free := [it.name for it in options if not it.cost + it.user_cost > 0]:
            raise InputError(f"repairs.{free[0]}: costs nothing, so it has no benefit-cost ratio")
        without, ranked = life.outcome([])[0], []
        for repair in options:
            pf = life.outcome([(survived, repair)])[0]
            gain = (without - pf) * failure_cost
            ranked.append(
                Option(name=repair.name, pf=pf, risk_reduction=gain, ratio=gain / (repair.cost + repair.user_cost))
            )
        ranked.sort(key=lambda option: -option.ratio)
        return Ranking(mode=life.mode, pf=without, options=ranked, warnings=life.warnings([]))


def plan_cost(
    problem: Problem,
    *,
    plan: Schedule,
    service_life: float,
    failure_cost: float,
    replacement_cost: float = 0.0,
    initial_cost: float = 0.0,
    discount_rate: float = 0.0,
    survived: float | None = None,
    mode: str | None = None,
) -> Plan:
    """The reliability and the expected cost of a `plan`, a list of (age, repair), up to the age `service_life`.

    A failure ends the life, and the repairs to come. A structure that lasts is replaced at `replacement_cost`.
    Costs are discounted continuously to the age `survived`.
    """
    with answering(alone := single_mode(problem, mode)):
        life = _Life(alone, service_life, survived, failure_cost, replacement_cost, initial_cost, discount_rate)
        if not isinstance(plan, list | tuple) or not all(isinstance(it, list | tuple) and len(it) == 2 for it in plan):
            raise InputError("plan: expected a list of (age, repair)")
        steps = [(within("plan: an age", age, life.now, life.end), _repairs([repair])[0]) for age, repair in plan]
        return life.plan(sorted(steps, key=lambda step: step[0]))


def best_plan(
    problem: Problem,
    *,
    repairs: Sequence[Repair],
    service_life: float,
    failure_cost: float,
    most_repairs: int = 2,
    budget: float | None = None,
    min_beta: float | None = None,
    replacement_cost: float = 0.0,
    initial_cost: float = 0.0,
    discount_rate: float = 0.0,
    survived: float | None = None,
    mode: str | None = None,
) -> Plan:
    """The plan of least `plan_cost`: how many of the `repairs`, which, and when.

    Their undiscounted cost to the owner stays within the `budget`, and the β of the service life at `min_beta` or more.
    """
    with answering(alone := single_mode(problem, mode)):
        life = _Life(alone, service_life, survived, failure_cost, replacement_cost, initial_cost, discount_rate)
        options, floor = _repairs(repairs), -2 * SURE if min_beta is None else within("min_beta", min_beta, -8, 8)
        if not isinstance(most_repairs, Integral) or not 0 <= most_repairs <= 20:
            raise InputError(f"most_repairs must be a whole number from 0 to 20, got {most_repairs!r}")
        if sum(len(options) ** count for count in range(most_repairs + 1)) > _MOST_SEQUENCES:
            raise InputError(f"there are more than {_MOST_SEQUENCES} sequences to try; lower most_repairs")
        funds = np.inf if budget is None else within("budget", budget, 0) * (1 + 1e-12)

        def judge(sequence: Sequence[Repair], quick: bool) -> Callable[[Floats], tuple[float, float]]:
            def cost_and_margin(shares: Floats) -> tuple[float, float]:
                pf, costs = life.outcome(life.schedule(shares, sequence), quick=quick)
                return sum(costs.values()), float(np.clip(-ndtri(pf), -SURE, SURE)) - floor

            return cost_and_margin

        sequences = (it for count in range(most_repairs + 1) for it in itertools.product(options, repeat=count))
        affordable = [it for it in sequences if sum(repair.cost for repair in it) <= funds]
        found = sorted(((best_times(judge(it, True), len(it)), it) for it in affordable), key=lambda it: it[0].rank)
        # The search reads β from a table, so a plan at the floor is settled with fresh design points.
        for rough, sequence in found:
            shares = rough.shares
            if abs(rough.margin) < _NEAR_FLOOR:
                shares = best_times(judge(sequence, False), len(sequence), shares).shares
            plan = life.plan(life.schedule(shares, sequence))
            if min_beta is None or plan.pf <= ndtr(-floor):
                return plan
            if rough.margin < 0:
                break
        reached = max(it.margin for it, _ in found) + floor
        raise UnresolvedError(
            f"no plan reaches min_beta = {floor:g}; the safest has β = {reached:.3f}. Raise the budget or most_repairs"
        )


def _repairs(repairs: Sequence[Repair]) -> list[Repair]:
    if not all(isinstance(it, Repair) for it in listed("repairs", repairs)):
        raise InputError("repairs: expected Repair objects")
    return list(repairs)


class _Life:
    def __init__(
        self,
        problem: Problem,
        end: float,
        survived: float | None,
        failure_cost: float,
        replacement_cost: float = 0.0,
        initial_cost: float = 0.0,
        discount_rate: float = 0.0,
    ) -> None:
        self.problem, self.survived, (self.mode,) = problem, survived, problem.modes
        self.now = 0.0 if survived is None else within("survived", survived, 0)
        self.end = positive("service_life", end)
        if self.end <= self.now:
            raise InputError("service_life is the age at its end, and so must be greater than survived")
        self.failure_cost, self.discount = (
            within("failure_cost", failure_cost, 0),
            within("discount_rate", discount_rate, 0),
        )
        self.replacement_cost = within("replacement_cost", replacement_cost)
        self.initial_cost = within("initial_cost", initial_cost)
        self._ageings: dict[Repair | None, Ageing] = {None: Ageing(Model(problem))}
        self._tables: dict[Repair | None, Margins] = {}
        if self._ageings[None].mode.kind == "construction":
            raise InputError(f"mode {self.mode} does not change in time, so a repair has nothing to restart")

    def schedule(self, shares: Floats, sequence: Sequence[Repair]) -> Schedule:
        return list(zip((self.now + (self.end - self.now) * shares).tolist(), sequence, strict=True))

    def plan(self, schedule: Schedule) -> Plan:
        pf, costs = self.outcome(schedule)
        repairs = [(age, repair.name) for age, repair in schedule]
        total, warnings = sum(costs.values()), self.warnings(schedule)
        return Plan(
            mode=self.mode, repairs=repairs, pf=pf, beta=finite(-ndtri(pf)), total=total, costs=costs, warnings=warnings
        )

    def warnings(self, schedule: Schedule) -> list[str]:
        spans = np.diff([0.0, *(age for age, _ in schedule), self.end])
        states = [None, *(repair for _, repair in schedule)]
        return list(
            dict.fromkeys(
                it for state, span in zip(states, spans, strict=True) for it in cautions_at(self._ageing(state), span)
            )
        )

    def outcome(self, schedule: Schedule, *, quick: bool = False) -> tuple[float, dict[str, float]]:
        """The probability of failure, and the terms of eq 58."""
        spells = [Spell(0.0, self._margins(None, quick), np.zeros(len(self._ageings[None].names)))]
        for age, repair in schedule:
            renewed = [repair.renews is None or name in repair.renews for name in self._ageing(repair).names]
            spells.append(Spell(age, self._margins(repair, quick), spells[-1].draws + renewed, repair.proven))
        edges = np.array([self.now, *(age for age, _ in schedule), self.end])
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
        failures, standing = discounts[-1, -1] * failed[-1, -1], discounts[:, -1] * (1 - failed[:, -1])
        if self.discount:  # ∫e^(−γt) dF, by parts
            failures += self.discount * np.diff(edges) / 2 @ (discounts * failed)[:, :-1] @ weights
        costs = {
            "initial": self.initial_cost,
            "agency": standing[:-1] @ np.array([repair.cost for _, repair in schedule]),
            "user": standing[:-1] @ np.array([repair.user_cost for _, repair in schedule]),
            "failure": self.failure_cost * failures,
            "replacement": self.replacement_cost * standing[-1],
        }
        return float(failed[-1, -1]), {key: float(cost) for key, cost in costs.items()}

    def _margins(self, state: Repair | None, quick: bool) -> Margins:
        if quick and state not in self._tables:
            self._tables[state] = self._ageing(state).interpolated(self.end)
        return self._tables[state] if quick else self._ageing(state)

    def _ageing(self, repair: Repair | None) -> Ageing:
        if repair not in self._ageings:
            assert repair is not None
            with located(f"repairs.{repair.name}"):
                if AGE in repair.values:
                    raise InputError("values: a repair restarts the age; for a partial one, put a constant beside it")
                self._check_renewed(repair)
                self._ageings[repair] = Ageing(Model(self.problem.with_values(repair.values)))
        return self._ageings[repair]

    def _check_renewed(self, repair: Repair) -> None:
        if (renewed := repair.renews) is None:
            return
        ageing = self._ageings[None]
        for name in sorted(renewed):
            with located("renews"):
                random_named(self.problem, name)
        for pair in self.problem.correlations:
            if len(pair & renewed) == 1:
                raise InputError(f"renews: {' and '.join(sorted(pair))} are correlated, so renew both or neither")
        for name in set(ageing.names) - renewed:
            if parents := renewed & set(
                ageing.model.traced.dependencies.random(*self.problem.quantities[name].formulas())
            ):
                raise InputError(f"renews: {name} is conditional on {min(parents)}, so it cannot persist")
        if persisting := set(ageing.mode.behaviour.kept) - renewed:
            raise InputError(
                f"renews: the mode fails at a rate, and then a kept variable ({min(persisting)}) must be renewed"
            )
