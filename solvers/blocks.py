"""The function that all blocks of a family share, with its derivatives."""

from functools import cached_property
from typing import Protocol

import casadi as ca
import numpy as np

from .mapping import Floats, Indices, Mapped

Pattern = tuple[Indices, Indices]
"""The rows and the columns of a matrix's nonzeros."""


class BlockFunction(Protocol):
    """Arguments and results have one row for each block. A value is NaN where it is undefined."""

    @property
    def jacobian_pattern(self) -> Pattern: ...

    @property
    def hessian_pattern(self) -> Pattern | None:
        """One triangle, or None if the function has no second derivatives to offer."""

    def values(self, variables: Floats, data: Floats) -> Floats: ...

    def jacobian(self, variables: Floats, data: Floats) -> Floats: ...

    def hessian(self, variables: Floats, data: Floats, weights: Floats) -> Floats:
        """The nonzeros of the Hessian of the weighted sum of the values."""


class SymbolicFunction:
    """A block function from CasADi expressions. Each derivative is made once, when it is first asked for."""

    def __init__(self, variables: ca.SX, outputs: ca.SX, data: ca.SX | None = None) -> None:
        self.variables = variables
        self.data = ca.SX(0, 1) if data is None else data
        self.outputs = dense(outputs)

    @cached_property
    def _values(self) -> Mapped:
        return Mapped([self.variables, self.data], [self.outputs])

    @cached_property
    def _jacobian(self) -> Mapped:
        return Mapped([self.variables, self.data], [ca.jacobian(self.outputs, self.variables)])

    @cached_property
    def _hessian(self) -> Mapped:
        weights = ca.SX.sym("weights", self.outputs.numel())
        hessian, _ = ca.hessian(ca.dot(weights, self.outputs), self.variables)
        return Mapped([self.variables, self.data, weights], [ca.triu(hessian)])

    @cached_property
    def _hessian_times(self) -> Mapped:
        weights, vector = ca.SX.sym("weights", self.outputs.numel()), ca.SX.sym("vector", self.variables.numel())
        product = ca.jtimes(ca.gradient(ca.dot(weights, self.outputs), self.variables), self.variables, vector)
        return Mapped([vector, self.variables, self.data, weights], [dense(product)])

    @cached_property
    def jacobian_pattern(self) -> Pattern:
        return _pattern(self._jacobian)

    @cached_property
    def hessian_pattern(self) -> Pattern:
        return _pattern(self._hessian)

    def values(self, variables: Floats, data: Floats) -> Floats:
        return self._values(variables, data)[0]

    def jacobian(self, variables: Floats, data: Floats) -> Floats:
        return self._jacobian(variables, data)[0]

    def hessian(self, variables: Floats, data: Floats, weights: Floats) -> Floats:
        return self._hessian(variables, data, weights)[0]

    def hessian_times(self, vectors: Floats, variables: Floats, data: Floats, weights: Floats) -> Floats:
        return self._hessian_times(vectors, variables, data, weights)[0]


def dense(matrix: ca.SX) -> ca.SX:
    return matrix if matrix.is_dense() else ca.densify(matrix)


def _pattern(matrix: Mapped) -> Pattern:
    rows, columns = matrix.function.sparsity_out(0).get_triplet()
    return np.array(rows, dtype=np.intp), np.array(columns, dtype=np.intp)
