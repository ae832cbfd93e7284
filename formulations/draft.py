"""The part of a program that every formulation shares: the design, its constraints, limits and objective."""

from collections.abc import Mapping

import casadi as ca
import numpy as np

from ..solvers.blocks import SymbolicFunction
from ..solvers.builder import ProgramBuilder
from ..solvers.mapping import Floats, Indices
from ..solvers.program import OBJECTIVE, Program
from .formulation import Start
from .mode_model import ModeModel, column
from .model import Model
from .search.points import Points


class Draft(ProgramBuilder):
    """A program under construction. A formulation adds each mode's β, and hands its columns to `limits`."""

    def __init__(self, model: Model, start: Start) -> None:
        super().__init__()
        self.model, self.start = model, start
        self.parameters = model.parameters[None]
        scale = model.bounds.scale(start.design)
        named = zip(model.bounds.names, start.design, start.lower, start.upper, scale, strict=True)
        self.design = np.array([self.variables(*values) for values in named])
        self._lifted: dict[str, dict[str, Indices]] = {"cost": {}, "rate": {}}
        self._constraints()

    def parameters_for(self, points: Points) -> Floats:
        return self.parameters.repeat(len(points), axis=0)

    def limits(self, mode: ModeModel, points: Points, beta: Indices, components: Indices) -> None:
        """Add the mode's limits at each point, and lift what the objective and the summed rate need of it."""
        count = len(points)
        rows = [self.rows(f"{mode.name}.{key}", (count, 1), upper=np.inf) for key in mode.margins]
        columns = [self.design, beta, components]
        lifts = mode.measure(self.model.sites(self.start.design)[points.site], points.beta[:, None], points.normal)[-1]
        for key, values in zip(mode.lifts, lifts.T, strict=True):
            name = f"{mode.name}.log_{key}"
            if count == 1:
                variable, row = self.states(name, values)
            else:  # The worst point counts. The cost or the limit presses the variable down onto it.
                variable, row = self.variables(name, [values.max()]), self.rows(name, (count,), upper=np.inf)
            self._lifted[key][mode.name] = variable
            columns.append(variable)
            rows.append(row[:, None])
        function = mode.once("limits", lambda: _limits(mode))
        self.family(f"{mode.name}.limits", function, columns, rows, self.parameters_for(points))

    def finish(self) -> Program:
        """Add the limit on the summed rate and the objective."""
        if rates := self._lifted["rate"]:
            function, row = self.model.summed_rate_margin(len(rates)), self.rows("system.max_rate", (1,), upper=np.inf)
            self.family("system", function, [self.design, *rates.values()], [row], self.parameters)
        priced: Mapping[str, Indices] = self._lifted["cost"]
        objective = self.model.objective(tuple(priced))
        self.family("objective", objective, [self.design, *priced.values()], [[OBJECTIVE]], self.parameters)
        return self.build(self.start.objective_scale)

    def _constraints(self) -> None:
        if not (constraints := self.model.problem.constraints):
            return
        sizes = self.model.sizes(self.model.constraints, self.start.design)
        rows = [
            self.rows(name, (1,), upper=0.0 if constraint.relation == "==" else np.inf, scale=size or 1.0)
            for (name, constraint), size in zip(constraints.items(), sizes, strict=True)
        ]
        self.family("constraints", self.model.constraints, [self.design], rows, self.parameters)


def _limits(mode: ModeModel) -> SymbolicFunction:
    inputs = mode.limit_state.inputs
    lifted = ca.SX.sym("lifted", len(mode.lifts))
    variables = ca.vertcat(inputs.design, mode.beta, mode.components, lifted)
    return SymbolicFunction(variables, ca.vertcat(column(mode.margins), lifted - column(mode.lifts)), inputs.parameters)
