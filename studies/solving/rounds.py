"""From one starting design to a checked optimum: solve, check, learn from what the check found, and solve again."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.assessment import Assessment, assess
from ...formulations.formulation import Attempt, Formulation, Start
from ...formulations.median_design import median_design
from ...formulations.model import Model
from ...solvers.solution import Solution, Solver
from ..results import Check
from .check import FEASIBILITY, check_optimum
from .lessons import MoveLimits, Round, governing, is_hopeless, least_beta
from .screening import start_from

_ROUNDS, _CORRECTED_ROUNDS = 20, 40  # shifts are only extrapolated, so a corrected design settles slowly
_ROUNDINGS = (1e-2, 1e-4, 1e-6)


@dataclass(frozen=True)
class Outcome:
    assessment: Assessment
    checks: dict[str, Check]
    solution: Solution

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks.values())

    @property
    def rank(self) -> tuple[bool, float, float]:
        """Lower is better: a checked answer, then the least violation, then the least objective."""
        objective = np.nan_to_num(self.assessment.objective, nan=np.inf)
        violation = self.assessment.violation if self.assessment.pole is None else np.inf
        return not self.passed, max(violation, FEASIBILITY), objective


@dataclass
class Rounds:
    """Keeps what the checks have taught: the modes that must not be screened out, and every solver run."""

    model: Model
    formulation: Formulation
    solver: Solver
    solutions: list[Solution] = field(default_factory=list)
    watched: set[str] = field(default_factory=set)

    def run(self, base: Assessment) -> Outcome:
        """A round that leads nowhere is repeated within move limits."""
        limits, outcomes = MoveLimits(base), list[Outcome]()
        following: Assessment | None = self._workable(base)
        most = _ROUNDS if self.model.correction is None else _CORRECTED_ROUNDS
        while following is not None and len(outcomes) < most:
            start = self._start(following, limits.reach)
            attempt = self._solve(start)
            trial = assess(self.model, attempt.design, following, attempt.points)
            outcomes.append(Outcome(trial, check_optimum(trial), attempt.solutions[-1]))
            repeats = (np.allclose(it.assessment.design, trial.design, rtol=1e-9, atol=0) for it in outcomes)
            if outcomes[-1].passed or sum(repeats) > 2:
                break
            following = self._next_base(Round(following, start, attempt, trial), limits)
        return min(outcomes, key=lambda outcome: outcome.rank)

    def _next_base(self, failed: Round, limits: MoveLimits) -> Assessment | None:
        """Where to go on from, or None if that is of no use."""
        base, trial, status, surprises = failed.base, failed.trial, failed.status, failed.surprises()
        if trial.pole is not None and base.violation > FEASIBILITY:  # no shorter step from there is worth trying
            return self._workable(trial)
        news = surprises - self.watched
        self.watched |= news
        stale = status == "infeasible" and self.model.correction is not None and failed.is_other_program
        if status == "infeasible" and not (surprises or stale or limits.confined(failed) or failed.is_held):
            return None
        # Other nodes, points or corrections make another program, whose objective does not compare.
        changed = news or stale or (status == "converged" and failed.is_other_program)
        if failed.improves or (changed and not is_hopeless(trial)):
            limits.follow(failed)
            return trial
        if not news and not limits.tighten(failed):
            return None
        base = assess(self.model, base.design, trial)
        if any(not len(base.groups[name].search.points) for name in news & set(base.groups)):
            # The mode cannot fail at the base, which therefore has no point to follow. The edge of failure has.
            return base if is_hopeless(edge := self._workable(trial)) else edge
        return base

    def _workable(self, base: Assessment) -> Assessment:
        if base.pole is not None and base.pole.before is not None:
            base = assess(self.model, base.pole.before, thorough=False)
        if not is_hopeless(base):
            return base
        groups = [found.sites for found in governing(base)]
        moved = assess(self.model, median_design(self.model, base.design, groups, self.solver), thorough=False)
        return moved if least_beta(moved) > least_beta(base) else base

    def _start(self, base: Assessment, reach: float) -> Start:
        start = start_from(base, kept=self.watched, crowded=self.watched)
        # The time nodes stretch with the inspection interval, and suit only intervals near this one.
        size, timing = self.model.bounds.scale(base.design), self.model.timing
        down, up = (size * np.where(timing, min(reach, most * self.model.inspects), reach) for most in (0.4, 1.0))
        lower, upper = np.maximum(start.lower, base.design - down), np.minimum(start.upper, base.design + up)
        return replace(start, lower=lower, upper=upper)

    def _solve(self, start: Start) -> Attempt:
        attempt = self._attempt(self.model, start)
        if self.model.inputs.rounded and attempt.solutions[-1].status != "converged":
            for rounding in _ROUNDINGS:
                attempt = self._attempt(self.model.with_rounding(rounding), start)
                start = replace(start, design=attempt.design, points=attempt.points)
            attempt = self._attempt(self.model, start)
        return attempt

    def _attempt(self, model: Model, start: Start) -> Attempt:
        attempt = self.formulation.solve(model, start, self.solver)
        self.solutions.extend(attempt.solutions)
        if not np.isfinite(attempt.design).all():
            return replace(attempt, design=start.design, points=start.points)
        return replace(attempt, design=np.clip(attempt.design, start.lower, start.upper))
