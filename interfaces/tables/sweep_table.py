"""A sweep's CSV file. The journal holds the rows; this shows them, and is rewritten only if nothing else is in it."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import product
from pathlib import Path

from ...models.errors import InputError, writing
from ...models.quantities import DesignVariable
from ...studies.grid import Point
from ...studies.parallel.journal import Journal
from ...studies.sweep import Sweep, SweepRow, saved_rows
from ..files.output import replace
from ..files.text import decode
from .cells import Row, trimmed
from .csv_output import csv_line
from .delimited import text_rows
from .numerals import reading

Value = str | float | None


class Columns:
    def __init__(self, sweep: Sweep) -> None:
        self._design, self._modes = sweep.problem.named(DesignVariable), list(sweep.problem.modes)
        betas, taken = [f"{name}.beta" for name in self._modes], ("status", "objective")
        varied = [f"constants.{name}" if name in taken else name for name in sweep.grid.axes]
        design = [f"design.{name}" if name in taken else name for name in self._design]
        self.header = [*varied, "status", "objective", *design, *betas]

    def cells(self, row: SweepRow) -> list[Value]:
        results = *map(row.design.get, self._design), *map(row.beta.get, self._modes)
        return [*row.values.values(), row.status, row.objective, *results]


class SweepTable:
    """`rows` are shown in the file at `path`, if there is one."""

    def __init__(self, path: Path | None, sweep: Sweep, journal: Journal) -> None:
        self.rows: dict[Point, SweepRow] = {}
        self._path, self._grid, self._journal, self._columns = path, sweep.grid, journal, Columns(sweep)
        self._header = csv_line(self._columns.header)
        self._as_left: tuple[int, ...] | None = None

    def add(self, row: SweepRow) -> None:
        self.rows[_point(row)] = row
        if self._path is None or self._state() != self._as_left:
            self.rewrite()
            return
        with writing(self._path), self._path.open("ab") as file:
            file.write(self._line(row).encode())
        self._as_left = self._state()

    def rewrite(self, rows: Iterable[SweepRow] = ()) -> None:
        """With these rows too, all in the grid's order. The file is whole at every instant."""
        self.rows.update((_point(row), row) for row in rows)
        if self._path is None:
            return
        lines = [self._line(self.rows[point]) for point in self._grid.points if point in self.rows]
        with writing(self._path):
            self._refuse_foreign(self._path)
            content = (self._header + "".join(lines)).encode(errors="replace")
            if not self._path.exists() or self._path.read_bytes() != content:
                replace(self._path, content)
        self._as_left = self._state()

    def remove(self) -> None:
        if self._path is not None and self._state() == self._as_left:
            self._path.unlink(missing_ok=True)

    def _line(self, row: SweepRow) -> str:
        return csv_line(self._columns.cells(row))

    def _state(self) -> tuple[int, ...]:
        if self._path is None or not self._path.exists():
            return ()
        state = self._path.stat()
        return state.st_ino, state.st_size, state.st_mtime_ns

    def _refuse_foreign(self, path: Path) -> None:
        if not path.exists() or self._state() == self._as_left:
            return
        saved = saved_rows(self._journal)
        ours = [self._header, *map(self._line, saved)]
        try:
            if path.stat().st_size > 10 * sum(map(len, ours)) + 10**7:
                raise InputError("it is far too long")
            self._compare(decode(path.read_bytes()).rstrip("\0"), ours, saved)
        except InputError as error:
            if not saved:
                raise InputError(
                    f"{path}: exists, and no journal beside it shows it to be this sweep's; "
                    "it was left alone, so choose another name or delete it"
                ) from None
            raise InputError(
                f"{path}: holds something that this sweep did not write ({error}), and was left alone. "
                "To go on, keep a copy, and undo the change or empty the file"
            ) from None

    def _compare(self, text: str, ours: Sequence[str], saved: Sequence[SweepRow]) -> None:
        whole, end, torn = text.rpartition("\n")
        if any(line.startswith(torn) for line in ours):
            text = whole + end
        if not text.strip() or set(text.splitlines(keepends=True)) <= set(ours):
            return
        # A spreadsheet may have changed the delimiter, the decimal mark, the digits and the order.
        found, _ = text_rows(text)
        header = [trimmed(name) for name in next(csv.reader([self._header]))]
        if found and _padded_to(found[0], len(header)) != header:
            raise InputError("its header differs")
        by_point = defaultdict(list)
        for row in saved:
            by_point[_point(row)].append(self._columns.cells(row))
        for line in found[1:]:
            cells = _padded_to(line, len(header))
            points = product(*map(_candidates, cells, self._grid.axes.values()))
            rows = (row for point in points for row in by_point.get(point, ()))
            if len(cells) > len(header) or not any(all(map(_shows, cells, row)) for row in rows):
                raise InputError(f"row {line.number} differs")


def _point(row: SweepRow) -> Point:
    return tuple(row.values.values())


def _padded_to(row: Row, count: int) -> list[str]:
    """Cells beyond `count` are kept only if they hold something."""
    return [str(row.at(column)) for column in range(count)] + [str(cell) for cell in row.cells[count:] if cell != ""]


def _candidates(cell: str, axis: Sequence[float]) -> list[float]:
    shown = _ranges(cell)
    return [value for value in axis if any(low <= value <= high for low, high in shown)]


def _shows(cell: str, value: Value) -> bool:
    if value is None or isinstance(value, str):
        return cell == (value or "")
    return bool(_candidates(cell, [value]))


def _ranges(cell: str) -> list[tuple[float, float]]:
    """The numbers that round to what the cell shows."""
    ranges = []
    for number in reading(cell).values:
        exponent = Decimal(repr(number)).normalize().as_tuple().exponent
        if isinstance(exponent, int):
            slack = 0.5 * 10.0 ** (exponent if "e" in cell.lower() else min(exponent, 0)) + 1e-14 * abs(number)
            ranges.append((number - slack, number + slack))
    return ranges
