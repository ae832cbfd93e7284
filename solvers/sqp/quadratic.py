"""A small dense quadratic program, solved by the dual active-set solver DAQP that CasADi ships."""

import threading
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from ..mapping import Floats

_OPTIONS: dict[str, Any] = {"error_on_fail": False, "daqp": {"primal_tol": 1e-12, "progress_tol": 1e-30}}
_ALLOWED_MISS = 1e-7


def solve_quadratic(
    hessian: Floats, gradient: Floats, normals: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats] | None:
    """The y that minimises gradient·y + ½ y·hessian·y with lower ≤ normals·y ≤ upper, and the rows' multipliers.

    The Hessian must be positive definite. None means that the rows are inconsistent or too nearly dependent.
    """
    y, multipliers, magnitudes = np.zeros(len(gradient)), np.zeros(len(lower)), np.abs(normals)
    if len(y):
        # DAQP's tolerances are absolute, so it gets a Hessian and rows of unit size.
        size, lengths = hessian.diagonal().max(), magnitudes.max(axis=1, initial=1e-10)
        daqp = _workspace(*normals.shape, threading.get_ident())
        np.divide(hessian, size, out=daqp.hessian)
        np.divide(gradient, size, out=daqp.gradient)
        np.divide(normals.T, lengths, out=daqp.normals)
        np.divide(lower, lengths, out=daqp.lower)
        np.divide(upper, lengths, out=daqp.upper)
        daqp.solve()
        if not daqp.buffer.stats()["success"]:
            return None
        y, multipliers = daqp.y.copy(), daqp.multipliers * (size / lengths)
    reached = normals @ y
    miss = np.maximum(lower - reached, reached - upper) / (1 + magnitudes @ np.abs(y))
    return (y, multipliers) if miss.max(initial=0.0) <= _ALLOWED_MISS else None


class _Workspace:
    """DAQP bound to arrays of its own, since binding them costs more than a small solve."""

    def __init__(self, height: int, width: int) -> None:
        shapes = {"h": ca.Sparsity.dense(width, width), "a": ca.Sparsity.dense(height, width)}
        solver = self._solver = ca.conic("step", "daqp", shapes, _OPTIONS)
        self.buffer, self.solve = solver.buffer()
        self.hessian, self.normals = np.zeros((width, width)), np.zeros((width, height))
        self.gradient, self.y = np.zeros((2, width))
        self.lower, self.upper, self.multipliers = np.zeros((3, height))
        self._unbounded = np.full(width, -np.inf), np.full(width, np.inf)
        arrays = self.hessian, self.gradient, self.normals, self.lower, self.upper, *self._unbounded
        for name, array in zip(("h", "g", "a", "lba", "uba", "lbx", "ubx"), arrays, strict=True):
            self.buffer.set_arg(solver.index_in(name), array.data)  # type: ignore[call-arg]
        self.buffer.set_res(solver.index_out("x"), self.y.data)  # type: ignore[call-arg]
        self.buffer.set_res(solver.index_out("lam_a"), self.multipliers.data)  # type: ignore[call-arg]


@lru_cache(maxsize=16)
def _workspace(height: int, width: int, _thread: int) -> _Workspace:
    return _Workspace(height, width)
