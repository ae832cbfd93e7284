"""Runs a CasADi function's instructions as NumPy operations on whole columns.

For thousands of rows that is several times faster than CasADi's interpreter, and it needs no compiler.
"""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

_ROWS = 8192  # at a time, so that the intermediate columns stay in the cache


def _truth(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: test(*operands).astype(float)


def _erf(x: Any) -> Any:
    from scipy.special import erf

    return erf(x)


_SAME_NAME = "exp log sqrt sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh log1p expm1 hypot"
_OPERATIONS: dict[int, Callable[..., Any]] = {
    **{getattr(ca, f"OP_{name.upper()}"): getattr(np, name) for name in _SAME_NAME.split()},
    **{getattr(ca, f"OP_{name.upper()}"): getattr(np, name) for name in ("floor", "fabs", "sign", "fmin", "fmax")},
    ca.OP_ADD: np.add,
    ca.OP_SUB: np.subtract,
    ca.OP_MUL: np.multiply,
    ca.OP_DIV: np.divide,
    ca.OP_NEG: np.negative,
    ca.OP_POW: np.power,
    ca.OP_CONSTPOW: np.power,
    ca.OP_SQ: np.square,
    ca.OP_INV: np.reciprocal,
    ca.OP_TWICE: lambda x: x + x,
    ca.OP_ERF: _erf,
    ca.OP_LT: _truth(np.less),
    ca.OP_LE: _truth(np.less_equal),
    ca.OP_EQ: _truth(np.equal),
    ca.OP_NE: _truth(np.not_equal),
    ca.OP_NOT: _truth(np.logical_not),
    ca.OP_AND: _truth(np.logical_and),
    ca.OP_OR: _truth(np.logical_or),
    ca.OP_IF_ELSE_ZERO: lambda condition, x: np.where(condition, x, 0.0),
}


class Vectorised:
    """`supported` is false for a function with an instruction that NumPy lacks, such as a call."""

    def __init__(self, function: ca.Function) -> None:
        self._size = function.sz_w()
        self._steps: list[tuple[Any, ...]] = []
        codes = [function.instruction_id(k) for k in range(function.n_instructions())]
        self.supported = set(codes) <= {*_OPERATIONS, ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST}
        for k, code in enumerate(codes if self.supported else ()):
            reads = (
                np.float64(function.instruction_constant(k)) if code == ca.OP_CONST else function.instruction_input(k)
            )
            self._steps.append((_OPERATIONS.get(code), code, reads, function.instruction_output(k)))

    def __call__(self, inputs: Sequence[NDArray[Any]], outputs: Sequence[NDArray[np.float64]]) -> None:
        work: list[Any] = [None] * self._size
        with np.errstate(all="ignore"):
            for first in range(0, len(inputs[0]), _ROWS):
                rows = slice(first, first + _ROWS)
                for operation, code, reads, writes in self._steps:
                    if operation is not None:
                        work[writes[0]] = operation(*[work[place] for place in reads])
                    elif code == ca.OP_CONST:
                        work[writes[0]] = reads
                    elif code == ca.OP_OUTPUT:
                        outputs[writes[0]][rows, writes[1]] = work[reads[0]]
                    else:  # What follows from a column of one value, such as the design, is computed once.
                        column = np.ascontiguousarray(inputs[reads[0]][rows, reads[1]], dtype=float)
                        work[writes[0]] = (
                            column[0] if column[0] == column[-1] and (column == column[0]).all() else column
                        )
