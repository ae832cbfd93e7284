"""The SQP's main loop."""

from collections import deque
from collections.abc import Mapping
from functools import cache

import numpy as np

from ..elimination import Elimination
from ..mapping import Floats
from ..program import Program
from ..solution import Solution, SolverStatus
from .curvature import first_guess, secant_update
from .iterate import Iterate, evaluate, linearise, optimality_error
from .slowdown import MEMORY, Merit, Pace, advance, merit_for
from .subproblem import Step, Subproblem, extended_step, is_least_violation, ordinary_step, stiffened, subproblem

_FIRST_PRICE, _LAST_PRICE = 1e1, 1e10
_PATIENCE, _CRAWL = 10, 1e-2
_SHORT, _LOST = 0.3, 0.1  # a step's length, and the miss of a state row, where a block's solution has folded away
_MOST_CUTS = 6


def minimise(program: Program, *, exact: bool, tolerance: float, max_iterations: int) -> Solution:
    elimination = Elimination(program)
    start = evaluate(elimination, program.start)
    if start is None or (iterate := linearise(elimination, start)) is None:
        return Solution(x=program.start, status="failed", message="a value or a derivative is undefined at the start")
    run = _Run(iterate, exact, tolerance)
    while (outcome := run.attempt(may_move=len(run.log) < max_iterations)) is None:
        pass
    status, message = outcome
    return Solution(x=run.iterate.point.x, status=status, message=message, iterations=len(run.log), log=run.log)


class _Run:
    """What one iteration hands to the next."""

    def __init__(self, iterate: Iterate, exact: bool, tolerance: float) -> None:
        self.iterate, self.tolerance = iterate, tolerance
        self.elimination = iterate.reduction.elimination
        self.log: list[Mapping[str, object]] = []
        self.name = cache(self.elimination.limit_name)
        self.recent = deque([iterate.point], maxlen=MEMORY)
        self.secant_hessian = None if exact else first_guess(iterate)
        self.least_error, self.idle, self.cuts = np.inf, 0.0, 0
        self.start_afresh()

    def start_afresh(self) -> None:
        self.multipliers = np.zeros(len(self.elimination.lower))
        self.pace, self.price, self.is_fresh = Pace(), _FIRST_PRICE * self.iterate.gradient_size, True
        self.merit: Merit | None = None
        self.last_hessian: Floats | None = None
        if self.secant_hessian is not None:
            self.secant_hessian = first_guess(self.iterate)

    def attempt(self, *, may_move: bool) -> tuple[SolverStatus, str] | None:
        """One iteration. Returns the outcome if it is the last."""
        iterate = self.iterate
        if iterate.point.violation <= self.tolerance and self.error(self.multipliers) <= self.tolerance:
            return "converged", "the first-order conditions hold"
        model, step = self.vertex_step() or self.curved_step()
        if step is None:
            return self.retry("the quadratic subproblem could not be solved")
        if (error := self.error(step.multipliers)) <= self.tolerance:
            return "converged", "the first-order conditions hold"
        if is_least_violation(model, step, self.tolerance):
            rows = np.flatnonzero(step.multipliers).tolist()
            return "infeasible", f"no design nearby comes closer to meeting {', '.join(map(self.name, rows))}"
        if not may_move:
            return "iteration_limit", f"the error is {error:.1e} after {len(self.log)} iterations"
        if self.idle >= _PATIENCE:
            return "stalled", f"the steps have become negligible at an error of {error:.1e}"
        if self.cuts >= _MOST_CUTS:
            missed = self.elimination.program.state_rows[iterate.point.state_misses.argmax()]
            return "stalled", f"short steps do not come closer to meeting {self.elimination.program.rows.name(missed)}"
        self.merit = merit_for(iterate, step, self.merit)
        # A secant measures the reduced curvature only between points that nearly meet the state rows.
        moved = advance(iterate, step, self.merit, self.recent, self.pace, settle_first=self.secant_hessian is not None)
        if moved is None:
            return self.retry(f"no step makes progress at an error of {error:.1e}")
        self.accept(step, *moved, error)
        return None

    def error(self, multipliers: Floats) -> float:
        return max(optimality_error(self.iterate, multipliers), self.iterate.point.violation)

    def vertex_step(self) -> tuple[Subproblem, Step] | None:
        """As many active limits as free variables fix the step, so while they stay active the last curvature will do.

        That spares the blocks' third derivatives, which cost more to build than many a program does to solve.
        """
        active = self.multipliers != 0
        if self.last_hessian is None or self.pace.length < 1 or active.sum() != len(self.elimination.free):
            return None
        model = subproblem(self.iterate, self.multipliers, self.last_hessian)
        step = ordinary_step(model, self.pace.radius)
        return (model, step) if step is not None and np.array_equal(step.multipliers != 0, active) else None

    def curved_step(self) -> tuple[Subproblem, Step | None]:
        model = subproblem(self.iterate, self.multipliers, self.secant_hessian)
        if self.secant_hessian is None:
            self.last_hessian = model.hessian / np.outer(model.sizes, model.sizes)
        return model, self.step(model)

    def step(self, model: Subproblem) -> Step | None:
        radius, size = self.pace.radius, self.iterate.gradient_size
        step = ordinary_step(model, radius)
        if step is None:
            model = stiffened(model)
            step = ordinary_step(model, max(radius, 1.0))
        if step is not None:
            self.price = max(_FIRST_PRICE * size, 2 * np.abs(step.multipliers).sum())
            return step
        while True:
            step = extended_step(model, radius, self.price)
            if step is None or (step.slack or 0.0) <= 0.9 * model.miss or self.price >= _LAST_PRICE * size:
                return step
            self.price *= 10
            # At a minimum of the merit only a higher price can tell whether the limits can be met.
            if step.reach > 1e-6 or is_least_violation(model, step, self.tolerance):
                return step

    def retry(self, message: str) -> tuple[SolverStatus, str] | None:
        """Old multipliers, curvature or pace may be to blame, so a failure counts only once they are forgotten."""
        if self.is_fresh:
            return "stalled", message
        self.start_afresh()
        return None

    def accept(self, step: Step, following: Iterate, pace: Pace, error: float) -> None:
        old, point = self.iterate, following.point
        if self.secant_hessian is not None:
            self.secant_hessian = secant_update(self.secant_hessian, old, following, step.multipliers)
        negligible = (np.abs(point.x - old.point.x) <= 1e-8 * np.maximum(np.abs(point.x), 1.0)).all()
        if error < 0.9 * self.least_error:
            self.least_error, self.idle = error, 0
        else:
            self.idle = self.idle + 1 if negligible else self.idle + 0.25 if pace.length < _CRAWL else 0
        is_lost = pace.length < _SHORT and point.state_miss > max(_LOST, 0.8 * self.recent[0].state_miss)
        self.cuts = self.cuts + bool(pace.cause) if is_lost else 0
        self.iterate, self.pace, self.multipliers, self.is_fresh = following, pace, step.multipliers, False
        self.recent.append(point)
        self.log.append(
            {
                "objective": point.objective * self.elimination.program.objective_scale,
                "violation": point.violation,
                "step_length": pace.length,
                "slowed_by": pace.cause,
                "extended": step.slack is not None,
                "active": [self.name(limit) for limit in np.flatnonzero(step.multipliers).tolist()],
            }
        )
