"""The one-level form as Streicher & Rackwitz (2004) print it in section 4.

    g = 0,    uᵢ‖∇g‖ + ∇gᵢ‖u‖ = 0 for i = 1, ..., n − 1,    β = ‖u‖

The row of the mode's last variable is the one dropped.
"""

from dataclasses import replace

import casadi as ca
import numpy as np

from ...solvers.blocks import SymbolicFunction
from ...solvers.mapping import Indices
from ...solvers.solution import Solver
from ..draft import Draft
from ..formulation import Attempt, Start
from ..model import Model
from .followed import Followed, NotApplicableError, followed

_LEAST_START = 0.5


class Literal:
    name = "literal"

    def solve(self, model: Model, start: Start, solver: Solver) -> Attempt:
        draft = Draft(model, start)
        blocks = {group.name: self._add(draft, group) for group in followed(self.name, draft)}
        program = draft.finish()
        solution = solver.solve(program)
        x = solution.x * program.variables.scale
        points = {name: replace(start.points[name], u=x[u], beta=x[beta[:, 0]]) for name, (u, beta) in blocks.items()}
        return Attempt(x[draft.design], points, [solution])

    def _add(self, draft: Draft, group: Followed) -> tuple[Indices, Indices]:
        name, mode, points = group.name, group.mode, group.points
        if not draft.start.sites[name].limited and (points.beta < 0).any():
            reason = f"β of mode {mode.name} falls below zero in the course of a life, and ‖u‖ cannot"
            raise NotApplicableError.because(self.name, reason)
        # The conditions have no solution where β < 0, and no derivative at u = 0. Such points start on the safe side.
        weak = points.beta < 1e-6
        first = np.where(weak, _LEAST_START, points.beta)[:, None]
        starts = {"u": np.where(weak[:, None], -first * points.normal, points.u), "beta": first}
        starts["components"] = draft.measured(name, points)[0] if mode.components.numel() else points.u[:, :0]
        columns, rows = zip(*(draft.states(f"{name}.{key}", values) for key, values in starts.items()), strict=True)
        data = np.hstack([group.data, group.slopes(points.u, draft.start.design)])
        draft.family(name, mode.once("literal", lambda: _block(group)), [draft.design, *columns], rows, data)
        draft.limits(name, points, columns[1], columns[2])
        return columns[0], columns[1]


def _block(group: Followed) -> SymbolicFunction:
    """The conditions are divided by a constant, the start's ‖∇g‖, so that they are of order one."""
    mode, u, gradient, scale = group.mode, group.smooth.u, group.smooth.gradient, ca.SX.sym("scale")
    slope, distance = ca.norm_2(gradient), ca.norm_2(u)
    parallel = ca.vertsplit(u * slope + gradient * distance)[:-1]
    conditions = ca.vertcat(*parallel, group.smooth.g) / scale
    rows = ca.vertcat(conditions, mode.beta - distance, mode.components - mode.components_of(gradient / slope))
    variables = ca.vertcat(group.design_symbols, u, mode.beta, mode.components)
    return SymbolicFunction(variables, rows, ca.vertcat(group.data_symbols, scale))
