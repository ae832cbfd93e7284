"""Puts a program together, in the units of the problem."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .blocks import BlockFunction
from .mapping import Floats, Indices
from .program import Axis, Family, Program


class _AxisBuilder:
    def __init__(self) -> None:
        self.size = 0
        self.groups: list[tuple[str, Indices]] = []
        self.parts = [np.empty((3, 0))]

    def add(self, name: str, shape: tuple[int, ...], lower: ArrayLike, upper: ArrayLike, scale: ArrayLike) -> Indices:
        part = np.empty((3, *shape))
        part[0], part[1], part[2] = lower, upper, scale
        indices = np.arange(self.size, self.size + part[0].size).reshape(shape)
        self.size += indices.size
        self.groups.append((name, indices))
        self.parts.append(part.reshape(3, -1))
        return indices

    def build(self) -> Axis:
        lower, upper, scale = np.concatenate(self.parts, axis=1)
        return Axis(lower / scale, upper / scale, scale, tuple(self.groups))


class ProgramBuilder:
    """Each method that adds variables or rows returns their numbers, for a family to refer to."""

    def __init__(self) -> None:
        self._variables, self._rows = _AxisBuilder(), _AxisBuilder()
        self._starts: list[Floats] = []
        self._families: list[Family] = []
        self._states = [np.empty((2, 0), dtype=np.intp)]

    def variables(
        self, name: str, start: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, scale: ArrayLike = 1.0
    ) -> Indices:
        values = np.asarray(start, dtype=float)
        self._starts.append(values.ravel())
        return self._variables.add(name, values.shape, lower, upper, scale)

    def rows(
        self, name: str, shape: tuple[int, ...], lower: ArrayLike = 0.0, upper: ArrayLike = 0.0, scale: ArrayLike = 1.0
    ) -> Indices:
        return self._rows.add(name, shape, lower, upper, scale)

    def states(self, name: str, start: ArrayLike, scale: ArrayLike = 1.0) -> tuple[Indices, Indices]:
        """Variables, and as many equality rows that will determine them: a block's own unknowns, or a lifted sum."""
        variables = self.variables(name, start, scale=scale)
        rows = self.rows(name, variables.shape, scale=scale)
        self._states.append(np.array([variables.ravel(), rows.ravel()]))
        return variables, rows

    def family(
        self,
        name: str,
        function: BlockFunction,
        columns: Sequence[ArrayLike],
        rows: Sequence[ArrayLike],
        data: Floats | None = None,
    ) -> None:
        """`columns` and `rows` come in parts: a matrix has a line for each block, a vector is shared by all."""
        parts = [np.atleast_2d(np.asarray(part, dtype=np.intp)) for part in (*columns, *rows)]
        (count,) = np.broadcast_shapes(*(part.shape[:1] for part in parts), (1 if data is None else len(data),))
        parts = [part if len(part) == count else part.repeat(count, axis=0) for part in parts]
        read, written = np.hstack(parts[: len(columns)]), np.hstack(parts[len(columns) :])
        self._families.append(Family(name, function, read, written, np.empty((count, 0)) if data is None else data))

    def build(self, objective_scale: float = 1.0) -> Program:
        variables = self._variables.build()
        start = np.concatenate(self._starts) / variables.scale
        states, state_rows = np.concatenate(self._states, axis=1)
        return Program(tuple(self._families), variables, self._rows.build(), start, objective_scale, states, state_rows)
