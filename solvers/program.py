"""A nonlinear program made of families of blocks, and the assembly of its derivatives."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .blocks import BlockFunction, Pattern, SymbolicFunction
from .mapping import Floats, Indices
from .matrices import Sparse, sparse_matrix

_BLOCKS_AT_ONCE = 2048
_FEW_PRODUCTS = 64  # up to which building a whole Hessian costs more than evaluating its products with vectors

OBJECTIVE = -1
"""The row number of the objective."""


@dataclass(frozen=True)
class Family:
    """Blocks that share one function. Block k reads the variables `columns[k]` and adds its values to `rows[k]`.

    A row that many blocks add to is a sum over them. A block names no variable twice.
    """

    name: str
    function: BlockFunction
    columns: Indices
    rows: Indices
    data: Floats

    def projected_hessian(self, point: Floats, weights: Floats, vectors: Floats) -> Floats | float:
        """A matrix whose symmetric part is VᵀHV, for the Hessian H of the weighted values."""
        function, variables, count = self.function, point[self.columns], vectors.shape[1]
        if isinstance(function, SymbolicFunction) and len(weights) * count <= _FEW_PRODUCTS:
            own = vectors[self.columns].transpose(2, 0, 1)
            repeated = (np.concatenate([it] * count) for it in (variables, self.data, weights))
            products = function.hessian_times(own.reshape(-1, own.shape[2]), *repeated)
            return own.reshape(count, -1) @ products.reshape(count, -1).T
        if (pattern := function.hessian_pattern) is None:
            return 0.0
        entries = function.hessian(variables, self.data, weights) * np.where(pattern[0] == pattern[1], 1.0, 2.0)
        total = np.zeros((count, count))
        for first in range(0, len(weights), _BLOCKS_AT_ONCE):
            blocks = slice(first, first + _BLOCKS_AT_ONCE)
            left, right = (vectors[self.columns[blocks][:, side].ravel()] for side in pattern)
            total += left.T @ (right * entries[blocks].reshape(-1, 1))
        return total


@dataclass(frozen=True)
class Axis:
    """A program's variables or its rows. The bounds are in units of `scale`, as a solver sees them."""

    lower: Floats
    upper: Floats
    scale: Floats
    groups: Sequence[tuple[str, Indices]]

    def __len__(self) -> int:
        return len(self.scale)

    def name(self, index: int) -> str:
        name, members = next(group for group in self.groups if index in group[1])
        return name if members.size == 1 else f"{name}{np.argwhere(members == index)[0].tolist()}"


class _Layout:
    """Where the blocks' nonzeros go in one sparse matrix. Entries that meet are summed."""

    def __init__(self, rows: Sequence[Indices], columns: Sequence[Indices], height: int, width: int) -> None:
        places = np.concatenate([(column * height + row).ravel() for row, column in zip(rows, columns, strict=True)])
        distinct, self._targets = np.unique(places, return_inverse=True)
        self.columns, self.rows = np.divmod(distinct, height)
        self.shape = (height, width)

    def add_up(self, parts: Sequence[Floats]) -> Floats:
        entries = np.concatenate([part.ravel() for part in parts])
        return np.bincount(self._targets, entries, len(self.rows)).astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise f(x) subject to rows.lower <= c(x) <= rows.upper and variables.lower <= x <= variables.upper.

    Every method works in scaled units, in which x, f and c are of order one.

    The equality rows `state_rows` determine the variables `states` once the others are given: their square
    Jacobian is regular near a solution, and sparse enough to factorise in linear time. The other variables are
    few. A solver may use that to eliminate the states, or ignore it.
    """

    families: Sequence[Family]
    variables: Axis
    rows: Axis
    start: Floats
    objective_scale: float
    states: Indices
    state_rows: Indices
    evaluations: Counter[str] = field(default_factory=Counter)

    def values(self, x: Floats) -> tuple[float, Floats]:
        """The objective and the rows. NaN marks what is undefined at x."""
        self.evaluations["values"] += 1
        point = x * self.variables.scale
        parts = [family.function.values(point[family.columns], family.data).ravel() for family in self.families]
        with np.errstate(all="ignore"):
            totals = np.bincount(self._all_rows, np.concatenate(parts), len(self.rows) + 1) / self._row_scale
        return float(totals[-1]), totals[:-1]

    def first_derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        """The objective's gradient, and the nonzeros of the rows' Jacobian in the order of `jacobian_pattern`."""
        self.evaluations["jacobian"] += 1
        point, layout = x * self.variables.scale, self._first
        parts = [family.function.jacobian(point[family.columns], family.data) for family in self.families]
        with np.errstate(all="ignore"):
            entries = layout.add_up(parts) * self._first_scale
        gradient = np.zeros(len(x))
        gradient[layout.columns[self._in_objective]] = entries[self._in_objective]
        return gradient, entries[~self._in_objective]

    def second_derivatives(self, x: Floats, multipliers: Floats, objective_weight: float = 1.0) -> Floats:
        """The nonzeros of the Hessian of objective_weight·f + multipliers·c, in the order of `hessian_pattern`."""
        self.evaluations["hessian"] += 1
        point, scale, layout = x * self.variables.scale, self.variables.scale, self._second
        weights = np.append(multipliers, objective_weight) / self._row_scale
        parts = [
            family.function.hessian(point[family.columns], family.data, weights[family.rows])
            for family in self.families
        ]
        with np.errstate(all="ignore"):
            return layout.add_up(parts) * scale[layout.rows] * scale[layout.columns]

    def derivatives(self, x: Floats) -> tuple[Floats, Sparse]:
        """The objective's gradient and the rows' Jacobian."""
        gradient, entries = self.first_derivatives(x)
        return gradient, sparse_matrix(entries, self.jacobian_pattern, (len(self.rows), len(x)))

    def hessian(self, x: Floats, multipliers: Floats, objective_weight: float = 1.0) -> Sparse:
        """The whole symmetric Hessian of objective_weight·f + multipliers·c."""
        rows, columns = self.hessian_pattern
        entries = self.second_derivatives(x, multipliers, objective_weight) * np.where(rows == columns, 0.5, 1.0)
        half = sparse_matrix(entries, (rows, columns), (len(x), len(x)))
        return (half + half.T).tocsc()

    def projected_hessian(self, x: Floats, multipliers: Floats, vectors: Floats) -> Floats:
        """VᵀHV, for the Hessian H of f + multipliers·c. A family without multipliers is not even differentiated."""
        self.evaluations["hessian"] += 1
        point, vectors = x * self.variables.scale, vectors * self.variables.scale[:, None]
        weights, total = np.append(multipliers, 1.0) / self._row_scale, np.zeros((vectors.shape[1],) * 2)
        for family in self.families:
            if (own := weights[family.rows]).any():
                total += family.projected_hessian(point, own, vectors)
        return (total + total.T) / 2

    def violation(self, x: Floats, rows: Floats) -> float:
        """By how much the worst row or bound is missed."""
        misses = [self.rows.lower - rows, rows - self.rows.upper, self.variables.lower - x, x - self.variables.upper]
        return float(np.concatenate(misses).max(initial=0.0))

    @cached_property
    def jacobian_pattern(self) -> Pattern:
        """Sorted by column, then by row."""
        return self._first.rows[~self._in_objective], self._first.columns[~self._in_objective]

    @property
    def hessian_pattern(self) -> Pattern:
        """The upper triangle, sorted by column, then by row."""
        return self._second.rows, self._second.columns

    @property
    def has_hessian(self) -> bool:
        functions = (family.function for family in self.families)
        return all(isinstance(it, SymbolicFunction) or it.hessian_pattern is not None for it in functions)

    @cached_property
    def _row_scale(self) -> Floats:
        """With the objective as one more row, the last."""
        return np.append(self.rows.scale, self.objective_scale)

    @cached_property
    def _all_rows(self) -> Indices:
        return np.concatenate([family.rows.ravel() for family in self.families]) % (len(self.rows) + 1)

    @cached_property
    def _first(self) -> _Layout:
        height = len(self.rows) + 1
        rows = [family.rows[:, family.function.jacobian_pattern[0]] % height for family in self.families]
        columns = [family.columns[:, family.function.jacobian_pattern[1]] for family in self.families]
        return _Layout(rows, columns, height, len(self.variables))

    @cached_property
    def _first_scale(self) -> Floats:
        return self.variables.scale[self._first.columns] / self._row_scale[self._first.rows]

    @cached_property
    def _in_objective(self) -> "np.typing.NDArray[np.bool_]":
        return np.equal(self._first.rows, len(self.rows))

    @cached_property
    def _second(self) -> _Layout:
        rows, columns = [], []
        for family in self.families:
            if (pattern := family.function.hessian_pattern) is None:
                raise ValueError(f"{family.name} has no second derivatives")
            one, other = family.columns[:, pattern[0]], family.columns[:, pattern[1]]
            rows.append(np.minimum(one, other))
            columns.append(np.maximum(one, other))
        return _Layout(rows, columns, len(self.variables), len(self.variables))
