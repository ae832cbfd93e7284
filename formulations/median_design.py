"""A start for designs so weak that their β-points are useless: the nearest design whose medians do not fail."""

import casadi as ca
import numpy as np

from ..solvers.blocks import SymbolicFunction
from ..solvers.mapping import Floats
from ..solvers.program import OBJECTIVE
from ..solvers.solution import Solver
from .draft import Draft
from .formulation import Start
from .model import Model


def median_design(model: Model, design: Floats, solver: Solver) -> Floats:
    """Where no such design exists, the solver's last one is still a better start than none."""
    bounds, inputs = model.bounds, model.inputs
    draft = Draft(model, Start(design, bounds.lower, bounds.upper, {}, 1.0))
    for mode in model.modes.values():
        if mode.matters:
            state = mode.limit_state
            at_medians = ca.substitute(state.smooth.g, state.u, ca.SX.zeros(state.u.numel()))
            function = SymbolicFunction(inputs.design, at_medians, inputs.parameters)
            row = draft.rows(mode.name, (1,), upper=np.inf, scale=model.sizes(function, design)[0] or 1.0)
            draft.family(mode.name, function, [draft.design], [row], draft.parameters)
    distance = SymbolicFunction(inputs.design, ca.sumsqr((inputs.design - design) / bounds.scale(design)))
    draft.family("distance", distance, [draft.design], [[OBJECTIVE]])
    program = draft.build()
    moved = (solver.solve(program).x * program.variables.scale)[draft.design]
    return np.clip(moved, bounds.lower, bounds.upper) if np.isfinite(moved).all() else design
