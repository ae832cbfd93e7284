"""What a round that failed the check teaches about the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analysis.assessment import Assessment
from ...analysis.form import Reliability
from ...formulations.formulation import Attempt, Start
from ...solvers.mapping import Floats
from ...solvers.solution import SolverStatus
from .check import FEASIBILITY
from .screening import relevant

_HOPELESS_BETA, _HOPELESS_LIMIT = -2.0, -6.0
_SAME_BETA = 1e-4
_SHORTEST_MOVE = 1e-3


@dataclass(frozen=True)
class Round:
    """From the `base` design to the `trial` one, each as the check sees it."""

    base: Assessment
    start: Start
    attempt: Attempt
    trial: Assessment

    @property
    def status(self) -> SolverStatus:
        return self.attempt.solutions[-1].status

    @cached_property
    def step(self) -> Floats:
        """In units of each variable's size."""
        return (self.trial.design - self.base.design) / self.trial.model.bounds.scale(self.base.design)

    @property
    def move(self) -> float:
        return float(abs(self.step).max())

    @property
    def is_held(self) -> bool:
        """Whether it ended on a side of its box that is no bound of the problem."""
        design, start, bounds = self.trial.design, self.start, self.trial.model.bounds
        below = (design <= start.lower) & (start.lower > bounds.lower)
        return bool((below | ((design >= start.upper) & (start.upper < bounds.upper))).any())

    @property
    def is_other_program(self) -> bool:
        groups = self.trial.groups
        return any(not np.array_equal(sites.data, groups[name].sites.data) for name, sites in self.start.sites.items())

    @property
    def improves(self) -> bool:
        trial, base = self.trial, self.base
        if not np.isfinite(trial.objective + trial.violation) or trial.pole is not None:
            return False
        cheaper = trial.objective < base.objective or not np.isfinite(base.objective)
        safer = trial.violation < 0.9 * base.violation - FEASIBILITY
        return safer or (cheaper and trial.violation <= max(base.violation, 0.05))

    def surprises(self) -> set[str]:
        """The groups that turn out to be less safe than the program took them to be."""
        surprises = set()
        for name, found in self.trial.groups.items():
            believed: Floats = np.full(len(found.beta), np.inf)
            if (points := self.attempt.points.get(name)) is not None:
                if len(self.start.sites[name].data) != len(believed):
                    continue
                np.fmin.at(believed, points.site, points.beta)
            if found.sites.matters and (relevant(found) & (found.beta < believed - _SAME_BETA)).any():
                surprises.add(name)
        return surprises


class MoveLimits:
    """`reach` is how far a round may move each variable, as a fraction of its size."""

    def __init__(self, first: Assessment) -> None:
        # A limit over time that is far from met asks for lives that these time nodes do not suit.
        timed = any(run.timeline is not None for run in first.runs.values())
        rates = (margin for key, margin in first.ledger.margins.items() if key.endswith(".max_rate"))
        self.reach = 0.5 if timed and min(rates, default=0.0) < -0.3 else np.inf
        self._heading = np.zeros(len(first.design))

    def confined(self, last: Round) -> bool:
        return last.move > 0.99 * self.reach

    def follow(self, last: Round) -> None:
        """After a round that is gone on from. Shifts are only extrapolated, so a corrected design may swing."""
        if last.trial.model.correction is not None and last.step @ self._heading < 0 and last.move > _SHORTEST_MOVE:
            self.reach = 0.5 * min(last.move, 1.0)
        elif self.confined(last):
            self.reach *= 2
        self._heading = last.step

    def tighten(self, last: Round) -> bool:
        """After a round that is taken back. False if no room is left."""
        self.reach = 0.4 * min(last.move, self.reach, 2.0)
        return self.reach >= _SHORTEST_MOVE


def least_beta(assessment: Assessment) -> float:
    betas = [found.beta for found in governing(assessment)]
    return float(np.nan_to_num(np.concatenate([[np.inf], *betas]), nan=-np.inf).min())


def is_hopeless(assessment: Assessment) -> bool:
    """A cost or a rate levels off as failure becomes certain, long before β itself is of no more use."""
    if assessment.pole is not None:
        return True
    for found in governing(assessment):
        plain = not found.sites.lifts and not found.sites.mode.behaviour.has_rate
        if not (found.beta >= (_HOPELESS_LIMIT if plain else _HOPELESS_BETA)).all():
            return True
    return False


def governing(assessment: Assessment) -> list[Reliability]:
    return [found for found in assessment.groups.values() if found.sites.limited and found.sites.matters]
