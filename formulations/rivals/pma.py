"""The nested performance measure approach: at each trial design, the least g as far out as the target β is >= 0."""

import numpy as np

from ...solvers.latest import Latest
from ...solvers.mapping import Floats
from ...solvers.solution import Solver
from ..draft import Draft
from ..formulation import Attempt, Start
from ..model import Model
from .inverse import worst_directions
from .targets import Performance, Target, attempt, design_of, targets


class NestedPma:
    name = "nested-pma"

    def solve(self, model: Model, start: Start, solver: Solver) -> Attempt:
        draft = Draft(model, start)
        measures = [_Searched(target) for target in targets(self.name, draft)]
        for measure in measures:
            measure.target.add_rows(draft, measure, measure.target.group.data)
        program = draft.finish()
        solution = solver.solve(program)
        design = design_of(draft, program, solution)
        for measure in measures:
            measure.least(design)
        return attempt(design, [measure.target for measure in measures], [solution])


class _Searched(Performance):
    """Each search starts from the last point found."""

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self.least = Latest(self._least)

    def values(self, variables: Floats, data: Floats) -> Floats:
        return self.least(variables[0])

    def jacobian(self, variables: Floats, data: Floats) -> Floats:
        undefined = np.isnan(self.least(variables[0]))
        return np.where(undefined, np.nan, self.sensitivity(self.target.u, np.hstack([variables, data]))[0])

    def _least(self, design: Floats) -> Floats:
        target, group = self.target, self.target.group
        direction, g = worst_directions(group.smooth, group.p(design), target.beta, target.direction)
        target.turn(direction)
        return g[:, None]
