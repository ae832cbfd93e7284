"""The single-loop approach: no search at all. Each iteration of the solver also moves each point by one step.

    g(u, p) >= 0,    u = −β·∇g/‖∇g‖ with the gradient at the point of the iteration before

A solver may stop before the points have. It is then run on from there.
"""

import numpy as np

from ...solvers.latest import Latest
from ...solvers.mapping import Floats
from ...solvers.solution import Solver
from ..draft import Draft
from ..formulation import Attempt, Start
from ..model import Model
from ..search.surface import length
from .cycles import cycles
from .targets import Performance, Target, attempt, targets


class SingleLoop:
    name = "single-loop"

    def solve(self, model: Model, start: Start, solver: Solver) -> Attempt:
        draft = Draft(model, start)
        measures = [_Stepped(target) for target in targets(self.name, draft)]
        for measure in measures:
            measure.target.add_rows(draft, measure, measure.target.group.data)
        program = draft.finish()
        design, solutions = cycles(
            draft, solver, lambda: program, lambda at: float(np.max([0.0, *(it.step(at) for it in measures)]))
        )
        return attempt(design, [measure.target for measure in measures], solutions)


class _Stepped(Performance):
    """A solver asks for the Jacobian once an iteration, so that is when the point moves on."""

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self._direction = Latest(self._next_direction)

    def values(self, variables: Floats, data: Floats) -> Floats:
        u = -self.target.beta[:, None] * self._direction(variables[0])
        return self.target.group.smooth.value(u, np.hstack([variables, data]))[0]

    def jacobian(self, variables: Floats, data: Floats) -> Floats:
        self.target.turn(self._direction(variables[0]))
        return self.sensitivity(self.target.u, np.hstack([variables, data]))[0]

    def step(self, design: Floats) -> float:
        """One more, after the solver has stopped."""
        self._direction = Latest(self._next_direction)
        direction = self._next_direction(design)
        return self.target.turn(direction) if np.isfinite(direction).all() else np.nan

    def _next_direction(self, design: Floats) -> Floats:
        gradient = self.target.group.smooth.first(self.target.u, self.target.group.p(design))[1]
        with np.errstate(all="ignore"):
            return gradient / length(gradient)[:, None]
