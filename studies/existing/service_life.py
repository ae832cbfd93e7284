"""The probability of failure and the expected cost under a given schedule of repairs (Bhattacharya, eq 58)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from ...analysis.ageing import Ageing, Margins, Spell, UnresolvedError, failure_probabilities
from ...formulations.model import Model
from ...models.arguments import positive, within
from ...models.errors import InputError, located
from ...models.parts.arguments import random_named
from ...models.parts.repairs import Repair
from ...models.problem import Problem
from ...models.quantities import AGE
from ...solvers.mapping import Floats
from ..appraisal import Plan
from ..results import finite
from .one_mode import cautions_at

Schedule = Sequence[tuple[float, Repair]]

_QUICK, _FINE = (4, 0.1), (12, 1e-4)  # time nodes in each spell, and the tolerance of a system's probability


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
    ) -> None:
        self.problem, self.survived, (self.mode,) = problem, survived, problem.modes
        self.now = 0.0 if survived is None else within("survived", survived, 0)
        self.end = positive("service_life", end)
        if self.end <= self.now:
            raise InputError("service_life is the age at its end, and so must be greater than survived")
        self.failure_cost = within("failure_cost", failure_cost, 0)
        self.discount = within("discount_rate", discount_rate, 0)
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
            renewed = [repair.renews == "all" or name in repair.renews for name in self._ageing(repair).names]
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
        if repair.renews == "all":
            return
        ageing, renewed = self._ageings[None], set(repair.renews)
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
