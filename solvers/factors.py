"""Solves with the square Jacobian of the state rows: by its inverse if it is tiny, else by block-triangular LU."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .blocks import Pattern
from .mapping import Floats, Indices
from .matrices import DENSE_SIZE

_SUSPECT_PIVOT = 1e-7
_NULL_SINGULAR_VALUE = 1e-9


@dataclass(frozen=True)
class Factors:
    solve: Callable[[Floats], Floats]
    solve_transposed: Callable[[Floats], Floats]
    smallest_pivot: float
    """Or, which is as small, the reciprocal of the inverse's largest entry."""


class Factoriser:
    """Factorises square matrices that share one pattern, whose entries are of order one."""

    def __init__(self, pattern: Pattern, size: int) -> None:
        self._pattern, self._size = pattern, size

    def __call__(self, entries: Floats) -> tuple[Factors, bool]:
        """The factors, and whether the matrix is singular.

        A singular matrix is completed to a regular one. Its factors then give the solution, if there is any, that
        does not move along the null space. Raises LinAlgError if even that fails.
        """
        factors = self._factorise(self._pattern, entries)
        if factors is not None and factors.smallest_pivot > _SUSPECT_PIVOT:
            return factors, False
        rows, columns, added = np.concatenate([np.empty((3, 0)), *self._completions(entries)], axis=1)
        if len(added):
            pattern = (
                np.append(self._pattern[0], rows.astype(np.intp)),
                np.append(self._pattern[1], columns.astype(np.intp)),
            )
            factors = self._factorise(pattern, np.append(entries, added))
        if factors is None:
            raise np.linalg.LinAlgError("the state rows do not determine the states")
        return factors, len(added) > 0

    def _factorise(self, pattern: Pattern, entries: Floats) -> Factors | None:
        size = self._size
        if size == 0:
            return Factors(np.copy, np.copy, np.inf)
        if size > DENSE_SIZE:
            return _sparse_factors(pattern, entries, *self._order[:2])
        matrix = np.bincount(pattern[1] * size + pattern[0], entries, size * size).reshape(size, size).T
        try:
            inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            return None
        return Factors(inverse.dot, inverse.T.dot, 1 / np.abs(inverse).max())

    @cached_property
    def _order(self) -> tuple[Indices, Indices, Indices]:
        return _block_triangular_order(self._pattern, self._size)

    def _completions(self, entries: Floats) -> list[Floats]:
        """Rows, columns and entries that lift each zero singular value of a diagonal block to one."""
        row_order, column_order, sizes = self._order
        rows, columns = np.argsort(row_order)[self._pattern[0]], np.argsort(column_order)[self._pattern[1]]
        firsts, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
        completions = []
        for size in np.unique(sizes):
            alike = np.flatnonzero(sizes == size)
            inside = (owner[rows] == owner[columns]) & (sizes[owner[rows]] == size)
            block, blocks = owner[rows[inside]], np.zeros((len(alike), size, size))
            place = np.searchsorted(alike, block), rows[inside] - firsts[block], columns[inside] - firsts[block]
            blocks[place] = entries[inside]
            left, values, right = np.linalg.svd(blocks)
            lift = (left * (values < _NULL_SINGULAR_VALUE)[:, None, :]) @ right
            which, row, column = np.nonzero(lift)
            first = firsts[alike[which]]
            completions.append(
                np.array([row_order[first + row], column_order[first + column], lift[which, row, column]])
            )
        return completions


def _block_triangular_order(pattern: Pattern, size: int) -> tuple[Indices, Indices, Indices]:
    """Orders of the rows and columns that leave nothing below the diagonal blocks, and the sizes of those blocks.

    Pivots are then sought inside one block, so that a sum over all blocks, a dense row, causes no fill.
    """
    from scipy import sparse
    from scipy.sparse import csgraph

    rows, columns = pattern[0].astype(np.int32), pattern[1].astype(np.int32)
    marks = np.ones(len(rows))
    partner = csgraph.maximum_bipartite_matching(sparse.csr_array((marks, (rows, columns)), shape=(size, size)))
    if (unmatched := partner < 0).any():
        partner[unmatched] = np.setdiff1d(np.arange(size), partner)
    rows = np.argsort(partner).astype(np.int32)[rows]
    graph = sparse.csr_array((marks, (rows, columns)), shape=(size, size))
    _, labels = csgraph.connected_components(graph, connection="strong")
    # Components are numbered as a depth-first search finishes them, which is a topological order or its reverse.
    if (labels[rows] > labels[columns]).any():
        labels = labels.max() - labels
    order = np.argsort(labels, kind="stable")
    return partner[order].astype(np.intp), order, np.bincount(labels)


def _sparse_factors(pattern: Pattern, entries: Floats, row_order: Indices, column_order: Indices) -> Factors | None:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    size = len(row_order)
    row_place, column_place = np.empty((2, size), dtype=np.intp)
    row_place[row_order] = column_place[column_order] = np.arange(size)
    matrix = sparse.csc_array((entries, (row_place[pattern[0]], column_place[pattern[1]])), shape=(size, size))
    try:
        lu = splu(matrix, permc_spec="NATURAL", relax=1, panel_size=1)
    except RuntimeError:
        return None
    return Factors(
        lambda right: lu.solve(right[row_order])[column_place],
        lambda right: lu.solve(right[column_order], "T")[row_place],  # type: ignore[call-overload]
        np.abs(lu.U.diagonal()).min(),
    )
