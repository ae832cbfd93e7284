"""A small dense quadratic program, solved by the dual active-set solver DAQP that CasADi ships."""

from functools import lru_cache

import casadi as ca
import numpy as np

from ..mapping import Floats

_OPTIONS = {"error_on_fail": False, "daqp": {"primal_tol": 1e-12, "progress_tol": 1e-30}}
_ALLOWED_MISS = 1e-7


def solve_quadratic(
    hessian: Floats, gradient: Floats, normals: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats] | None:
    """The y that minimises gradient·y + ½ y·hessian·y with lower ≤ normals·y ≤ upper, and the rows' multipliers.

    The Hessian must be positive definite. None means that the rows are inconsistent or too nearly dependent.
    """
    y, multipliers = np.zeros(len(gradient)), np.zeros(len(lower))
    if len(y):
        # DAQP's tolerances are absolute, so it gets a Hessian and rows of unit size.
        size = hessian.diagonal().max()
        lengths = np.maximum(np.abs(normals).max(axis=1), 1e-10)
        solver = _solver(*normals.shape)
        buffer, evaluate = solver.buffer()
        inputs = {
            "h": hessian / size,
            "g": gradient / size,
            "a": np.ascontiguousarray(normals.T / lengths),
            "lba": lower / lengths,
            "uba": upper / lengths,
            "lbx": np.full(len(y), -np.inf),
            "ubx": np.full(len(y), np.inf),
        }
        for name, array in inputs.items():
            buffer.set_arg(solver.index_in(name), array.data)
        buffer.set_res(solver.index_out("x"), y.data)
        buffer.set_res(solver.index_out("lam_a"), multipliers.data)
        evaluate()
        if not buffer.stats()["success"]:
            return None
        multipliers *= size / lengths
    reached = normals @ y
    miss = np.maximum(lower - reached, reached - upper) / (1 + np.abs(normals) @ np.abs(y))
    return (y, multipliers) if miss.max(initial=0.0) <= _ALLOWED_MISS else None


@lru_cache(maxsize=16)
def _solver(height: int, width: int) -> ca.Function:
    shapes = {"h": ca.Sparsity.dense(width, width), "a": ca.Sparsity.dense(height, width)}
    return ca.conic("step", "daqp", shapes, _OPTIONS)
