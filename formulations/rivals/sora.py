"""Sequential optimisation and reliability assessment: a deterministic optimum and an inverse search, in turns.

Between searches a point is held in standard space. For a normal variable whose mean is a design variable, that is
the usual shift of the mean. For any other it keeps the quantile, so that the cycles end at the true optimum.
"""

from dataclasses import replace

import casadi as ca
import numpy as np

from ...solvers.blocks import SymbolicFunction
from ...solvers.mapping import Floats
from ...solvers.program import Program
from ...solvers.solution import Solver
from ..draft import Draft
from ..formulation import Attempt, Start
from ..model import Model
from .cycles import cycles
from .followed import Followed, Orders
from .inverse import worst_directions
from .targets import Target, attempt, targets


class Sora:
    name = "sora"

    def solve(self, model: Model, start: Start, solver: Solver) -> Attempt:
        draft = Draft(model, start)
        held = {_function(target.group): target for target in targets(self.name, draft)}
        for function, target in held.items():
            target.add_rows(draft, function, _data(target))
        program = draft.finish()

        def current() -> Program:
            families = [
                replace(it, data=_data(held[it.function])) if isinstance(it.function, _Held) else it
                for it in program.families
            ]
            return replace(program, families=families)

        design, solutions = cycles(draft, solver, current, lambda at: _assess(list(held.values()), at))
        return attempt(design, list(held.values()), solutions)


class _Held(SymbolicFunction):
    """g as a function of the design, with the point among its data."""

    orders: Orders = 0, 1, 2


def _function(group: Followed) -> _Held:
    data = ca.vertcat(group.data_symbols, group.smooth.u)
    return group.mode.once(("sora", group.name), lambda: _Held(group.design_symbols, group.smooth.g, data))


def _data(target: Target) -> Floats:
    return np.hstack([target.group.data, target.u])


def _assess(held: list[Target], design: Floats) -> float:
    changes = [0.0]
    for target in held:
        direction, g = worst_directions(target.group.smooth, target.group.p(design), target.beta, target.direction)
        changes += [target.turn(direction), np.nan if np.isnan(g).any() else 0.0]
    return float(np.max(changes))
