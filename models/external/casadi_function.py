"""A user's CasADi function as a callable of plain numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np


class CasadiFunction:
    """Takes the nonzeros of all inputs in turn, and gives those of all outputs."""

    def __init__(self, function: ca.Function) -> None:
        self._function = function  # a Python callback must stay alive
        symbols: Any = ca.SX if function.is_a("SXFunction") else ca.MX
        x, ends = symbols.sym("x", function.nnz_in()), np.cumsum([0, *map(function.nnz_in, range(function.n_in()))])
        parts = [symbols(function.sparsity_in(k), x[ends[k] : ends[k + 1]]) for k in range(function.n_in())]
        self.flat = ca.Function("flat", [x], [ca.vertcat(*(ca.vec(it.nz[:]) for it in function.call(parts)))])

    def __call__(self, *x: float) -> Any:
        return self.flat(x).full()

    def identity(self) -> object:
        try:
            return self.flat.serialize()
        except RuntimeError:  # it holds a callback
            return repr(self._function)

    def gradient(self) -> Callable[..., Any] | None:
        x = ca.MX.sym("x", self.flat.nnz_in())
        try:
            slopes = ca.Function("slopes", [x], [ca.jacobian(self.flat(x), x)])
        except RuntimeError:
            return None
        return _Numeric(slopes)


@dataclass(frozen=True)
class _Numeric:
    function: ca.Function

    def __call__(self, *x: float) -> Any:
        return self.function(x).full()

    def identity(self) -> object:
        return self.function.name()
