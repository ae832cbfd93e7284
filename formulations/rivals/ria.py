"""The nested reliability index approach: the solver sees no β-point, and each of its trial designs costs a search.

The derivatives follow from the point found, with no further search: dβ/dp = ∇ₚg/‖∇ᵤg‖.
"""

from contextlib import suppress
from dataclasses import replace

import casadi as ca
import numpy as np

from ...solvers.blocks import BlockFunction, Pattern
from ...solvers.latest import Latest
from ...solvers.mapping import Floats, Mapped
from ...solvers.solution import Solver
from ..draft import Draft
from ..formulation import Attempt, Start
from ..model import Model
from ..search.descent import descend
from ..search.nearest import find_points
from ..search.points import Points
from ..search.surface import Surface, length
from .followed import Followed, Orders, followed


class NestedRia:
    name = "nested-ria"

    def solve(self, model: Model, start: Start, solver: Solver) -> Attempt:
        draft = Draft(model, start)
        searches = {group.name: _Search(group) for group in followed(self.name, draft)}
        for name, points in start.points.items():
            unseen = np.empty((len(points), 0), dtype=np.intp)  # β and the components are no variables here
            draft.limits(name, points, unseen, unseen, apart=True)
        program, nested = draft.finish(), {f"{name}.limits": search for name, search in searches.items()}
        families = [
            replace(it, function=_Limits(it.function, nested[it.name], it.rows.shape[1])) if it.name in nested else it
            for it in program.families
        ]
        solution = solver.solve(replace(program, families=families))
        design = (solution.x * program.variables.scale)[draft.design]
        return Attempt(design, {name: search.points(design) for name, search in searches.items()}, [solution])


class _Search:
    """β and the components as functions of the design. Each search starts from the last point found."""

    def __init__(self, group: Followed) -> None:
        self.group, self.crosses = group, bool(group.mode.components.numel())
        self._u, self._beta, self._normal = (
            values.copy() for values in (group.points.u, group.points.beta, group.points.normal)
        )
        self.values = Latest(self._values)
        if self.crosses:
            self._components, self._linearised = group.mode.once("ria", lambda: _crossing(group))
        else:
            self._sensitivity = group.sensitivity

    def points(self, design: Floats) -> Points:
        self.values(design)
        return replace(self.group.points, u=self._u, beta=self._beta, normal=self._normal)

    def derivatives(self, design: Floats) -> Floats:
        """Of the values, with the shape (points, values, design)."""
        found, p = self.values(design), self.group.p(design)
        if not self.crosses:
            in_design, in_u = self._sensitivity(self._u, p)
            return np.where(np.isnan(found), np.nan, in_design / length(in_u)[:, None])[:, None, :]
        # A crossing rate also needs the turning of the normal, which follows from the point's conditions.
        size = self._u.shape[1] + 1
        jacobian = self._linearised(self._u, found[:, :1], p)[0].reshape(len(p), -1, size + len(design))
        conditions, values = jacobian[:, :size], jacobian[:, size:]
        with suppress(np.linalg.LinAlgError):
            moves = np.linalg.solve(conditions[:, :, :size], -conditions[:, :, size:])
            return np.asarray(values[:, :, size:] + values[:, :, :size] @ moves)
        return np.full((*found.shape, len(design)), np.nan)

    def _values(self, design: Floats) -> Floats:
        smooth, p = self.group.smooth, self.group.p(design)
        with np.errstate(all="ignore"):
            ends = descend(Surface(smooth, p), np.arange(len(p)), self._u)
        u, beta, normal, found = ends.u, ends.beta, ends.normal, ends.converged
        if len(lost := np.flatnonzero(~found)):
            again = find_points(smooth, None, p[lost], thorough=False).points
            again = again[again.is_first]
            rows = lost[again.site]
            u[rows], beta[rows], normal[rows], found[rows] = again.u, again.beta, again.normal, True
        self._u[found], self._beta[found], self._normal[found] = u[found], beta[found], normal[found]
        values = np.column_stack([beta, *(self._components(u, p, normal) if self.crosses else ())])
        return np.where(found[:, None], values, np.nan)


class _Limits:
    """A function of the design, β and the components, as one of the design alone."""

    hessian_pattern = None

    def __init__(self, outer: BlockFunction, search: _Search, height: int) -> None:
        self._outer, self._search, self._height = outer, search, height
        self.orders: Orders = None, 2 if search.crosses else 1, None

    @property
    def jacobian_pattern(self) -> Pattern:
        _ = self._outer.jacobian_pattern  # so that it is differentiated now, like every other function
        width = self._search.group.design_symbols.numel()
        rows, columns = np.divmod(np.arange(self._height * width), width)
        return rows, columns

    def values(self, variables: Floats, data: Floats) -> Floats:
        return self._outer.values(np.hstack([variables, self._search.values(variables[0])]), data)

    def jacobian(self, variables: Floats, data: Floats) -> Floats:
        whole, width = np.hstack([variables, self._search.values(variables[0])]), variables.shape[1]
        outer, (rows, columns) = np.zeros((len(whole), self._height, whole.shape[1])), self._outer.jacobian_pattern
        outer[:, rows, columns] = self._outer.jacobian(whole, data)
        with np.errstate(all="ignore"):
            chained = outer[:, :, :width] + outer[:, :, width:] @ self._search.derivatives(variables[0])
        return np.asarray(chained.reshape(len(whole), -1))

    def hessian(self, variables: Floats, data: Floats, weights: Floats) -> Floats:
        raise ValueError("a nested search has no second derivatives")


def _crossing(group: Followed) -> tuple[Mapped, Mapped]:
    """The components; and, row by row, the Jacobian of the conditions, β and the components in u, β and the design."""
    mode, smooth, given = group.mode, group.smooth, ca.SX.sym("normal", group.smooth.u.numel())
    slope = ca.norm_2(smooth.gradient)
    normal = smooth.gradient / slope
    rows = ca.vertcat(smooth.u + mode.beta * normal, smooth.g / slope, mode.beta, mode.components_of(normal))
    jacobian = ca.jacobian(rows, ca.vertcat(smooth.u, mode.beta, group.design_symbols))
    return (
        Mapped([smooth.u, smooth.p, given], [ca.densify(mode.components_of(given))]),
        Mapped([smooth.u, mode.beta, smooth.p], [ca.densify(jacobian.T)]),
    )
