"""The best factors that are multiples of a step, by branch and bound.

A box of factors is solved like any calibration. If its optimum lies off the grid, the box is cut in two there. A box
is dropped if it holds no feasible design, or if its optimum is no better than the best set so far. That bound is a
local optimum's, so at the end the best set's neighbours are tried as well.

The start and the optimum, rounded each way, are tried first. So a search that runs out of boxes still has a set.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice, product

import numpy as np

from ...analysis.assessment import Assessment, assess
from ...solvers.catalogue import solver_named
from ...solvers.mapping import Floats
from ..solving.check import FEASIBILITY, check_design_points, check_integrals, check_limits, check_objective
from ..solving.rounds import Rounds

MAX_BOXES = 400
_ON_GRID = 1e-6  # in steps
_MOVES = 20  # with a very fine step, the walk would creep along within the limits' tolerance
_CORNERS = 32
_GAIN = 1e-8


@dataclass(frozen=True)
class Rounding:
    """`best` has passed the checks of a fixed design. The search is `complete` unless it ran out of boxes."""

    best: Assessment | None
    complete: bool


@dataclass(frozen=True)
class _Box:
    """Its ends are in steps. `bound` is the objective of a box that holds it, whose optimum is `near`."""

    lower: Floats
    upper: Floats
    bound: float
    near: Assessment


def round_factors(rounds: Rounds, optimum: Assessment, step: float) -> Rounding:
    """A factor that equal bounds have fixed keeps its value."""
    return _Search(rounds, optimum, step).run()


def is_better(objective: float, other: float) -> bool:
    return objective < other - _GAIN * max(abs(other), 1e-3)


class _Search:
    def __init__(self, rounds: Rounds, optimum: Assessment, step: float) -> None:
        self.rounds, self.model, self.optimum, self.step = rounds, rounds.model, optimum, step
        bounds = self.model.bounds
        self.free = bounds.lower < bounds.upper
        self.lower = np.ceil(bounds.lower[self.free] / step - 1e-9)
        self.upper = np.floor(bounds.upper[self.free] / step + 1e-9)
        self.best: Assessment | None = None
        self.tried: set[tuple[float, ...]] = set()

    def run(self) -> Rounding:
        if (self.lower > self.upper).any():
            return Rounding(None, complete=True)
        for steps in self._seeds():
            self._try(np.clip(steps, self.lower, self.upper), self.optimum)
        boxes = self._parts(_Box(self.lower, self.upper, self.optimum.objective, self.optimum))
        for _ in range(MAX_BOXES):
            if not (boxes := [box for box in boxes if self._promises(box.bound)]):
                break
            # Dive until there is a set to compare with, and then take the most promising box first.
            box = boxes.pop(-1 if self.best is None else min(range(len(boxes))[::-1], key=lambda i: boxes[i].bound))
            if (box.lower == box.upper).all():
                self._try(box.lower, box.near)
            elif (solved := self._solved(box)) is not None and self._promises(solved.bound):
                boxes += self._parts(solved)
        for _ in range(_MOVES):
            if (centre := self.best) is None:
                break
            for steps in self._neighbours(np.rint(centre.design[self.free] / self.step)):
                self._try(steps, centre)
            if self.best is centre:
                break
        return Rounding(self.best, complete=not any(self._promises(box.bound) for box in boxes))

    def _seeds(self) -> Iterator[Floats]:
        """With many factors, only the corners that round nearly all of them up, or nearly all down."""
        steps = self.optimum.design[self.free] / self.step
        down, up = np.floor(steps + _ON_GRID), np.ceil(steps - _ON_GRID)
        yield np.rint(steps)
        factors = range(len(steps))
        for chosen in islice((it for count in factors for it in combinations(factors, count)), _CORNERS // 2):
            marked = np.isin(factors, chosen)
            yield from (np.where(marked, down, up), np.where(marked, up, down))
        yield np.rint(self.model.bounds.start[self.free] / self.step)

    def _promises(self, objective: float) -> bool:
        return self.best is None or is_better(objective, self.best.objective)

    def _design(self, steps: Floats) -> Floats:
        design = self.model.bounds.lower.copy()
        design[self.free] = [float(f"{count * self.step:.12g}") for count in steps]  # 1.15, not 1.1500000000000001
        return design

    def _solved(self, box: _Box) -> _Box | None:
        """None if it is infeasible. A box that two solvers fail on keeps its bound, and so is cut further."""
        model = copy.copy(self.model)
        model.bounds = bounds = replace(model.bounds, lower=self._design(box.lower), upper=self._design(box.upper))
        base = assess(model, np.clip(box.near.design, bounds.lower, bounds.upper), box.near, thorough=False)
        outcome = replace(self.rounds, model=model).run(base)
        missed = outcome.assessment.violation > FEASIBILITY
        if missed and outcome.solution.status != "infeasible":
            # A solver may stall in a box with no feasible design, which would then be cut down to its single sets.
            other = solver_named("sqp" if self.rounds.solver.name == "ipopt" else "ipopt")
            outcome = replace(self.rounds, model=model, solver=other).run(base)
        if outcome.passed:
            return replace(box, bound=outcome.assessment.objective, near=outcome.assessment)
        return None if outcome.solution.status == "infeasible" and outcome.assessment.violation > FEASIBILITY else box

    def _parts(self, box: _Box) -> list[_Box]:
        """The part that is nearer to the box's optimum comes last."""
        steps = np.clip(box.near.design[self.free] / self.step, box.lower, box.upper)
        off = abs(steps - np.rint(steps))
        if (on_grid := off.max(initial=0.0) < _ON_GRID) or (box.lower == box.upper).all():
            self._try(np.rint(steps), box.near)
            if (box.lower == box.upper).all() or not self._promises(box.bound):
                return []
        factor = int(np.argmax(box.upper - box.lower if on_grid else off))
        cut = min(np.floor(steps[factor] + _ON_GRID), box.upper[factor] - 1)
        upper, lower = box.upper.copy(), box.lower.copy()
        upper[factor], lower[factor] = cut, cut + 1
        parts = [replace(box, upper=upper), replace(box, lower=lower)]
        return parts if steps[factor] - cut > 0.5 else parts[::-1]

    def _neighbours(self, steps: Floats) -> Iterator[Floats]:
        """One step away in one factor or in two."""
        units = np.eye(len(steps))
        moves = [sign * unit for unit in units for sign in (-1, 1)]
        moves += [i * a + j * b for a, b in combinations(units, 2) for i, j in product((-1, 1), repeat=2)]
        return (it for it in steps + np.array(moves) if ((self.lower <= it) & (it <= self.upper)).all())

    def _try(self, steps: Floats, near: Assessment) -> None:
        if (key := tuple(steps.tolist())) in self.tried:
            return
        self.tried.add(key)
        quick = assess(self.model, self._design(steps), near, thorough=False)
        if quick.violation > FEASIBILITY or not self._promises(quick.objective):
            return
        found = assess(self.model, quick.design, quick)
        checks = [check(found) for check in (check_design_points, check_limits, check_objective)]
        if all(it.passed for it in [*checks, *check_integrals(found).values()]) and self._promises(found.objective):
            self.best = found
