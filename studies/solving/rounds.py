"""From one starting design to a checked optimum: solve, check, learn from what the check found, and solve again."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.assessment import Assessment, assess
from ...formulations.formulation import Attempt, Formulation, Start
from ...formulations.median_design import median_design
from ...formulations.model import Model
from ...solvers.mapping import Floats
from ...solvers.solution import Solution, Solver
from ..results import Check
from .check import FEASIBILITY, check_optimum
from .screening import relevant, start_from

_ROUNDS = 20
_HOPELESS_BETA, _HOPELESS_LIMIT = -2.0, -6.0
_SAME_BETA = 1e-4
_SHORTEST_MOVE = 1e-3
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
        return not self.passed, max(self.assessment.violation, FEASIBILITY), objective


@dataclass
class Rounds:
    """Keeps what the checks have taught: the modes that must not be screened out, and every solver run."""

    model: Model
    formulation: Formulation
    solver: Solver
    solutions: list[Solution] = field(default_factory=list)
    watched: set[str] = field(default_factory=set)

    def run(self, base: Assessment) -> Outcome:
        """A round that leads nowhere is repeated within move limits, a fraction of each variable's size."""
        base, reach, outcomes = self._workable(base), _first_reach(base), []
        heading = np.zeros(len(base.design))
        for _ in range(_ROUNDS):
            start = self._start(base, reach)
            attempt = self._solve(start)
            trial = assess(self.model, attempt.design, base, attempt.points)
            outcomes.append(Outcome(trial, check_optimum(trial), attempt.solutions[-1]))
            if outcomes[-1].passed:
                break
            if sum(np.allclose(it.assessment.design, trial.design, rtol=1e-9, atol=0) for it in outcomes) > 2:
                break  # every round ends at the same design
            surprises = _surprises(start, attempt, trial)
            news = surprises - self.watched
            self.watched |= news
            move = float(np.max(abs(trial.design - base.design) / self.model.bounds.scale(base.design)))
            confined = move > 0.99 * reach
            held = (trial.design <= start.lower) & (start.lower > self.model.bounds.lower)
            held |= (trial.design >= start.upper) & (start.upper < self.model.bounds.upper)
            infeasible = attempt.solutions[-1].status == "infeasible"
            stale = infeasible and self.model.correction is not None and _is_other_program(start, trial)
            if infeasible and not (surprises or confined or held.any() or stale):
                break
            # Other nodes, points or corrections make another program, whose objective does not compare.
            changed = stale or (attempt.solutions[-1].status == "converged" and _is_other_program(start, trial))
            if _improves(trial, base) or ((news or changed) and not _is_hopeless(trial)):
                step = (trial.design - base.design) / self.model.bounds.scale(base.design)
                # Shifts are only extrapolated, so a corrected design may swing to and fro.
                swings = self.model.correction is not None and step @ heading < 0 and move > _SHORTEST_MOVE
                base, heading = trial, step
                reach = 0.5 * min(move, 1.0) if swings else 2 * reach if confined else reach
                continue
            base = assess(self.model, base.design, trial)
            if any(not len(base.groups[name].search.points) for name in news & set(base.groups)):
                # The mode cannot fail at the base, which therefore has no point to follow. The edge of failure has.
                base = base if _is_hopeless(edge := self._workable(trial)) else edge
            if not news:
                reach = 0.4 * min(move, reach, 2.0)
                if reach < _SHORTEST_MOVE:
                    break
        return min(outcomes, key=lambda outcome: outcome.rank)

    def _workable(self, base: Assessment) -> Assessment:
        if not _is_hopeless(base):
            return base
        groups = [found.sites for found in base.groups.values() if found.sites.limited and found.sites.matters]
        moved = assess(self.model, median_design(self.model, base.design, groups, self.solver), thorough=False)
        return moved if _least_beta(moved) > _least_beta(base) else base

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


def _first_reach(base: Assessment) -> float:
    """A limit over time that is far from met asks for lives that these time nodes do not suit."""
    timed = any(run.timeline is not None for run in base.runs.values())
    rates = (margin for key, margin in base.ledger.margins.items() if key.endswith(".max_rate"))
    return 0.5 if timed and min(rates, default=0.0) < -0.3 else np.inf


def _surprises(start: Start, attempt: Attempt, trial: Assessment) -> set[str]:
    """The groups that turn out to be less safe than the program took them to be."""
    surprises = set()
    for name, found in trial.groups.items():
        believed: Floats = np.full(len(found.beta), np.inf)
        if (points := attempt.points.get(name)) is not None:
            if len(start.sites[name].data) != len(believed):
                continue
            np.fmin.at(believed, points.site, points.beta)
        if found.sites.matters and (relevant(found) & (found.beta < believed - _SAME_BETA)).any():
            surprises.add(name)
    return surprises


def _is_other_program(start: Start, trial: Assessment) -> bool:
    return any(not np.array_equal(sites.data, trial.groups[name].sites.data) for name, sites in start.sites.items())


def _least_beta(assessment: Assessment) -> float:
    betas = [found.beta for found in assessment.groups.values() if found.sites.limited and found.sites.matters]
    return float(np.nan_to_num(np.concatenate([[np.inf], *betas]), nan=-np.inf).min())


def _is_hopeless(assessment: Assessment) -> bool:
    """A cost or a rate levels off as failure becomes certain, long before β itself is of no more use."""
    for found in (it for it in assessment.groups.values() if it.sites.limited and it.sites.matters):
        plain = not found.sites.lifts and not found.sites.mode.behaviour.has_rate
        if not (found.beta >= (_HOPELESS_LIMIT if plain else _HOPELESS_BETA)).all():
            return True
    return False


def _improves(trial: Assessment, base: Assessment) -> bool:
    if not np.isfinite(trial.objective + trial.violation):
        return False
    cheaper = trial.objective < base.objective or not np.isfinite(base.objective)
    return trial.violation < 0.9 * base.violation - FEASIBILITY or (
        cheaper and trial.violation <= max(base.violation, 0.05)
    )
