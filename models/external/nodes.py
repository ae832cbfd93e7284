"""A call of a user's function as a node of a CasADi graph, which CasADi can differentiate.

The node is f(x) + Σ zᵢ(x). CasADi takes f as a constant. Each zᵢ is zero, and has the one slope ∂f/∂xᵢ. So a gradient
in u keeps only the slopes that it needs, and the others are never differenced.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

import casadi as ca
import numpy as np

from .batches import CALLBACK, Postponed, agenda
from .runs import Floats


class Source(Protocol):
    def value(self, x: Floats) -> Floats: ...

    def slope(self, i: int, x: Floats) -> Floats: ...

    def bends(self, i: int, x: Floats, wanted: Floats) -> Floats: ...


class Node:
    """Must outlive every graph that holds it: CasADi does not keep Python's callbacks alive."""

    def __init__(self, source: Source, inputs: int, outputs: int) -> None:
        self._value = _Callback(source.value, [inputs], outputs)
        bends = (_Callback(partial(source.bends, i), [inputs] * 2, inputs * outputs) for i in range(inputs))
        self._slopes = [_Callback(partial(source.slope, i), [inputs], outputs, it) for i, it in enumerate(bends)]
        self._zeros = [_zero_with_slope(i, slope) for i, slope in enumerate(self._slopes)]

    def __call__(self, operands: Sequence[ca.SX]) -> ca.SX:
        x = ca.densify(ca.vertcat(*operands))
        zeros = (zero(x) for zero, operand in zip(self._zeros, operands, strict=True) if not operand.is_constant())
        return sum(zeros, self._value(x))


def _zero_with_slope(i: int, slope: ca.Function) -> ca.Function:
    inputs, outputs = slope.nnz_in(0), slope.nnz_out(0)
    x = ca.MX.sym("x", inputs)
    columns = ca.horzcat(ca.MX(outputs, i), slope(x), ca.MX(outputs, inputs - i - 1))
    jacobian = ca.Function("jac_zero", [x, ca.MX.sym("out", outputs)], [columns], ["i0", "out_o0"], ["jac_o0_i0"])
    y = ca.SX.sym("x", inputs)
    options: dict[str, Any] = {
        "custom_jacobian": jacobian,
        "enable_forward": False,
        "enable_reverse": False,
        "never_inline": True,
    }
    # A zero that CasADi does not simplify, so that it knows which argument this depends on.
    return ca.Function("zero", [y], [ca.repmat(ca.fmin(ca.fabs(y[i]), 0), outputs)], options)


class _Callback(ca.Callback):
    """Counts as a constant unless it has `bends`. So third derivatives are zero, which costs only speed."""

    def __init__(
        self, compute: Callable[..., Floats], inputs: Sequence[int], outputs: int, bends: "_Callback | None" = None
    ) -> None:
        ca.Callback.__init__(self)
        self._compute, self._inputs, self._outputs, self._bends = compute, inputs, outputs, bends
        self.construct(CALLBACK, {})  # with is_diff_in, CasADi 3.8 gives wrong derivatives in an SX graph

    def get_n_in(self) -> int:
        return len(self._inputs)

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._inputs[index])

    def get_sparsity_out(self, index: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._outputs)

    def has_forward(self, count: int) -> bool:
        return True

    def get_forward(
        self, count: int, name: str, names_in: Sequence[str], names_out: Sequence[str], _: Any
    ) -> ca.Function:
        arguments = [ca.MX.sym("x", size) for size in self._inputs]
        seeds = [ca.MX.sym("seed", size, count) for size in self._inputs]
        change = ca.MX.zeros(self._outputs, count)
        if self._bends is not None:
            row = self._bends(arguments[0], ca.sum2(ca.fabs(seeds[0])))
            change = ca.mtimes(ca.reshape(row, self._outputs, -1), seeds[0])
        return ca.Function(name, [*arguments, ca.MX(self._outputs, 1), *seeds], [change], names_in, names_out)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        if not results[0]:
            return 0
        result = np.frombuffer(results[0])
        try:
            result[:] = np.nan
            given = [np.frombuffer(it) if it else np.zeros(self._inputs[0]) for it in arguments]
            if all(math.isfinite(number) for it in given for number in it.tolist()):
                result[:] = self._compute(*given).ravel()
        except Postponed:
            pass
        except BaseException as error:
            if agenda.waiting is None:
                raise
            agenda.error = error  # CasADi would turn it into a RuntimeError
        return 0
