"""Blocks whose derivatives take the Hessian of g from an estimate, so that a step needs only gradients of g.

The rows keep their exact values. Their derivatives are those of the same rows written for the parabola that has g's
value and gradient at the current point, and the estimated Hessian H. The normal α thus turns by (I − ααᵀ)·H/‖∇g‖,
at right angles to its current self, and the slope of β in the design is exact whatever H is.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import casadi as ca
import numpy as np

from ..solvers.blocks import Pattern, SymbolicFunction
from ..solvers.mapping import Floats, Mapped
from ..solvers.program import Program

Curvature = Literal["exact", "zero", "frozen", "secant"]
Rows = Callable[[Sequence[ca.SX], Sequence[ca.SX]], ca.SX]

_SHORTEST_SECANT = 1e-6  # relative to the variables; below it the change of a gradient is mostly rounding
_LEAST_COSINE = 1e-3


class Block(SymbolicFunction):
    """`rows` of the values of some `faces` and of their `gradients` in u. It has the exact derivatives."""

    def __init__(
        self, variables: ca.SX, data: ca.SX, u: ca.SX, faces: Sequence[ca.SX], gradients: Sequence[ca.SX], rows: Rows
    ) -> None:
        super().__init__(variables, rows(faces, gradients), data)
        self.u, self.faces, self.rows = u, faces, rows

    @cached_property
    def parabolas(self) -> "_Parabolas":
        return _Parabolas(self)


def with_curvature(program: Program, curvature: Curvature) -> Program:
    """For one run of a solver from the program's start, which is where a Hessian is evaluated."""
    scale, families = program.variables.scale, []
    for family in program.families:
        if isinstance(block := family.function, Block):
            start = (program.start * scale)[family.columns]
            estimated = _Estimated(block.parabolas, curvature, start, family.data, scale[family.columns[0]])
            family = replace(family, function=estimated)
        families.append(family)
    return replace(program, families=families)


class _Parabolas:
    """A block's rows for parabolas in z, which are the variables that its faces hold: u and some of the design."""

    def __init__(self, block: Block) -> None:
        self.exact, faces, count = block, ca.vertcat(*block.faces), len(block.faces)
        self.held = np.flatnonzero(ca.which_depends(faces, block.variables, 1, False))
        self._z, size = block.variables[self.held.tolist()], len(self.held)
        self.shape = (count, size, size)
        centre, values = ca.SX.sym("centre", size), ca.SX.sym("g", count)
        gradients, hessians = ca.SX.sym("gradient", size, count), ca.SX.sym("hessian", size, size, count)
        move, in_u = self._z - centre, ca.jacobian(self._z, block.u).T
        turned = [gradients[:, k] + ca.mtimes(hessian, move) for k, hessian in enumerate(hessians)]
        parabolas = [values[k] + ca.dot(gradients[:, k] + gradient, move) / 2 for k, gradient in enumerate(turned)]
        rows = block.rows(parabolas, [ca.densify(ca.mtimes(in_u, gradient)) for gradient in turned])
        data = ca.vertcat(block.data, centre, values, ca.vec(gradients), *map(ca.vec, hessians))
        self.model = SymbolicFunction(block.variables, rows, data)
        slopes = ca.vertcat(*(ca.gradient(face, self._z) for face in block.faces))
        self.first = Mapped([block.variables, block.data], [ca.densify(faces), ca.densify(slopes)])

    @cached_property
    def whole_hessians(self) -> Mapped:
        return self._hessians(self._z)

    @cached_property
    def hessians_in_u(self) -> Mapped:
        """With zeros for the design. The search for the starting points has paid for these already."""
        return self._hessians(self.exact.u)

    def _hessians(self, along: ca.SX) -> Mapped:
        place = ca.jacobian(self._z, along)
        parts = (ca.jacobian(ca.gradient(face, along), along, {"symmetric": True}) for face in self.exact.faces)
        hessians = ca.vertcat(*(ca.vec(ca.densify(ca.mtimes([place, part, place.T]))) for part in parts))
        return Mapped([self.exact.variables, self.exact.data], [hessians])


class _Estimated:
    """A block function that keeps a Hessian for each block."""

    orders = 1, 1, 1  # of g's derivatives in its values, Jacobian and Hessian, for a study to count

    def __init__(self, parabolas: _Parabolas, curvature: Curvature, start: Floats, data: Floats, scale: Floats) -> None:
        self._parabolas, self._learns, self._scale = parabolas, curvature == "secant", scale[parabolas.held]
        self._hessians, self._flat = np.zeros((len(start), *parabolas.shape)), curvature == "zero"
        self.hessians_taken = 0 if self._flat else len(start)
        if not self._flat:
            (entries,) = (parabolas.hessians_in_u if self._learns else parabolas.whole_hessians)(start, data)
            self._hessians = np.where(np.isfinite(entries), entries, 0.0).reshape(self._hessians.shape)
        self._last: tuple[Floats, Floats] | None = None

    @property
    def jacobian_pattern(self) -> Pattern:
        return self._parabolas.model.jacobian_pattern

    @property
    def hessian_pattern(self) -> Pattern | None:
        """Where nothing is known of g's curvature, a solver does better to learn the Lagrangian's by itself."""
        return None if self._flat else self._parabolas.model.hessian_pattern

    def values(self, variables: Floats, data: Floats) -> Floats:
        return self._parabolas.exact.values(variables, data)

    def jacobian(self, variables: Floats, data: Floats) -> Floats:
        return self._parabolas.model.jacobian(variables, self._fitted(variables, data))

    def hessian(self, variables: Floats, data: Floats, weights: Floats) -> Floats:
        return self._parabolas.model.hessian(variables, self._fitted(variables, data), weights)

    def _fitted(self, variables: Floats, data: Floats) -> Floats:
        z = variables[:, self._parabolas.held]
        values, gradients = self._parabolas.first(variables, data)
        if self._learns and np.isfinite(gradients).all():
            if self._last is not None:
                change = (gradients - self._last[1]).reshape(self._hessians.shape[:3])
                self._hessians = rank_one_update(self._hessians, z - self._last[0], change, self._scale)
            self._last = z, gradients
        return np.hstack([data, z, values, gradients, self._hessians.reshape(len(z), -1)])


def rank_one_update(hessians: Floats, step: Floats, change: Floats, scale: Floats) -> Floats:
    """The symmetric rank-one update, by block and face. Unlike BFGS it allows for a g that is not convex."""
    with np.errstate(all="ignore"):
        miss = change - np.einsum("bfij,bj->bfi", hessians, step)
        along = np.einsum("bfi,bi->bf", miss, step)
        length = np.linalg.norm(step / scale, axis=1)[:, None]
        sound = (length > _SHORTEST_SECANT) & (
            abs(along) > _LEAST_COSINE * length * np.linalg.norm(miss * scale, axis=2)
        )
        update = miss[..., None] * miss[..., None, :] / along[..., None, None]
    return hessians + np.where(sound[..., None, None], update, 0.0)
