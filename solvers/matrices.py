"""Matrices from their nonzeros. Small programs do without SciPy, which takes longer to import than they to solve."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .blocks import Pattern
from .mapping import Floats

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Sparse: TypeAlias = "csc_array[np.float64]"
Matrix: TypeAlias = "Floats | Sparse"

DENSE_SIZE = 120


def sparse_matrix(entries: Floats, pattern: Pattern, shape: tuple[int, int]) -> Sparse:
    """The nonzeros are sorted by column."""
    from scipy.sparse import csc_array

    rows, columns = pattern
    return csc_array((entries, rows, np.searchsorted(columns, np.arange(shape[1] + 1))), shape=shape)


def matrix(entries: Floats, pattern: Pattern, shape: tuple[int, int]) -> Matrix:
    """Dense if it is so small that sparse storage would only cost time."""
    if shape[0] * shape[1] > 2 * DENSE_SIZE**2:
        return sparse_matrix(entries, pattern, shape)
    dense = np.zeros(shape)
    dense[pattern] = entries
    return dense
