"""One small CasADi function, evaluated for many blocks at once on NumPy's own memory."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .vectorised import Vectorised

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_CACHED_SIZES = 32
_SPARE_OPERATIONS = 30_000  # take about as long as mapping the function for one more size
_CHUNK, _DRIVEN_CHUNK = 128, 1024  # rows in one call; mapping a function costs a microsecond for each
_VECTORISED_FROM = 4000

DRIVERS: dict[str, Callable[[Callable[[], object]], None]] = {}
"""By the name of a callback, what runs the evaluation of a function that holds one."""


class Mapped:
    """Each argument and result has one row for each block. A result holds its output's nonzeros, column by column."""

    def __init__(self, inputs: Sequence[ca.SX], outputs: Sequence[ca.SX]) -> None:
        self._adopt(
            ca.Function("block", list(inputs), list(outputs)), [it.nnz() for it in inputs], [it.nnz() for it in outputs]
        )

    def __getstate__(self) -> tuple[Any, ...]:
        return self.function, self._input_sizes, self._output_sizes

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._adopt(*state)

    def __call__(self, *arguments: ArrayLike) -> list[Floats]:
        inputs: list[NDArray[Any]] = list(map(np.asarray, arguments))
        count = len(inputs[0])
        if [array.shape for array in inputs] != [(count, size) for size in self._input_sizes]:
            raise ValueError(f"expected rows of {self._input_sizes}, got {[array.shape for array in inputs]}")
        chunk = _DRIVEN_CHUNK if self.drivers else _CHUNK
        if 0 < count <= chunk:
            return [output[:count].copy() for output in self._evaluate(inputs, count)]
        outputs = [np.empty((count, size)) for size in self._output_sizes]
        if count > _VECTORISED_FROM and not self.drivers and self._vectorised.supported:
            self._vectorised(inputs, outputs)
            return outputs
        for first in range(0, count, chunk):
            rows, size = slice(first, first + chunk), min(chunk, count - first)
            for output, part in zip(outputs, self._evaluate([array[rows] for array in inputs], size), strict=True):
                output[rows] = part[:size]
        return outputs

    @cached_property
    def drivers(self) -> list[Callable[[Callable[[], object]], None]]:
        """If there are any, the function runs outside code, and each point is costly."""
        return [DRIVERS[name] for name in DRIVERS.keys() & {inner.name() for inner in self.function.find_functions(-1)}]

    @cached_property
    def _vectorised(self) -> Vectorised:
        return Vectorised(self.function)

    def _adopt(self, function: ca.Function, input_sizes: list[int], output_sizes: list[int]) -> None:
        self.function, self._input_sizes, self._output_sizes = function, input_sizes, output_sizes
        self._operations = function.n_instructions()
        self._benches: dict[int, Any] = {}

    def _evaluate(self, inputs: list[NDArray[Any]], count: int) -> list[Floats]:
        """On arrays that stay bound to the function. Spare rows repeat the first, so no new point is evaluated."""
        size = count if count in self._benches else self._size_for(count)
        bound, outputs, evaluate, _ = self._benches[size]
        for target, source in zip(bound, inputs, strict=True):
            target[:count] = source
            if size > count:
                target[count:] = source[0]
        evaluate()
        return outputs  # type: ignore[no-any-return]

    def _size_for(self, count: int) -> int:
        spare = _SPARE_OPERATIONS // max(self._operations, 1)
        if fitting := [size for size in self._benches if count <= size <= count + spare]:
            return min(fitting)
        if len(self._benches) == _CACHED_SIZES:
            self._benches.clear()
        buffer, evaluate = (self.function.map(count) if count > 1 else self.function).buffer()
        inputs, outputs = ([np.empty((count, it)) for it in sizes] for sizes in (self._input_sizes, self._output_sizes))
        for bind, arrays in ((buffer.set_arg, inputs), (buffer.set_res, outputs)):
            for index, array in enumerate(arrays):
                if array.size:
                    bind(index, array.data)  # type: ignore[call-arg]  # the stubs give the C++ signature
        for drive in self.drivers:
            evaluate = partial(drive, evaluate)
        self._benches[count] = inputs, outputs, evaluate, buffer
        return count
