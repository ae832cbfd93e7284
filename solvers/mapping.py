"""One small CasADi function, evaluated for many blocks at once on NumPy's own memory."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_CACHED_SIZES = 64


class Mapped:
    """Each argument and result has one row for each block. A result holds its output's nonzeros, column by column."""

    def __init__(self, inputs: Sequence[ca.SX], outputs: Sequence[ca.SX]) -> None:
        self.function = ca.Function("block", list(inputs), list(outputs))
        self._input_sizes = [symbols.nnz() for symbols in inputs]
        self._output_sizes = [output.nnz() for output in outputs]
        self._buffers: dict[int, Any] = {}

    def __call__(self, *arguments: ArrayLike) -> list[Floats]:
        inputs = [np.ascontiguousarray(argument, dtype=float) for argument in arguments]
        count = len(inputs[0])
        if [array.shape for array in inputs] != [(count, size) for size in self._input_sizes]:
            raise ValueError(f"expected rows of {self._input_sizes}, got {[array.shape for array in inputs]}")
        outputs = [np.empty((count, size)) for size in self._output_sizes]
        if count:
            buffer, evaluate = self._buffer(count)
            for index, array in enumerate(inputs):
                if array.size:
                    buffer.set_arg(index, array.data)
            for index, array in enumerate(outputs):
                if array.size:
                    buffer.set_res(index, array.data)
            evaluate()
        return outputs

    def _buffer(self, count: int) -> Any:
        if count not in self._buffers:
            if len(self._buffers) == _CACHED_SIZES:
                self._buffers.clear()
            self._buffers[count] = (self.function.map(count) if count > 1 else self.function).buffer()
        return self._buffers[count]
