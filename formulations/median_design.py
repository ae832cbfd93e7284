"""A start for designs so weak that their β-points are useless: the nearest design whose medians do not fail."""

from collections.abc import Iterable

import casadi as ca
import numpy as np

from ..solvers.blocks import SymbolicFunction
from ..solvers.mapping import Floats
from ..solvers.program import OBJECTIVE
from ..solvers.solution import Solver
from .accounts import post_constraints
from .draft import Draft
from .formulation import Start
from .ledger import Ledger
from .model import Model
from .sites import Sites


def median_design(model: Model, design: Floats, groups: Iterable[Sites], solver: Solver) -> Floats:
    """Where no such design exists, the solver's last one is still a better start than none."""
    bounds, inputs, ledger = model.bounds, model.inputs, Ledger(model, design)
    post_constraints(ledger)
    draft = Draft(model, Start(design, bounds.lower, bounds.upper, {}, {}, ledger, 1.0))
    for sites in groups:
        state = sites.mode.limit_state
        at_medians = ca.substitute(state.smooth.g, state.u, ca.SX.zeros(state.u.numel()))
        function = SymbolicFunction(inputs.design, at_medians, inputs.data)
        size = model.sizes(function, design, sites.data[0])[0] or 1.0
        rows = draft.rows(sites.name, (len(sites.data), 1), upper=np.inf, scale=size)
        draft.family(sites.name, function, [draft.design], [rows], model.data(sites.data))
    distance = SymbolicFunction(inputs.design, ca.sumsqr((inputs.design - design) / bounds.scale(design)))
    draft.family("distance", distance, [draft.design], [[OBJECTIVE]])
    program = draft.finish()
    moved = (solver.solve(program).x * program.variables.scale)[draft.design]
    return np.clip(moved, bounds.lower, bounds.upper) if np.isfinite(moved).all() else design
