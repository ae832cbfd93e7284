"""From one starting design to a checked optimum: solve, check, learn from what the check found, and solve again."""

import copy
from dataclasses import dataclass, field, replace

import numpy as np

from ..analysis.assessment import Assessment, assess
from ..formulations.formulation import Attempt, Formulation, Start
from ..formulations.median_design import median_design
from ..formulations.model import Model
from ..solvers.mapping import Floats
from ..solvers.solution import Solution, Solver
from .check import FEASIBILITY, check_optimum
from .results import Check
from .screening import relevant, start_from

_ROUNDS = 20
_HOPELESS_BETA = -2.0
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
        base, reach, outcomes = self._workable(base), np.inf, []
        for _ in range(_ROUNDS):
            start = self._start(base, reach)
            attempt = self._solve(start)
            trial = assess(self.model, attempt.design, attempt.points)
            outcomes.append(Outcome(trial, check_optimum(trial), attempt.solutions[-1]))
            if outcomes[-1].passed:
                break
            news = self._surprises(attempt, trial) - self.watched
            self.watched |= news
            move = float(np.max(abs(trial.design - base.design) / self.model.bounds.scale(base.design)))
            confined = move > 0.99 * reach
            if attempt.solutions[-1].status == "infeasible" and not (
                news or confined or self._surprises(attempt, trial)
            ):
                break
            if _improves(trial, base) or (news and not self._hopeless(trial)):
                base, reach = trial, 2 * reach if confined else reach
                continue
            base = assess(self.model, base.design, {name: it.search.points for name, it in trial.modes.items()})
            if not news:
                reach = 0.4 * min(move, reach, 2.0)
                if reach < _SHORTEST_MOVE:
                    break
        return min(outcomes, key=lambda outcome: outcome.rank)

    def _workable(self, base: Assessment) -> Assessment:
        if not self._hopeless(base):
            return base
        moved = assess(self.model, median_design(self.model, base.design, self.solver), thorough=False)
        return moved if _least_beta(moved) > _least_beta(base) else base

    def _hopeless(self, assessment: Assessment) -> bool:
        return _least_beta(assessment) < _HOPELESS_BETA

    def _start(self, base: Assessment, reach: float) -> Start:
        start = start_from(base, kept=self.watched, crowded=self.watched)
        room = reach * self.model.bounds.scale(base.design)
        lower, upper = np.maximum(start.lower, base.design - room), np.minimum(start.upper, base.design + room)
        return replace(start, lower=lower, upper=upper)

    def _solve(self, start: Start) -> Attempt:
        attempt = self._attempt(self.model, start)
        if self.model.inputs.rounded and attempt.solutions[-1].status != "converged":
            for rounding in _ROUNDINGS:
                blunt = copy.copy(self.model)
                blunt.parameters = self.model.inputs.parameter_values(rounding)
                attempt = self._attempt(blunt, start)
                start = replace(start, design=attempt.design, points=attempt.points)
            attempt = self._attempt(self.model, start)
        return attempt

    def _attempt(self, model: Model, start: Start) -> Attempt:
        attempt = self.formulation.solve(model, start, self.solver)
        self.solutions.extend(attempt.solutions)
        if not np.isfinite(attempt.design).all():
            return replace(attempt, design=start.design, points=start.points)
        return replace(attempt, design=np.clip(attempt.design, start.lower, start.upper))

    def _surprises(self, attempt: Attempt, trial: Assessment) -> set[str]:
        """The modes that turn out to be less safe than the program took them to be."""
        surprises = set()
        for name, found in trial.modes.items():
            believed: Floats = np.full(len(found.beta), np.inf)
            if (points := attempt.points.get(name)) is not None:
                np.fmin.at(believed, points.site, points.beta)
            mode = self.model.modes[name]
            if mode.matters and (relevant(mode, found) & (found.beta < believed - _SAME_BETA)).any():
                surprises.add(name)
        return surprises


def _least_beta(assessment: Assessment) -> float:
    modes = assessment.model.modes
    betas = [found.beta for name, found in assessment.modes.items() if modes[name].matters]
    return float(np.nan_to_num(np.concatenate([[np.inf], *betas]), nan=-np.inf).min())


def _improves(trial: Assessment, base: Assessment) -> bool:
    if not np.isfinite(trial.objective + trial.violation):
        return False
    cheaper = trial.objective < base.objective or not np.isfinite(base.objective)
    return trial.violation < 0.9 * base.violation - FEASIBILITY or (
        cheaper and trial.violation <= max(base.violation, 0.05)
    )
