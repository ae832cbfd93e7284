"""Tables as people save them, read into named columns."""

import math
from collections import Counter
from pathlib import Path

from ...models.errors import InputError, Mistakes, located
from ..files.text import decode, read_bytes
from .cells import MAX_TITLE_ROWS, Cell, Row, quoted, refuse_oversized
from .delimited import text_rows
from .footers import refuse_computed, refuse_labelled
from .numerals import Reading, is_number, reading
from .spreadsheet import sheet_rows

Column = list[float] | list[str]

_MAX_COLUMNS = 1000
_TRUTHS = dict.fromkeys(["true", "wahr", "vrai"], 1.0) | dict.fromkeys(["false", "falsch", "faux"], 0.0)


def read_table(path: str | Path, sheet: str | None = None) -> dict[str, Column]:
    """The columns of a CSV, TSV, text or .xlsx file, by name. A column without any number is kept as text."""
    with located(str(path)):
        content = read_bytes(Path(path))
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("is an old .xls workbook, or has a password; save it as plain .xlsx or CSV")
        if content.startswith(b"PK\x03\x04"):
            return _columns(sheet_rows(content, sheet), usual_mark=None)
        if sheet is not None:
            raise InputError(f"is a text file, so it has no sheet {quoted(sheet)}")
        rows, delimiter = text_rows(decode(content))
        # Whoever separates cells by commas or spaces writes 1.234 for a little more than one.
        return _columns(rows, usual_mark="." if delimiter in ", " else None)


def _columns(rows: list[Row], usual_mark: str | None) -> dict[str, Column]:
    if not rows:
        raise InputError("is empty")
    top = _header_index(rows[: 2 * MAX_TITLE_ROWS])
    header, body = rows[top], rows[top + 1 :]
    if not body:
        raise InputError(f"has no rows below the header in row {header.number}")
    refuse_oversized(rows=len(body), cells=len(body) * header.filled)
    names = _names(header, body)
    refuse_labelled(body[-1], len(names))
    cells = {name: [row.at(index) for row in body] for name, index in names.items()}
    readings = {name: {cell: reading(cell) for cell in set(column)} for name, column in cells.items()}
    marks = {name: {found.mark for found in column.values()} - {None} for name, column in readings.items()}
    table_marks = set().union(*marks.values())

    columns: dict[str, Column] = {}
    mistakes = Mistakes()
    for name, column in cells.items():
        if all(str(cell).casefold() in _TRUTHS for cell in readings[name]):
            columns[name] = [_TRUTHS[str(cell).casefold()] for cell in column]
            continue
        if not any(found.values for found in readings[name].values()):
            columns[name] = [str(cell) for cell in column]
            continue
        with mistakes.gather():
            proven = marks[name] or table_marks
            values = {cell: _value(cell, found, proven, usual_mark) for cell, found in readings[name].items()}
            _refuse_faults(name, body, [values[cell] for cell in column])
            columns[name] = [float(values[cell]) for cell in column]
    mistakes.raise_any()
    refuse_computed(body[-1], columns)
    return columns


def _header_index(rows: list[Row]) -> int:
    """The header is the widest row of text above the numbers. A title is narrower, or set off by a blank row."""
    numeric = [any(map(is_number, row.cells[:_MAX_COLUMNS])) for row in rows]
    widths = Counter(row.filled for row, has_number in zip(rows, numeric, strict=True) if has_number)
    if not widths:
        return max(range(len(rows)), key=lambda index: rows[index].filled)
    width = max(widths, key=lambda filled: (widths[filled], filled))
    first = next(index for index, row in enumerate(rows) if numeric[index] and row.filled >= width)
    texts = [index for index in range(first) if not numeric[index]]
    if not texts:
        number = next(cell for cell in rows[first].cells if is_number(cell))
        raise InputError(f"row {rows[first].number}: expected a header of column names, but found {quoted(number)}")
    widest = max(min(rows[index].filled, width) for index in texts)
    candidates = [index for index in texts if rows[index].filled >= widest]
    top = candidates.pop()
    # Of adjoining rows the first is the header, so that units or a row of n/a are reported and never taken for names.
    while candidates and rows[candidates[-1]].number == rows[top].number - 1:
        top = candidates.pop()
    return top


def _names(header: Row, body: list[Row]) -> dict[str, int]:
    if header.filled > _MAX_COLUMNS:
        raise InputError(f"has more than {_MAX_COLUMNS:,} columns")
    names: dict[str, int] = {}
    for index, cell in enumerate(header.cells):
        if name := " ".join(str(cell).split()):
            if name in names:
                places = f"columns {names[name] + 1} and {index + 1}"
                raise InputError(f"row {header.number}: {places} are both called {quoted(name)}")
            names[name] = index
    known = {*names.values(), *([0] if header.at(0) == "" and _counts_rows(body) else [])}
    for row in body:
        for index, cell in enumerate(row.cells):
            if index not in known and cell != "":
                raise InputError(
                    f"row {row.number}, column {index + 1}: {quoted(cell)} has no name above it in row "
                    f"{header.number}; name the column, or put a cell that holds the separator in quotation marks"
                )
    return names


def _counts_rows(body: list[Row]) -> bool:
    """Whether the first column only numbers the rows, as a saved DataFrame's index does."""
    start = 0 if body[0].at(0) in ("0", 0.0) else 1
    return all(row.at(0) in (str(count), count) for count, row in enumerate(body, start))


def _value(cell: Cell, found: Reading, proven: set[str | None], usual_mark: str | None) -> float | str:
    """The number in a cell or, as text, why there is none. `proven` has the decimal marks that other cells use."""
    values = found.values
    if not values:
        return "is empty" if cell == "" else f"{quoted(cell)} is not a number, but others in the column are"
    if len(values) == 1:
        value = values.pop()
        return value if math.isfinite(value) else f"{quoted(cell)} is too large"
    assert found.point is not None
    assert found.comma is not None
    if proven == {"."} or (not proven and usual_mark == "." and "." in str(cell)):
        return found.point
    if proven == {","}:
        return found.comma
    small, large = sorted(values, key=abs)
    return (
        f"{quoted(cell)} may mean {small:g} or {large:g}; "
        "write it without a thousands separator, or with a fourth decimal"
    )


def _refuse_faults(name: str, body: list[Row], values: list[float | str]) -> None:
    if faults := [index for index, value in enumerate(values) if isinstance(value, str)]:
        more = f" (and {len(faults) - 1:,} more in this column)" if len(faults) > 1 else ""
        raise InputError(f"row {body[faults[0]].number}, column {quoted(name)}: {values[faults[0]]}{more}")
