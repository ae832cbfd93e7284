"""Design situations, and what a calibration over them aims at."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, located
from .expressions import Expression, number

MAX_SITUATIONS = 1_000_000

Column = NDArray[Any]
"""Of numbers, or of text that only labels the situations."""
Penalty = Literal["squared", "asymmetric", "cost"]


@dataclass(frozen=True, eq=False)
class Situations:
    """Every combination of one row from each table. With no table there is one situation."""

    tables: tuple[Mapping[str, Column], ...] = ()

    def __len__(self) -> int:
        return math.prod(self._heights)

    def crossed(self, table: Mapping[str, Column]) -> "Situations":
        if len({len(column) for column in table.values()}) != 1:
            raise InputError("the columns differ in length" if table else "the table has no column")
        if taken := [name for name in table if any(name in other for other in self.tables)]:
            raise InputError(f"{taken[0]} is stated twice")
        grown = Situations((*self.tables, table))
        if len(grown) > MAX_SITUATIONS:
            raise InputError(f"that makes {len(grown):,} situations; the limit is {MAX_SITUATIONS:,}")
        return grown

    @cached_property
    def columns(self) -> dict[str, Column]:
        """With a row for each situation. The last table varies fastest."""
        rows = np.unravel_index(np.arange(len(self)), self._heights) if self.tables else ()
        return {name: it[row] for table, row in zip(self.tables, rows, strict=True) for name, it in table.items()}

    def describe(self, index: int) -> str:
        cells = (f"{name} = {it[index]:{'g' if it.dtype == float else ''}}" for name, it in self.columns.items())
        return f"situation {index + 1} ({', '.join(cells)})"

    @property
    def _heights(self) -> list[int]:
        return [len(next(iter(table.values()))) for table in self.tables]


def numbers(values: Iterable[float]) -> Column:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError("expected a list of numbers")
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype == float and np.isfinite(values).all():
        column = values.copy()
    else:
        cells = []
        for row, value in enumerate(values, 1):
            try:
                cells.append(float(value) if isinstance(value, bool | np.bool_) else number(value))
            except InputError as error:
                raise InputError(f"row {row}: {error}") from None
        column = np.array(cells, dtype=float)
    if not len(column):
        raise InputError("there is no value")
    return column


def table_columns(table: Any) -> dict[str, Column]:
    """From a DataFrame, a mapping of columns, or a list of rows that are mappings."""
    if isinstance(table, Sequence) and table and all(isinstance(row, Mapping) for row in table):
        if odd := [index for index, row in enumerate(table, 1) if row.keys() != table[0].keys()]:
            raise InputError(f"row {odd[0]} has other keys than row 1")
        table = {name: [row[name] for row in table] for name in table[0]}
    if not hasattr(table, "items"):
        raise InputError("expected a DataFrame, a mapping of columns or a list of rows")
    columns: dict[str, Column] = {}
    for name, values in table.items():
        with located(str(name)):
            if str(name) in columns:
                raise InputError("two columns have this name")
            cells = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
            if any(isinstance(cell, str) for cell in cells) and all(map(_is_label, cells)):
                columns[str(name)] = np.array([cell if isinstance(cell, str) else "" for cell in cells], dtype=object)
            else:
                columns[str(name)] = numbers(cells or values)
    return columns


def _is_label(cell: object) -> bool:
    """Text, or what a DataFrame holds for an empty cell."""
    return cell is None or isinstance(cell, str) or (isinstance(cell, float) and math.isnan(cell))


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration:
    """`Problem.calibration` explains the fields."""

    target_beta: Expression | None
    target_rate: Expression | None
    weight: Expression | None
    max_shortfall: Expression | None
    penalty: Penalty
    k: Expression
    step: Expression | None
